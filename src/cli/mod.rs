//! Runs one command and chooses the exit code. Uses only the library's public interface.

mod arguments;
mod console;
mod watch;

use std::process::ExitCode;

use clap::Parser;
use spdsl::{Diagnostics, Model, Severity, Status};

use arguments::{Arguments, Command, ModelArguments};
use console::Console;

#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    /// The model cannot be read or checked, or the result cannot be written.
    Failure = 1,
    WrongCommandLine = 2,
    NotSolved = 3,
}

/// Why a command gave no result.
struct Refusal(Exit, Diagnostics);

pub fn main() -> ExitCode {
    let exit = match Arguments::try_parse() {
        Ok(arguments) => {
            let console = arguments.command.console();
            execute(&arguments.command, console).unwrap_or_else(|Refusal(exit, diagnostics)| {
                console.diagnostics(&diagnostics);
                console.result(exit, || diagnostics.to_json(), None)
            })
        }
        Err(error) => console::usage(&error),
    };
    ExitCode::from(exit as u8)
}

fn execute(command: &Command, console: Console) -> Result<Exit, Refusal> {
    match command {
        Command::Run { model, threads, .. } => {
            if let Err(error) = watch::use_threads(*threads) {
                return Ok(console::usage(&error));
            }
            let outcome = watch::solve(&load(model)?, console.shows_progress())?;
            let exit = match outcome.status() {
                Status::Solved => Exit::Success,
                _ => Exit::NotSolved,
            };
            console.diagnostics(outcome.diagnostics());
            Ok(console.result(exit, || outcome.to_json(), Some(outcome.to_string())))
        }
        Command::Check { model, .. } => {
            let remarks = load(model)?.check()?;
            console.diagnostics(&remarks);
            let text = format!("{} is valid", model.path.display());
            Ok(console.result(Exit::Success, || remarks.to_json(), Some(text)))
        }
        Command::Explain { model } => Ok(console::print(Exit::Success, &load(model)?.explain()?)),
    }
}

fn load(arguments: &ModelArguments) -> Result<Model, Refusal> {
    let wrong = |diagnostics| Refusal(Exit::WrongCommandLine, diagnostics);
    let mut model = Model::load(&arguments.path)?;
    for (name, value) in &arguments.parameters {
        model.set(name, value).map_err(wrong)?;
    }
    for (key, value) in &arguments.settings {
        model.configure(key, value).map_err(wrong)?;
    }
    Ok(model)
}

/// Some faults in `--set` and `--solve` show only when the model is checked with them.
impl From<Diagnostics> for Refusal {
    fn from(diagnostics: Diagnostics) -> Self {
        let blames_an_option = (diagnostics.iter())
            .filter(|found| found.severity() == Severity::Error)
            .filter_map(|found| found.location())
            .any(|(file, ..)| file.starts_with("--set ") || file.starts_with("--solve "));
        let exit = if blames_an_option {
            Exit::WrongCommandLine
        } else {
            Exit::Failure
        };
        Refusal(exit, diagnostics)
    }
}
