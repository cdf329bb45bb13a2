//! Writing a trace and reading it back.

use flashlab_trace::{Format, Op, Request, TraceError, TraceWriter, WriteOptions};
use proptest::prelude::*;

use crate::support::{PAGE, assert_says, options, read, read_with, seeded};

const WRITE: Request =
    Request { op: Op::Write, volume: 0, offset: 0, len: 512, time_ns: 0, line: 0 };

fn write(
    format: Format,
    requests: &[Request],
    volumes: &[&str],
) -> Result<(String, Vec<String>), TraceError> {
    let mut text = Vec::new();
    let mut writer = TraceWriter::new(&mut text, format, &WriteOptions::default())?;
    writer.name_volumes(&volumes.iter().map(|name| name.to_string()).collect::<Vec<_>>());
    writer.write(requests)?;
    let notes = writer.finish()?;
    Ok((String::from_utf8(text).unwrap(), notes))
}

/// Any requests, cut down to what the format can hold.
fn holdable(format: Format, raw: Vec<(usize, u32, u64, u64, u64)>) -> Vec<Request> {
    let (offset_unit, len_unit, time_unit) = match format {
        Format::Spc => (512, 1, 1),
        Format::Msr => (1, 1, 100),
        Format::Disksim => (512, 512, 1),
        Format::Fio => (1, 1, 1000),
        _ => (PAGE, 0, 0),
    };
    let (mut time_ns, mut volumes) = (0, 0);
    let request = |(op, volume, offset, len, gap): (usize, u32, u64, u64, u64)| {
        let op = [Op::Read, Op::Write, Op::Trim, Op::Flush]
            [if format == Format::Fio { op } else { op % 2 }];
        let (volume, len) = if format == Format::OpPage {
            (0, PAGE)
        } else {
            (volume.min(volumes), len / len_unit * len_unit)
        };
        let len = match format {
            Format::Disksim => len % (32 << 20),
            Format::Fio => len.max(1),
            _ => len,
        };
        let (offset, len) =
            if op == Op::Flush { (0, 0) } else { (offset / offset_unit * offset_unit, len) };
        let request = Request { op, volume, offset, len, time_ns, line: 0 };
        (time_ns, volumes) = (time_ns + gap * time_unit, volumes.max(volume + 1));
        request
    };
    raw.into_iter().map(request).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn convert_and_read_back_is_the_identity(
        format in prop::sample::select(Format::WRITABLE),
        raw in prop::collection::vec((0..4usize, 0..4u32, prop_oneof![0..1u64 << 24, 0..1u64 << 63], prop_oneof![0..70_000u64, 0..4u64 << 30], 0..1u64 << 34), 1..80),
    ) {
        let requests = holdable(format, raw);
        let (text, notes) = write(format, &requests, &[]).unwrap();
        prop_assert!(notes.iter().all(|note| note.contains("volumes")), "{notes:?}");
        let trace = read_with(&text, &options(|options| options.format = Some(format))).unwrap();
        prop_assert_eq!(trace.content(), &requests[..]);
        if requests.len() > 10 {
            prop_assert_eq!(read(&text).content(), requests);
        }
    }
}

#[test]
fn each_format_is_written_as_its_tools_expect() {
    let requests = [
        Request { offset: 4096, len: 2048, ..WRITE },
        Request { op: Op::Read, len: 2048, time_ns: 1_000_002_000, ..WRITE },
    ];
    let text = |format| write(format, &requests, &["7"]).unwrap().0;
    assert_eq!(text(Format::OpPage), "1,2\n0,0\n");
    assert_eq!(text(Format::Spc), "7,8,2048,w,0.000000\n7,0,2048,r,1.000002\n");
    assert_eq!(
        text(Format::Msr),
        "128166372000000000,host,7,Write,4096,2048,0\n128166372010000020,host,7,Read,0,2048,0\n"
    );
    assert_eq!(text(Format::Disksim), "0 7 8 4 0\n1000002000 7 0 4 1\n");
    let fio = "fio version 3 iolog\n1 F add\n1 F open\n1 F write 4096 2048\n1000003 F read 0 2048\n1000003 F close\n";
    assert_eq!(text(Format::Fio), fio.replace('F', "flashlab-replay.img"));
}

#[test]
fn what_a_format_cannot_hold_is_said() {
    let requests = [
        Request { offset: 2000, len: 100, time_ns: 5, ..WRITE },
        Request { op: Op::Trim, ..WRITE },
        Request { op: Op::Flush, len: 0, ..WRITE },
    ];
    for (format, extent, losses) in [
        (
            Format::OpPage,
            (0, PAGE),
            &["times", "several pages", "part of a page", "trims", "flushes"][..],
        ),
        (Format::Spc, (1536, 564), &["part of a sector", "trims", "flushes"]),
        (Format::Msr, (2000, 100), &["100 ns", "trims", "flushes"]),
        (Format::Disksim, (1536, 1024), &["part of a sector", "trims", "flushes"]),
        (Format::Fio, (2000, 100), &["microsecond"]),
    ] {
        let (text, notes) = write(format, &requests, &[]).unwrap();
        assert!(
            notes.len() == losses.len()
                && notes.iter().zip(losses).all(|(note, loss)| note.contains(loss)),
            "{notes:?}"
        );
        let first =
            read_with(text, &options(|options| options.format = Some(format))).unwrap().requests[0];
        assert_eq!((first.offset, first.len), extent, "{format}");
    }
}

#[test]
fn volumes_stay_apart_and_keep_their_names_where_they_can() {
    let requests = [0, 1, 2].map(|volume| Request { volume, ..WRITE });
    let names = ["web_1", "/dev/sda", "0"];
    let (text, notes) = write(Format::Msr, &requests, &names).unwrap();
    assert_eq!(read(text).summary.volumes, ["web_1", "host_0", "host_1"]);
    assert!(notes[0].contains("/dev/sda is 0, 0 is 1"), "{notes:?}");
    assert!(!write(Format::Fio, &requests, &names).unwrap().0.contains("/dev/"));
    assert_says(write(Format::OpPage, &requests, &names), &["trace.volume"]);
    assert_says(write(Format::Arc, &requests, &names), &["can only be read"]);
}

#[test]
fn a_long_trim_is_split_for_fio_between_pages() {
    let (text, _) =
        write(Format::Fio, &[Request { op: Op::Trim, offset: 100, len: 4 << 30, ..WRITE }], &[])
            .unwrap();
    assert_eq!(
        read(text).extents(),
        [(Op::Trim, 100, (2 << 30) - 100), (Op::Trim, 2 << 30, 2 << 30), (Op::Trim, 4 << 30, 100)]
    );
}

#[test]
fn fio_is_spared_the_empty_requests_at_which_it_would_stop() {
    let empty =
        [Op::Read, Op::Write, Op::Trim, Op::Flush].map(|op| Request { op, len: 0, ..WRITE });
    let (text, notes) = write(Format::Fio, &[&empty[..], &[WRITE]].concat(), &[]).unwrap();
    assert_eq!(read(text).extents(), [(Op::Flush, 0, 0), (Op::Write, 0, 512)]);
    assert_eq!(notes, ["fio cannot hold requests of no bytes: 3 left out"]);
}

#[test]
fn what_mqsim_would_misread_is_split_or_said() {
    let longest = Request { offset: 512, len: 65_535 * 512, ..WRITE };
    let (text, notes) =
        write(Format::Disksim, &[longest, Request { len: 32 << 20, ..longest }], &[]).unwrap();
    assert_eq!(text, "0 0 1 65535 0\n0 0 1 32767 0\n0 0 32768 32768 0\n0 0 65536 1 0\n");
    assert!(matches!(&notes[..], [note] if note.contains("16 bits")), "{notes:?}");
    let (_, notes) = write(Format::Disksim, &[WRITE, Request { volume: 1, ..WRITE }], &[]).unwrap();
    assert!(
        matches!(&notes[..], [note] if note.contains("MQSim") && note.contains("trace.volume")),
        "{notes:?}"
    );
}
