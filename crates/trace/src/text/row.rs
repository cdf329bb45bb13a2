//! One line as a format sees it: cells that can be read as numbers, times and operations.

use super::cells::Cells;
use super::number;
use crate::request::SECTOR_BYTES;
use crate::sink::{Fault, NumberError, Stamp};
use crate::{Op, TimeUnit};

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub text: &'a [u8],
    pub cells: &'a Cells,
    /// The user's, which overrides the format's.
    pub time_unit: Option<TimeUnit>,
}

impl<'a> Row<'a> {
    /// The number of cells up to the last that is not empty.
    pub fn len(&self) -> usize {
        self.cells.spans.len()
    }

    /// The number of cells, empty ones at the end included.
    pub fn written(&self) -> usize {
        self.cells.written
    }

    /// Empty if the line has no such cell.
    pub fn cell(&self, index: usize) -> &'a [u8] {
        self.cells.spans.get(index).map_or(&[], |span| &self.text[span.clone()])
    }

    /// The text from the start of one cell to the end of a later one.
    pub fn stretch(&self, first: usize, last: usize) -> &'a [u8] {
        &self.text[self.cells.spans[first].start..self.cells.spans[last].end]
    }

    /// What separates a cell from the one before it.
    pub fn gap_before(&self, index: usize) -> &'a [u8] {
        &self.text[self.cells.spans[index - 1].end..self.cells.spans[index].start]
    }

    /// Whether the cell is this word, in any letter case.
    pub fn is(&self, index: usize, word: &str) -> bool {
        self.cell(index).eq_ignore_ascii_case(word.as_bytes())
    }

    pub fn require_len(&self, cells: usize, record: &'static str) -> Result<(), Fault> {
        if self.len() == cells { Ok(()) } else { Err(Fault::Shape(record)) }
    }

    pub fn integer(&self, cell: usize, field: &'static str) -> Result<u64, Fault> {
        number::integer(self.cell(cell)).map_err(|error| Fault::Number { cell, field, error })
    }

    /// A count of units of `unit_bytes`, in bytes.
    pub fn bytes(&self, cell: usize, field: &'static str, unit_bytes: u64) -> Result<u64, Fault> {
        self.integer(cell, field)?.checked_mul(unit_bytes).ok_or(Fault::Number {
            cell,
            field,
            error: NumberError::TooLarge,
        })
    }

    /// A count of sectors, in bytes.
    pub fn sectors(&self, cell: usize, field: &'static str) -> Result<u64, Fault> {
        self.bytes(cell, field, SECTOR_BYTES)
    }

    pub fn hexadecimal(&self, cell: usize) -> Option<u64> {
        number::hexadecimal(self.cell(cell)).ok()
    }

    pub fn time(&self, cell: usize, unit: TimeUnit) -> Result<Option<Stamp>, Fault> {
        let stamp = number::time(self.cell(cell), self.time_unit.unwrap_or(unit));
        stamp.map(Some).map_err(|error| Fault::Number { cell, field: "time", error })
    }

    pub fn has_fraction(&self, cell: usize) -> bool {
        self.decimals(cell) > 0
    }

    pub fn decimals(&self, cell: usize) -> i64 {
        number::decimals(self.cell(cell))
    }

    /// Whether two cells could be the halves of one number, parted at its thousands separator.
    pub(super) fn may_split_thousands(&self) -> bool {
        (1..self.len()).any(|cell| number::is_grouped(self.stretch(cell - 1, cell)))
    }

    /// `R`, `W`, `Read` or `Write`.
    pub fn read_or_write(&self, cell: usize) -> Result<Op, Fault> {
        if self.is(cell, "w") || self.is(cell, "write") {
            Ok(Op::Write)
        } else if self.is(cell, "r") || self.is(cell, "read") {
            Ok(Op::Read)
        } else {
            Err(Fault::Operation { cell, known: "R, W, Read or Write" })
        }
    }

    /// `1`, `0`, `true` or `false`.
    pub fn flag(&self, cell: usize) -> Option<bool> {
        match self.cell(cell) {
            b"1" | b"1.0" => Some(true),
            b"0" | b"0.0" => Some(false),
            _ => [("true", true), ("false", false)]
                .into_iter()
                .find(|(word, _)| self.is(cell, word))
                .map(|(_, flag)| flag),
        }
    }

    /// A word, or a flag that is set for a write.
    pub fn word_or_flag(&self, cell: usize) -> Result<Op, Fault> {
        let op = self.flag(cell).map(Op::write_if).or_else(|| self.read_or_write(cell).ok());
        op.ok_or(Fault::Operation { cell, known: "1 or W for a write, 0 or R for a read" })
    }

    /// Whether the line could be a title or a header: it starts with a word, but not as `W 17` or `X 17` do, nor as a row
    /// of numbers does whose first is spoilt.
    pub fn could_be_title(&self) -> bool {
        let starts = |cell: usize, test: fn(&u8) -> bool| self.cell(cell).first().is_some_and(test);
        let first = (0..self.len()).find(|&cell| !self.cell(cell).is_empty()).unwrap_or(0);
        let starts_with_word = starts(first, |byte| byte.is_ascii_alphabetic() || !byte.is_ascii());
        let is_letter_and_page = self.cell(0).len() == 1 && self.len() == 2;
        let is_operation = (self.word_or_flag(0).is_ok() || is_letter_and_page)
            && (self.len() == 1 || starts(1, |byte| byte.is_ascii_digit() || *byte == b'-'));
        let numbers = (0..self.len()).filter(|&cell| starts(cell, u8::is_ascii_digit)).count();
        starts_with_word && !is_operation && (numbers < 3 || numbers * 2 < self.len())
    }
}
