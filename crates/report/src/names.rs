//! Names for people: of fields, config keys, values and traces.

use std::collections::HashMap;

use crate::format::printable;

/// The fields and keys whose own words would not say what they are.
const LABELS: &[(&str, &str)] = &[
    ("buffer.hit_ratio", "Hit ratio"),
    ("buffer.warm_hit_ratio", "Warm hit ratio"),
    ("buffer.write_backs", "Write-backs"),
    ("buffer.padding_writes", "Padding writes"),
    ("bounds.misses", "Belady's misses"),
    ("bounds.hit_ratio", "Belady's hit ratio"),
    ("bounds.write_backs", "Least write-backs"),
    ("bounds.miss_factor", "Misses over Belady's"),
    ("bounds.write_back_factor", "Write-backs over the least"),
    ("device.over_provisioning", "Over-provisioning as built"),
    ("device_buffer.padding_writes", "Device buffer padding"),
    ("flash_cache.disk_reads", "Disk reads"),
    ("ftl.write_amplification", "Write amplification"),
    ("nand.erases", "Erases"),
    ("nand.end_to_end_amplification", "End-to-end amplification"),
    ("wear.min", "Erases of the least worn block"),
    ("wear.mean", "Mean erases of a block"),
    ("wear.max", "Erases of the most worn block"),
    ("time.busy_us", "Busy time"),
    ("time.elapsed_us", "Elapsed time"),
    ("time.iops", "Requests a second"),
    ("time.bytes_per_second", "Bandwidth"),
    ("energy.watts", "Power"),
    ("lifetime.years", "Lifetime in years"),
    ("lifetime.host_bytes_written", "Lifetime in bytes written"),
    ("lifetime.drive_writes", "Lifetime in drive writes"),
    ("lifetime.endurance_used", "Endurance used"),
    ("buffer.policy", "Policy"),
    ("buffer.share", "Buffer's share of the pages"),
    ("ftl.kind", "FTL"),
    ("ftl.capacity", "Capacity"),
    ("ftl.over_provisioning", "Over-provisioning"),
    ("ftl.wear_levelling", "Wear levelling"),
    ("ftl.gc.victim", "Victim rule"),
    ("ftl.placement", "Placement"),
    ("ftl.log_blocks", "Log blocks"),
    ("nand.pages_per_block", "Pages per block"),
    ("nand.read", "Page read time"),
    ("nand.program", "Page program time"),
    ("nand.erase", "Block erase time"),
    ("timing.enabled", "Timing"),
    ("workload.pattern", "Pattern"),
    ("workload.write_ratio", "Write ratio"),
    ("workload.zipf", "Zipf exponent"),
];

const ACRONYMS: [&str; 8] = ["ftl", "nand", "gc", "slc", "ram", "dram", "tbw", "dwpd"];
const COMPRESSED: [&str; 6] = ["gz", "xz", "zst", "bz2", "zip", "tar"];

/// A field of the result or a config key, in words and without its unit.
///
/// ```
/// use flashlab_report::label;
/// assert_eq!(label("ftl.gc.victim"), "Victim rule");
/// assert_eq!(label("latency.read.p99_us"), "Read latency, p99");
/// assert_eq!(label("buffer.cflru.window"), "cflru window");
/// ```
pub fn label(name: &str) -> String {
    let name = name.strip_prefix("config.").unwrap_or(name);
    if let Some((_, label)) = LABELS.iter().find(|(known, _)| *known == name) {
        return (*label).into();
    }
    let path: Vec<_> = name.trim_end_matches("_us").split('.').collect();
    let words = match path[..] {
        // A part keeps its name as it is typed.
        ["buffer" | "ftl", part, parameter] => return in_words(&format!("{part} {parameter}")),
        ["latency", kind, figure] => format!("{kind} latency, {}", figure.replace("p999", "p99.9")),
        ["energy", joules] if joules.ends_with("joules") => joules.replace("joules", "energy"),
        ["energy", part, state @ ("active" | "idle")] => format!("{part} {state} power"),
        ["replay" | "timing" | "time", rest] => rest.into(),
        _ => path.join(" "),
    };
    let words = in_words(&words);
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn in_words(text: &str) -> String {
    let text =
        printable(text).replace("write_back", "write-back").replace("over_prov", "over-prov");
    let word = |word: &str| match word {
        "stddev" => "standard deviation".into(),
        _ if ACRONYMS.contains(&word) => word.to_uppercase(),
        _ => word.into(),
    };
    text.split([' ', '_']).map(word).collect::<Vec<String>>().join(" ")
}

/// Such as `Buffer pages = 256`.
pub(crate) fn setting_name(key: &str, value: &str) -> String {
    format!("{} = {}", label(key), printable(value))
}

/// Whether the key's values are names, such as `lru`, that say what they are without it.
pub(crate) fn names_parts(key: &str) -> bool {
    let parts = ["policy", "kind", "victim", "pattern", "placement", "wear_levelling"];
    parts.iter().any(|part| key.ends_with(part))
}

/// A value in a sentence, where `none` needs its key as a number does.
pub(crate) fn value_name(key: &str, value: &str) -> String {
    if names_parts(key) && value != "none" { printable(value) } else { setting_name(key, value) }
}

/// The short names of traces that were played one after another.
pub(crate) fn short_name(traces: &[String]) -> String {
    printable(&match traces {
        [first, _, _, _, ..] => format!("{} and {} more", shortened(first, 0), traces.len() - 1),
        _ => shortened(&traces.join(" + "), 0),
    })
}

/// For distinct `traces`, names that are as short as they can be and still differ.
pub(crate) fn short_names(traces: &[&str]) -> Vec<String> {
    let mut details = vec![0; traces.len()];
    loop {
        let names = traces.iter().zip(&details).map(|(trace, &detail)| shortened(trace, detail));
        let names: Vec<_> = names.collect();
        let mut uses: HashMap<&str, usize> = HashMap::new();
        names.iter().for_each(|name| *uses.entry(name).or_default() += 1);
        let clashing = (0..traces.len()).filter(|&index| uses[&*names[index]] > 1);
        let can_grow = |&index: &usize| !traces[index].is_empty() && names[index] != traces[index];
        let growing: Vec<_> = clashing.filter(can_grow).collect();
        if growing.is_empty() {
            return names.iter().map(|name| printable(name)).collect();
        }
        growing.into_iter().for_each(|index| details[index] += 1);
    }
}

/// Each step of `detail` adds either the extensions or, without them, one more folder.
fn shortened(trace: &str, detail: usize) -> String {
    let one = |path: &str| {
        let mut slashes = path.rmatch_indices(std::path::is_separator);
        let end = slashes.nth(detail / 2).map_or(path, |(slash, _)| &path[slash + 1..]);
        if detail.is_multiple_of(2) { stem(end).to_owned() } else { end.to_owned() }
    };
    match trace {
        // A sweep may vary the pattern, so a workload has no name of its own.
        "" => "generated workload".into(),
        _ => trace.split(" + ").map(one).collect::<Vec<_>>().join(" + "),
    }
}

/// Without the endings of its compression and its format. A number, as in `disk.0`, is no format.
fn stem(path: &str) -> &str {
    let Some((rest, ending)) = path.rsplit_once('.') else { return path };
    let has_name = rest.chars().next_back().is_some_and(|last| !std::path::is_separator(last));
    match ending {
        _ if !has_name => path,
        _ if COMPRESSED.contains(&ending) => stem(rest),
        _ if ending.chars().all(|c| c.is_ascii_alphabetic()) => rest,
        _ => path,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_names_keep_only_what_tells_traces_apart() {
        let cases = [
            ("/data/msr/hm_0.csv.gz", "hm_0"),
            ("logs/disk.0", "disk.0"),
            ("logs/.hidden", ".hidden"),
            ("2024/monday/io.spc", "monday/io"),
            ("2024/tuesday/io.spc", "tuesday/io"),
            ("t/db.csv", "db.csv"),
            ("t/db.fio.xz", "db.fio.xz"),
            ("a.txt", "a.txt"),
            ("./a.txt", "./a"),
            ("t/x.txt + t/y.txt", "x + y"),
            ("", "generated workload"),
        ];
        assert_eq!(short_names(&cases.map(|(trace, _)| trace)), cases.map(|(_, name)| name));
    }

    #[test]
    fn every_field_has_words_of_its_own() {
        let labels: Vec<_> = crate::fields::names().map(label).collect();
        for (index, label) in labels.iter().enumerate() {
            assert!(!label.contains('_') && !labels[..index].contains(label), "{label}");
        }
    }
}
