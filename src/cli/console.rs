//! Results to standard output and diagnostics to standard error. Either may be a closed pipe.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};

use clap::Args;
use miette::{GraphicalReportHandler, GraphicalTheme};
use serde_json::json;
use spdsl::{Diagnostic, Severity};

use super::{Exit, Fault, Refusal};

#[derive(Args, Clone, Copy, Default)]
pub struct Console {
    /// Print one JSON document, on failure too
    #[arg(long)]
    json: bool,
    /// Show no progress, warnings or notes
    #[arg(long, short)]
    quiet: bool,
    /// Print each decision of the solver, with its evidence; twice for every time step too
    #[arg(long, short, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

impl Console {
    /// Prints the result in the form that was asked for, and passes `exit` on if that worked.
    pub(super) fn result(
        self,
        exit: Exit,
        json: impl Fn() -> String,
        text: Option<String>,
    ) -> Exit {
        let result = if self.json { Some(json()) } else { text };
        result.map_or(exit, |result| print(exit, &result))
    }

    pub fn diagnostics(self, diagnostics: &[Diagnostic]) {
        let is_shown = |found: &&Diagnostic| !self.quiet || found.severity() == Severity::Error;
        for found in diagnostics.iter().filter(is_shown) {
            let theme = if uses_colour() {
                GraphicalTheme::unicode()
            } else {
                GraphicalTheme::unicode_nocolor()
            };
            let handler = GraphicalReportHandler::new_themed(theme)
                .with_links(false)
                .with_wrap_lines(false);
            let mut drawn = String::new();
            match handler.render_report(&mut drawn, found) {
                Ok(()) => complain(&drawn),
                Err(_) => complain(&found.to_string()),
            }
        }
    }

    pub(super) fn refuse(self, refusal: &Refusal) -> Exit {
        match refusal {
            Refusal::Library(exit, diagnostics) => {
                self.diagnostics(diagnostics);
                self.result(*exit, || diagnostics.to_json(), None)
            }
            Refusal::Own(exit, fault) => {
                complain(&format!("error: {}\n  help: {}", fault.message, fault.help));
                self.result(*exit, || document(fault), None)
            }
        }
    }

    /// A line that `--quiet` hides.
    pub fn remark(self, text: &str) {
        if !self.quiet {
            complain(text);
        }
    }

    /// A line that nothing hides.
    pub fn alert(self, text: &str) {
        complain(text);
    }

    pub fn shows_progress(self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }
}

/// Prints help, the version, or what is wrong with the command line.
pub(super) fn usage(error: &clap::Error) -> Exit {
    // If this cannot be written, there is nowhere left to say so.
    let _ = error.print();
    if !error.use_stderr() {
        return Exit::Success;
    }
    if !env::args_os().any(|argument| argument == "--json") {
        return Exit::WrongCommandLine;
    }
    let rendered = error.to_string();
    let message = rendered.split("\n\n").next().unwrap_or_default();
    let fault = Fault::new(
        "command_line",
        message.trim_start_matches("error: "),
        "see `spdsl --help`",
    );
    print(Exit::WrongCommandLine, &document(&fault))
}

fn document(fault: &Fault) -> String {
    let document = json!({
        "format": spdsl::JSON_FORMAT,
        "status": "invalid",
        "diagnostics": [{
            "severity": "error",
            "code": fault.code,
            "message": fault.message,
            "help": fault.help,
            "file": null,
            "line": null,
            "column": null,
        }],
    });
    format!("{document:#}")
}

/// A reader that has gone away, as `head` does, is no failure; a full disk is.
pub(super) fn print(exit: Exit, text: &str) -> Exit {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            complain(&format!("error: cannot write the result: {error}"));
            Exit::Failure
        }
        _ => exit,
    }
}

fn complain(text: &str) {
    // If this cannot be written, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{text}");
}

fn uses_colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
