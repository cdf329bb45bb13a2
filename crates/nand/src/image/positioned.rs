//! Reads and writes at an offset: one system call where the platform has it.

use std::fs::File;
use std::io;
#[cfg(not(unix))]
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
#[cfg(unix)]
use std::os::unix::fs::FileExt;

#[cfg(unix)]
pub fn read_at(file: &File, at: u64, out: &mut [u8]) -> io::Result<()> {
    file.read_exact_at(out, at)
}

#[cfg(unix)]
pub fn write_at(file: &File, at: u64, data: &[u8]) -> io::Result<()> {
    file.write_all_at(data, at)
}

#[cfg(not(unix))]
pub fn read_at(mut file: &File, at: u64, out: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(at))?;
    file.read_exact(out)
}

#[cfg(not(unix))]
pub fn write_at(mut file: &File, at: u64, data: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(at))?;
    file.write_all(data)
}

/// Whether the filesystem says that it has stored nothing for `bytes`, which then read as zeros.
#[cfg(target_os = "linux")]
pub fn is_hole(file: &File, bytes: Range<u64>) -> bool {
    match rustix::fs::seek(file, rustix::fs::SeekFrom::Data(bytes.start)) {
        Ok(next_data) => next_data >= bytes.end,
        Err(error) => error == rustix::io::Errno::NXIO,
    }
}

#[cfg(not(target_os = "linux"))]
pub fn is_hole(_: &File, _: Range<u64>) -> bool {
    false
}
