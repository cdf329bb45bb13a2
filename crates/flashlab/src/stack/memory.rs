//! How much memory the machine has, so that a device too large for it is refused and not killed.

use std::fs;
use std::path::Path;

/// The machine's memory or the container's limit, where the system tells. It never affects a result.
pub(crate) fn installed_bytes() -> Option<u64> {
    let meminfo = fs::read_to_string("/proc/meminfo").ok()?;
    let line = meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    let machine = line.split_whitespace().next()?.parse::<u64>().ok()? << 10;
    // A batch system such as Slurm limits a control group somewhere above the process's own.
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let limits = Path::new(group).ancestors().filter_map(|group| {
        let limit = fs::read_to_string(format!("/sys/fs/cgroup{}/memory.max", group.display()));
        limit.ok()?.trim().parse().ok()
    });
    Some(limits.fold(machine, u64::min))
}
