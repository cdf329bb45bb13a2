//! Telling one build of flashlab from another, which the version number does not.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::SystemTime;
use std::{env, fs, io, process};

use super::folder::digest;

/// On Linux this opens the running program, even after its file was replaced or removed.
const RUNNING_PROGRAM: &str = "/proc/self/exe";

/// A digest of the running code, plugged-in policies included.
///
/// If the code cannot be read, no other process gets the same digest, so none reuses this one's points.
pub(super) fn build_digest() -> &'static str {
    static DIGEST: LazyLock<String> = LazyLock::new(|| digest_of(code_file().and_then(fs::read)));
    &DIGEST
}

fn digest_of(code: io::Result<Vec<u8>>) -> String {
    let code = code.unwrap_or_else(|error| {
        tracing::warn!(%error, "the program cannot read itself, so saved points are not reused");
        format!("{} {:?}", process::id(), SystemTime::now()).into_bytes()
    });
    digest([code.as_slice()])
}

/// The program, or the shared library if flashlab was loaded as one.
fn code_file() -> io::Result<PathBuf> {
    let Ok(program) = fs::read_link(RUNNING_PROGRAM) else { return env::current_exe() };
    let maps = fs::read("/proc/self/maps")?;
    let maps = String::from_utf8_lossy(&maps);
    let mapped = file_mapped_at(&maps, (code_file as *const ()).addr());
    let library = mapped.filter(|file| *file != program.to_string_lossy());
    Ok(Path::new(library.unwrap_or(RUNNING_PROGRAM)).into())
}

/// A file that was replaced has ` (deleted)` after its path, so its successor is never read for it.
fn file_mapped_at(maps: &str, address: usize) -> Option<&str> {
    maps.lines().find_map(|line| {
        let (start, end) = line.split_once(' ')?.0.split_once('-')?;
        let [start, end] = [start, end].map(|hex| usize::from_str_radix(hex, 16).ok());
        (start?..end?).contains(&address).then_some(&line[line.find('/')?..])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn builds_that_cannot_be_read_never_pass_for_each_other() {
        let unreadable = || digest_of(Err(io::ErrorKind::NotFound.into()));
        let first = unreadable();
        std::thread::sleep(std::time::Duration::from_millis(1));
        assert_ne!(first, unreadable());
    }

    #[test]
    fn the_code_is_found_in_a_shared_library() {
        let maps = "1000-2000 r-xp 00000000 08:01 11   /usr/bin/python3\n\
                    2000-3000 rw-p 00000000 00:00 0    [heap]\n\
                    a000-c000 r-xp 00001000 08:01 12   /my env/flashlab.so (deleted)\n";
        assert_eq!(file_mapped_at(maps, 0xb000), Some("/my env/flashlab.so (deleted)"));
        assert_eq!(file_mapped_at(maps, 0x2000), None);
    }
}
