//! Writes requests out in another format, and keeps count of what that format cannot hold.

mod fio;
mod line;
mod losses;
mod options;
mod pieces;
mod volumes;

use std::io::Write;

use line::Line;
use losses::{Loss, Losses};
pub use options::WriteOptions;
use pieces::pieces;
use volumes::VolumeNames;

use crate::request::{SECTOR_BYTES, TRANSFER_LIMIT_BYTES};
use crate::{Format, Op, Request, TraceError};

/// MSR's clock counts from 1601, and its readers expect 18 digits. This moment is in 2007, like its traces.
const MSR_START_TICKS: u64 = 128_166_372_000_000_000;
/// MQSim keeps 16 bits of a size.
const MQSIM_LIMIT_SECTORS: u64 = 1 << 16;
const BUFFER_BYTES: usize = 64 << 10;

/// Writes a trace in one of [`Format::WRITABLE`]. It buffers, so end with [`finish`](Self::finish).
///
/// ```
/// use flashlab_trace::{Format, Op, Request, TraceWriter, WriteOptions};
///
/// let write = Request { op: Op::Write, volume: 0, offset: 4096, len: 512, time_ns: 1_500_000, line: 1 };
/// let mut text = Vec::new();
/// let mut writer = TraceWriter::new(&mut text, Format::Spc, &WriteOptions::default())?;
/// writer.write(&[write, Request { op: Op::Trim, ..write }])?;
/// assert_eq!(writer.finish()?, ["spc cannot hold trims: 1 left out"]);
/// assert_eq!(text, b"0,8,512,w,0.001500\n");
/// # Ok::<(), flashlab_trace::TraceError>(())
/// ```
#[derive(Debug)]
pub struct TraceWriter<W: Write> {
    out: W,
    format: Format,
    options: WriteOptions,
    buffer: Vec<u8>,
    volumes: VolumeNames,
    fio: fio::Log,
    losses: Losses,
    /// The first volume that a `disksim` trace has, and whether it has another.
    devices: Option<(u32, bool)>,
}

impl Format {
    /// The formats that a [`TraceWriter`] writes. Only `fio` holds trims, flushes and every byte offset.
    pub const WRITABLE: &[Self] = &[Self::OpPage, Self::Spc, Self::Msr, Self::Disksim, Self::Fio];
}

impl<W: Write> TraceWriter<W> {
    /// Starts a trace. Nothing reaches `out` yet.
    pub fn new(out: W, format: Format, options: &WriteOptions) -> Result<Self, TraceError> {
        if !Format::WRITABLE.contains(&format) {
            let names: Vec<_> = Format::WRITABLE.iter().map(|format| format.name()).collect();
            return Err(TraceError::file(
                &options.name,
                format!("{format} can only be read; choose one of {}", names.join(", ")),
            ));
        }
        if options.page_bytes == 0 {
            return Err(TraceError::setting("buffer.page_size", "must not be 0"));
        }
        let (mut buffer, fio) = (Vec::new(), fio::Log::new(options)?);
        if format == Format::Fio {
            fio.start(&mut buffer);
        }
        Ok(Self {
            out,
            format,
            options: options.clone(),
            buffer,
            volumes: VolumeNames::default(),
            fio,
            losses: Losses::default(),
            devices: None,
        })
    }

    /// Gives the volumes' names, as in [`Summary::volumes`](crate::Summary::volumes), before their first requests.
    ///
    /// Names are kept where the format allows. A volume without one is written as its number.
    pub fn name_volumes(&mut self, names: &[String]) {
        self.volumes.learn(names, self.format == Format::Msr);
    }

    /// Adds requests to the trace.
    pub fn write(&mut self, requests: &[Request]) -> Result<(), TraceError> {
        requests.iter().try_for_each(|request| self.write_one(request))
    }

    /// Passes on all that is buffered.
    pub fn flush(&mut self) -> Result<(), TraceError> {
        self.drain()?;
        self.out
            .flush()
            .map_err(|cause| TraceError::Output { file: self.options.name.clone(), cause })
    }

    /// Ends the trace, and says what the format could not hold. If it says nothing, reading back gives the same requests.
    pub fn finish(mut self) -> Result<Vec<String>, TraceError> {
        self.fio.end(&mut self.buffer);
        self.flush()?;
        let mut notes = self.losses.describe(self.format, self.options.page_bytes);
        if self.format == Format::Fio {
            notes.extend(self.fio.files_note());
        } else if self.format != Format::OpPage {
            notes.extend(self.volumes.renaming_note(self.format));
        }
        if let Some((_, true)) = self.devices {
            notes.push("MQSim ignores the device column, so there the volumes would share their addresses; for MQSim, convert one at a time with trace.volume".to_owned());
        }
        Ok(notes)
    }

    fn write_one(&mut self, request: &Request) -> Result<(), TraceError> {
        match (self.format, request.op) {
            (Format::Fio, _) => self
                .fio
                .add(request, &mut self.buffer, &mut self.losses)
                .map_err(|cause| self.refuse(request, cause))?,
            (_, Op::Trim) => self.losses.add(Loss::Trim, true),
            (_, Op::Flush) => self.losses.add(Loss::Flush, true),
            (Format::OpPage, _) => self.op_page(request)?,
            (Format::Spc, _) => self.spc(request)?,
            (Format::Msr, _) => self.msr(request),
            _ => self.disksim(request)?,
        }
        self.drain_if_full()
    }

    fn op_page(&mut self, request: &Request) -> Result<(), TraceError> {
        if request.volume > 0 {
            return Err(self.refuse(
                request,
                "op-page holds one volume, and this is a second; choose one with trace.volume",
            ));
        }
        let pages = request.pages(self.options.page_bytes);
        self.losses.add(Loss::Time, request.time_ns > 0);
        self.losses.add(Loss::Split, pages.end - pages.start > 1);
        self.losses.add(Loss::Empty, pages.is_empty());
        self.losses.add(
            Loss::PartOfPage,
            !pages.is_empty() && pages != request.whole_pages(self.options.page_bytes),
        );
        for page in pages {
            Line(&mut self.buffer)
                .text(if request.op == Op::Write { "1," } else { "0," })
                .number(page, b'\n');
            self.drain_if_full()?;
        }
        Ok(())
    }

    fn spc(&mut self, request: &Request) -> Result<(), TraceError> {
        let early_bytes = request.offset % SECTOR_BYTES;
        let len =
            self.widened(request, request.len + if request.len > 0 { early_bytes } else { 0 })?;
        self.losses.add(Loss::PartOfSector, early_bytes > 0);
        let mut line = Line(&mut self.buffer);
        line.number(self.volumes.number(request.volume), b',')
            .number(request.offset / SECTOR_BYTES, b',')
            .number(len, b',');
        line.text(if request.op == Op::Write { "w," } else { "r," })
            .seconds(request.time_ns)
            .text("\n");
        Ok(())
    }

    fn msr(&mut self, request: &Request) {
        self.losses.add(Loss::FineTime("100 ns"), !request.time_ns.is_multiple_of(100));
        let mut line = Line(&mut self.buffer);
        line.number(MSR_START_TICKS + request.time_ns / 100, b',')
            .text(self.volumes.host(request.volume))
            .text(",");
        line.number(self.volumes.number(request.volume), b',').text(if request.op == Op::Write {
            "Write,"
        } else {
            "Read,"
        });
        line.number(request.offset, b',').number(request.len, b',').text("0\n");
    }

    /// With whole nanoseconds, as MQSim takes it.
    fn disksim(&mut self, request: &Request) -> Result<(), TraceError> {
        let sectors = request.pages(SECTOR_BYTES as u32);
        let count = sectors.end - sectors.start;
        self.widened(request, count * SECTOR_BYTES)?;
        self.losses.add(Loss::LongTransfer, count >= MQSIM_LIMIT_SECTORS);
        let (first, several) = self.devices.get_or_insert((request.volume, false));
        *several |= request.volume != *first;
        self.losses
            .add(Loss::PartOfSector, !(request.offset | request.len).is_multiple_of(SECTOR_BYTES));
        for piece in pieces(sectors, MQSIM_LIMIT_SECTORS) {
            let mut line = Line(&mut self.buffer);
            line.number(request.time_ns, b' ').number(self.volumes.number(request.volume), b' ');
            line.number(piece.start, b' ').number(piece.end - piece.start, b' ');
            line.text(if request.op == Op::Write { "0\n" } else { "1\n" });
        }
        Ok(())
    }

    fn widened(&self, request: &Request, len: u64) -> Result<u64, TraceError> {
        if len < TRANSFER_LIMIT_BYTES {
            Ok(len)
        } else {
            Err(self.refuse(request, "in whole sectors it reaches the limit of 4 GiB"))
        }
    }

    fn refuse(&self, request: &Request, cause: &str) -> TraceError {
        TraceError::file(
            &self.options.name,
            format!("cannot write the request from line {}: {cause}", request.line),
        )
    }

    fn drain_if_full(&mut self) -> Result<(), TraceError> {
        if self.buffer.len() >= BUFFER_BYTES { self.drain() } else { Ok(()) }
    }

    fn drain(&mut self) -> Result<(), TraceError> {
        let written = self.out.write_all(&self.buffer);
        self.buffer.clear();
        written.map_err(|cause| TraceError::Output { file: self.options.name.clone(), cause })
    }
}
