//! The caller's line to a run that is under way: progress and warnings out, cancellation in.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tracing::Span;

use crate::timing::OnAnswer;
use crate::{Error, Progress, Stage};

type OnWarning = Arc<dyn Fn(&str) + Send + Sync>;

/// What a caller has asked to hear, and its means to stop a run.
#[derive(Clone, Default)]
pub(crate) struct Hooks {
    pub(crate) on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub(crate) on_warning: Option<OnWarning>,
    pub(crate) on_answer: Option<OnAnswer>,
    pub(crate) cancel: Arc<AtomicBool>,
    pub(crate) stop: Arc<AtomicBool>,
    /// Set by a caller whose members must stay on its own thread.
    pub(crate) poll: Option<Arc<dyn Fn() + Send + Sync>>,
}

impl Hooks {
    /// How many runs may go on at once: those `asked` for, or else one for each core.
    pub(crate) fn threads(&self, asked: Option<NonZero<usize>>) -> usize {
        let threads = asked.or_else(|| std::thread::available_parallelism().ok());
        threads.filter(|_| self.poll.is_none()).map_or(1, NonZero::get)
    }
}

/// Shared by all parts of one run. When the last of them is gone, the warnings that no result
/// has carried go to the caller, so no path to an error can lose them.
pub(crate) struct Monitor {
    hooks: Hooks,
    span: Span,
    warnings: Mutex<Warnings>,
    /// Until the run has something to show, a request to stop cancels it.
    can_stop: AtomicBool,
}

#[derive(Default)]
struct Warnings {
    /// From the pass over the trace that got the furthest, with the requests that it read.
    of_trace: (u64, Vec<String>),
    of_setup: Vec<String>,
    are_in_result: bool,
}

impl Monitor {
    pub(crate) fn new(hooks: &Hooks, span: Span) -> Arc<Self> {
        Arc::new(Self {
            hooks: hooks.clone(),
            span,
            warnings: Mutex::default(),
            can_stop: false.into(),
        })
    }

    /// For work that nobody watches or cancels.
    pub(crate) fn absent() -> Arc<Self> {
        Self::new(&Hooks::default(), Span::none())
    }

    /// The span in which the run's `tracing` events belong, on whichever thread.
    pub(crate) fn span(&self) -> &Span {
        &self.span
    }

    pub(crate) fn report(&self, stage: Stage, done: Option<f64>, count: u64) {
        if let Some(report) = &self.hooks.on_progress {
            report(Progress { stage, done, count });
        }
    }

    pub(crate) fn on_answer(&self) -> Option<OnAnswer> {
        self.hooks.on_answer.clone()
    }

    pub(crate) fn check_cancelled(&self) -> Result<(), Error> {
        if let Some(poll) = &self.hooks.poll {
            poll();
        }
        let is_cancelled = self.hooks.cancel.load(Ordering::Relaxed)
            || self.is_asked_to_stop() && !self.can_stop.load(Ordering::Relaxed);
        if is_cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// From now on the run looks out for a request to stop, and answers it with what it has.
    pub(crate) fn allow_stop(&self) {
        self.can_stop.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_asked_to_stop(&self) -> bool {
        self.hooks.stop.load(Ordering::Relaxed)
    }

    /// A pass over the trace has ended with these `warnings`, after reading `requests`.
    pub(crate) fn note_pass(&self, requests: u64, warnings: Vec<String>) {
        let of_trace = &mut self.warnings().of_trace;
        if requests >= of_trace.0 {
            *of_trace = (requests, warnings);
        }
    }

    /// Notes what is known to be odd before the first request.
    pub(crate) fn note_setup(&self, warnings: impl IntoIterator<Item = String>) {
        self.warnings().of_setup.extend(warnings);
    }

    /// The run has a result, which carries the warnings itself.
    pub(crate) fn note_result(&self) {
        self.warnings().are_in_result = true;
    }

    fn warnings(&self) -> MutexGuard<'_, Warnings> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        let Warnings { of_trace, of_setup, are_in_result } = &*self.warnings();
        if let Some(warn) = self.hooks.on_warning.as_ref().filter(|_| !are_in_result) {
            of_trace.1.iter().chain(of_setup).for_each(|warning| warn(warning));
        }
    }
}
