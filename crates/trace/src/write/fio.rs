//! fio's iolog, which must add and open each file before using it.
//!
//! The files never take the source's names: fio writes to what a log names, and those are often whole drives.

use super::line::Line;
use super::losses::{Loss, Losses};
use super::options::WriteOptions;
use super::pieces::pieces;
use crate::request::TRANSFER_LIMIT_BYTES;
use crate::{Op, Request, TraceError};

/// fio takes a stamp of 0 for none, and would lose the gap after it.
const START_US: u64 = 1;
/// No drive is this large, and the pieces of a longer trim could fill one.
const LONGEST_TRIM_BYTES: u64 = 1 << 50;
/// fio reads a name into 256 bytes.
const LONGEST_NAME_BYTES: usize = 240;

#[derive(Debug)]
pub(super) struct Log {
    file: String,
    timed: bool,
    keeps_empty_requests: bool,
    /// The names of the files that are open, by volume.
    files: Vec<String>,
    time_us: u64,
}

impl Log {
    pub fn new(options: &WriteOptions) -> Result<Self, TraceError> {
        let file = &options.fio_file;
        let is_plain = !file.starts_with(['#', '"'])
            && !file.contains(|char: char| char.is_whitespace() || char.is_control());
        if !is_plain || !(1..=LONGEST_NAME_BYTES).contains(&file.len()) {
            let cause = format!(
                "a fio log cannot name the file `{file}`; choose a name without spaces, of up to {LONGEST_NAME_BYTES} bytes"
            );
            return Err(TraceError::file(&options.name, cause));
        }
        Ok(Self {
            file: file.clone(),
            timed: options.timed,
            keeps_empty_requests: options.fio_keeps_empty_requests,
            files: Vec::new(),
            time_us: START_US,
        })
    }

    pub fn start(&self, out: &mut Vec<u8>) {
        Line(out).text(if self.timed { "fio version 3 iolog\n" } else { "fio version 2 iolog\n" });
    }

    pub fn add(
        &mut self,
        request: &Request,
        out: &mut Vec<u8>,
        losses: &mut Losses,
    ) -> Result<(), &'static str> {
        if request.len > LONGEST_TRIM_BYTES {
            return Err("a trim of more than 1 PiB cannot be split for fio");
        }
        if request.len == 0 && request.op != Op::Flush && !self.keeps_empty_requests {
            losses.add(Loss::Empty, true);
            return Ok(());
        }
        losses.add(
            Loss::FineTime("a microsecond"),
            self.timed && !request.time_ns.is_multiple_of(1000),
        );
        losses.add(Loss::Time, !self.timed && request.time_ns > 0);
        losses.add(Loss::LongTrim, request.len >= TRANSFER_LIMIT_BYTES);
        let volume = request.volume as usize;
        for new in self.files.len()..=volume {
            self.files.push(if new == 0 {
                self.file.clone()
            } else {
                format!("{}.{new}", self.file)
            });
            self.line(new, out).text(" add\n");
            self.line(new, out).text(" open\n");
        }
        self.time_us = START_US + request.time_ns / 1000;
        let action = match request.op {
            Op::Read => " read ",
            Op::Write => " write ",
            Op::Trim => " trim ",
            Op::Flush => " sync ",
        };
        // fio reads a length into 32 bits.
        for piece in pieces(request.offset..request.offset + request.len, TRANSFER_LIMIT_BYTES) {
            self.line(volume, out)
                .text(action)
                .number(piece.start, b' ')
                .number(piece.end - piece.start, b'\n');
        }
        Ok(())
    }

    pub fn end(&self, out: &mut Vec<u8>) {
        for volume in 0..self.files.len() {
            self.line(volume, out).text(" close\n");
        }
    }

    pub fn files_note(&self) -> Option<String> {
        let [first, .., last] = &self.files[..] else { return None };
        Some(format!(
            "fio cannot hold the volumes' names: in order of appearance they are the files {first} to {last}"
        ))
    }

    fn line<'a>(&self, volume: usize, out: &'a mut Vec<u8>) -> Line<'a> {
        let mut line = Line(out);
        if self.timed {
            line.number(self.time_us, b' ');
        }
        line.text(&self.files[volume]);
        line
    }
}
