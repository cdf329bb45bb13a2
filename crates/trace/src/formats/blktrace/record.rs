//! One processor's file, record by record. The layouts are Linux's `struct blk_io_trace` (version 7) and
//! `struct blk_io_trace2` (version 8).

use std::io::{self, BufRead, BufReader, Read};

use crate::formats::block_events::Event;
use crate::formats::rwbs::{Command, Rwbs};
use crate::input::{ByteCounter, Input, Stream, is_truncation};
use crate::request::SECTOR_BYTES;
use crate::sink::{Stamp, Volume};
use crate::{Action, OnError, Op, ReadOptions, TraceError};

/// "eat" and the version, in the byte order of the machine that recorded.
const MAGIC_7: u64 = 0x6561_7407;
const MAGIC_8: u64 = 0x6561_7408;
const RECORD_7_BYTES: usize = 48;
const RECORD_8_BYTES: usize = 64;

// The categories in a record's action word. Only version 8 has room for those of zones.
const WRITE: u64 = 1 << 17;
const FLUSH: u64 = 1 << 18;
const PASS_THROUGH: u64 = 1 << 25;
const NOTE: u64 = 1 << 26;
const DISCARD: u64 = 1 << 29;
const FUA: u64 = 1 << 31;
const ZONE_APPEND: u64 = 1 << 32;
const ZONE_RESET: u64 = 1 << 33;
const ZONE_RESET_ALL: u64 = 1 << 34;
const ZONE_FINISH_OPEN_OR_CLOSE: u64 = 0b111 << 35;

/// Other versions count here too, so that they are refused by name.
pub(crate) fn has_magic(head: &[u8]) -> bool {
    matches!(head, [0..=8, b't', b'a', b'e', ..] | [b'e', b'a', b't', 0..=8, ..])
}

pub(super) struct CpuFile {
    name: String,
    stream: BufReader<Stream>,
    on_error: OnError,
    pub records: u64,
    /// Why the file ended too soon, if it did and errors are skipped.
    pub truncation: Option<String>,
}

impl CpuFile {
    pub fn new(name: &str, stream: Stream, on_error: OnError) -> Self {
        let stream = BufReader::new(stream);
        Self { name: name.to_owned(), stream, on_error, records: 0, truncation: None }
    }

    pub fn open(
        input: &Input,
        options: &ReadOptions,
        bytes_read: &ByteCounter,
    ) -> Result<Self, TraceError> {
        let stream = input.open(options.member.as_deref(), bytes_read)?.stream;
        Ok(Self::new(&input.name, stream, options.on_error))
    }

    /// Reads the next event that can count under some choice of action into `record`.
    pub fn next(&mut self, record: &mut RawRecord) -> Result<Option<Event<'static>>, TraceError> {
        match self.read_event(record) {
            Err(cause) if is_truncation(&cause) => {
                let cause = format!("record {} is cut off: the file is truncated", self.records);
                if self.on_error == OnError::Stop {
                    return Err(TraceError::file(&self.name, cause));
                }
                self.truncation = Some(format!("in {}, {cause}", self.name));
                self.stream = BufReader::new(Box::new(io::empty()));
                Ok(None)
            }
            outcome => outcome.map_err(|cause| TraceError::io(&self.name, cause)),
        }
    }

    fn read_event(&mut self, record: &mut RawRecord) -> io::Result<Option<Event<'static>>> {
        while !self.stream.fill_buf()?.is_empty() {
            self.records += 1;
            self.stream.read_exact(&mut record.0[..RECORD_7_BYTES])?;
            match record.field::<4>(0) {
                MAGIC_7 => {}
                MAGIC_8 => self.stream.read_exact(&mut record.0[RECORD_7_BYTES..])?,
                _ => {
                    return Err(io::Error::other(format!(
                        "record {} is damaged, or not in version 7 or 8 of blktrace's format",
                        self.records
                    )));
                }
            }
            let payload_bytes = record.field::<2>(46 + record.shift());
            if payload_bytes > 0
                && io::copy(&mut self.stream.by_ref().take(payload_bytes), &mut io::sink())?
                    < payload_bytes
            {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            if let Some(event) = record.event() {
                return Ok(Some(event));
            }
        }
        Ok(None)
    }
}

pub(super) struct RawRecord([u8; RECORD_8_BYTES]);

impl RawRecord {
    pub const EMPTY: Self = Self([0; RECORD_8_BYTES]);

    fn field<const BYTES: usize>(&self, start: usize) -> u64 {
        let mut bytes = [0; 8];
        bytes[..BYTES].copy_from_slice(&self.0[start..start + BYTES]);
        if self.0[0] == b'e' {
            u64::from_be_bytes(bytes) >> (64 - 8 * BYTES)
        } else {
            u64::from_le_bytes(bytes)
        }
    }

    fn is_version_8(&self) -> bool {
        self.field::<4>(0) == MAGIC_8
    }

    /// How far version 8's longer action word has moved the fields after it.
    fn shift(&self) -> usize {
        if self.is_version_8() { 4 } else { 0 }
    }

    pub fn ns(&self) -> u64 {
        self.field::<8>(8)
    }

    /// The device and the processor, for each pair of which blktrace writes a file.
    pub fn origin(&self) -> (u64, u64) {
        (self.field::<4>(36 + self.shift()), self.field::<4>(40 + self.shift()))
    }

    pub fn without_payload(&mut self) -> &[u8] {
        let payload_length = 46 + self.shift();
        self.0[payload_length..].fill(0);
        &self.0[..if self.is_version_8() { RECORD_8_BYTES } else { RECORD_7_BYTES }]
    }

    fn event(&self) -> Option<Event<'static>> {
        let word = if self.is_version_8() { self.field::<8>(32) } else { self.field::<4>(28) };
        let has = |category: u64| word & category != 0;
        let action = match word & 0xff {
            _ if has(NOTE) => return None,
            1 => Action::Queued,
            7 => Action::Issued,
            8 => Action::Completed,
            _ => return None,
        };
        let command = match () {
            () if has(ZONE_APPEND) => Command::ZoneAppend,
            () if has(ZONE_RESET) => Command::ZoneReset,
            () if has(ZONE_RESET_ALL) => Command::ZoneResetAll,
            () if has(ZONE_FINISH_OPEN_OR_CLOSE) => Command::Other,
            () if has(DISCARD) => Command::Plain(Op::Trim),
            () => Command::Plain(Op::write_if(has(WRITE))),
        };
        let (device, _) = self.origin();
        Some(Event {
            action,
            device: Volume::Device(device >> 20, device & 0xf_ffff),
            stamp: Some(Stamp { ns: self.ns(), rounded: false }),
            rwbs: Rwbs { flush_first: has(FLUSH), command, fua: has(FUA) },
            offset: self.field::<8>(16).saturating_mul(SECTOR_BYTES),
            len: if has(PASS_THROUGH) { 0 } else { self.field::<4>(24) },
        })
    }
}
