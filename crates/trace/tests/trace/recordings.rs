//! blkparse's text and blktrace's binary files, which show each request several times.

use flashlab_trace::{Action, Op, ReadOptions};

use crate::samples::{COMPLETED, DISCARD, FLUSH, ISSUED, QUEUED, WRITE, binary_event, gzip, tar};
use crate::support::{Trace, assert_refused, assert_says, options, read, read_among, read_with};

fn events(events: &[&str]) -> String {
    events
        .iter()
        .enumerate()
        .map(|(index, event)| format!("  8,16   0  {index}  0.{index:09}  42  {event}\n"))
        .collect()
}

fn sectors(trace: &Trace) -> Vec<u64> {
    trace.requests.iter().map(|request| request.offset / 512).collect()
}

#[test]
fn one_action_counts() {
    let all = ["Q W 1 + 8 [a]", "G W 9 + 8 [a]", "D W 2 + 8 [a]", "C W 3 + 8 [0]"];
    assert_eq!(sectors(&read(events(&all))), [2]);
    assert_eq!(sectors(&read(events(&[all[0], all[3]]))), [3]);
    assert_eq!(sectors(&read(events(&all[..2]))), [1]);
    let queued = options(|options| options.action = Some(Action::Queued));
    assert_eq!(sectors(&read_with(events(&all), &queued).unwrap()), [1]);
    assert_says(read_with(events(&all[2..]), &queued), &["trace.action", "D and C"]);
}

#[test]
fn the_choice_of_action_looks_at_the_whole_trace() {
    let text = events(&["Q W 1 + 8 [a]"]).repeat(110_000) + &events(&["D W 2 + 8 [a]"]);
    assert_eq!(sectors(&read(text)), [2]);
}

#[test]
fn a_requeue_counts_once_where_completions_show_it() {
    let (issue, other) = ("D W 8 + 8 [a]", "D W 8 + 16 [a]");
    assert_eq!(
        read(events(&[issue, issue, other, "C W 8 + 8 [0]", issue]))
            .extents()
            .iter()
            .map(|extent| extent.2)
            .collect::<Vec<_>>(),
        [4096, 8192, 4096]
    );
    assert_eq!(read(events(&[issue, issue])).requests.len(), 2);
}

#[test]
fn only_a_leading_f_is_a_flush() {
    let trace = read(events(&[
        "D FN [kworker/6:1H]",
        "D WFS 8 + 8 [a b]",
        "D FWFS 16 + 8 (  120) [a]",
        "D DS 24 + 64 [a]",
        "D N 0 (00 ..) [a]",
        "D R 36 (12 01 00 ..) [a]",
        "m N cfq42 insert_request",
        "UT N [swapper] 1",
        "D RA 0 + 0 [a]",
    ]));
    assert_eq!(
        trace.extents(),
        [
            (Op::Flush, 0, 0),
            (Op::Write, 4096, 4096),
            (Op::Flush, 0, 0),
            (Op::Write, 8192, 4096),
            (Op::Trim, 12288, 32768)
        ]
    );
}

#[test]
fn the_summary_is_passed_over_but_a_cut_event_is_not() {
    let text = events(&["D W 8 + 128 [a]"; 3]);
    let summary = "CPU0 (sdb):\n Reads Queued:   0,  0KiB\t Writes Queued:  3,  192KiB\nfio (42)\nThroughput (R/W): 0KiB/s / 1KiB/s\n";
    assert_eq!(read(format!("Input file sdb.blktrace.0 added\n{text}{summary}")).requests.len(), 3);
    for cut in ["D W 8 + 12", "D W 8 +", "D W 8", "D W", "D"] {
        assert_refused(text.clone() + events(&[cut]).trim_end(), &["line 4", "cut off"]);
    }
}

fn cpu_files(big_endian: bool) -> [Vec<u8>; 2] {
    let file = |cpu: u8, events: &[(u64, u32, u64, u32)]| {
        let record = |&(ns, action, sector, bytes): &_| {
            let mut record = binary_event(ns, action, sector, bytes, big_endian);
            record[if big_endian { 43 } else { 40 }] = cpu;
            record
        };
        events.iter().flat_map(record).collect()
    };
    [
        file(
            0,
            &[
                (5, 1 << 26, 0, 0),
                (10, QUEUED | WRITE, 1, 512),
                (20, ISSUED | WRITE, 1, 512),
                (50, ISSUED | FLUSH, 0, 0),
            ],
        ),
        file(
            1,
            &[
                (30, ISSUED, 2, 1024),
                (35, ISSUED | WRITE, 1, 512),
                (40, COMPLETED | WRITE, 1, 512),
                (60, ISSUED | WRITE | DISCARD, 8, 4096),
            ],
        ),
    ]
}

#[test]
fn a_set_of_binary_files_is_read_once_and_merged_by_time() {
    for (big_endian, named) in
        [(false, &["d.blktrace.1"][..]), (true, &["d.blktrace.10", "d.blktrace.0", "d.blktrace.1"])]
    {
        let [first, second] = cpu_files(big_endian);
        let files = [
            ("d.blktrace.0", &first[..]),
            ("d.blktrace.1", &gzip(&second)),
            ("d.blktrace.10", &[]),
            ("e.blktrace.2", &first),
        ];
        let trace = read_among(&files, named, &ReadOptions::default()).unwrap();
        assert_eq!(
            trace.extents(),
            [
                (Op::Write, 512, 512),
                (Op::Read, 1024, 1024),
                (Op::Flush, 0, 0),
                (Op::Trim, 4096, 4096)
            ]
        );
        assert_eq!(trace.times_ns(), [0, 10, 30, 40]);
        assert_eq!((&*trace.summary.format, &*trace.summary.volumes[0]), ("blktrace", "8:16"));
    }
}

#[test]
fn a_damaged_binary_file_is_refused() {
    let [mut file, _] = cpu_files(false);
    assert_eq!(read(&file).requests.len(), 2);
    assert_refused(&file[..file.len() - 1], &["record 4", "truncated"]);
    file[51] = 6;
    assert_refused(file, &["record 2", "version 7"]);
}

#[test]
fn a_set_that_is_joined_or_archived_is_still_merged_by_time() {
    let [first, second] = cpu_files(false);
    let files = [("d.blktrace.0", &first[..]), ("d.blktrace.1", &second[..])];
    let set = read_among(&files, &["d.blktrace.0"], &ReadOptions::default()).unwrap().content();
    assert_eq!(read([&first[..], &second].concat()).content(), set);
    assert_eq!(read([&second[..], &first].concat()).content(), set);
    assert_eq!(read(gzip(&tar(&files))).content(), set);

    let archive =
        tar(&[("x/d.blktrace.0", &first), ("x/e.blktrace.0", &first), ("x/d.blktrace.1", &second)]);
    let member = options(|options| options.member = Some("d.blktrace.1".to_owned()));
    assert_eq!(read_with(&archive, &member).unwrap().content(), set);
    assert_refused(archive, &["several files", "trace.member"]);
}

#[test]
fn joined_recordings_are_not_shuffled_together() {
    let late = binary_event(9_000_000_000, ISSUED, 1, 512, false);
    let [first, second] = cpu_files(false);
    assert_refused([late, second, first].concat(), &["another recording starts at record 7"]);
}

#[test]
fn a_request_that_completes_in_parts_is_no_longer_in_flight() {
    let issue = "D W 1000 + 256 [a]";
    let text = events(&[issue, "C W 1000 + 128 [0]", "C W 1128 + 128 [0]", issue]);
    assert_eq!(sectors(&read(text)), [1000, 1000]);
}

#[test]
fn a_device_without_the_counted_action_is_named() {
    let stacked = events(&["Q W 1 + 8 [a]", "C W 1 + 8 [0]"]).replace("8,16", "253,0");
    let text = stacked + &events(&["Q W 2 + 8 [a]", "D W 2 + 8 [a]", "C W 2 + 8 [0]"]);
    read(&text).assert_warns("the requests of 253:0 are left out");
    let volume = options(|options| options.volume = Some("253:0".to_owned()));
    assert_says(read_with(text, &volume), &["no volume `253:0`", "trace.action = \"Q\""]);
}

#[test]
fn a_gap_in_a_set_earns_a_warning() {
    let [first, second] = cpu_files(false);
    let read_with_second = |name| {
        let files = [("d.blktrace.0", &first[..]), (name, &second[..])];
        read_among(&files, &[name], &ReadOptions::default()).unwrap()
    };
    read_with_second("d.blktrace.2").assert_warns("no file for processor 1");
    assert!(!read_with_second("d.blktrace.1").summary.warnings.concat().contains("processor"));
}
