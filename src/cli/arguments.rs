//! The commands and their options. The doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, value_parser};

use super::console::Console;

const EXIT_CODES: &str = "Exit codes: 0 solved or valid, 1 invalid model, 2 wrong command line, \
                          3 not solved (inaccurate, diverged or ill-posed)";

#[derive(Parser)]
#[command(version, about, after_help = EXIT_CODES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a model and print its reports
    #[command(after_help = EXIT_CODES)]
    Run {
        #[command(flatten)]
        model: ModelArguments,
        #[command(flatten)]
        console: Console,
        /// Use this many threads [default: one per core]
        #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
        threads: Option<u16>,
    },
    /// Read and check a model without solving it
    Check {
        #[command(flatten)]
        model: ModelArguments,
        #[command(flatten)]
        console: Console,
    },
    /// Print a model's scalar equations, their linearisation and the sizes
    Explain {
        #[command(flatten)]
        model: ModelArguments,
    },
}

#[derive(Args)]
pub struct ModelArguments {
    /// The .pde file
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// Replace a `param`, as in Re=400; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub parameters: Vec<(String, String)>,
    /// Replace a setting, as in tolerance=1e-8 or u.features=200; may be repeated
    #[arg(long = "solve", value_name = "KEY=VALUE", value_parser = assignment)]
    pub settings: Vec<(String, String)>,
}

impl Command {
    pub fn console(&self) -> Console {
        match self {
            Command::Run { console, .. } | Command::Check { console, .. } => *console,
            Command::Explain { .. } => Console::default(),
        }
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text
        .split_once('=')
        .map(|(name, value)| (name.trim(), value.trim()))
    {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("write a name, `=` and a value, with no spaces between them"),
    }
}
