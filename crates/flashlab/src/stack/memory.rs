//! How much memory the machine has, so that a device too large for it is refused and not killed.

use std::fs;

/// The machine's memory or the container's limit, where the system tells. It never affects a result.
pub(crate) fn installed_bytes() -> Option<u64> {
    let meminfo = fs::read_to_string("/proc/meminfo").ok()?;
    let line = meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    let machine = line.split_whitespace().next()?.parse::<u64>().ok()? << 10;
    let limit = fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    Some(
        limit
            .and_then(|limit| limit.trim().parse().ok())
            .map_or(machine, |limit| machine.min(limit)),
    )
}
