//! A language server for `.pde` files: [`serve_editor`]. Knows nothing of solving.

mod address;
mod document;
mod glossary;
mod language;
mod wire;

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Response};
use lsp_types::{
    CompletionOptions, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, InitializeResult, OneOf, PublishDiagnosticsParams,
    ServerCapabilities, ServerInfo, TextDocumentPositionParams, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::{Value, from_value, json};

use address::Spellings;
use document::Document;

/// A model is checked once typing has paused for this long.
const PAUSE: Duration = Duration::from_millis(120);

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    Starting,
    Running,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    /// By URI.
    documents: HashMap<String, Document>,
    spellings: Spellings,
}

/// Speaks the Language Server Protocol until the editor says `exit` or closes `input`.
///
/// It is an error, as the protocol asks, if that comes before `shutdown`.
pub fn serve_editor(
    mut input: impl BufRead + Send + 'static,
    mut output: impl Write,
) -> io::Result<()> {
    let (sender, inbox) = mpsc::channel();
    std::thread::spawn(move || {
        while let Some(body) = wire::read(&mut input).transpose() {
            let is_last = body.is_err();
            if sender.send(body).is_err() || is_last {
                break;
            }
        }
    });
    let mut server = Server::default();
    loop {
        let received = match server
            .documents
            .values()
            .any(|document| document.is_unchecked)
        {
            true => inbox.recv_timeout(PAUSE),
            false => inbox.recv().map_err(RecvTimeoutError::from),
        };
        let replies = match received {
            Err(RecvTimeoutError::Timeout) => server.check(),
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(body) => match serde_json::from_slice(&body?) {
                Ok(Message::Notification(note)) if note.method == "exit" => break,
                Ok(message) => server.handle(message).into_iter().collect(),
                Err(error) => {
                    wire::refuse(&mut output, &error)?;
                    continue;
                }
            },
        };
        (replies.iter()).try_for_each(|message| message.write(&mut output))?;
    }
    match server.phase {
        Phase::ShutDown => Ok(()),
        _ => Err(io::Error::other(
            "the editor left without a shutdown request",
        )),
    }
}

impl Server {
    fn handle(&mut self, message: Message) -> Option<Message> {
        match message {
            Message::Request(mut request) => {
                self.spellings.tighten(&mut request.params);
                let response = match self.answer(&request.method, request.params) {
                    Ok(mut result) => {
                        self.spellings.restore(&mut result);
                        Response::new_ok(request.id, result)
                    }
                    Err((code, message)) => Response::new_err(request.id, code as i32, message),
                };
                Some(response.into())
            }
            Message::Notification(mut note) if self.phase == Phase::Running => {
                self.spellings.tighten(&mut note.params);
                self.note(&note.method, note.params)
            }
            _ => None,
        }
    }

    fn answer(&mut self, method: &str, parameters: Value) -> Result<Value, (ErrorCode, String)> {
        let ask = match (&self.phase, method) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Running;
                return Ok(json!(introduction()));
            }
            (Phase::Starting, _) => {
                return Err((
                    ErrorCode::ServerNotInitialized,
                    "send `initialize` first".into(),
                ));
            }
            (Phase::ShutDown, _) => {
                return Err((ErrorCode::InvalidRequest, "the server has shut down".into()));
            }
            (_, "shutdown") => {
                (self.phase, self.documents) = (Phase::ShutDown, HashMap::new());
                return Ok(Value::Null);
            }
            (_, "textDocument/hover") => {
                |document: &Document, at| json!(language::hover(document, at))
            }
            (_, "textDocument/completion") => {
                |document: &Document, at| json!(language::complete(document, at))
            }
            (_, "textDocument/definition") => {
                |document: &Document, at| json!(language::definition(document, at))
            }
            _ => {
                return Err((
                    ErrorCode::MethodNotFound,
                    format!("`{method}` is not supported"),
                ));
            }
        };
        let place: TextDocumentPositionParams = from_value(parameters)
            .map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let document = self.documents.get(place.text_document.uri.as_str());
        Ok(document.map_or(Value::Null, |document| {
            ask(document, document.offset(place.position))
        }))
    }

    /// A notification cannot be answered, so one that is malformed is passed over.
    fn note(&mut self, method: &str, parameters: Value) -> Option<Message> {
        match method {
            "textDocument/didOpen" => {
                let opened = from_value::<DidOpenTextDocumentParams>(parameters)
                    .ok()?
                    .text_document;
                let key = opened.uri.as_str().to_owned();
                self.documents
                    .insert(key, Document::new(opened.uri, opened.version, &opened.text));
            }
            "textDocument/didChange" => {
                let change: DidChangeTextDocumentParams = from_value(parameters).ok()?;
                let document = self.documents.get_mut(change.text_document.uri.as_str())?;
                let (uri, version) = (change.text_document.uri, change.text_document.version);
                *document = Document::new(uri, version, &change.content_changes.last()?.text);
            }
            // Any open model may include the file.
            "textDocument/didSave" => {
                (self.documents.values_mut()).for_each(|document| document.is_unchecked = true)
            }
            "textDocument/didClose" => {
                let uri = from_value::<DidCloseTextDocumentParams>(parameters)
                    .ok()?
                    .text_document
                    .uri;
                self.documents.remove(uri.as_str());
                return Some(publish(
                    &self.spellings,
                    PublishDiagnosticsParams::new(uri, Vec::new(), None),
                ));
            }
            _ => {}
        }
        None
    }

    fn check(&mut self) -> Vec<Message> {
        let check = |document: &mut Document| {
            document.is_unchecked = false;
            let (uri, found) = (document.uri.clone(), language::diagnose(document));
            publish(
                &self.spellings,
                PublishDiagnosticsParams::new(uri, found, Some(document.version)),
            )
        };
        let documents = self.documents.values_mut();
        documents
            .filter(|document| document.is_unchecked)
            .map(check)
            .collect()
    }
}

fn introduction() -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(lsp_types::TextDocumentSyncSaveOptions::Supported(true)),
        ..Default::default()
    };
    InitializeResult {
        capabilities: ServerCapabilities {
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions::default()),
            definition_provider: Some(OneOf::Left(true)),
            ..Default::default()
        },
        server_info: Some(ServerInfo {
            name: "spdsl".to_owned(),
            version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        }),
    }
}

fn publish(spellings: &Spellings, parameters: PublishDiagnosticsParams) -> Message {
    let mut note = Notification::new("textDocument/publishDiagnostics".to_owned(), parameters);
    spellings.restore(&mut note.params);
    note.into()
}
