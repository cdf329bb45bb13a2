//! The first lines of a file, and the separator and the header that they show.

use super::cells::{Cells, Separator, first_piece};
use super::header::Header;
use super::lines::{self, LINE_LIMIT_BYTES, Lines};
use super::row::Row;
use crate::TraceError;

/// Detection reads this many lines, and more if they leave a tie.
pub(crate) const SAMPLE_LINES: usize = 2000;
/// This much is read first, and usually holds those lines.
pub(crate) const HEAD_BYTES: usize = 256 << 10;
/// Long lines make a sample this large sooner; each has many records, or much that is not read.
const SAMPLE_BYTES: usize = 2 << 20;
/// A file that starts with more lines of words is no trace with a title.
pub(crate) const MOST_TITLE_LINES: usize = 64;

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
}

/// The start of a file.
pub(crate) struct Head<'a> {
    pub lines: Vec<Line<'a>>,
    /// The last comment before those lines, which may name the columns.
    comment: Option<Line<'a>>,
    bytes: usize,
}

impl<'a> Head<'a> {
    /// Reads ahead, and consumes nothing.
    pub fn read(lines: &'a mut Lines, file: &str) -> Result<Self, TraceError> {
        let mut bytes = HEAD_BYTES;
        loop {
            lines.look_ahead(bytes)?;
            if lines.ended() || bytes > LINE_LIMIT_BYTES || Head::of(lines, file)?.has(SAMPLE_LINES)
            {
                return Self::of(lines, file);
            }
            bytes *= 3;
        }
    }

    fn of(lines: &'a Lines, file: &str) -> Result<Self, TraceError> {
        let mut head = Self { lines: Vec::new(), comment: None, bytes: 0 };
        let (mut rest, mut number) = (lines.unread(), 0);
        while !rest.is_empty() && !head.has(50 * SAMPLE_LINES) {
            let (len, end_len) = lines::first_line(rest);
            number += 1;
            if len >= LINE_LIMIT_BYTES {
                return Err(lines::too_long(file, number, rest));
            }
            if end_len > 0 || lines.ended() {
                head.add(number, lines::without_marks(&rest[..len]));
            }
            rest = &rest[len + end_len..];
        }
        Ok(head)
    }

    fn has(&self, lines: usize) -> bool {
        self.lines.len() >= lines || self.bytes >= SAMPLE_BYTES
    }

    fn add(&mut self, number: u64, text: &'a [u8]) {
        match lines::comment(text) {
            Some(text) if self.lines.is_empty() => self.comment = Some(Line { number, text }),
            None if !lines::is_blank(text) => {
                let text = first_piece(text);
                self.bytes += text.len();
                self.lines.push(Line { number, text });
            }
            _ => {}
        }
    }

    /// The separator that most lines have. A semicolon or a tab wins over a comma, which may then be a decimal one.
    pub fn separator(&self) -> Separator {
        let lines = &self.lines[..self.lines.len().min(SAMPLE_LINES)];
        let has = |line: &Line, byte: u8| line.text.trim_ascii().contains(&byte);
        let is_usual =
            |&byte: &u8| lines.iter().filter(|line| has(line, byte)).count() * 2 > lines.len();
        // Tabs may be mere padding after commas.
        let has_padded_commas =
            lines.last().is_some_and(|line| memchr::memmem::find(line.text, b",\t").is_some());
        let order: &[u8] = if has_padded_commas { b";|,\t" } else { b";|\t," };
        order.iter().copied().find(is_usual).map_or(Separator::Blanks, Separator::Byte)
    }

    /// Of the leading lines of words, the one that best names the first record's columns, and its number.
    pub fn header(&self, separator: Separator) -> Option<(u64, Header)> {
        let header_of = |line: &Line| {
            Header::of(&Row {
                text: line.text,
                cells: &Cells::of(line.text, separator),
                time_unit: None,
            })
        };
        let leading: Vec<_> = self
            .lines
            .iter()
            .take(MOST_TITLE_LINES)
            .map(|line| (line.number, header_of(line)))
            .collect();
        let is_record =
            |index: usize| leading[index].1.is_none() && self.is_record(index, separator);
        let Some(records) = (0..leading.len()).find(|&index| is_record(index)) else {
            // A table without rows is empty, not unknown.
            let (number, header) = leading.into_iter().next_back()?;
            return Some((number, header.filter(Header::is_all_known)?));
        };
        let width = Cells::of(self.lines[records].text, separator);
        let covers = |header: &Header| {
            (width.spans.len()..=width.written).contains(&header.columns.len())
                || header.known_names() > 2
        };
        // Titles have words such as "page" in them too, and blanks between their words.
        let is_sure = |header: &Header| {
            header.is_all_known()
                || header.known_names() > usize::from(separator == Separator::Blanks)
        };
        let candidates = leading.into_iter().take(records).filter_map(|(number, header)| {
            Some((number, header.filter(|header| covers(header) && is_sure(header))?))
        });
        let written = candidates.max_by_key(|(_, header)| header.known_names());
        written.or_else(|| {
            let line = self.comment?;
            Some((
                line.number,
                header_of(&line).filter(|header| {
                    header.is_all_known() && header.columns.len() == width.spans.len()
                })?,
            ))
        })
    }

    /// Whether a line with numbers in it is a record, and not a title such as "Run 2".
    fn is_record(&self, index: usize, separator: Separator) -> bool {
        let cells = |line: &Line| Cells::of(line.text, separator);
        let (line, own) = (&self.lines[index], cells(&self.lines[index]));
        let is_like_next = self.lines.get(index + 1).is_none_or(|next| {
            let next_cells = cells(next);
            next_cells.written == own.written
                && Header::of(&Row { text: next.text, cells: &next_cells, time_unit: None })
                    .is_none()
        });
        is_like_next || !Row { text: line.text, cells: &own, time_unit: None }.could_be_title()
    }
}
