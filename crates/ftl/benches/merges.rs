//! The speed of the block-mapped FTLs alone, on a full 512 MiB device that keeps no contents.
//!
//! `cargo bench -p flashlab-ftl --bench merges [FILTER]` prints the best of five runs of each case
//! whose name contains the filter.

use std::error::Error;
use std::time::{Duration, Instant};

use flashlab_core::{LogicalPage, PageWrite};
use flashlab_ftl::{FtlKind, FtlSpec, build, plan};
use flashlab_nand::{Nand, NandSpec};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const WRITES: u64 = 1 << 19;
const RUNS: usize = 5;

/// Aligned requests of `request_pages` pages, anywhere on the device.
fn requests(spec: &FtlSpec, chip: &NandSpec, request_pages: u64) -> Vec<PageWrite> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let pages = (0..WRITES / request_pages).flat_map(|_| {
        let first = random.random_range(0..spec.logical_pages / request_pages) * request_pages;
        first..first + request_pages
    });
    pages.map(|page| PageWrite::whole(LogicalPage(page), chip.page_bytes)).collect()
}

/// The shortest time that the writes took, and the programs that they caused.
fn measure(kind: FtlKind, request_pages: u64) -> Result<(Duration, u64), Box<dyn Error>> {
    let spec = FtlSpec { kind, log_blocks: Some(32), ..FtlSpec::default() };
    let mut chip = NandSpec::default();
    chip.blocks = plan(&spec, &chip)?.physical_blocks;
    let writes = requests(&spec, &chip, request_pages);
    let mut best = (Duration::MAX, 0);
    for _ in 0..RUNS {
        let mut ftl = build(&spec, Nand::new(&chip)?)?;
        ftl.fill(&mut |_, _| {})?;
        let start = Instant::now();
        writes.chunks(request_pages as usize).try_for_each(|request| ftl.write(request, &[]))?;
        best = best.min((start.elapsed(), ftl.nand_counters().programs - spec.logical_pages));
    }
    Ok(best)
}

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    println!("{:<14} {:>14} {:>10} {:>12}", "case", "programs/write", "ns/write", "ns/program");
    for kind in [FtlKind::Block, FtlKind::Bast, FtlKind::Fast, FtlKind::Sast] {
        for (pattern, request_pages) in [("pages", 1), ("blocks", 64)] {
            let name = format!("{kind:?}/{pattern}").to_lowercase();
            if name.contains(&filter) {
                let (time, programs) = measure(kind, request_pages)?;
                let (ns, programs, writes) =
                    (time.as_nanos() as f64, programs as f64, WRITES as f64);
                let (amplification, per_write) = (programs / writes, ns / writes);
                println!(
                    "{name:<14} {amplification:>14.1} {per_write:>10.1} {:>12.2}",
                    ns / programs
                );
            }
        }
    }
    Ok(())
}
