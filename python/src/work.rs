//! Runs the library on threads of its own, while the caller's waits without the GIL and attends
//! to signals: [`briefly`] and [`watched`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use spdsl::Progress;

/// Between looks at signals and progress. It is too short for a person to notice.
const PAUSE: Duration = Duration::from_millis(50);
/// That of a main thread, for which the checker's limits on nesting are set.
const STACK_BYTES: usize = 8 << 20;

/// What a solve and its caller tell each other.
#[derive(Default)]
pub struct Watch {
    pub stop: AtomicBool,
    latest: Mutex<Option<Progress>>,
    last_point: Mutex<String>,
}

impl Watch {
    pub fn record(&self, progress: &Progress) {
        *lock(&self.latest) = Some(progress.clone());
    }

    pub fn announce(&self, line: &str) {
        line.clone_into(&mut lock(&self.last_point));
    }

    fn tell(&self, listener: &Bound<PyAny>) -> PyResult<()> {
        let Some(now) = lock(&self.latest).take() else {
            return Ok(());
        };
        let last_point = lock(&self.last_point).clone();
        let (unknowns, patches, error) = (now.unknowns, now.patches, now.error_estimate);
        let (iteration, residual) = (now.iteration, now.residual);
        listener.call1((unknowns, patches, iteration, residual, error, last_point))?;
        Ok(())
    }
}

/// For work that cannot be stopped. An interrupt leaves it to end unheard.
pub fn briefly<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let mut job = Job::start(&*shared_pool()?, work);
    job.wait(py, || py.check_signals())?
}

/// Gives the result, and the exception from a signal or the listener that cut the work short.
///
/// A second interrupt gives up waiting for the result.
pub fn watched<T: Send + 'static>(
    listener: &Bound<PyAny>,
    threads: Option<usize>,
    work: impl FnOnce(&Watch) -> T + Send + 'static,
) -> PyResult<(T, Option<PyErr>)> {
    let py = listener.py();
    let watch = Arc::new(Watch::default());
    let shared = watch.clone();
    // In a shared pool, a thread that waits for its own tasks could take up another whole solve.
    let pool = new_pool(threads)?;
    let mut job = Job::start(&pool, move || work(&shared));
    let attend = || py.check_signals().and_then(|()| watch.tell(listener));
    match job.wait(py, attend) {
        Ok(result) => Ok((result?, watch.tell(listener).err())),
        Err(interruption) => {
            watch.stop.store(true, Ordering::Relaxed);
            Ok((job.wait(py, || py.check_signals())??, Some(interruption)))
        }
    }
}

struct Job<T>(Receiver<std::thread::Result<T>>);

impl<T: Send + 'static> Job<T> {
    fn start(pool: &ThreadPool, work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (sender, receiver) = channel();
        // rayon would abort the process on a panic. Nobody listens after an interrupt.
        pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
        Self(receiver)
    }

    /// The outer error is that of `attend`, after which the work goes on.
    fn wait(&mut self, py: Python, attend: impl Fn() -> PyResult<()>) -> PyResult<PyResult<T>> {
        loop {
            let receiver = &mut self.0;
            match py.detach(move || receiver.recv_timeout(PAUSE)) {
                Ok(Ok(result)) => return Ok(Ok(result)),
                Err(RecvTimeoutError::Timeout) => attend()?,
                Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => {
                    let message = "spdsl has a fault, which is described on standard error";
                    return Ok(Err(PyRuntimeError::new_err(message)));
                }
            }
        }
    }
}

/// Not rayon's global pool, whose threads a forked process would wait for in vain.
fn shared_pool() -> PyResult<Arc<ThreadPool>> {
    // Taken only with the GIL, which a fork holds too.
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let (mut kept, process) = (lock(&POOL), std::process::id());
    if let Some((_, pool)) = kept.as_ref().filter(|kept| kept.0 == process) {
        return Ok(pool.clone());
    }
    let pool = Arc::new(new_pool(None)?);
    // Dropping the parent's pool would take locks that its threads may have held at the fork.
    std::mem::forget(kept.replace((process, pool.clone())));
    Ok(pool)
}

fn new_pool(threads: Option<usize>) -> PyResult<ThreadPool> {
    let builder = ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    (builder.num_threads(threads.unwrap_or(0)).build())
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
