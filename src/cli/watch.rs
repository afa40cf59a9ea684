//! What surrounds a solve: its threads and the progress line.

use std::env;
use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use log::LevelFilter;
use spdsl::Progress;

use super::console::Console;
use super::{Refusal, signals};

/// With room for this many times the threads, address space need not be saved.
const AMPLE: usize = 4;

/// The progress line, which goes when this is dropped.
pub struct Watch {
    console: Console,
    line: Option<ProgressBar>,
}

impl Watch {
    /// From here on, signals are [listened to](signals::listen).
    pub fn new(console: Console) -> Self {
        let level = [LevelFilter::Off, LevelFilter::Debug, LevelFilter::Trace];
        let level = level[usize::from(console.verbose.min(2))];
        let mut logger = env_logger::Builder::new();
        let logger = logger.filter_module("spdsl", level);
        let _ = (logger.format(|to, record| writeln!(to, "{}", record.args()))).try_init();
        let line = (console.shows_progress() && console.verbose == 0).then(progress_line);
        let interrupted_line = line.clone();
        signals::listen(move || {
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

    pub fn show_file(&self, name: &str) {
        log::debug!("writing {name}");
        if let Some(line) = &self.line {
            line.set_message(format!("writing {name}"));
        }
    }

    /// Takes the line away while something else is printed.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.line {
            Some(line) => line.suspend(print),
            None => print(),
        }
    }

    /// Prints a line that stays.
    pub fn say(&self, text: &str) {
        self.aside(|| self.console.remark(text));
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some(line) = &self.line {
            line.finish_and_clear();
        }
    }
}

/// Fewer than were asked for, if a limit on address space has no room for them.
pub fn use_threads(asked: Option<u16>) -> Result<(), Refusal> {
    let asked = asked.map(usize::from);
    let count = match (spdsl::affordable_threads(), asked) {
        (None, asked) => asked.unwrap_or(0),
        (Some(most), _) => {
            let set = env::var("RAYON_NUM_THREADS")
                .ok()
                .and_then(|text| text.parse().ok());
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let wanted = asked.or(set.filter(|&count| count > 0)).unwrap_or(cores);
            if most < AMPLE * wanted {
                restart_with_one_arena();
            }
            wanted.min(most)
        }
    };
    // Else each of many small loops would wait for a worker to wake.
    let pool = rayon::ThreadPoolBuilder::new()
        .use_current_thread()
        .num_threads(count);
    pool.build_global().map_err(|error| {
        Refusal::usage(
            format!("cannot start {count} threads: {error}"),
            "ask for fewer",
        )
    })
}

/// glibc reserves 64 MiB of address space for each thread unless the environment forbids it, and
/// reads that only as a program starts. If this fails, the run goes on with less room.
fn restart_with_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let (None, Ok(program)) = (env::var_os("MALLOC_ARENA_MAX"), env::current_exe()) {
        use std::os::unix::process::CommandExt;
        let mut again = std::process::Command::new(program);
        let _ = (again
            .args(env::args_os().skip(1))
            .env("MALLOC_ARENA_MAX", "1"))
        .exec();
    }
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
