//! Compression, archives and pipes.

use flashlab_trace::{Format, read_text};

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
