//! Sources of one's own, stepping and cancelling.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use flashlab::extend::trace::{Op, Request, Source, Summary, TraceError};
use flashlab::{Error, Simulation, Stage, Sweep};

use crate::support::{assert_says, config, refusal, run, simulation};

/// Gives the batches of an iterator, and says nothing about them.
struct Batches<I>(I);

impl<I: Iterator<Item = Vec<Request>> + Send> Source for Batches<I> {
    fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError> {
        Ok(self.0.next().map(|next| *batch = next).is_some())
    }
    fn summary(&self) -> Summary {
        Summary::default()
    }
    fn file_name(&self) -> &str {
        "array"
    }
    fn progress(&self) -> Option<f64> {
        None
    }
}

fn write(page: u64) -> Request {
    Request { op: Op::Write, volume: 0, offset: page * 2048, len: 2048, time_ns: 0, line: 1 }
}

fn from_batches(settings: &str, batches: Vec<Vec<Request>>) -> Simulation {
    simulation(settings, "").source("array", move |_| Ok(Batches(batches.clone().into_iter())))
}

#[test]
fn an_own_source_counts_as_the_same_requests_in_a_file() {
    let pages: Vec<u64> = (0..3000).map(|n| n * n % 1021).collect();
    let text: String = pages.iter().map(|page| format!("1,{page}\n")).collect();
    let mut batches: Vec<Vec<_>> =
        pages.chunks(700).map(|pages| pages.iter().copied().map(write).collect()).collect();
    batches.insert(2, Vec::new());
    for settings in [
        "buffer.policy=opt buffer.pages=50 replay.repeat=2",
        "ftl.capacity=2MiB timing.enabled=true",
    ] {
        let (own, file) =
            (from_batches(settings, batches.clone()).run().unwrap(), run(settings, &text));
        assert_eq!((own.traces, &own.trace.format[..]), (vec!["array".into()], "custom"));
        assert_eq!((own.trace.volumes, own.trace.writes), (1, 3000));
        assert_eq!((own.buffer, own.wear, own.latency), (file.buffer, file.wear, file.latency));
    }
    let short_life = "buffer.pages=9 nand.endurance=9";
    assert_eq!(
        from_batches(short_life, batches).lifetime().unwrap().lifetime,
        simulation(short_life, &text).lifetime().unwrap().lifetime
    );
}

#[test]
fn the_times_of_an_own_source_count_from_its_first_request() {
    let requests = [7_000_000, 9_000_000].map(|time_ns| Request { time_ns, ..write(0) });
    let timed = from_batches("timing.enabled=true buffer.policy=none", vec![requests.into()]);
    assert_eq!(timed.run().unwrap().time.elapsed_us, Some(2200.0));
}

#[test]
fn a_request_that_no_trace_could_hold_is_refused() {
    let first = Request { time_ns: 5, ..write(1) };
    for (request, fault) in [
        (Request { offset: u64::MAX, ..first }, "2^64"),
        (Request { len: 4 << 30, ..first }, "4 GiB"),
        (Request { op: Op::Flush, ..first }, "flush"),
        (Request { time_ns: 4, ..first }, "steps back"),
        (Request { volume: 2, ..first }, "volumes"),
    ] {
        let message = refusal(from_batches("", vec![vec![first, request]]).run());
        assert_says(&message, &["array: request 2", fault]);
    }
    assert_says(&refusal(from_batches("", Vec::new()).run()), &["no requests"]);
}

#[test]
fn steps_of_any_size_end_with_the_result_of_the_run() {
    for stack in ["", "workload.trim_ratio=0.01 timing.enabled=true", "buffer.policy=none"] {
        let settings = format!(
            "{stack} ftl.capacity=1MiB buffer.pages=99 workload.requests=9000 replay.warmup=77 replay.repeat=2"
        );
        let simulation = Simulation::new(config(&settings));
        let mut run = simulation.start().unwrap();
        for requests in [0, 1, 76, 1, 4018, 5000] {
            assert_eq!(run.step(requests).unwrap(), requests);
        }
        let so_far = run.result();
        assert_eq!(so_far.history.requests.last(), Some(&(9096 - 77)));
        assert_says(&so_far.warnings.concat(), &["not finished", "9096"]);
        assert_eq!([run.step(99_999).unwrap(), run.step(1).unwrap()], [18_000 - 9096, 0]);
        assert_eq!(run.finish().unwrap(), simulation.run().unwrap(), "{stack}");
    }
}

#[test]
fn a_run_that_has_failed_gives_no_result() {
    let mut run =
        simulation("ftl.capacity=1MiB buffer.pages=4 nand.endurance=3", "").start().unwrap();
    assert!(matches!(run.step(u64::MAX), Err(Error::WornOut { .. })));
    assert!(matches!(run.finish(), Err(Error::AlreadyFailed)));
}

type Work = fn(&Simulation) -> Result<(), Error>;

/// Cancels at the third report of `stage`. The run must get there, and report no more than once after it.
fn cancelled_during(stage: Stage, settings: &str, work: Work) {
    let (cancel, reports) = (Arc::new(AtomicBool::new(false)), AtomicU64::new(0));
    let simulation = Simulation::new(config(settings)).cancel_when(Arc::clone(&cancel));
    let simulation = simulation.on_progress(move |progress| {
        if progress.stage == stage || cancel.load(Ordering::Relaxed) {
            let earlier = reports.fetch_add(1, Ordering::Relaxed);
            assert!(earlier < 4, "the run went on");
            cancel.store(earlier >= 2, Ordering::Relaxed);
        }
    });
    assert!(matches!(work(&simulation), Err(Error::Cancelled)), "{stage:?} {settings}");
}

#[test]
fn every_stage_of_every_kind_of_run_can_be_cancelled() {
    let works: [Work; 3] = [
        |simulation| simulation.run().map(drop),
        |simulation| simulation.lifetime().map(drop),
        |simulation| simulation.explain(u64::MAX - 1..u64::MAX, drop),
    ];
    let long = "workload.requests=999999999999 ftl.capacity=64MiB";
    for work in works {
        cancelled_during(Stage::Replaying, long, work);
        for ftl in ["page", "dftl", "fast"] {
            cancelled_during(Stage::Preconditioning, &format!("{long} ftl.kind={ftl}"), work);
        }
        // Filling this device takes one report, so the run is cancelled on its way to a steady state.
        cancelled_during(
            Stage::Preconditioning,
            "ftl.capacity=8MiB replay.precondition=steady",
            work,
        );
    }
    cancelled_during(Stage::Surveying, &format!("{long} replay.addressing=pack"), works[0]);
}

#[test]
fn a_run_that_waits_for_its_source_can_be_cancelled() {
    let (cancel, (release, released)) = (Arc::new(AtomicBool::new(false)), mpsc::channel::<()>());
    let (flag, released) = (Arc::clone(&cancel), Arc::new(Mutex::new(released)));
    let silent = simulation("ftl.capacity=1MiB", "").source("silent", move |_| {
        let (flag, released) = (Arc::clone(&flag), Arc::clone(&released));
        Ok(Batches(std::iter::from_fn(move || {
            flag.store(true, Ordering::Relaxed);
            released.lock().unwrap().recv().ok().map(|()| Vec::new())
        })))
    });
    assert!(matches!(silent.cancel_when(cancel).run(), Err(Error::Cancelled)));
    drop(release);
}

#[test]
fn a_sweep_opens_a_source_for_each_page_size() {
    let sweep = Sweep::new(config("")).traces(["array"]).source("array", |options| {
        let len = options.page_bytes.into();
        Ok(Batches([vec![Request { len, ..write(0) }]].into_iter()))
    });
    let study = sweep.vary_over("buffer.page_size", vec!["2KiB".into(), "8KiB".into()]).run();
    let points = study.unwrap().points.into_iter();
    let written = points.map(|point| (point.trace, point.result.unwrap().trace.bytes_written));
    assert!(written.eq([("array".to_owned(), 2048), ("array".to_owned(), 8192)]));
}

#[test]
fn a_sweep_can_stay_on_the_calling_thread() {
    let (seen, threads) = mpsc::channel();
    let sweep = Sweep::new(config("workload.pages=500 workload.requests=20000"))
        .vary("seed", "1..8")
        .threads(4.try_into().unwrap())
        .on_this_thread(move || seen.send(std::thread::current().id()).unwrap());
    sweep.run().unwrap();
    let threads: std::collections::HashSet<_> = threads.try_iter().collect();
    assert_eq!(threads, [std::thread::current().id()].into());
}

#[test]
fn a_cancelled_sweep_has_no_result() {
    let cancel = Arc::new(AtomicBool::new(false));
    let sweep =
        Sweep::new(config("workload.pages=500")).vary("workload.requests", "10,999999999999");
    let sweep = sweep.bounds(false).cancel_when(Arc::clone(&cancel));
    let sweep =
        sweep.on_progress(move |progress| cancel.store(progress.count > 0, Ordering::Relaxed));
    assert!(matches!(sweep.run(), Err(Error::Cancelled)));
}

#[test]
#[should_panic = "a bug in the source"]
fn the_panic_of_a_source_reaches_the_caller() {
    let broken = |_: &_| Ok(Batches(std::iter::from_fn(|| panic!("a bug in the source"))));
    let _ = simulation("ftl.capacity=1MiB", "").source("broken", broken).run();
}
