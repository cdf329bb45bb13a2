//! What the family exists for: fewer merges in a log-block FTL.

use flashlab_core::Payload;

use crate::support::{Disk, Rig, skewed, spec};

const BLOCK: u64 = 16;
const LOG_BLOCKS: usize = 4;

/// The merges of an FTL that gives each logical block its own log block, as BAST does: one when a
/// log block overflows, and one when the oldest must make way.
fn merges(written: &[u64]) -> usize {
    let mut logs: Vec<(u64, u64)> = Vec::new();
    let mut opened = 0;
    for block in written.iter().map(|page| page / BLOCK) {
        logs.retain(|&log| log != (block, BLOCK));
        if let Some((_, used)) = logs.iter_mut().find(|(owner, _)| *owner == block) {
            *used += 1;
            continue;
        }
        if logs.len() == LOG_BLOCKS {
            logs.remove(0);
        }
        logs.push((block, 1));
        opened += 1;
    }
    opened - logs.len()
}

fn merges_under(policy: &str) -> usize {
    let mut rig = Rig::over(spec(policy, 256, &[]), Disk::new(BLOCK, Some(2000), Payload::Empty));
    rig.play(&skewed(1, 20_000, 2000, 70));
    merges(&rig.disk().written())
}

#[test]
fn each_block_aware_policy_causes_a_quarter_fewer_merges_than_lru() {
    let lru = merges_under("lru");
    for policy in ["fab", "bplru", "ref", "bp-ref", "cfdc", "spatial-clock"] {
        let merges = merges_under(policy);
        assert!(merges * 4 < lru * 3, "{policy} causes {merges} merges, and lru {lru}");
    }
}
