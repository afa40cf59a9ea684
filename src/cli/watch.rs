//! What surrounds a solve: its threads, the progress line and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::error::ErrorKind;
use indicatif::{ProgressBar, ProgressStyle};
use spdsl::{Diagnostics, Model, Outcome, Progress};

/// What a shell reports for a process ended by SIGINT.
const INTERRUPTED: i32 = 130;

static STOP: AtomicBool = AtomicBool::new(false);

/// The first Ctrl-C asks for the best result so far, and the second exits.
pub fn solve(model: &Model, shows_progress: bool) -> Result<Outcome, Diagnostics> {
    let line = shows_progress.then(progress_line);
    let interrupted_line = line.clone();
    // Without a handler Ctrl-C just ends the process, which is no reason not to solve.
    let _ = ctrlc::set_handler(move || {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
        if let Some(line) = &interrupted_line {
            line.println("stopping with the best result so far; press Ctrl-C again to quit now");
        }
    });
    let show = |progress: &Progress| {
        if let Some(line) = &line {
            line.set_message(describe(progress));
        }
    };
    let outcome = model.solve_with(show, &STOP);
    if let Some(line) = line {
        line.finish_and_clear();
    }
    outcome
}

pub fn use_threads(count: Option<u16>) -> Result<(), clap::Error> {
    let Some(count) = count else {
        return Ok(());
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.into());
    pool.build_global().map_err(|error| {
        let message = format!("cannot start {count} threads: {error}\n");
        clap::Error::raw(ErrorKind::ValueValidation, message)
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
