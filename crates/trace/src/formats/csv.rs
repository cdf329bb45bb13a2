//! Any table whose columns are named, by its header or by `trace.columns`.

use crate::read::{Record, Sink, Volume};
use crate::text::{Column, Fault, Fit, Header, NewParser, Parser, Role, Row, Sample, Syntax, Unit};
use crate::{Format, Op, ReadOptions, TimeUnit};

pub(super) const SYNTAX: Syntax = Syntax {
    format: Format::Csv,
    columns: &[],
    header: None,
    separators: &[],
    fit: |_| Fit::Named,
    parser,
};

const EXAMPLE: &str =
    "such as \"time_us,op,offset_bytes,size_bytes\", with _ for a column to pass over";

fn parser(sample: &Sample, options: &ReadOptions) -> NewParser {
    let mut table = match (&options.columns, sample.header) {
        (Some(names), _) => Table::given(names, options)?,
        (None, Some(header)) => {
            let problem = |problem| {
                format!(
                    "cannot use the header `{}`: {problem}; name the columns with trace.columns, {EXAMPLE}",
                    header.names.join(",")
                )
            };
            Table::new(header, options).map_err(problem)?
        }
        (None, None) => {
            return Err(format!(
                "the table has no header with known names; name its columns with trace.columns, {EXAMPLE}"
            ));
        }
    };
    if let Some((cell, Role::Op)) = table.op
        && sample.rows().any(|row| row.flag(cell).is_some())
    {
        table.warnings.push("the operations are numbers, and 1 is read as a write; if 1 is a read, call the column is_read".to_owned());
    }
    Ok(Box::new(table))
}

/// Refuses a value of `trace.columns` that no file could make good.
pub(crate) fn check_columns(names: &str, options: &ReadOptions) -> Result<(), String> {
    Table::given(names, options).map(drop)
}

/// Which cell holds what, with the units in bytes.
struct Table {
    width: usize,
    /// Whether a row may have more cells than there are names.
    is_open_ended: bool,
    op: Option<(usize, Role)>,
    has_scsi_codes: bool,
    offset: (usize, u64),
    size: Option<(usize, u64)>,
    time: Option<(usize, TimeUnit)>,
    volumes: Vec<usize>,
    volume_name: Vec<u8>,
    warnings: Vec<String>,
}

impl Table {
    fn given(names: &str, options: &ReadOptions) -> Result<Self, String> {
        let header =
            Header::new(names.split([',', ';']).map(|name| name.trim().to_owned()).collect());
        if let Some(unknown) = header.columns.iter().position(|column| column.role == Role::Unknown)
        {
            return Err(format!(
                "`{}` is not a known name; write a list {EXAMPLE}",
                header.names[unknown]
            ));
        }
        Ok(Self { is_open_ended: true, ..Self::new(&header, options)? })
    }

    fn new(header: &Header, options: &ReadOptions) -> Result<Self, String> {
        let mut warnings = Vec::new();
        let op = only(header, "operation", |role| {
            matches!(role, Role::Op | Role::IsRead | Role::IsWrite)
        })?;
        let offset = only(header, "address", |role| role == Role::Offset)?
            .ok_or("no column gives the address")?;
        let size = only(header, "size", |role| role == Role::Size)?;
        if size.is_none() && offset.1.unit != Unit::Pages {
            return Err("no column gives the size (if the addresses are page numbers, call their column `page`)".to_owned());
        }
        // A column with an unknown name may well be the one that is missing.
        let unknown = header.columns.iter().position(|column| column.role == Role::Unknown);
        match (unknown, op, size) {
            (Some(unknown), None, _) => {
                return Err(format!(
                    "no column gives the operation, and `{}` is not a known name",
                    header.names[unknown]
                ));
            }
            (None, None, _) => warnings
                .push("no column gives the operation, so every request is a read".to_owned()),
            (Some(unknown), _, None) => warnings.push(format!(
                "the column `{}` is passed over, and every request is one page",
                header.names[unknown]
            )),
            _ => {}
        }
        let mut in_bytes = |(cell, column): (usize, Column)| {
            unit_bytes(&header.names[cell], column, options, &mut warnings).map(|unit| (cell, unit))
        };
        let (offset, size) = (in_bytes(offset)?, size.map(in_bytes).transpose()?);
        let time =
            only(header, "time", |role| role == Role::Time)?.and_then(|(cell, column)| {
                match (column.unit, options.time_unit) {
                    (_, Some(unit)) | (Unit::Time(unit), None) => Some((cell, unit)),
                    _ => {
                        warnings.push(format!(
                        "the column `{}` has no unit, so times are not used; set trace.time_unit",
                        header.names[cell]
                    ));
                        None
                    }
                }
            });
        let volumes = (0..header.columns.len())
            .filter(|&cell| header.columns[cell].role == Role::Volume)
            .collect();
        let op = op.map(|(cell, column)| (cell, column.role));
        Ok(Self {
            width: header.columns.len(),
            is_open_ended: false,
            op,
            has_scsi_codes: header.published == Some(Format::Cloudphysics),
            offset,
            size,
            time,
            volumes,
            volume_name: Vec::new(),
            warnings,
        })
    }
}

/// The one column in a role, if there is one.
fn only(
    header: &Header,
    what: &str,
    has_role: fn(Role) -> bool,
) -> Result<Option<(usize, Column)>, String> {
    let mut found =
        header.columns.iter().copied().enumerate().filter(|(_, column)| has_role(column.role));
    match (found.next(), found.next()) {
        (Some((one, _)), Some((other, _))) => Err(format!(
            "both `{}` and `{}` could be the {what}",
            header.names[one], header.names[other]
        )),
        (one, _) => Ok(one),
    }
}

fn unit_bytes(
    name: &str,
    column: Column,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<u64, String> {
    if column.assumed {
        let unit = if column.unit == Unit::BYTE { "bytes" } else { "sectors of 512 bytes" };
        warnings.push(format!("the column `{name}` has no unit and is read as {unit}; a suffix such as _bytes or _sectors gives one"));
    }
    match column.unit {
        Unit::Bytes(bytes) => Ok(bytes),
        Unit::Pages => Ok(u64::from(options.page_bytes)),
        _ => Err(format!("`{name}` has no unit, such as _bytes, _sectors or _pages")),
    }
}

impl Parser for Table {
    fn parse(&mut self, row: &Row, sink: &mut Sink) -> Result<(), Fault> {
        if row.written() < self.width || (row.len() > self.width && !self.is_open_ended) {
            return Err(Fault::Width(self.width));
        }
        let op = match self.op {
            None => Op::Read,
            Some((cell, _)) if self.has_scsi_codes => super::cloudphysics::operation(row, cell)?,
            Some((cell, role)) => operation(row, cell, role)?,
        };
        let (offset, len) = if op == Op::Flush {
            (0, 0)
        } else {
            let len = self
                .size
                .map_or(Ok(sink.page_bytes), |(cell, unit)| row.bytes(cell, "size", unit))?;
            (row.bytes(self.offset.0, "address", self.offset.1)?, len)
        };
        let stamp = self.time.map_or(Ok(None), |(cell, unit)| row.time(cell, unit))?;
        self.volume_name.clear();
        for (index, &cell) in self.volumes.iter().enumerate() {
            if row.cell(cell).is_empty() {
                return Err(Fault::Other("the volume is missing"));
            }
            self.volume_name.extend(&b"_"[..index.min(1)]);
            self.volume_name.extend(row.cell(cell).iter().map(u8::to_ascii_lowercase));
        }
        let volume = if self.volumes.is_empty() {
            Volume::Number(0)
        } else {
            Volume::Name(&self.volume_name)
        };
        sink.push(Record { op, volume, offset, len, stamp })
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}

fn operation(row: &Row, cell: usize, role: Role) -> Result<Op, Fault> {
    // `T` and `F` count only under a name such as `op`: under `is_write` they are "true" and "false".
    const WORDS: &[(Op, &[&str])] = &[
        (Op::Read, &["r", "read", "rs", "ra", "rm"]),
        (Op::Write, &["w", "write", "ws", "wm", "wsm"]),
        (Op::Trim, &["trim", "discard", "unmap", "d", "ds"]),
        (Op::Flush, &["flush", "sync", "fsync"]),
    ];
    let flag = row.flag(cell).map(|flag| Op::write_if(flag != (role == Role::IsRead)));
    let word = || {
        WORDS
            .iter()
            .find(|(_, words)| words.iter().any(|word| row.is(cell, word)))
            .map(|(op, _)| *op)
    };
    let letter = || {
        [("t", Op::Trim), ("f", Op::Flush)]
            .into_iter()
            .find(|(letter, _)| role == Role::Op && row.is(cell, letter))
            .map(|(_, op)| op)
    };
    flag.or_else(word).or_else(letter).ok_or(Fault::Operation {
        cell,
        known: "read, write, trim or flush, their first letters, 0 or 1",
    })
}
