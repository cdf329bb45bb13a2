//! `direct`, `pack` and `wrap`.

use crate::support::{assert_says, fio_log, refusal, run, simulation};

const TWO_VOLUMES: &str = "7,0,2048,w,0.0\n2,0,2048,w,0.1\n";

#[test]
fn direct_names_the_line_and_the_ways_out() {
    let past_the_end = refusal(simulation("ftl.capacity=1MiB", "1,5\n1,512\n").run());
    assert_says(&past_the_end, &["line 2", "2MiB", "pack", "wrap"]);
    let second_volume = refusal(simulation("ftl.capacity=1MiB", TWO_VOLUMES).run());
    assert_says(&second_volume, &["line 2", "pack", "trace.volume"]);
}

#[test]
fn the_capacity_that_an_error_names_is_enough() {
    // The highest address comes several batches after the first that is too high.
    let pages = [600].into_iter().chain([7; 20_000]).chain([3000, 900]);
    let trace: String = pages.map(|page| format!("1,{page}\n")).collect();
    for page_bytes in [2048, 1536] {
        let with = |capacity: &str| {
            simulation(&format!("nand.page_size={page_bytes} ftl.capacity={capacity}"), &trace)
                .run()
        };
        let message = refusal(with("768KiB"));
        assert_says(&message, &["line 1:", "`auto`"]);
        let named = message.split_once("needs ").and_then(|(_, rest)| rest.split_once(':'));
        assert_eq!(with(named.unwrap().0).unwrap().trace.writes, 20_003);
    }
}

#[test]
fn no_capacity_is_named_where_none_would_do() {
    for (trace, why) in [
        ("1,600\n1,9000000000\n", "too far"),
        ("0,4096,2048,w,0.0\n1,0,2048,w,0.1\n", "several volumes"),
        (&format!("{}1,x\n", "1,600\n".repeat(20_000)), "not read to its end"),
    ] {
        let message = refusal(simulation("ftl.capacity=1MiB", trace).run());
        assert_says(&message, &[why, "`auto`"]);
        assert!(!message.contains("raise"), "{message}");
    }
}

#[test]
fn without_an_ftl_there_is_no_capacity_to_exceed() {
    let result = run("ftl.kind=none ftl.capacity=1MiB", "W 4000000000000 R 4000000000000");
    assert_eq!((result.nand.programs, result.device), (1, None));
}

#[test]
fn an_auto_capacity_fits_the_trace() {
    let pages = |settings| run(settings, "W 3 R 1000 W 1001").device.unwrap().logical_pages;
    assert_eq!((pages(""), pages("replay.addressing=direct")), (128, 1024));
    assert_says(&refusal(simulation("replay.addressing=wrap", "W 3").run()), &["ftl.capacity"]);
    assert_says(
        &refusal(simulation("replay.addressing=pack ftl.capacity=128KiB", "W 3 W 999").run()),
        &["256KiB"],
    );
}

#[test]
fn pack_keeps_volumes_apart_and_wrap_does_not() {
    assert_eq!(run("", TWO_VOLUMES).nand.programs, 2);
    assert_eq!(run("replay.addressing=wrap ftl.capacity=1MiB", TWO_VOLUMES).nand.programs, 1);
}

#[test]
fn pack_keeps_offsets_and_the_order_of_blocks() {
    let trace = |spread: u64| {
        (0..3000)
            .map(|n| n * n % 1021)
            .map(|page| format!("1,{}\n", page / 64 * spread * 64 + page % 64))
            .collect::<String>()
    };
    let settings = "ftl.kind=sast buffer.policy=spatial-clock buffer.pages=40 ftl.log_blocks=4";
    let (sparse, dense) = (
        run(settings, &trace(1_000_003)),
        run(&format!("{settings} replay.addressing=direct"), &trace(1)),
    );
    assert_eq!((sparse.ftl, sparse.wear), (dense.ftl, dense.wear));
}

#[test]
fn pack_clips_a_trim_to_the_blocks_that_it_kept() {
    let far = 1_u64 << 40;
    let requests = [format!("write {far} 4096"), "write 0 4096".into(), format!("trim 2048 {far}")];
    assert_eq!(run("", &fio_log(requests)).buffer.unwrap().write_backs, 2);
}

#[test]
fn wrap_carries_a_request_round_the_end() {
    let trace = fio_log(["write 129024 4096", "read 262144 2048", "trim 4096 1099511627776"]);
    let buffer = run("replay.addressing=wrap ftl.capacity=128KiB", &trace).buffer.unwrap();
    assert_eq!((buffer.hits, buffer.misses, buffer.write_backs), (1, 2, 0));
}

#[test]
fn wrap_needs_no_ftl() {
    let trace = fio_log(["read 6144 4096", "read 0 2048"]);
    for kind in ["page", "none"] {
        let settings = format!("replay.addressing=wrap ftl.capacity=8KiB ftl.kind={kind}");
        let buffer = run(&settings, &trace).buffer.unwrap();
        assert_eq!((buffer.hits, buffer.misses), (1, 2), "{kind}");
    }
}

/// Verifying a run checks that `opt` met exactly the references that it was promised.
#[test]
fn opt_foresees_what_happens_at_the_end_of_the_device() {
    for stack in [
        "ftl.kind=none buffer.policy=opt buffer.pages=9",
        "buffer.policy=none device_buffer.policy=opt device_buffer.pages=9",
        "buffer.policy=bplru buffer.pages=9 device_buffer.policy=opt device_buffer.pages=9",
    ] {
        let settings = format!(
            "{stack} nand.pages_per_block=8 ftl.capacity=70KiB replay.addressing=wrap \
             workload.pages=500 workload.size=6KiB workload.requests=2000"
        );
        assert_eq!(run(&settings, "").trace.page_refs, 6000);
    }
}
