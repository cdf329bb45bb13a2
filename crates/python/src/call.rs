//! One call from Python into the library: its thread, its hold on the GIL, and what ends it early.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, panic, thread};

use flashlab::Error;
use flashlab::extend::core::member::MemberError;
use pyo3::prelude::*;

use crate::errors::exception;

/// The time between two looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(20);

/// Cancelled work that takes longer than this to end is waiting for a pipe, and is left behind.
const PATIENCE: Duration = Duration::from_millis(500);

/// What the work and the members written in Python share. Clones share it too.
#[derive(Clone, Default)]
pub struct Call {
    pub cancel: Arc<AtomicBool>,
    exception: Arc<Mutex<Option<PyErr>>>,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Call {
    /// Runs a member's Python `code`, unless the call is ending. An exception ends the call, and
    /// comes out of it as itself, even from a method that has no way to tell the library.
    #[inline]
    pub fn member<T>(
        &self,
        code: impl FnOnce(Python<'_>) -> PyResult<T>,
    ) -> Result<T, MemberError> {
        let ending = || MemberError::new("the run was cancelled");
        if self.cancel.load(Ordering::Relaxed) {
            return Err(ending());
        }
        Python::attach(code).map_err(|exception| {
            self.raise(exception);
            ending()
        })
    }

    /// What to hand to `on_warning`.
    pub fn warner(&self) -> impl Fn(&str) + Send + Sync + use<> {
        let warnings = Arc::clone(&self.warnings);
        move |warning| locked(&warnings).push(warning.into())
    }

    /// What to hand to `on_this_thread`: now and then it lets signal handlers and other threads run.
    pub fn poller(&self) -> impl Fn() + Send + Sync + use<> {
        let (call, home, due) = (self.clone(), thread::current().id(), Mutex::new(Instant::now()));
        move || {
            if thread::current().id() == home && Instant::now() >= *locked(&due) {
                let _ = call.member(|py| {
                    py.detach(|| ());
                    py.check_signals()
                });
                *locked(&due) = Instant::now() + POLL;
            }
        }
    }

    /// Does `work` on a thread of its own, while this one waits for Ctrl-C without the GIL.
    pub fn in_background(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<String, Error> + Send + 'static,
    ) -> PyResult<String> {
        // The channel closes when the work ends, however it does.
        let (working, ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn(move || {
            let _working = working;
            work()
        })?;
        let ended = Mutex::new(ended);
        let ends_within = |time| {
            py.detach(|| locked(&ended).recv_timeout(time) != Err(RecvTimeoutError::Timeout))
        };
        while !ends_within(POLL) {
            if let Err(interrupt) = py.check_signals() {
                self.cancel.store(true, Ordering::Relaxed);
                ends_within(PATIENCE);
                return Err(interrupt);
            }
        }
        self.conclude(worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
    }

    /// The outcome of the work, unless Python code raised an exception on the way.
    pub fn conclude(&self, outcome: Result<String, Error>) -> PyResult<String> {
        let raised = locked(&self.exception).take();
        raised.map_or_else(|| outcome.map_err(exception), Err)
    }

    /// The warnings that no result carries.
    pub fn take_warnings(&self) -> Vec<String> {
        mem::take(&mut locked(&self.warnings))
    }

    #[cold]
    fn raise(&self, exception: PyErr) {
        locked(&self.exception).get_or_insert(exception);
        self.cancel.store(true, Ordering::Relaxed);
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
