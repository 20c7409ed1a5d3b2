//! Runs work without the GIL, while Python's thread stays free to take Ctrl-C.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(20);

/// Whether the caller has left.
#[derive(Default)]
pub struct Stop(AtomicBool);

impl Stop {
    /// Unwinds the work if so. That is no panic, and prints nothing.
    pub fn check(&self) {
        if self.0.load(Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

/// A forked child has its parent's pool without the threads, so each process starts its own. The GIL
/// is held here, and so no fork copies the lock while it is taken.
fn pool(_: Python) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((std::process::id(), Box::leak(pool.into()))).1)
}

/// After an interrupt this returns at once, and the work ends at its next [`Stop::check`].
pub fn in_background<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Stop) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (pool, stop, (sender, mut receiver)) = (pool(py)?, Arc::new(Stop::default()), channel());
    let own_stop = stop.clone();
    std::thread::Builder::new().spawn(move || sender.send(pool.install(|| work(&own_stop))).is_ok())?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(PATIENCE)) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.0.store(true, Ordering::Relaxed))?
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("evalmesh failed inside; please report it"));
            }
        }
    }
}
