//! What a run counts.

use flashlab::{Error, Simulation};

use crate::support::{assert_says, config, fio_log, run, simulation};

const TINY: &str = "nand.pages_per_block=4 buffer.policy=none ftl.capacity=40KiB ftl.log_blocks=2";
const THRASHING: &str = "W 0 W 4 W 8 W 12 W 1 W 5 W 9 W 13";

#[test]
fn bast_thrashes_where_fast_does_not() {
    let bast = run(&format!("{TINY} ftl.kind=bast"), THRASHING);
    assert_eq!(
        (bast.ftl.partial_merges, bast.ftl.full_merges, bast.ftl.copies, bast.nand.erases),
        (4, 2, 20, 8)
    );
    let fast = format!("{TINY} ftl.kind=fast ftl.sequential_log=false");
    assert_eq!(run(&fast, THRASHING).nand.erases, 0);
    let one_more = run(&fast, &format!("{THRASHING} W 17"));
    assert_eq!((one_more.ftl.full_merges, one_more.ftl.copies, one_more.nand.erases), (4, 16, 5));
}

#[test]
fn a_merged_log_block_counts_the_logical_blocks_that_it_served() {
    let served = |settings: &str, trace: &str| {
        let ftl = run(&format!("{TINY} ftl.sequential_log=false {settings}"), trace).ftl;
        (ftl.merged_logs.unwrap(), ftl.blocks_per_merged_log)
    };
    assert_eq!(served("ftl.kind=bast", THRASHING), (6, Some(1.0)));
    assert_eq!(served("ftl.kind=fast", THRASHING), (0, None));
    // The logs have pages of four blocks, of one, and of two.
    let two_merges = "W 0 W 4 W 8 W 12 W 16 W 17 W 18 W 19 W 1 W 2 W 5 W 6 W 9 W 10 W 11 W 13 W 14";
    assert_eq!(served("ftl.kind=fast", two_merges), (3, Some(7.0 / 3.0)));
    assert_eq!(served("ftl.kind=fast replay.warmup=13", two_merges), (1, Some(2.0)));
    let overwritten = "W 1 W 5 W 9 W 13 W 1 W 5 W 9 W 13 W 2";
    assert_eq!(served("ftl.kind=fast", overwritten), (0, None), "it is erased, not merged");
    assert_eq!(served("ftl.kind=block", THRASHING), (0, None));
}

#[test]
fn padding_earns_a_warning_where_the_ftl_has_no_merges() {
    let warning = |settings: &str, trace: &str| {
        let warnings = run(&format!("nand.pages_per_block=4 {settings}"), trace).warnings;
        warnings.into_iter().find(|warning| warning.contains("padding"))
    };
    let three_of_four = "W 0 W 1 W 2";
    for (settings, remedy) in [
        ("buffer.policy=bplru", "`buffer.bplru.padding = false`"),
        ("buffer.policy=bplru ftl.kind=none", "`buffer.bplru.padding = false`"),
        ("device_buffer.policy=bplru ftl.kind=dftl", "`device_buffer.bplru.padding = false`"),
        ("buffer.policy=bp-ref buffer.bp-ref.threshold=0.5", "`buffer.bp-ref.threshold = 1`"),
    ] {
        assert_says(&warning(settings, three_of_four).expect(settings), &[remedy, "1 of the 4"]);
        let remedied = format!("{settings} {}", remedy.replace(['`', ' '], ""));
        assert_eq!(warning(&remedied, three_of_four), None);
    }
    for kind in ["block", "bast", "fast", "sast"] {
        assert_eq!(warning(&format!("buffer.policy=bplru ftl.kind={kind}"), three_of_four), None);
    }
    assert_eq!(warning("buffer.policy=bplru", "W 0 W 1 W 2 W 3"), None, "nothing was padded");
}

#[test]
fn busy_time_and_amplification_are_arithmetic() {
    let result = run("ftl.kind=block buffer.policy=none", &fio_log(["write 0 512"]));
    assert_eq!((result.nand.reads, result.nand.programs, result.nand.erases), (64, 64, 1));
    assert_eq!(result.time.busy_us, 64.0 * 20.0 + 64.0 * 200.0 + 1500.0);
    assert_eq!(result.ftl.write_amplification, Some(64.0));
    assert_eq!(result.nand.end_to_end_amplification, Some(256.0));
    assert_eq!(result.buffer, None);
}

#[test]
fn a_request_longer_than_a_piece_still_rewrites_each_block_once() {
    let result = run(
        "ftl.kind=block buffer.policy=none nand.pages_per_block=48",
        &fio_log(["write 2048 20480000"]),
    );
    assert_eq!((result.ftl.writes, result.nand.erases), (10_000, 10_001_u64.div_ceil(48)));
}

#[test]
fn a_request_of_no_bytes_counts_and_touches_nothing() {
    let result = run("", "0,7,0,w,0.0\n0,0,2048,r,0.1\n");
    assert_eq!((result.trace.requests, result.trace.page_refs, result.nand.programs), (2, 1, 0));
}

#[test]
fn single_pages_count_the_same_in_compact_batches_as_one_by_one() {
    for stack in [
        "buffer.policy=none",
        "buffer.policy=bplru ftl.kind=fast",
        "device_buffer.policy=arc",
        "buffer.page_size=4KiB workload.size=2KiB",
        "workload.trim_ratio=0.0002 ftl.kind=dftl",
    ] {
        let settings = format!(
            "{stack} ftl.capacity=8MiB buffer.pages=99 workload.requests=30000 replay.warmup=777"
        );
        assert_eq!(
            simulation(&settings, "").verify(false).run().unwrap(),
            run(&settings, ""),
            "{stack}"
        );
    }
    let worn_out = simulation("ftl.capacity=1MiB buffer.pages=4 nand.endurance=3", "");
    assert_eq!(
        worn_out.run().unwrap_err().to_string(),
        worn_out.verify(false).run().unwrap_err().to_string()
    );
}

#[test]
fn the_warm_up_is_played_but_not_counted() {
    let result = run("replay.warmup=2 ftl.kind=none", "W 1 R 2 R 1 R 3");
    let buffer = result.buffer.unwrap();
    assert_eq!((buffer.hits, buffer.misses, buffer.write_backs), (1, 1, 1));
    assert_eq!((buffer.hit_ratio, buffer.warm_hit_ratio), (Some(0.5), Some(1.0)));
    assert_eq!((result.trace.requests, result.nand.end_to_end_amplification), (4, None));
}

#[test]
fn repeating_is_playing_the_trace_again() {
    let trace: String = (0..5000).map(|n| format!("{},{}\n", n % 3 % 2, n * n % 701)).collect();
    for policy in ["lru", "opt"] {
        let settings = format!("buffer.policy={policy} buffer.pages=50 replay.warmup=6000");
        let (repeated, written_out) =
            (run(&format!("{settings} replay.repeat=3"), &trace), run(&settings, &trace.repeat(3)));
        assert_eq!(
            (repeated.buffer, repeated.nand, repeated.history),
            (written_out.buffer, written_out.nand, written_out.history)
        );
        assert_eq!(repeated.trace.requests, 5000);
    }
}

#[test]
fn opt_in_the_device_buffer_beats_the_others_there() {
    let misses = |policy: &str| {
        let settings = format!(
            "buffer.pages=16 device_buffer.pages=64 device_buffer.policy={policy} workload.pages=256 workload.requests=5000"
        );
        run(&settings, "").device_buffer.unwrap().misses
    };
    assert!(["lru", "arc", "lirs"].into_iter().all(|policy| misses("opt") < misses(policy)));
}

#[test]
fn steady_starts_at_the_closed_form_of_greedy() {
    let settings = "buffer.policy=none ftl.capacity=128MiB ftl.over_provisioning=0.25 workload.write_ratio=1 workload.requests=20000";
    let amplification = |state| {
        Simulation::new(config(&format!("{settings} replay.precondition={state}")))
            .run()
            .unwrap()
            .ftl
            .write_amplification
            .unwrap()
    };
    assert!((amplification("steady") / 2.60 - 1.0).abs() < 0.03, "{}", amplification("steady"));
    assert!(amplification("full") < 1.7);
    assert_eq!(amplification("empty"), 1.0);
}

#[test]
fn the_history_ends_at_the_result() {
    let result =
        run("ftl.capacity=4MiB buffer.pages=8 workload.requests=30000 replay.warmup=1000", "");
    let (history, wear) = (&result.history, result.wear.as_ref().unwrap());
    assert!(history.erases.is_sorted() && (64..=129).contains(&history.erases.len()));
    assert_eq!(
        (history.requests.last(), history.erases.last()),
        (Some(&29_000), Some(&result.nand.erases))
    );
    assert_eq!(history.wear_max.last(), Some(&wear.counted.max));
    assert!(wear.total.mean > wear.counted.mean);
}

#[test]
fn a_result_that_would_mislead_says_what_to_change() {
    assert_says(
        &run("", "R 1 R 2").warnings.concat(),
        &["no writes", "never filled", "buffer.pages", "raised"],
    );
    assert_says(
        &run("ftl.capacity=64MiB", "W 1").warnings.concat(),
        &["ever erased", "replay.repeat"],
    );
    assert_eq!(run("ftl.capacity=32MiB workload.requests=20000", "").warnings, [""; 0]);
}

#[test]
fn wearing_out_fails_the_run_and_is_no_bad_input() {
    let error =
        simulation("ftl.capacity=1MiB buffer.pages=4 nand.endurance=3", "").run().unwrap_err();
    assert!(matches!(error, Error::WornOut { .. }) && !error.is_bad_input(), "{error}");
}
