//! `spdsl lsp`, spoken to over its standard streams as an editor would.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use super::Bench;

const MODEL: &str = "include \"parts.pde\"\r
domain box([0, 1], [0, 1])\r
# The velocity.\r
field u: vector, div_free\r
field 𝑝: scalar\r
let twice(u) = 2 * u\r
equation: grad(𝑝) = ν * lap(u) + twice(u)\r
boundary all: u = 0\r
report speed = mean(u.x)\r
solve tolerance = 1e-3\r
";

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
    bench: Bench,
}

impl Editor {
    fn start() -> Self {
        let bench = Bench::new("");
        bench.write("my models/parts.pde", "\nparam ν = 0.1  # the viscosity\n");
        let mut command = bench.command("lsp");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut server = command.spawn().unwrap();
        Self {
            replies: BufReader::new(server.stdout.take().unwrap()),
            server,
            uri: format!("file://{}", bench.path("my%20models/m.pde").display()),
            bench,
        }
    }

    /// Opens a text, and gives its diagnostics.
    fn open(text: &str) -> (Self, Value) {
        Self::start().opened(text)
    }

    fn opened(self, text: &str) -> (Self, Value) {
        let mut editor = self;
        let answer = editor.ask("initialize", json!({"capabilities": {}}));
        assert_eq!(answer["result"]["capabilities"]["hoverProvider"], true);
        editor.tell("initialized", json!({}));
        let document = json!({"uri": editor.uri, "languageId": "pde", "version": 1, "text": text});
        editor.tell("textDocument/didOpen", json!({"textDocument": document}));
        let mut published = editor.receive()["params"].take();
        assert_eq!(published["uri"], editor.uri);
        (editor, published["diagnostics"].take())
    }

    fn send(&mut self, body: &str) {
        let input = self.server.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert!(self.replies.read_line(&mut header).unwrap() > 0);
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.replies.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn tell(&mut self, method: &str, parameters: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    fn ask(&mut self, method: &str, parameters: Value) -> Value {
        self.send(
            &json!({"jsonrpc": "2.0", "id": 7, "method": method, "params": parameters}).to_string(),
        );
        let reply = self.receive();
        assert_eq!(reply["id"], 7);
        reply
    }

    fn at(&mut self, method: &str, line: u32, character: u32) -> Value {
        let position = json!({"line": line, "character": character});
        let place = json!({"textDocument": {"uri": self.uri}, "position": position});
        let mut reply = self.ask(&format!("textDocument/{method}"), place);
        assert!(reply.get("error").is_none(), "{reply}");
        reply["result"].take()
    }

    fn change(&mut self, text: &str) -> Value {
        let document = json!({"uri": self.uri, "version": 2});
        self.tell(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"text": text}]}),
        );
        self.receive()["params"]["diagnostics"].take()
    }

    fn labels(&mut self, line: u32, character: u32) -> Vec<String> {
        let items: Vec<lsp_types::CompletionItem> =
            serde_json::from_value(self.at("completion", line, character)).unwrap();
        items.into_iter().map(|item| item.label).collect()
    }

    fn leave(mut self) {
        assert_eq!(
            self.ask("shutdown", Value::Null).get("result"),
            Some(&Value::Null)
        );
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

fn errors(diagnostics: &Value) -> Vec<&Value> {
    diagnostics
        .as_array()
        .unwrap()
        .iter()
        .filter(|found| found["severity"] == 1)
        .collect()
}

#[test]
fn a_uri_may_hold_what_the_editor_did_not_escape() {
    for folder in ["run[1]", "my runs", "été", "50% {a} #2?"] {
        let mut editor = Editor::start();
        (editor.bench).write(&format!("{folder}/parts.pde"), "param ν = 0.1");
        let path = editor.bench.path(&format!("{folder}/m.pde"));
        editor.uri = format!("file://{}", path.display());
        let (mut editor, diagnostics) = editor.opened(MODEL);
        assert!(
            !diagnostics.to_string().contains(r#""severity":1"#),
            "{diagnostics}"
        );
        assert_eq!(editor.at("definition", 7, 14)["uri"], editor.uri);
        editor.leave();
    }
}

#[test]
fn diagnostics_follow_the_typing() {
    let (mut editor, found) = Editor::open(&MODEL.replace("lap(u)", "lpa(u)"));
    // The letter 𝑝 before it takes two units of UTF-16.
    let range = json!({"start": {"line": 6, "character": 25}, "end": {"line": 6, "character": 28}});
    assert_eq!(
        (errors(&found).len(), &errors(&found)[0]["range"]),
        (1, &range)
    );
    assert!(
        errors(&found)[0]["message"]
            .as_str()
            .unwrap()
            .contains("did you mean `lap`?")
    );
    assert!(errors(&editor.change(MODEL)).is_empty());

    editor.bench.write("my models/parts.pde", "param ν = 2x");
    editor.tell(
        "textDocument/didSave",
        json!({"textDocument": {"uri": "file:///parts.pde"}}),
    );
    let found = editor.receive()["params"]["diagnostics"].take();
    assert!(
        found[0]["message"]
            .as_str()
            .unwrap()
            .contains("parts.pde:1: ")
    );
    editor.tell(
        "textDocument/didClose",
        json!({"textDocument": {"uri": editor.uri}}),
    );
    assert_eq!(editor.receive()["params"]["diagnostics"], json!([]));
    editor.leave();
}

#[test]
fn hover_gives_shapes_and_documentation() {
    let (mut editor, _) = Editor::open(MODEL);
    for (line, character, expected) in [
        (
            6,
            29,
            "a vector with 2 components, div-free.\n\nThe velocity.",
        ),
        (6, 21, "equal to 0.1.\n\nthe viscosity"),
        (6, 11, "`grad(𝑝)` is a vector with 2 components"),
        (5, 19, "an argument"),
        (7, 2, "Holds on part of the boundary"),
        (9, 8, "1e-5 by default"),
    ] {
        let hover = editor.at("hover", line, character);
        let text = hover["contents"]["value"].as_str().unwrap_or_default();
        assert!(text.contains(expected), "{line}:{character}: {hover}");
    }
    assert!(editor.at("hover", 2, 8).is_null());
    editor.leave();
}

#[test]
fn definitions_are_found_in_scope_and_in_included_files() {
    let (mut editor, _) = Editor::open(MODEL);
    for (place, file, target) in [
        ([6, 29], "m.pde", [3, 6]),
        ([5, 19], "m.pde", [5, 10]),
        ([6, 21], "parts.pde", [1, 6]),
        ([0, 12], "parts.pde", [0, 0]),
    ] {
        let found = editor.at("definition", place[0], place[1]);
        assert!(
            found["uri"]
                .as_str()
                .unwrap()
                .ends_with(&format!("/my%20models/{file}"))
        );
        assert_eq!(
            found["range"]["start"],
            json!({"line": target[0], "character": target[1]})
        );
    }
    editor.leave();
}

#[test]
fn completion_fits_the_place_in_an_unfinished_model() {
    let (mut editor, _) = Editor::open(&format!(
        "{MODEL}output w = u.\nbou\nsolve \noutput q = 2 * "
    ));
    assert_eq!(editor.labels(10, 13), ["x", "y"]);
    let has = |labels: &[String], word: &str| labels.iter().any(|label| label == word);
    let (statements, keys, names) = (
        editor.labels(11, 3),
        editor.labels(12, 6),
        editor.labels(13, 15),
    );
    assert!(has(&statements, "boundary") && !has(&statements, "curl"));
    assert!(has(&keys, "tolerance") && !has(&keys, "features"));
    assert!(
        ["u", "ν", "twice", "speed", "curl"]
            .iter()
            .all(|word| has(&names, word))
    );
    editor.leave();
}

#[test]
fn no_position_and_no_wrong_message_ends_the_server() {
    let mut early = Editor::start();
    assert_eq!(
        early.ask("textDocument/hover", json!({}))["error"]["code"],
        -32002
    );
    early.tell("exit", Value::Null);
    assert_eq!(early.server.wait().unwrap().code(), Some(1));

    let (mut editor, _) = Editor::open(" .𝑝.\nlet f( = ∇²u .\u{3000}é((\n\"# x\ninclude \"\n");
    for line in 0..6 {
        for character in (0..22).chain([u32::MAX]) {
            for method in ["hover", "completion", "definition"] {
                editor.at(method, line, character);
            }
        }
    }
    editor.send("{not json");
    assert_eq!(editor.receive()["error"]["code"], -32700);
    assert_eq!(
        editor.ask("textDocument/rename", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        editor.ask("textDocument/hover", json!(3))["error"]["code"],
        -32602
    );
    editor.leave();
}
