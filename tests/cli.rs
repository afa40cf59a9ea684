//! The command as a user runs it: its streams, its JSON and its exit codes.

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};

/// Its solution is u = load·x(1 − x)/2, so the sag is load/8.
const ROD: &str = "param load = 1
domain box([0, 1])
field u: scalar
equation balance: -lap(u) = load
boundary all: u = 0
exact u = load * x * (1 - x) / 2
report sag = at(u, x = 0.5)
";

const BURGERS: &str = "domain box([0, 1])
field u: scalar
equation: u * dx(u) = lap(u)
boundary all: u = x
";

/// Runs `spdsl` in a folder that holds only the model, as `m.pde`.
fn spdsl_with(model: &str, arguments: &str, prepare: impl FnOnce(&mut Command)) -> Output {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.pde"), model).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_spdsl"));
    prepare(command.current_dir(&folder).args(arguments.split(' ')));
    let output = command.output().unwrap();
    assert_eq!(
        fs::read_dir(&folder).unwrap().count(),
        1,
        "a file was written"
    );
    output
}

/// The exit code, standard output and standard error.
fn spdsl(model: &str, arguments: &str) -> (i32, String, String) {
    let output = spdsl_with(model, arguments, |_| {});
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn document(model: &str, arguments: &str) -> (i32, Value) {
    let (code, stdout, _) = spdsl(model, &format!("{arguments} --json"));
    (code, serde_json::from_str(&stdout).unwrap())
}

#[test]
fn run_prints_the_verdict_and_the_reports() {
    let (code, stdout, stderr) = spdsl(ROD, "run m.pde");
    assert_eq!((code, &stderr[..]), (0, ""));
    assert!(
        stdout.starts_with("solved to a tolerance of 1e-5\n"),
        "{stdout}"
    );
    let sag = stdout
        .lines()
        .last()
        .unwrap()
        .split_whitespace()
        .nth(1)
        .unwrap();
    assert!(
        (sag.parse::<f64>().unwrap() - 0.125).abs() < 1e-5,
        "{stdout}"
    );
}

#[test]
fn options_reach_the_json_result() {
    let (code, result) = document(
        ROD,
        "run m.pde --set load=2*8 --solve tolerance=1e-7 --threads 1",
    );
    assert_eq!(
        (code, &result["status"], &result["format"]),
        (0, &json!("solved"), &json!(1))
    );
    assert_eq!(result["tolerance"], 1e-7);
    assert!((result["reports"]["sag"].as_f64().unwrap() - 2.0).abs() < 2e-7);
    for path in [
        "/unknowns",
        "/rows",
        "/patches",
        "/iterations",
        "/seconds",
        "/residuals/balance",
        "/fields/u/error_estimate",
        "/fields/u/error/l2",
        "/fields/u/error/l2_relative",
        "/fields/u/error/h1",
        "/report_error_estimates/sag",
    ] {
        assert!(result.pointer(path).is_some_and(Value::is_number), "{path}");
    }
}

#[test]
fn a_result_that_misses_its_tolerance_is_marked_and_exits_3() {
    let arguments = "run m.pde --solve u.features=3 --solve tolerance=1e-12";
    let (code, result) = document(BURGERS, arguments);
    assert_eq!(code, 3);
    assert_ne!(result["status"], "solved");
    assert!(spdsl(BURGERS, arguments).1.starts_with("NOT SOLVED"));
}

#[test]
fn an_invalid_model_shows_every_error_on_its_line() {
    let model = ROD.replace("= 1\n", "= 0,5\n").replace("u = 0", "v = 0");
    for command in ["run", "check", "explain"] {
        let (code, stdout, stderr) = spdsl(&model, &format!("{command} m.pde"));
        assert_eq!((code, &stdout[..]), (1, ""));
        assert!(
            stderr.contains("m.pde:1:14") && stderr.contains("m.pde:5:15"),
            "{stderr}"
        );
        assert!(!stderr.contains('\u{1b}'), "colour in a pipe");
    }
    let (code, result) = document(&model, "run m.pde");
    assert_eq!((code, &result["status"]), (1, &json!("invalid")));
    let first = &result["diagnostics"][0];
    assert_eq!(
        json!([
            first["severity"],
            first["code"],
            first["file"],
            first["line"],
            first["column"]
        ]),
        json!(["error", "decimal_comma", "m.pde", 1, 14])
    );
}

#[test]
fn check_says_valid_or_invalid() {
    let valid = json!({"format": 1, "status": "valid", "diagnostics": []});
    assert_eq!(document(ROD, "check m.pde"), (0, valid));
    for path in ["absent.pde", "."] {
        let (code, result) = document(ROD, &format!("check {path}"));
        assert_eq!(
            (code, &result["diagnostics"][0]["code"]),
            (1, &json!("unreadable_file"))
        );
    }
}

#[test]
fn a_wrong_command_line_exits_2_with_a_document() {
    for options in [
        "--set laod=1",
        "--set load",
        "--set load=1+",
        "--set load=x",
        "--solve tolerence=1",
        "--solve tolerance=-1",
        "--solve method=guess",
        "--solve v.features=9",
        "--threads 0",
        "--fast",
    ] {
        let (code, result) = document(ROD, &format!("run m.pde {options}"));
        assert_eq!(
            (code, &result["diagnostics"][0]["severity"]),
            (2, &json!("error")),
            "{options}"
        );
    }
}

#[test]
fn quiet_hides_warnings_but_not_errors() {
    let doubtful = format!("{ROD}let v = (0, 1,5)");
    assert!(spdsl(&doubtful, "check m.pde").2.contains("decimal_comma"));
    assert_eq!(spdsl(&doubtful, "check m.pde --quiet").2, "");
    assert!(spdsl("domain 2x", "check m.pde --quiet").2.contains("2*x"));
}

#[test]
fn explain_shows_the_linearisation_of_the_chosen_method() {
    let (code, newton, _) = spdsl(BURGERS, "explain m.pde");
    assert_eq!(code, 0);
    for expected in ["u_x * δu\n", "+ u * δu_x\n", "- δu_xx\n", "unknowns"] {
        assert!(newton.contains(expected), "{newton}");
    }
    let picard = spdsl(BURGERS, "explain m.pde --solve method=picard").1;
    assert!(
        picard.contains("lagged(u)") && !picard.contains('δ'),
        "{picard}"
    );
    assert!(spdsl(ROD, "explain m.pde").1.contains("is linear"));
}

#[test]
fn closed_pipes_leave_the_exit_code_alone() {
    for (model, code) in [(ROD, 0), ("nonsense", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = spdsl_with(model, "check m.pde --json", |command| {
            command.stdout(writer.try_clone().unwrap()).stderr(writer);
        });
        assert_eq!(output.status.code(), Some(code));
    }
}

#[test]
fn verbose_tells_each_decision_on_standard_error_alone() {
    let output = spdsl_with(BURGERS, "run m.pde --json -v", |_| {});
    let trace = String::from_utf8(output.stderr).unwrap();
    for words in [
        "space: ",
        "step 2: ",
        "residual at fresh points",
        "estimate: ",
        "Solved: ",
    ] {
        assert!(trace.contains(words), "{trace}");
    }
    assert_eq!(
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["status"],
        "solved"
    );
    assert_eq!(spdsl_with(BURGERS, "run m.pde", |_| {}).stderr, b"");
}
