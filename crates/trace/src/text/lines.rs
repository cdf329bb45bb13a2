//! Splits a stream at LF, CRLF or CR, in bounded memory.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use crate::input::{Failure, Stream, is_truncation};
use crate::{OnError, TraceError};

pub(super) const LINE_LIMIT_BYTES: usize = 16 << 20;
/// Small enough to be parsed while it is still in the processor's cache.
const READ_BYTES: usize = 64 << 10;

pub(crate) struct Lines {
    stream: Stream,
    file: String,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read and not yet handed out.
    unread: Range<usize>,
    ended: bool,
    on_error: OnError,
    truncation: Option<Failure>,
}

impl Lines {
    pub fn new(stream: Stream, file: &str, on_error: OnError) -> Self {
        let file = file.to_owned();
        Self {
            stream,
            file,
            buffer: Vec::new(),
            unread: 0..0,
            ended: false,
            on_error,
            truncation: None,
        }
    }

    /// Why the stream ended too soon, if it did and errors are skipped. Its unfinished line is withheld.
    pub fn truncation(&self) -> Option<&Failure> {
        self.truncation.as_ref()
    }

    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Whether [`unread`](Self::unread) is all that is left.
    pub fn ended(&self) -> bool {
        self.ended
    }

    pub fn consume(&mut self, bytes: usize) {
        self.unread.start += bytes;
    }

    /// A range stays valid until the next line is asked for.
    pub fn text(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// Whether this line is the last, and has no end.
    pub fn lacks_end(&self, line: &Range<usize>) -> bool {
        self.ended && line.end == self.unread.end
    }

    /// The next line, without its end. `number` is only for the message if it is too long.
    pub fn next(&mut self, number: u64) -> Result<Option<Range<usize>>, TraceError> {
        let mut searched = 0;
        loop {
            let text = self.unread();
            searched = searched.min(text.len());
            let (len, end_len) = first_line(&text[searched..]);
            let len = searched + len;
            if len >= LINE_LIMIT_BYTES {
                return Err(too_long(&self.file, number, text));
            }
            // A CR that ends the buffer may be half of a CRLF.
            if self.ended || len + end_len < text.len() || text.last() == Some(&b'\n') {
                let line = (!text.is_empty()).then_some(self.unread.start..self.unread.start + len);
                self.consume(len + end_len);
                return Ok(line);
            }
            searched = len;
            self.read_more()?;
        }
    }

    pub fn look_ahead(&mut self, bytes: usize) -> Result<(), TraceError> {
        while self.unread.len() < bytes && !self.ended {
            self.read_more()?;
        }
        Ok(())
    }

    fn read_more(&mut self) -> Result<(), TraceError> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        let room = self.unread.end..self.unread.end + READ_BYTES;
        if self.buffer.len() < room.end {
            self.buffer.resize(room.end, 0);
        }
        match self.stream.read(&mut self.buffer[room]) {
            Ok(0) => self.ended = true,
            Ok(bytes) => self.unread.end += bytes,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) if is_truncation(&cause) && self.on_error == OnError::Skip => {
                let whole = memchr::memrchr2(b'\n', b'\r', self.unread()).map_or(0, |end| end + 1);
                self.stream = Box::new(Failure::of(&cause));
                (self.unread.end, self.ended, self.truncation) =
                    (whole, true, Some(Failure::of(&cause)));
            }
            Err(cause) => return Err(TraceError::io(&self.file, cause)),
        }
        Ok(())
    }

    /// All that has not been handed out.
    pub fn into_stream(self) -> Stream {
        Box::new(Cursor::new(self.unread().to_vec()).chain(self.stream))
    }
}

/// The lengths of the first line and of its end.
pub(super) fn first_line(text: &[u8]) -> (usize, usize) {
    match memchr::memchr2(b'\n', b'\r', text) {
        Some(len) => (len, if text[len..].starts_with(b"\r\n") { 2 } else { 1 }),
        None => (text.len(), 0),
    }
}

pub(super) fn too_long(file: &str, number: u64, text: &[u8]) -> TraceError {
    TraceError::line(
        file,
        number,
        text,
        "the line reaches the limit of 16 MiB; put one record on each line",
    )
}

/// The line without the marks that joining files leaves in the middle: byte order, and DOS's end of file.
pub(crate) fn without_marks(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(b"\x1a").unwrap_or(line);
    line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)
}

/// The text after the `#` of a comment, which a spreadsheet may have put in quotes.
#[inline]
pub(crate) fn comment(line: &[u8]) -> Option<&[u8]> {
    let ([b'#', rest @ ..] | [b'"', b'#', rest @ ..]) = line.trim_ascii_start() else {
        return None;
    };
    (!is_spreadsheet_error(rest)).then_some(rest)
}

/// Whether the text after a `#` is what a spreadsheet leaves of a cell: an error, or the hashes of a narrow column.
fn is_spreadsheet_error(rest: &[u8]) -> bool {
    const ERRORS: &[&str] =
        &["CALC!", "DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "SPILL!", "VALUE!"];
    let is_error = |error: &&str| {
        rest.get(..error.len()).is_some_and(|start| start.eq_ignore_ascii_case(error.as_bytes()))
    };
    let (hashes, cells) = rest.split_at(rest.iter().take_while(|&&byte| byte == b'#').count());
    let is_too_narrow = hashes.len() >= 2
        && cells.first().is_some_and(|byte| b",;|\t\"".contains(byte))
        && cells.iter().any(u8::is_ascii_digit);
    is_too_narrow || ERRORS.iter().any(is_error)
}

/// Whether the line holds nothing but blanks, separators and empty quotes.
pub(crate) fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_whitespace() || b",;|\"".contains(byte))
}
