//! Compression, archives and pipes.

use flashlab_trace::{Format, OnError, read_text};

use crate::samples::{self, gzip, packed, tar, utf_16};
use crate::support::{assert_refused, assert_says, options, read, read_with};

#[test]
fn packed_files_give_the_plain_files_requests() {
    let text = samples::text(Format::Msr);
    for (kind, bytes) in packed(text.as_bytes()) {
        assert_eq!(read(&bytes).requests, read(&text).requests, "{kind}");
        assert_eq!(
            read(gzip(&tar(&[("inner", &bytes)]))).requests,
            read(&text).requests,
            "{kind} in an archive"
        );
        if kind != "tar" {
            assert_eq!(
                read(bytes.repeat(2)).extents(),
                samples::extents(Format::Msr).repeat(2),
                "{kind} twice"
            );
        }
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let text = samples::text(Format::Page);
    for (kind, bytes) in packed(text.as_bytes()) {
        let cuts = if kind == "tar" { 300..512 + text.len() } else { 8..bytes.len() };
        for cut in cuts.rev().step_by(3) {
            assert_refused(&bytes[..cut], &[kind, "damaged or truncated"]);
        }
    }
}

#[test]
fn a_wrong_checksum_after_an_archives_member_is_noticed() {
    let mut bytes = gzip(&tar(&[("a", b"7\n")]));
    let checksum = bytes.len() - 6;
    bytes[checksum] ^= 1;
    assert_refused(bytes, &["gzip", "damaged"]);
}

#[test]
fn a_member_chooses_among_several_files() {
    let long_name = format!("{}/b.csv", "folder".repeat(30));
    let archive = tar(&[
        ("set/README", b"Two traces.\n"),
        ("set/._a.csv", b"\0\x05"),
        ("set/a.csv", b"7\n"),
        (&long_name, b"8\n9\n"),
    ]);
    let member = |name: &str| {
        read_with(&archive, &options(|options| options.member = Some(name.to_owned())))
    };
    assert_eq!(member("set/a.csv").unwrap().requests.len(), 1);
    assert_eq!(member("b.csv").unwrap().requests.len(), 2);
    assert_says(member("csv"), &["trace.member", "set/a.csv"]);
    assert_refused(&archive, &["several files", "trace.member", "set/README, set/a.csv"]);
    assert_eq!(read(tar(&[("._a", b"\0\x05"), ("a", b"7\n"), ("empty", b"")])).requests.len(), 1);
}

#[test]
fn endless_layers_are_refused() {
    assert_refused((0..10).fold(b"7\n".to_vec(), |bytes, _| gzip(&bytes)), &["layers"]);
}

#[test]
fn other_text_passes_through_the_same_layers() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [
        b"# \xe9\r\na = 1\r".to_vec(),
        gzip(&utf_16("\u{feff}# é\na = 1\n", u16::to_le_bytes)),
        "\u{feff}# é\na = 1\n".into(),
    ] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(read_text(file.path(), 100).unwrap(), "# é\na = 1\n");
        assert!(read_text(file.path(), 5).unwrap_err().to_string().contains("limit"));
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_can_be_read_twice_once_it_is_spooled() {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    use crate::support::drain;

    // A blkparse trace of one action takes two passes by itself.
    for (format, spooled) in [(Format::Spc, true), (Format::Spc, false), (Format::Blkparse, false)]
    {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(&gzip(samples::text(format).as_bytes())).unwrap();
        drop(writer);
        let files =
            flashlab_trace::TraceFiles::new(vec![format!("/dev/fd/{}", reader.as_raw_fd()).into()]);
        if spooled {
            files.spool().unwrap();
        }
        let pass = || drain(files.clone().open(&Default::default())?);
        assert_eq!(pass().unwrap().extents(), samples::extents(format));
        if spooled || format == Format::Blkparse {
            assert_eq!(pass().unwrap().extents(), samples::extents(format));
        } else {
            assert_says(pass(), &["only once"]);
        }
    }
}

#[test]
fn zeros_may_follow_gzip_but_not_interrupt_it() {
    let padded = [gzip(b"7\n"), vec![0; 100_000]].concat();
    assert_eq!(read(&padded).requests.len(), 1);
    assert_refused([padded, gzip(b"8\n")].concat(), &["gzip", "damaged"]);
}

#[test]
fn zstd_may_have_a_long_window() {
    // A frame with a window of 1 GiB, and one raw block.
    assert_eq!(read(b"\x28\xb5\x2f\xfd\x00\xa0\x11\x00\x007\n").requests.len(), 1);
}

#[test]
fn a_member_of_what_is_no_archive_earns_a_warning() {
    let member = options(|options| options.member = Some("a".to_owned()));
    read_with("7\n", &member).unwrap().assert_warns("trace.member is ignored");
    assert_eq!(read_with(gzip(&tar(&[("a", b"7\n")])), &member).unwrap().summary.warnings, [""; 0]);
}

#[test]
fn joined_archives_are_one_archive() {
    let (a, b) = (tar(&[("a", b"7\n")]), tar(&[("b", b"8\n9\n")]));
    for joined in [
        [&a[..], &b].concat(),
        [gzip(&a), gzip(&b)].concat(),
        [&a[..], &vec![0; 2 << 20], &b].concat(),
    ] {
        assert_refused(&joined, &["several files", "a, b"]);
        let second = options(|options| options.member = Some("b".to_owned()));
        assert_eq!(read_with(joined, &second).unwrap().requests.len(), 2);
    }
    assert_refused(a.repeat(2), &["same name"]);
    assert_refused([a, gzip(&b)].concat(), &["tar", "damaged"]);
}

#[test]
fn skipping_errors_reads_the_whole_lines_before_a_cut() {
    let skip = options(|options| options.on_error = OnError::Skip);
    let text: String =
        (0..150_000u64).map(|line| format!("{}\n", line * line % 1_000_003)).collect();
    let whole = read(&text).requests;
    for (kind, bytes) in packed(text.as_bytes()) {
        let trace = read_with(&bytes[..bytes.len() * 3 / 4], &skip).unwrap();
        assert!(trace.requests.len() > 50_000 && whole.starts_with(&trace.requests), "{kind}");
        trace.assert_warns("before the cut");
    }
    let archive = tar(&[("a", b"17\n18\n19\n")]);
    assert_eq!(read_with(&archive[..512 + 7], &skip).unwrap().requests.len(), 2);
    let mut wrong_checksum = gzip(text.as_bytes());
    *wrong_checksum.iter_mut().nth_back(5).unwrap() ^= 1;
    assert_says(read_with(wrong_checksum, &skip), &["damaged"]);
}

#[test]
fn xz_may_have_a_large_dictionary() {
    let [.., (_, mut xz), _] = packed(b"7\n");
    // The block's header follows the stream's 12 bytes, and names LZMA2 (0x21) and then its dictionary.
    let header = &mut xz[12..24];
    assert_eq!(header[..4], [2, 0, 0x21, 1]);
    header[4] = 36;
    let mut checksum = flate2::Crc::new();
    checksum.update(&header[..8]);
    header[8..].copy_from_slice(&checksum.sum().to_le_bytes());
    assert_eq!(read(xz).requests.len(), 1);
}

#[cfg(unix)]
#[test]
fn a_spooled_pipe_is_read_only_as_far_as_it_is_needed() {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    for (line, outcome) in [("\0", Err("binary")), ("yes\n", Err("not a trace")), ("7\n", Ok(5))] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        let feeder = std::thread::spawn(move || writer.write_all(line.repeat(4 << 20).as_bytes()));
        let files =
            flashlab_trace::TraceFiles::new(vec![format!("/dev/fd/{}", reader.as_raw_fd()).into()]);
        files.spool().unwrap();
        for _ in 0..2 {
            let pass = files
                .open(&options(|options| options.max_requests = Some(5)))
                .and_then(crate::support::drain);
            match outcome {
                Ok(requests) => assert_eq!(pass.unwrap().requests.len(), requests),
                Err(words) => assert_says(pass, &[words]),
            }
        }
        drop((files, reader));
        assert!(feeder.join().unwrap().is_err(), "the pipe of {line:?} was drained");
    }
}
