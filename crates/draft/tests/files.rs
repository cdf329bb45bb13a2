//! What becomes of the file, the link or the stream that a path names.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use flashlab_draft::Draft;

fn write(path: &Path, text: &str) -> io::Result<()> {
    flashlab_draft::write(path, |out| out.write_all(text.as_bytes()))
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

#[test]
fn a_new_file_has_the_usual_mode_and_a_replaced_one_keeps_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let [path, usual] = ["out", "usual"].map(|name| folder.path().join(name));
    write(&path, "old").unwrap();
    fs::write(&usual, "").unwrap();
    assert_eq!(mode(&path), mode(&usual));
    for wanted in [0o600, 0o775, 0o444] {
        fs::set_permissions(&path, Permissions::from_mode(wanted)).unwrap();
        write(&path, "new").unwrap();
        assert_eq!((mode(&path), fs::read(&path).unwrap()), (wanted, b"new".into()));
    }
}

#[test]
fn a_failed_or_refused_draft_leaves_the_old_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    write(&path, "old").unwrap();
    let half = |out: &mut dyn Write| out.write_all(b"half").and(Err(io::ErrorKind::Other.into()));
    flashlab_draft::write(&path, half).unwrap_err();
    let refusal = Draft::begin(&path).unwrap().publish_new().unwrap_err();
    assert_eq!(refusal.kind(), io::ErrorKind::AlreadyExists);
    write(&folder.path().join("no-such-folder/"), "text").unwrap_err();
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_link_stays_a_link_whether_or_not_its_file_exists() {
    let folder = tempfile::tempdir().unwrap();
    let [link, file, circle] = ["link", "file", "circle"].map(|name| folder.path().join(name));
    symlink("file", &link).unwrap();
    for text in ["created", "replaced"] {
        write(&link, text).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
    }
    symlink("circle", &circle).unwrap();
    assert!(write(&circle, "text").unwrap_err().to_string().contains("loop"));
}

#[test]
fn a_descriptor_is_written_to_and_never_replaced() {
    let name = |descriptor: &dyn AsRawFd| format!("/dev/fd/{}", descriptor.as_raw_fd());
    let (reader, writer) = io::pipe().unwrap();
    write(name(&writer).as_ref(), "piped").unwrap();
    drop(writer);
    assert_eq!(io::read_to_string(reader).unwrap(), "piped");

    let folder = tempfile::tempdir().unwrap();
    let mut log = File::create(folder.path().join("log")).unwrap();
    log.write_all(b"earlier, ").unwrap();
    write(name(&log).as_ref(), "later").unwrap();
    assert_eq!(fs::read(folder.path().join("log")).unwrap(), b"earlier, later");
}
