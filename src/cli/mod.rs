//! Runs one command and chooses the exit code. Uses only the library's public interface.

mod arguments;
mod console;
mod eval;
mod new;
mod signals;
mod solve;
mod spreadsheet;
mod values;
mod watch;

use std::io::{self, BufReader};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use spdsl::{Diagnostics, Model, Severity};

use arguments::{Arguments, Command, ModelArguments};
use console::Console;

#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    /// A model or another file cannot be read or checked, or the result cannot be written.
    Failure = 1,
    WrongCommandLine = 2,
    NotSolved = 3,
}

/// Why a command gave no result.
enum Refusal {
    Library(Exit, Diagnostics),
    Own(Exit, Fault),
}

/// An error that the command finds itself.
#[derive(Debug)]
struct Fault {
    code: &'static str,
    message: String,
    help: String,
}

pub fn main() -> ExitCode {
    let exit = match Arguments::try_parse() {
        Ok(arguments) => {
            let console = arguments.command.console();
            execute(&arguments.command, console).unwrap_or_else(|refusal| console.refuse(&refusal))
        }
        Err(error) => console::usage(&error),
    };
    ExitCode::from(exit as u8)
}

fn execute(command: &Command, console: Console) -> Result<Exit, Refusal> {
    match command {
        Command::New(arguments) => new::new(arguments),
        Command::Run(arguments) => solve::run(arguments, console),
        Command::Check { model, .. } => {
            let remarks = load(model)?.check()?;
            console.diagnostics(&remarks);
            let text = format!("{} is valid", model.path.display());
            Ok(console.result(Exit::Success, || remarks.to_json(), Some(text)))
        }
        Command::Explain { model } => Ok(console::print(Exit::Success, &load(model)?.explain()?)),
        Command::Eval(arguments) => eval::eval(arguments, console),
        Command::Sweep(arguments) => solve::sweep(arguments, console),
        Command::Lsp { .. } => match spdsl::serve_editor(BufReader::new(io::stdin()), io::stdout())
        {
            Ok(()) => Ok(Exit::Success),
            Err(error) => Err(Fault::new(
                "protocol",
                error.to_string(),
                "an editor starts this command",
            )
            .into()),
        },
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "spdsl", &mut script);
            Ok(console::print(
                Exit::Success,
                String::from_utf8_lossy(&script).trim_end(),
            ))
        }
    }
}

fn load(arguments: &ModelArguments) -> Result<Model, Refusal> {
    let mut model = Model::load(&arguments.path)?;
    for (name, value) in &arguments.parameters {
        model.set(name, value).map_err(Refusal::of_option)?;
    }
    for (key, value) in &arguments.settings {
        model.configure(key, value).map_err(Refusal::of_option)?;
    }
    Ok(model)
}

impl Refusal {
    fn of_option(diagnostics: Diagnostics) -> Self {
        Refusal::Library(Exit::WrongCommandLine, diagnostics)
    }

    fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        Refusal::Own(
            Exit::WrongCommandLine,
            Fault::new("command_line", message, help),
        )
    }
}

impl Fault {
    fn new(code: &'static str, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            help: help.into(),
        }
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Refusal::Own(Exit::Failure, fault)
    }
}

/// Some faults in `--set` and `--solve` show only when the model is checked with them.
impl From<Diagnostics> for Refusal {
    fn from(diagnostics: Diagnostics) -> Self {
        let blames_an_option = (diagnostics.iter())
            .filter(|found| found.severity() == Severity::Error)
            .filter_map(|found| found.location())
            .any(|(file, ..)| file.starts_with("--set ") || file.starts_with("--solve "));
        match blames_an_option {
            true => Refusal::of_option(diagnostics),
            false => Refusal::Library(Exit::Failure, diagnostics),
        }
    }
}
