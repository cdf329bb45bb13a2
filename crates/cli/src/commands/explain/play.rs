//! Plays one run, or two in step with each other.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::{panic, thread};

use flashlab::explain::Step;
use flashlab::{Error, Simulation};

use crate::failure::Failure;

/// How far a run may get ahead of whoever reads its steps.
const STEPS_AHEAD: usize = 64;

/// Shows `see` the steps that all `simulations` take for each reference, until it fails.
pub fn in_step(
    simulations: Vec<Simulation>,
    requests: &Range<u64>,
    mut see: impl FnMut(Vec<Step>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    thread::scope(|scope| {
        let start = |simulation: Simulation| {
            let (send, steps) = mpsc::sync_channel(STEPS_AHEAD);
            let unheard = Arc::new(AtomicBool::new(false));
            let simulation = simulation.cancel_when(Arc::clone(&unheard));
            let pass_on = move |step| unheard.store(send.send(step).is_err(), Ordering::Relaxed);
            (scope.spawn(move || simulation.explain(requests.clone(), pass_on)), steps)
        };
        let (runs, steps): (Vec<_>, Vec<_>) = simulations.into_iter().map(start).unzip();
        let next = || steps.iter().map(|steps| steps.recv().ok()).collect::<Option<Vec<Step>>>();
        let seen = std::iter::from_fn(next).try_for_each(|steps| {
            check_aligned(&steps)?;
            see(steps)
        });
        drop(steps);
        let ends =
            runs.into_iter().map(|run| run.join().unwrap_or_else(|it| panic::resume_unwind(it)));
        let errors: Vec<_> = ends.filter_map(Result::err).collect();
        seen?;
        // A run is cancelled only because the other has failed.
        let cause = errors.into_iter().find(|error| !matches!(error, Error::Cancelled));
        cause.map_or(Ok(()), |error| Err(error.into()))
    })
}

fn check_aligned(steps: &[Step]) -> Result<(), Failure> {
    let reference = |step: &Step| (step.request, step.op, step.page);
    match steps {
        [step, rival] if reference(step) != reference(rival) => {
            Err(Failure::bad_input(format_args!(
                "the two runs make different references of request {}: --versus must leave the \
             workload and the size of a page as they are",
                step.request
            )))
        }
        _ => Ok(()),
    }
}
