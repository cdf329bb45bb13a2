//! Times the buffer alone, over a layer that does nothing.
//!
//! `cargo bench -p flashlab-buffer -- [POLICY]...` prints nanoseconds a reference, the best of
//! three runs, on a Zipf workload over 2^20 pages.

use std::error::Error;
use std::time::Instant;

use flashlab_buffer::{Buffer, BufferSpec, Future, PolicyInfo, policies};
use flashlab_core::{
    Backend, BrokenInvariant, BufferPage, EventLog, LogicalPage, PageWrite, Payload, Shape,
    StackError,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const PAGES: u32 = 1 << 20;
const PAGE_BYTES: u32 = 2048;
const FRAMES: u32 = 1 << 16;
const REFERENCES: usize = 2_000_000;

#[derive(Default)]
struct Void(EventLog);

impl Backend for Void {
    fn shape(&self) -> Shape {
        Shape::new(PAGE_BYTES, 64, Some(PAGES.into()), Payload::Empty)
    }

    fn read(&mut self, _: LogicalPage, _: u32, _: &mut [u8]) -> Result<(), StackError> {
        Ok(())
    }

    fn write(&mut self, _: &[PageWrite], _: &[u8]) -> Result<(), StackError> {
        Ok(())
    }

    fn trim(&mut self, _: LogicalPage, _: u64) -> Result<(), StackError> {
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StackError> {
        Ok(())
    }

    fn erases_under(&self, _: LogicalPage) -> Result<u32, StackError> {
        Ok(0)
    }

    fn peek(&self, _: LogicalPage, _: &mut [u8]) -> Result<(), StackError> {
        Ok(())
    }

    fn events(&mut self) -> &mut EventLog {
        &mut self.0
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        Ok(())
    }
}

/// Pages whose chance falls as 1 / rank, each with a coin that says whether it may be a write.
fn zipf() -> Vec<(u32, bool)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut pages: Vec<_> = (0..PAGES).collect();
    pages.shuffle(&mut random);
    let mut draw = || {
        let rank = f64::from(PAGES).powf(random.random()) as usize - 1;
        (pages[rank], random.random())
    };
    (0..REFERENCES).map(|_| draw()).collect()
}

fn nanoseconds(
    spec: &BufferSpec,
    trace: &[(u32, bool)],
    writes: bool,
) -> Result<f64, Box<dyn Error>> {
    let mut best = f64::INFINITY;
    for _ in 0..3 {
        let below: Box<dyn Backend> = std::hint::black_box(Box::<Void>::default());
        let mut buffer = Buffer::new(spec.clone(), below)?;
        let start = Instant::now();
        for &(page, coin) in trace {
            let page = LogicalPage(page.into());
            if writes && coin {
                buffer.write(&[PageWrite::whole(page, PAGE_BYTES)], &[])?;
            } else {
                buffer.read(page, 1, &mut [])?;
            }
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best * 1e9 / trace.len() as f64)
}

fn main() -> Result<(), Box<dyn Error>> {
    let names: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted =
        |policy: &&PolicyInfo| names.is_empty() || names.iter().any(|name| name == policy.name());
    let trace = zipf();
    let future = Future::from_pages(trace.iter().map(|&(page, _)| BufferPage(page.into())));
    println!(
        "{:<16}{:>12}{:>14}{:>24}",
        "ns a reference", "reads", "half writes", "and a tenth the buffer"
    );
    for policy in policies().filter(wanted) {
        let mut spec = BufferSpec::new(policy, FRAMES);
        spec.future = Some(future.clone());
        let (reads, mixed) =
            (nanoseconds(&spec, &trace, false)?, nanoseconds(&spec, &trace, true)?);
        spec.frames /= 10;
        let small = nanoseconds(&spec, &trace, true)?;
        println!("{:<16}{reads:>12.1}{mixed:>14.1}{small:>24.1}", policy.name());
    }
    Ok(())
}
