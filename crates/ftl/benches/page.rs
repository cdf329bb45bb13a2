//! Times the page-mapped FTLs alone: `cargo bench -p flashlab-ftl --bench page [-- FILTER]`.
//! Filling 2 TiB takes over 2 GiB of memory.

use std::error::Error;
use std::time::Instant;

use flashlab_core::{LogicalPage, PageWrite};
use flashlab_ftl::{Ftl, FtlKind, FtlSpec, GcVictim, WearLevelling, build, plan};
use flashlab_nand::{Nand, NandSpec};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn filled(spec: &FtlSpec, chip: &NandSpec) -> Result<Box<dyn Ftl>> {
    let blocks = plan(spec, chip)?.physical_blocks;
    let mut ftl = build(spec, Nand::new(&NandSpec { blocks, ..chip.clone() })?)?;
    ftl.fill(&mut |_, _| {})?;
    Ok(ftl)
}

fn uniform_writes(spec: &FtlSpec, chip: &NandSpec, writes: u32) -> Result<String> {
    let mut ftl = filled(spec, chip)?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (programs_before, start) = (ftl.nand_counters().programs, Instant::now());
    for _ in 0..writes {
        let page = LogicalPage(random.random_range(0..spec.logical_pages as u32).into());
        ftl.write(&[PageWrite::whole(page, chip.page_bytes)], &[])?;
    }
    let rate = f64::from(writes) / start.elapsed().as_secs_f64() / 1e6;
    let amplification = (ftl.nand_counters().programs - programs_before) as f64 / f64::from(writes);
    Ok(format!("{rate:5.1} M writes/s, write amplification {amplification:.2}"))
}

fn main() -> Result<()> {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let base =
        || FtlSpec { logical_pages: 1 << 18, over_provisioning: 0.125, ..FtlSpec::default() };
    let chip = NandSpec { page_bytes: 4096, ..NandSpec::default() };
    let victim = |gc_victim| FtlSpec { gc_victim, ..base() };
    let cases = [
        ("greedy", base(), 1, 20_000_000),
        ("fifo", victim(GcVictim::Fifo), 1, 5_000_000),
        ("cost-benefit", victim(GcVictim::CostBenefit), 1, 5_000_000),
        ("d-choices", victim(GcVictim::DChoices), 1, 5_000_000),
        ("static", FtlSpec { wear_levelling: WearLevelling::Static, ..base() }, 1, 5_000_000),
        ("8 dies", base(), 8, 5_000_000),
        ("dftl", FtlSpec { kind: FtlKind::Dftl, ..base() }, 1, 1_000_000),
    ];
    for (name, spec, channels, writes) in cases.into_iter().filter(|case| case.0.contains(&filter))
    {
        let chip = NandSpec { channels, ..chip.clone() };
        println!("{name:<14}{}", uniform_writes(&spec, &chip, writes)?);
    }
    if "fill 2 TiB".contains(&filter) {
        let (spec, start) = (FtlSpec { logical_pages: 1 << 28, ..base() }, Instant::now());
        let _device = filled(&spec, &NandSpec { page_bytes: 8192, pages_per_block: 256, ..chip })?;
        println!("{:<14}{:5.1} s", "fill 2 TiB", start.elapsed().as_secs_f64());
    }
    Ok(())
}
