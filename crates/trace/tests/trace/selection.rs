//! Several files, and choosing a part of them.

use flashlab_trace::{Format, ReadOptions};

use crate::samples;
use crate::support::{Trace, assert_says, options, read, read_among, read_with};

const SECOND: u64 = 1_000_000_000;

fn lines(trace: &Trace) -> Vec<u64> {
    trace.requests.iter().map(|request| request.line).collect()
}

fn part(change: impl FnOnce(&mut ReadOptions)) -> Result<Trace, flashlab_trace::TraceError> {
    read_with(samples::text(Format::Msr), &options(change))
}

#[test]
fn files_play_one_after_another_and_share_their_volumes() {
    let files: [(&str, &[u8]); 3] = [
        ("a", b"3,0,512,w,5.0\n1,0,512,w,7.0\n"),
        ("b", b"1,R,0,512,900\n1,R,0,512,901\n"),
        ("c", b"7\n"),
    ];
    let trace = read_among(&files, &["a", "b", "c"], &ReadOptions::default()).unwrap();
    assert_eq!(trace.times_ns(), [0, 2 * SECOND, 2 * SECOND, 2 * SECOND + 1000, 2 * SECOND + 1000]);
    assert_eq!((trace.volumes(), lines(&trace)), (vec![0, 1, 1, 1, 2], vec![1, 2, 1, 2, 1]));
    assert_eq!(trace.summary.format, "spc+alibaba+page");
}

#[test]
fn volumes_are_ordered_as_numbers() {
    let trace = read(
        ["web,10", "web,9", "HM,11", "Web,9"]
            .map(|volume| format!("1,{volume},Read,0,512,1\n"))
            .concat(),
    );
    assert_eq!(trace.summary.volumes, ["web_10", "web_9", "hm_11"]);
    assert_eq!(trace.summary.volume_order, [2, 1, 0]);
}

#[test]
fn one_volume_becomes_a_trace_of_its_own() {
    let trace = part(|options| options.volume = Some("WEB,1".to_owned())).unwrap();
    assert_eq!(
        (&lines(&trace)[..3], &trace.times_ns()[..3]),
        (&[3, 4, 7][..], &[0, SECOND, 4 * SECOND][..])
    );
    assert_eq!((trace.volumes(), trace.summary.volumes), (vec![0; 30], vec!["web_1".to_owned()]));
    assert_says(
        part(|options| options.volume = Some("2".to_owned())),
        &["trace.volume", "web_0, web_1"],
    );
}

#[test]
fn a_range_of_requests_or_of_time_can_be_chosen() {
    let by_count =
        part(|options| (options.skip_requests, options.max_requests) = (2, Some(3))).unwrap();
    let by_time =
        part(|options| (options.start_ns, options.end_ns) = (2 * SECOND, Some(5 * SECOND)))
            .unwrap();
    assert_eq!((lines(&by_count), by_count.volumes()), (vec![3, 4, 5], vec![0, 0, 1]));
    assert_eq!(by_count.summary.volume_order, [1, 0]);
    assert_eq!(by_time.requests, by_count.requests);
}

#[test]
fn what_follows_the_range_is_not_judged() {
    let first_two = options(|options| options.max_requests = Some(2));
    assert_eq!(read_with("7\n8\n9\ncut", &first_two).unwrap().requests.len(), 2);
}

#[test]
fn a_range_that_holds_nothing_is_refused() {
    assert_says(part(|options| options.skip_requests = 60), &["trace.skip_requests", "60"]);
    assert_says(part(|options| options.start_ns = 60 * SECOND), &["trace.start"]);
    assert_says(part(|options| options.end_ns = Some(0)), &["trace.end"]);
    assert_says(read_with("7\n", &options(|options| options.end_ns = Some(SECOND))), &["no times"]);
}
