//! The commands and their options. The doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueHint, value_parser};
use clap_complete::Shell;

use super::console::Console;
use super::spreadsheet::DecimalMark;
use super::values::{self, Formats, Line, Numbers};

const EXIT_CODES: &str = "Exit codes: 0 solved or valid, 1 invalid model or file, 2 wrong command line, \
                          3 not solved (inaccurate, diverged or ill-posed)";

#[derive(Parser)]
#[command(version, about, after_help = EXIT_CODES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a working model to start from
    New(NewArguments),
    /// Solve a model and print its reports
    #[command(after_help = EXIT_CODES)]
    Run(RunArguments),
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
    /// Evaluate expressions of a saved solution, as CSV
    Eval(EvalArguments),
    /// Solve a model for many values of its parameters
    Sweep(SweepArguments),
    /// Serve an editor over the Language Server Protocol, on standard input and output
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the script that completes this command in a shell
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
pub struct ModelArguments {
    /// The .pde file
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// Replace a `param`, as in Re=400; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = values::assignment)]
    pub parameters: Vec<(String, String)>,
    /// Replace a setting, as in tolerance=1e-8 or u.features=200; may be repeated
    #[arg(long = "solve", value_name = "KEY=VALUE", value_parser = values::assignment)]
    pub settings: Vec<(String, String)>,
}

/// What `run` and `sweep` share.
#[derive(Args)]
pub struct SolveArguments {
    #[command(flatten)]
    pub model: ModelArguments,
    /// Start the iteration from a saved solution
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub from: Option<PathBuf>,
    /// Use this many threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    pub console: Console,
}

#[derive(Args)]
pub struct RunArguments {
    /// Write the solution, plots, tables, ParaView files and an HTML page to this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Write an unsteady solution at this many times for ParaView and NumPy [default: 21]
    #[arg(long, value_name = "N", requires = "out", value_parser = value_parser!(u16).range(1..=1001))]
    pub frames: Option<u16>,
    /// Write only these, besides the solution and its JSON: some of csv,vtu,npy,png,svg,html, or none
    /// [default: all]
    #[arg(long, value_name = "LIST", requires = "out", value_parser = values::formats)]
    pub formats: Option<Formats>,
    #[command(flatten)]
    pub solve: SolveArguments,
}

#[derive(Args)]
pub struct SweepArguments {
    /// A `param` and its values: Ha=1,10,100, Ha=lin:FIRST:LAST:COUNT or Ha=log:FIRST:LAST:COUNT;
    /// may be repeated
    #[arg(long, required = true, value_name = "NAME=VALUES", value_parser = values::variation)]
    pub vary: Vec<(String, Numbers)>,
    /// Write the table, plots and each point to this folder, and skip the points that it has
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Solve only block I of N, counted from 1
    #[arg(long, value_name = "I/N", requires = "out", value_parser = values::shard)]
    pub shard: Option<(usize, usize)>,
    /// Solve nothing: make the table and plots from the points that shards have written
    #[arg(long, requires = "out", conflicts_with_all = ["shard", "retry"])]
    pub merge: bool,
    /// Solve the recorded points that failed again
    #[arg(long, requires = "out")]
    pub retry: bool,
    /// Do not start each point from a solved neighbour
    #[arg(long)]
    pub cold: bool,
    #[command(flatten)]
    pub solve: SolveArguments,
}

#[derive(Args)]
#[command(group = ArgGroup::new("place"))]
pub struct EvalArguments {
    /// The .spsol file, or the folder that `run --out` wrote
    #[arg(value_name = "SOLUTION", value_hint = ValueHint::AnyPath)]
    pub path: PathBuf,
    /// Any expression of the model, such as u or 'curl(u)'; one that is a number needs no point
    #[arg(value_name = "EXPR", required = true)]
    pub expressions: Vec<String>,
    /// At a point, as in 0.5,0.2; may be repeated
    #[arg(long, group = "place", value_name = "POINT", allow_hyphen_values = true, value_parser = values::numbers)]
    pub at: Vec<Numbers>,
    /// Along a line, as in 0,0.5:1,0.5:101
    #[arg(long, group = "place", value_name = "FROM:TO:COUNT", allow_hyphen_values = true, value_parser = values::line)]
    pub line: Option<Line>,
    /// On a grid over the domain's box, with this many points along each axis, as in 50,20
    #[arg(long, group = "place", value_name = "COUNTS", value_delimiter = ',', value_parser = values::count)]
    pub grid: Vec<usize>,
    /// At the points of a CSV file, or of standard input for -
    #[arg(long, group = "place", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub points: Option<PathBuf>,
    /// The decimal mark of that file, where it does not show which it uses
    #[arg(long, requires = "points", value_name = "MARK")]
    pub decimal: Option<DecimalMark>,
    /// The time of points that give none [default: the last]
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = values::number)]
    pub time: Option<f64>,
    /// The mode of an eigenproblem, counted from 1 [default: 1]
    #[arg(long, value_name = "K", value_parser = value_parser!(u16).range(1..))]
    pub mode: Option<u16>,
    /// Take the mode's imaginary part, not its real part
    #[arg(long)]
    pub imaginary: bool,
    #[command(flatten)]
    pub console: Console,
}

#[derive(Args)]
pub struct NewArguments {
    /// Writes NAME.pde
    #[arg(required_unless_present = "list")]
    pub name: Option<PathBuf>,
    /// Copy a bundled model
    #[arg(long, value_name = "EXAMPLE", default_value = "starter")]
    pub from: String,
    /// List the bundled models
    #[arg(long, exclusive = true)]
    pub list: bool,
}

impl Command {
    pub fn console(&self) -> Console {
        match self {
            Command::Run(RunArguments { solve, .. })
            | Command::Sweep(SweepArguments { solve, .. }) => solve.console,
            Command::Check { console, .. } | Command::Eval(EvalArguments { console, .. }) => {
                *console
            }
            _ => Console::default(),
        }
    }
}
