//! One file out of a tar archive, or out of several joined ones, streamed.
//! The files of a blktrace set count as one, and are joined.

use std::io::{self, Read};

use super::blktrace_set;
use super::stream::{Stream, refusal};
use crate::error::some_of;

const BLOCK_BYTES: u64 = 512;
/// Headers hold names. The `tar` crate keeps them in memory, so they get a bound.
const HEADER_LIMIT_BYTES: u64 = 1 << 20;
const MOST_NAMES_KEPT: usize = 64;

pub(super) fn is_tar(head: &[u8]) -> bool {
    matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) && head.contains(&0)
}

/// Reads one member. At its end it reads the rest of the archive, for checksums and for other files that match.
pub(super) struct Member {
    stream: Stream,
    wanted: Option<String>,
    file: EntryHeader,
    bytes_left: u64,
    finished: bool,
}

struct EntryHeader {
    name: String,
    bytes: u64,
    is_data: bool,
}

impl EntryHeader {
    fn matches(&self, wanted: Option<&str>) -> bool {
        self.is_data && wanted.is_none_or(|wanted| self.is_named(wanted.trim_start_matches("./")))
    }

    fn is_named(&self, wanted: &str) -> bool {
        let ends_path = |path: &str, end: &str| {
            path.strip_suffix(end).is_some_and(|rest| rest.is_empty() || rest.ends_with('/'))
        };
        match set_of(&self.name).zip(set_of(wanted)) {
            Some((own, wanted)) => ends_path(own.0, wanted.0) && own.1 == wanted.1,
            None => ends_path(&self.name, wanted),
        }
    }

    fn continues(&self, other: &Self) -> bool {
        let is_of_set = set_of(&self.name).is_some_and(|set| Some(set) == set_of(&other.name));
        self.is_data && is_of_set
    }

    fn padding(&self) -> u64 {
        self.bytes.wrapping_neg() % BLOCK_BYTES
    }
}

fn set_of(name: &str) -> Option<(&str, &str)> {
    blktrace_set::name_parts(name).map(|(set, _)| set)
}

impl Member {
    pub fn find(mut stream: Stream, wanted: Option<&str>) -> io::Result<Self> {
        let mut others = Vec::new();
        while let Some(file) = next_header(&mut stream)? {
            if file.matches(wanted) {
                let wanted = wanted.map(str::to_owned);
                return Ok(Self { stream, wanted, bytes_left: file.bytes, file, finished: false });
            }
            skip(&mut stream, file.bytes.saturating_add(file.padding()))?;
            if file.is_data && others.len() < MOST_NAMES_KEPT {
                others.push(file.name);
            }
        }
        Err(refusal(match wanted {
            Some(wanted) => format!(
                "trace.member: the archive has no `{wanted}`; it holds {}",
                some_of(&others)
            ),
            None => "the archive is empty".to_owned(),
        }))
    }

    /// Goes on to the next file of the set, or else to the end of the archive.
    fn advance(&mut self) -> io::Result<()> {
        let mut matches = vec![self.file.name.clone()];
        let outcome = self.pass_other_files(&mut matches);
        let advice = match &matches[..] {
            [first, second, ..] if first == second => "unpack it, as two have the same name:",
            [_, _, ..] => "set trace.member to one of",
            _ => return outcome,
        };
        Err(refusal(format!("the archive holds several files; {advice} {}", some_of(&matches))))
    }

    /// Adds to `matches` the names of those that could be meant as well.
    fn pass_other_files(&mut self, matches: &mut Vec<String>) -> io::Result<()> {
        skip(&mut self.stream, self.file.padding())?;
        while let Some(file) = next_header(&mut self.stream)? {
            if matches.len() == 1 && file.continues(&self.file) {
                (self.bytes_left, self.file) = (file.bytes, file);
                break;
            }
            if file.matches(self.wanted.as_deref()) && matches.len() < MOST_NAMES_KEPT {
                matches.push(file.name.clone());
            }
            skip(&mut self.stream, file.bytes.saturating_add(file.padding()))?;
        }
        Ok(())
    }
}

impl Read for Member {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes_left == 0 && !std::mem::replace(&mut self.finished, true) {
            self.advance()?;
            self.finished = self.bytes_left == 0;
        }
        if self.finished {
            return Ok(0);
        }
        let bytes = self.stream.by_ref().take(self.bytes_left).read(buffer)?;
        if bytes == 0 && !buffer.is_empty() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.bytes_left -= bytes as u64;
        Ok(bytes)
    }
}

/// Reads the next entry's headers, and leaves `stream` at the first byte of its contents.
fn next_header(stream: &mut Stream) -> io::Result<Option<EntryHeader>> {
    let Some(block) = next_filled_block(stream)? else { return Ok(None) };
    let mut archive = tar::Archive::new(block.as_slice().chain(stream).take(HEADER_LIMIT_BYTES));
    let Some(entry) = archive.entries()?.next().transpose()? else { return Ok(None) };
    let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
    // macOS packs a file of attributes beside each real one.
    let is_metadata =
        name.rsplit('/').next().is_some_and(|last| last.starts_with("._") || last == ".DS_Store");
    let is_data = entry.header().entry_type().is_file() && entry.size() > 0 && !is_metadata;
    Ok(Some(EntryHeader { name, bytes: entry.size(), is_data }))
}

/// Blocks of zeros end an archive, but another may follow them.
fn next_filled_block(stream: &mut Stream) -> io::Result<Option<Vec<u8>>> {
    let mut block = Vec::new();
    while stream.take(BLOCK_BYTES).read_to_end(&mut block)? > 0 {
        if block.iter().all(|&byte| byte == 0) {
            block.clear();
        } else if block.len() as u64 == BLOCK_BYTES {
            return Ok(Some(block));
        } else {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(None)
}

fn skip(stream: &mut Stream, bytes: u64) -> io::Result<()> {
    let skipped = io::copy(&mut stream.take(bytes), &mut io::sink())?;
    if skipped == bytes { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
