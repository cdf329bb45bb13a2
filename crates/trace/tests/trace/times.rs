//! Time stamps that cannot be taken as they stand.

use flashlab_trace::{Format, TimeUnit};

use crate::support::{options, read, read_with};

const SECOND: u64 = 1_000_000_000;
const YEAR: u64 = 365 * 86_400;

fn spc(seconds: impl IntoIterator<Item = u64>) -> String {
    seconds.into_iter().map(|second| format!("0,8,512,w,{second}.0\n")).collect()
}

fn seconds(text: &str) -> Vec<u64> {
    read(text).times_ns().iter().map(|ns| ns / SECOND).collect()
}

#[test]
fn a_wild_stamp_arrives_with_its_predecessor_wherever_a_batch_ends() {
    for wild in [1, 2000, 4094, 4095, 4096, 8191] {
        let text = spc((0..9000)
            .map(|second| if second == wild { (wild % 2 * 39 + 1) * YEAR } else { second }));
        let expected = (0..9000).map(|second| second - u64::from(second == wild));
        assert!(seconds(&text).into_iter().eq(expected), "{wild}");
        read(&text).assert_warns(&format!("line {}: the time stamp is far ahead", wild + 1));
        let first_hour = options(|options| options.end_ns = Some(3600 * SECOND));
        assert_eq!(read_with(&text, &first_hour).unwrap().requests.len(), 3600);
    }
}

#[test]
fn a_few_wild_stamps_in_a_row_are_wild_too_and_so_is_one_that_dwarfs_a_short_trace() {
    assert_eq!(seconds(&spc([0, 1, YEAR, YEAR, YEAR + 1, 2, 3])), [0, 1, 1, 1, 1, 2, 3]);
    assert_eq!(seconds(&spc([0, 1, 50, 2, 3])), [0, 1, 1, 2, 3]);
}

#[test]
fn a_jump_of_decades_takes_no_time_however_long_the_stamps_stay_there() {
    let stamps = (0..3).chain(40 * YEAR..40 * YEAR + 100);
    assert_eq!(seconds(&spc(stamps.clone())).last(), Some(&101));
    let text = spc(stamps.chain(3..6));
    assert_eq!(seconds(&text).last(), Some(&103));
    read(text).assert_warns("line 4: the time stamp is far ahead");
}

#[test]
fn a_pause_or_a_restart_is_not_wild() {
    for (stamps, arrivals) in [
        ([0, 1, 900, 901, 902], [0, 1, 900, 901, 902]),
        ([0, 100, 200, 0, 100], [0, 100, 200, 200, 300]),
    ] {
        assert_eq!(seconds(&spc(stamps)), arrivals);
        assert_eq!(read(spc(stamps)).summary.warnings, [""; 0]);
    }
}

#[test]
fn a_wild_stamp_at_either_end_earns_a_warning() {
    read(spc([0, 1, 2, YEAR])).assert_warns("one pause of 8759 hours");
    read(spc([0, YEAR, YEAR + 1])).assert_warns("one pause of 8760 hours");
}

#[test]
fn a_shorter_pause_earns_it_only_at_an_end_of_many_requests() {
    let burst = |second: u64, requests: u64| -> String {
        (0..requests).map(|tick| format!("0,8,512,w,{second}.{tick:02}\n")).collect()
    };
    read(burst(0, 99) + &burst(2000, 1)).assert_warns("one pause of 1999 s");
    read(burst(0, 1) + &burst(2000, 99)).assert_warns("one pause of 2000 s");
    for (before, second, after) in [(5, 2000, 1), (50, 2000, 50), (99, 20, 1)] {
        assert_eq!(read(burst(0, before) + &burst(second, after)).summary.warnings, [""; 0]);
    }
}

#[test]
fn disksim_times_with_nine_decimals_suggest_seconds() {
    let text = "100.123456789 0 2048 8 1\n101.123456789 0 4096 8 0\n";
    read(text).assert_warns("trace.time_unit");
    let told =
        read_with(text, &options(|options| options.time_unit = Some(TimeUnit::Seconds))).unwrap();
    assert_eq!((told.times_ns(), told.summary.warnings), (vec![0, SECOND], vec![]));
    assert_eq!(read(text.replace("789 ", " ")).summary.warnings, [""; 0]);
}

#[test]
fn fio_waits_until_milliseconds_since_its_start_unless_its_manual_is_asked_for() {
    let waits =
        [2000, 3000, 2500, 3001].map(|wait| format!("a wait {wait} 0\na read 0 512\n")).concat();
    let log = format!("fio version 2 iolog\na read 0 512\n{waits}");
    assert_eq!(read(&log).times_ns(), [0, 2000, 3000, 3000, 3001].map(|ms| ms * 1_000_000));
    read(&log).assert_warns("`wait`");
    let manual = options(|options| {
        (options.format, options.time_unit) = (Some(Format::Fio), Some(TimeUnit::Microseconds));
    });
    assert_eq!(
        read_with(log, &manual).unwrap().times_ns(),
        [0, 2000, 5000, 7500, 10_501].map(|us| us * 1000)
    );
    let version_3 = read("fio version 3 iolog\n1 a read 0 512\n1 a wait 9 0\n2 a read 0 512\n");
    assert_eq!(version_3.times_ns(), [0, 1000]);
    version_3.assert_warns("passed over");
}
