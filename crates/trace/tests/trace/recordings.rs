//! blkparse's text and blktrace's binary files, which show each request several times.

use flashlab_trace::{Action, Fua, OnError, Op, ReadOptions, TraceFiles};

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
    let summary = "CPU0 (sdb):\n Reads Queued:   0,  0KiB\t Writes Queued:  3,  192KiB\nfio (42)\nThroughput (R/W): 0KiB/s / 1KiB/s\nTrace started at Tue Nov 14 22:13:20 2023\n";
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
    assert_says(read_with(&text, &volume), &["no volume `253:0`"]);
    read(text).assert_warns("trace.action = \"Q\"");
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

#[test]
fn a_write_is_no_requeue_of_a_read() {
    let (issue, ends) = (["D R 8 + 8 [a]", "D W 8 + 8 [a]"], ["C W 8 + 8 [0]", "C R 8 + 8 [0]"]);
    let trace = read(events(&[issue[0], issue[1], ends[0], issue[0], issue[1], ends[1]]));
    assert!(trace.requests.iter().map(|request| request.op).eq([Op::Read, Op::Write, Op::Write]));
}

/// A record of version 8, for the device 8,16.
fn version_8(ns: u64, action: u64, sector: u64, bytes: u32, cpu: u8, big_endian: bool) -> Vec<u8> {
    let mut record = binary_event(ns, 42, sector, bytes, big_endian);
    let action = if big_endian { action.to_be_bytes() } else { action.to_le_bytes() };
    record[if big_endian { 3 } else { 0 }] = 8;
    record[if big_endian { 43 } else { 40 }] = cpu;
    record.splice(48..48, [0; 12]);
    record.splice(32..36, action);
    record
}

#[test]
fn version_8_is_read_in_either_byte_order_even_when_joined() {
    for big_endian in [false, true] {
        let record = |ns, action: u32, cpu| version_8(ns, action.into(), ns, 512, cpu, big_endian);
        let trace = read(
            [record(1, ISSUED | WRITE, 0), record(3, ISSUED | DISCARD, 0), record(2, ISSUED, 1)]
                .concat(),
        );
        assert_eq!(
            trace.extents(),
            [(Op::Write, 512, 512), (Op::Read, 1024, 512), (Op::Trim, 1536, 512)]
        );
        assert_eq!(trace.summary.volumes, ["8:16"]);
    }
}

#[test]
fn zone_appends_fill_their_zone_until_it_is_reset() {
    let (append, reset) = ("D ZAS 1000 + 8 [a]", "D ZRS 1000 + 0 [a]");
    let done = ["C ZAS 1040 + 8 [0]", "C ZAS 1048 + 8 [0]"];
    let text = events(&[append, append, done[0], done[0], done[1], reset, append]);
    let (append, reset) = (u64::from(WRITE) | 1 << 32, u64::from(WRITE) | 1 << 33);
    let binary = [
        (append | 7, 1000),
        (append | 7, 1000),
        (append | 8, 1040),
        (append | 8, 1040),
        (append | 8, 1048),
        (reset | 7, 1000),
        (append | 7, 1000),
    ]
    .map(|(action, sector)| {
        version_8(0, action, sector, if action == reset | 7 { 0 } else { 4096 }, 0, false)
    });
    for recording in [text.into_bytes(), binary.concat()] {
        let trace = read(&recording);
        assert_eq!(
            trace.extents(),
            [1000, 1008, 1000].map(|sector| (Op::Write, sector * 512, 4096))
        );
        trace.assert_warns("zone appends (3 in all)");
        let completed = options(|options| options.action = Some(Action::Completed));
        assert_eq!(sectors(&read_with(recording, &completed).unwrap()), [1040, 1048]);
    }
}

#[test]
fn data_that_is_no_read_write_or_trim_is_not_dropped_in_silence() {
    read(events(&["D W 8 + 8 [a]", "D NS 8 + 8 [a]"])).assert_warns("(1 in all) are left out");
}

#[test]
fn fua_earns_a_warning_or_a_flush() {
    let text = events(&["D WFS 8 + 8 [a]", "D WS 16 + 8 [a]"]).into_bytes();
    let binary = [(1 << 31, 8), (0, 16)]
        .map(|(fua, sector)| binary_event(0, ISSUED | WRITE | fua, sector, 4096, false));
    for recording in [text, binary.concat()] {
        assert_eq!(sectors(&read(&recording)), [8, 16]);
        read(&recording).assert_warns("trace.fua");
        let trace = read_with(recording, &options(|options| options.fua = Fua::Flush)).unwrap();
        assert!(trace.requests.iter().map(|request| request.op).eq([
            Op::Write,
            Op::Flush,
            Op::Write
        ]));
        assert_eq!(trace.summary.warnings, [""; 0]);
    }
}

#[test]
fn warnings_are_there_after_an_error_and_after_an_early_end() {
    let text = events(&["D WFS 8 + 8 [a]"; 5000]) + "cut";
    let mut source = TraceFiles::from_text("typed", &text).open(&ReadOptions::default()).unwrap();
    while source.next_batch(&mut Vec::new()).is_ok_and(|more| more) {}
    assert!(source.summary().warnings.concat().contains("5000 in all"));
    read_with(text, &options(|options| options.max_requests = Some(1)))
        .unwrap()
        .assert_warns("FUA");
}

#[test]
fn a_wild_stamp_does_not_hold_back_its_processors_events() {
    let file = |events: &[(u64, u64)]| -> Vec<u8> {
        events
            .iter()
            .flat_map(|&(ns, sector)| binary_event(ns, ISSUED, sector, 512, false))
            .collect()
    };
    let (first, second) = (file(&[(1, 1), (1 << 60, 2), (3, 3)]), file(&[(4, 4), (5, 5)]));
    let files = [("d.blktrace.0", &first[..]), ("d.blktrace.1", &second[..])];
    let trace = read_among(&files, &["d.blktrace.0"], &ReadOptions::default()).unwrap();
    assert_eq!((sectors(&trace), trace.times_ns()), (vec![1, 2, 3, 4, 5], vec![0, 0, 2, 3, 4]));
}

#[test]
fn skipping_errors_reads_the_records_before_a_cut() {
    let joined = cpu_files(false).concat();
    let skip = options(|options| options.on_error = OnError::Skip);
    let trace = read_with(&joined[..joined.len() - 9], &skip).unwrap();
    assert_eq!(trace.requests.len(), 3);
    trace.assert_warns("record 8 is cut off");
}
