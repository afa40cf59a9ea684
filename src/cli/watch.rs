//! What surrounds a solve: its threads, the progress line and Ctrl-C.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use log::LevelFilter;
use spdsl::Progress;

use super::Refusal;
use super::console::Console;

/// What a shell reports for a process ended by SIGINT.
const INTERRUPTED: i32 = 130;

pub static STOP: AtomicBool = AtomicBool::new(false);

/// The progress line, which goes when this is dropped.
pub struct Watch {
    console: Console,
    line: Option<ProgressBar>,
}

impl Watch {
    /// From here on the first Ctrl-C sets [`STOP`], and the second exits.
    pub fn new(console: Console) -> Self {
        let level = [LevelFilter::Off, LevelFilter::Debug, LevelFilter::Trace];
        let level = level[usize::from(console.verbose.min(2))];
        let mut logger = env_logger::Builder::new();
        let logger = logger.filter_module("spdsl", level);
        let _ = (logger.format(|to, record| writeln!(to, "{}", record.args()))).try_init();
        let line = (console.shows_progress() && console.verbose == 0).then(progress_line);
        let interrupted_line = line.clone();
        // Without a handler Ctrl-C just ends the process, which is no reason not to solve.
        let _ = ctrlc::set_handler(move || {
            if STOP.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED);
            }
            if let Some(line) = &interrupted_line {
                line.println(
                    "stopping with the best result so far; press Ctrl-C again to quit now",
                );
            }
        });
        Self { console, line }
    }

    pub fn show(&self, progress: &Progress) {
        if let Some(line) = &self.line {
            line.set_message(describe(progress));
        }
    }

    /// Prints a line that stays.
    pub fn say(&self, text: &str) {
        match &self.line {
            Some(line) => line.suspend(|| self.console.remark(text)),
            None => self.console.remark(text),
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some(line) = &self.line {
            line.finish_and_clear();
        }
    }
}

pub fn use_threads(count: Option<u16>) -> Result<(), Refusal> {
    let Some(count) = count else {
        return Ok(());
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.into());
    pool.build_global().map_err(|error| {
        Refusal::usage(
            format!("cannot start {count} threads: {error}"),
            "ask for fewer",
        )
    })
}

fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
    let line = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    line.enable_steady_tick(Duration::from_millis(100));
    line
}

fn describe(progress: &Progress) -> String {
    let Progress {
        unknowns,
        patches,
        iteration,
        residual,
        error_estimate,
        ..
    } = progress;
    let error = error_estimate.map(|error| format!(", error {error:.1e}"));
    format!(
        "unknowns {unknowns}, patches {patches}, iteration {iteration}, residual {residual:.1e}{}",
        error.unwrap_or_default()
    )
}
