//! The fast path: lines in their format's plainest form, read straight from the buffer, eight digits at a time.
//!
//! It accepts less than the ordinary path and must give the same requests for that. Whatever it declines, even the
//! last few bytes of the buffer, the ordinary path reads or refuses.

use crate::sink::{Record, Sink};
use crate::text::leading_digits;
use crate::{Op, Request};

/// The bytes that a line may take, and a few more, so that no step needs to check for the end of the buffer.
const WINDOW_BYTES: usize = 256;
const POWERS_OF_TEN: [u64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// A place in a line. Each step returns `None` if the line is not as it expects.
pub(super) struct Cursor<'a> {
    window: &'a [u8; WINDOW_BYTES + 8],
    /// No format takes enough steps to pass the window, and this type spares the bounds checks.
    at: u8,
}

impl<'a> Cursor<'a> {
    fn new(text: &'a [u8]) -> Option<Self> {
        Some(Self { window: text.first_chunk()?, at: 0 })
    }

    fn peek(&self) -> u8 {
        self.window[usize::from(self.at)]
    }

    fn advance(&mut self, bytes: usize) {
        self.at = self.at.wrapping_add(bytes as u8);
    }

    #[inline(always)]
    fn eight(&self) -> [u8; 8] {
        std::array::from_fn(|index| self.window[usize::from(self.at) + index])
    }

    pub fn byte(&mut self, expected: u8) -> Option<()> {
        (self.peek() == expected).then(|| self.advance(1))
    }

    pub fn word(&mut self, expected: &[u8]) -> Option<()> {
        self.eight().starts_with(expected).then(|| self.advance(expected.len()))
    }

    /// A comma, a space or a tab.
    pub fn separator(&mut self) -> Option<()> {
        matches!(self.peek(), b',' | b' ' | b'\t').then(|| self.advance(1))
    }

    /// Up to 19 digits, which always fit.
    #[inline(always)]
    pub fn number(&mut self) -> Option<u64> {
        let (mut value, count) = leading_digits(self.eight());
        self.advance(count);
        if count == 8 {
            let (middle, count) = leading_digits(self.eight());
            self.advance(count);
            value = value * POWERS_OF_TEN[count] + middle;
            if count == 8 {
                let (last, count) = leading_digits(self.eight());
                self.advance(count);
                return (count <= 3).then(|| value * POWERS_OF_TEN[count] + last);
            }
        }
        (count > 0).then_some(value)
    }

    /// A number and the byte after it.
    #[inline(always)]
    pub fn number_then(&mut self, separator: u8) -> Option<u64> {
        let value = self.number()?;
        self.byte(separator).map(|()| value)
    }

    /// Seconds with a point and up to nine decimals, in nanoseconds.
    #[inline(always)]
    pub fn seconds(&mut self) -> Option<u64> {
        let whole = self.number_then(b'.')?;
        let start = self.at;
        let fraction = self.number()?;
        let missing_digits = 9usize.checked_sub(usize::from(self.at.wrapping_sub(start)))?;
        whole.checked_mul(POWERS_OF_TEN[9])?.checked_add(fraction * POWERS_OF_TEN[missing_digits])
    }

    /// Up to 32 letters and digits.
    #[inline(always)]
    pub fn name(&mut self) -> Option<&'a [u8]> {
        let rest = &self.window[usize::from(self.at)..];
        let len = rest.iter().take(32).take_while(|byte| byte.is_ascii_alphanumeric()).count();
        self.advance(len);
        (len > 0).then_some(&rest[..len])
    }

    /// `R` or `W` in either case, and if `digits` also 0 or 1. It does not branch on which, as none could foresee it.
    #[inline(always)]
    pub fn op(&mut self, digits: bool) -> Option<Op> {
        let byte = self.peek();
        let is_write = (byte | 0x20 == b'w') | (digits & (byte == b'1'));
        let is_read = (byte | 0x20 == b'r') | (digits & (byte == b'0'));
        self.advance(1);
        (u8::from(is_write) + u8::from(is_read) == 1).then_some(Op::write_if(is_write))
    }

    /// LF or CRLF, after one space at most. Returns the line's length.
    #[inline(always)]
    fn end(mut self) -> Option<usize> {
        if self.peek() != b'\n' {
            self.byte(b' ');
            self.byte(b'\r');
        }
        self.byte(b'\n').map(|()| usize::from(self.at))
    }
}

/// Reads the lines of a page trace that `entry` understands. The trace's one volume must be known to `sink`.
#[inline(always)]
pub(super) fn pages(
    text: &[u8],
    sink: &mut Sink,
    entry: impl Fn(&mut Cursor) -> Option<(Op, u64)>,
) -> usize {
    let Some(template) = sink.page_template() else { return 0 };
    let last_page = u64::MAX / template.len - 1;
    let (mut rest, before) = (text, sink.requests.len());
    for line in template.line + 1..template.line + 1 + sink.room() as u64 {
        let Some(mut cursor) = Cursor::new(rest) else { break };
        let Some((op, page)) = entry(&mut cursor).filter(|&(_, page)| page <= last_page) else {
            break;
        };
        let Some(len) = cursor.end() else { break };
        sink.requests.push(Request { op, offset: page * template.len, line, ..template });
        rest = &rest[len..];
    }
    sink.line += (sink.requests.len() - before) as u64;
    text.len() - rest.len()
}

/// Reads the lines of a block trace that `record` understands.
#[inline(always)]
pub(super) fn records<'a>(
    text: &'a [u8],
    sink: &mut Sink,
    record: impl Fn(&mut Cursor<'a>) -> Option<Record<'a>>,
) -> usize {
    let mut rest = text;
    for _ in 0..sink.room() {
        let Some(mut cursor) = Cursor::new(rest) else { break };
        let Some(record) = record(&mut cursor) else { break };
        let Some(len) = cursor.end() else { break };
        sink.line += 1;
        if sink.push(record).is_err() {
            sink.line -= 1;
            break;
        }
        rest = &rest[len..];
    }
    text.len() - rest.len()
}
