//! Made-up results.

use flashlab::RunResult;
use flashlab::result::Study;
use serde_json::{Value, json};

pub const HOSTILE: &str = "=<script>alert(\"x\")</script>,'$(reboot)\u{1b}[2J";

/// A log-block FTL under a buffer, with `changes` laid over it.
pub fn run_with(changes: Value) -> RunResult {
    let bins = [(0, 40), (1, 0), (2, 59), (3, 1)];
    let bins = bins.map(|(erases, blocks)| json!({"from": erases, "to": erases, "blocks": blocks}));
    let spread = json!({"min": 0, "max": 3, "mean": 1.21, "stddev": 0.993, "histogram": bins});
    let mut wear = spread.clone();
    wear["total"] = spread;
    wear["map"] = json!({"blocks_per_cell": 25, "erases": [0, 20, 50, 51], "max": [0, 2, 2, 3]});
    let mut result = serde_json::to_value(RunResult::default()).unwrap();
    let usual = json!({
        "traces": ["oltp.spc"],
        "config": {"seed": 1, "buffer": {"policy": "lru", "pages": 1024}, "ftl": {"kind": "fast"}},
        "device": {"logical_pages": 5120, "physical_blocks": 100, "over_provisioning": 0.25,
            "page_bytes": 2048, "pages_per_block": 64},
        "trace": {"format": "spc", "requests": 10000, "reads": 6000, "writes": 4000,
            "bytes_read": 12288000, "bytes_written": 8192000, "distinct_pages": 3000},
        "buffer": {"hits": 4000, "misses": 6000, "hit_ratio": 0.4, "warm_hit_ratio": 0.5714,
            "fetches": 3500, "write_backs": 2500, "padding_writes": 0},
        "ftl": {"reads": 3500, "writes": 2500, "copies": 5500, "switch_merges": 1,
            "partial_merges": 12, "full_merges": 80, "write_amplification": 3.2},
        "nand": {"reads": 9000, "programs": 8000, "erases": 121, "end_to_end_amplification": 2.0},
        "wear": wear,
        "time": {"busy_us": 1961500.0},
        "energy": {"joules": 0.05, "nand_joules": 0.03, "dram_joules": 0.02},
        "warnings": ["the buffer never filled"],
    });
    overlay(&mut result, usual);
    overlay(&mut result, changes);
    serde_json::from_value(result).unwrap()
}

fn overlay(base: &mut Value, changes: Value) {
    match changes {
        Value::Object(members) if base.is_object() => {
            members.into_iter().for_each(|(name, value)| overlay(&mut base[name], value));
        }
        other => *base = other,
    }
}

/// A drive with units, planes and an SLC cache, which wrote 10,000 units for every cause.
pub fn drive_run() -> RunResult {
    run_with(json!({
        "config": {"ftl": {"kind": "dftl"}},
        "device": {"page_bytes": 16384, "units_per_page": 4, "planes": 4,
            "usable_over_provisioning": 0.125},
        "ftl": {"copies": 6000, "folds": 2000, "wear_levelling_copies": 300, "padding_writes": 500,
            "metadata_writes": 1000, "map_hit_ratio": 0.75, "map_reads": 1500, "gc_runs": 70,
            "wear_levelling_moves": 2, "switch_merges": 0, "partial_merges": 0, "full_merges": 0,
            "write_amplification": 4.0},
        "nand": {"programs": 2500, "slc_erases": 40},
    }))
}

/// A run with every optional section.
pub fn deep_run() -> RunResult {
    let latency = |scale: f64| {
        json!({"mean_us": 40.0 * scale, "p50_us": 20.0 * scale, "p99_us": 900.0 * scale,
            "p999_us": 1500.0 * scale, "max_us": 2000.0 * scale,
            "quantiles": [[0.0, 20.0 * scale], [0.99, 900.0 * scale], [1.0, 2000.0 * scale]]})
    };
    let milestone = |bytes: u64| {
        json!({"host_bytes_written": bytes, "tbw": bytes as f64 / 1e12, "drive_writes": 300.0,
            "endurance_used": 0.36, "years": 2.5, "dwpd": 0.164})
    };
    let mut lifetime = milestone(3 << 30);
    let rest = json!({"end": milestone(4 << 30), "estimated": true, "bytes_per_day": 1048576.0,
        "warranty_years": 5.0});
    overlay(&mut lifetime, rest);
    run_with(json!({
        "device_buffer": {"hits": 1, "misses": 3, "hit_ratio": 0.25, "warm_hit_ratio": null,
            "fetches": 2, "write_backs": 1, "padding_writes": 63},
        "flash_cache": {"hits": 9, "misses": 1, "hit_ratio": 0.9, "disk_reads": 1,
            "disk_writes": 7, "disk_bytes": 16384, "disk_busy_us": 26400.0, "set_swaps": 0},
        "time": {"elapsed_us": 2e6, "iops": 5000.0, "bytes_per_second": 1.024e7,
            "die_utilisation": 0.98},
        "latency": {"read": latency(1.0), "write": latency(10.0), "history": {
            "time_us": [1e6, 2e6], "read_mean_us": [30.0, 50.0], "read_max_us": [90.0, 2000.0],
            "write_mean_us": [null, 400.0], "write_max_us": [null, 20000.0]}},
        "energy": {"joules": 0.09, "controller_joules": 0.04, "watts": 0.045},
        "lifetime": lifetime,
        "history": {"requests": [5000, 10000], "host_bytes_written": [4096000, 8192000],
            "erases": [50, 121], "write_amplification": [null, 3.5], "wear_min": [0, 0],
            "wear_mean": [0.5, 1.21], "wear_max": [1, 3], "wear_stddev": [0.5, 0.993]},
    }))
}

/// A point with these erases and write-backs, or a failed one.
pub fn point(trace: &str, values: &[&str], cost: Result<u64, &str>) -> Value {
    let run = |cost| run_with(json!({"nand": {"erases": cost}, "buffer": {"write_backs": cost}}));
    let bounds = cost.ok().map(|_| json!({"misses": 4000, "write_backs": 100}));
    json!({"trace": trace, "values": values, "result": cost.map(run), "bounds": bounds})
}

pub fn study(varied: &[&str], points: impl IntoIterator<Item = Value>) -> Study {
    let points: Vec<_> = points.into_iter().collect();
    serde_json::from_value(json!({"varied": varied, "points": points})).unwrap()
}

/// The lines, each with single spaces.
pub fn squeezed(text: &str) -> Vec<String> {
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}
