//! Ctrl-C, and the signals of a batch system: the first sets [`STOP`], and the second exits.

use std::sync::atomic::{AtomicBool, Ordering};

/// What a shell reports for a process ended by SIGINT.
const INTERRUPTED: i32 = 130;

pub static STOP: AtomicBool = AtomicBool::new(false);

/// `announce` is called at the first. Without a handler a signal just ends the process, which is
/// no reason not to solve.
pub fn listen(announce: impl Fn() + Clone + Send + 'static) {
    #[cfg(unix)]
    listen_to_batch_system(announce.clone());
    let _ = ctrlc::set_handler(move || {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
        announce();
    });
}

/// SIGHUP is left alone, so that `nohup` works.
#[cfg(unix)]
fn listen_to_batch_system(announce: impl Fn() + Send + 'static) {
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGTERM, SIGXCPU, SIGXFSZ};

    /// `timeout` signals a process and then its group, and both mean one request.
    const ECHO: Duration = Duration::from_secs(1);

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTERM, SIGXCPU, SIGXFSZ]) else {
        return;
    };
    let _ = std::thread::Builder::new().spawn(move || {
        let mut first = None;
        // Once SIGXFSZ is caught, a file too large for `ulimit -f` is a write that fails.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            if signal == SIGTERM && first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                std::process::exit(128 + SIGTERM);
            }
            if !STOP.swap(true, Ordering::Relaxed) {
                announce();
            }
        }
    });
}
