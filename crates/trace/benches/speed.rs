//! Nanoseconds a request to generate, write, read, count and describe a trace: `cargo bench -p flashlab-trace`.
//!
//! Each figure is the best of many short runs, which a busy machine disturbs least. Reading includes opening the
//! text, which is in memory, and recognising its format.

use std::hint::black_box;
use std::time::Instant;

use flashlab_trace::{
    Format, Pattern, Profiler, ReadOptions, Request, Source, Tally, TraceError, TraceFiles,
    TraceWriter, Workload, WriteOptions,
};

const REQUESTS: u64 = 1_000_000;
const PAGES: u64 = 1 << 20;
const PAGE_BYTES: u32 = 2048;
const RUNS: usize = 15;

type Outcome = Result<(), TraceError>;

fn measure(name: &str, mut work: impl FnMut() -> Outcome) -> Outcome {
    let mut best_ns = f64::INFINITY;
    for _ in 0..RUNS {
        let start = Instant::now();
        work()?;
        best_ns = best_ns.min(start.elapsed().as_nanos() as f64);
    }
    println!("{name:<20}{:7.1} ns", best_ns / REQUESTS as f64);
    Ok(())
}

fn drain(mut source: Box<dyn Source>, mut take: impl FnMut(&[Request])) -> Outcome {
    let mut batch = Vec::new();
    while source.next_batch(&mut batch)? {
        take(black_box(&batch));
    }
    Ok(())
}

fn write(format: Format, requests: &[Request], text: &mut Vec<u8>) -> Outcome {
    text.clear();
    let mut writer = TraceWriter::new(text, format, &WriteOptions::default())?;
    writer.write(requests)?;
    writer.finish().map(drop)
}

fn measure_reading(format: Format, text: &str) -> Outcome {
    let files = TraceFiles::from_text("bench", text);
    measure(&format!("read {format}"), || drain(files.open(&ReadOptions::default())?, |_| {}))
}

fn main() -> Outcome {
    let mut workload = Workload::default();
    workload.requests = REQUESTS;
    for pattern in [Pattern::Uniform, Pattern::HotCold, Pattern::Zipf] {
        workload.pattern = pattern;
        measure(&format!("generate {pattern}"), || {
            drain(workload.open(PAGES, PAGE_BYTES, 1)?, |_| {})
        })?;
    }

    (workload.scatter, workload.rate) = (true, Some(1000.0));
    let mut requests = Vec::new();
    drain(workload.open(PAGES, PAGE_BYTES, 1)?, |batch| requests.extend(batch))?;
    let pages: String = requests
        .iter()
        .map(|request: &Request| format!("{}\n", request.pages(PAGE_BYTES).start))
        .collect();
    measure_reading(Format::Page, &pages)?;
    let mut text = Vec::new();
    for &format in Format::WRITABLE {
        measure(&format!("write {format}"), || write(format, &requests, &mut text))?;
        measure_reading(format, &String::from_utf8_lossy(&text))?;
    }

    measure("count", || {
        let mut tally = Tally::new(PAGE_BYTES);
        tally.add(&requests);
        black_box(tally.counts());
        Ok(())
    })?;
    measure("describe", || {
        let mut profiler = Profiler::new(PAGE_BYTES);
        profiler.add(&requests);
        black_box(profiler.finish());
        Ok(())
    })
}
