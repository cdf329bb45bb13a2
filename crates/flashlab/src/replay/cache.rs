//! The part of a result that a flash cache and its disk add.

use flashlab_ftl::{FtlCounters, Medium};

use crate::RunResult;
use crate::config::keys::timing::{DISK_ACCESS, DISK_BANDWIDTH};
use crate::result::{Cache, ratio};
use crate::stack::StackSpec;

pub(super) fn section(
    stack_spec: &StackSpec,
    now: &FtlCounters,
    start: &FtlCounters,
) -> Option<Cache> {
    if stack_spec.ftl.medium() != Medium::CachedDisk {
        return None;
    }
    let (reads, hits) = (now.reads - start.reads, now.cache_hits - start.cache_hits);
    let (disk_reads, disk_writes) =
        (now.disk_reads - start.disk_reads, now.disk_writes - start.disk_writes);
    let disk_bytes = now.disk_bytes - start.disk_bytes;
    let access_ns = (disk_reads + disk_writes) as f64 * stack_spec.config.read(DISK_ACCESS) as f64;
    let transfer_ns = disk_bytes as f64 * 1e9 / stack_spec.config.read(DISK_BANDWIDTH) as f64;
    Some(Cache {
        hits,
        misses: reads - hits,
        hit_ratio: ratio(hits, reads),
        disk_reads,
        disk_writes,
        disk_bytes,
        disk_busy_us: (access_ns + transfer_ns) / 1000.0,
        set_swaps: now.set_swaps - start.set_swaps,
    })
}

/// Reads wear a cache, so the advice that suits an FTL does not.
pub(super) fn nothing_erased(result: &RunResult) -> Option<String> {
    (result.device.is_some() && result.nand.erases == 0).then(|| {
        "no block was ever erased, as the flash cache replaced no line: to study its wear, lower \
         `ftl.flash-cache.size`, or use a trace that reads more"
            .into()
    })
}
