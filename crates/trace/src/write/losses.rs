//! What a format could not hold.

use crate::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loss {
    Trim,
    Flush,
    Time,
    /// Finer than this unit.
    FineTime(&'static str),
    Split,
    Empty,
    PartOfPage,
    PartOfSector,
    LongTrim,
    LongTransfer,
}

/// How many requests each kind of loss has befallen.
#[derive(Debug, Default)]
pub(super) struct Losses(Vec<(Loss, u64)>);

impl Losses {
    pub fn add(&mut self, loss: Loss, happened: bool) {
        if happened {
            match self.0.iter_mut().find(|(known, _)| *known == loss) {
                Some((_, count)) => *count += 1,
                None => self.0.push((loss, 1)),
            }
        }
    }

    pub fn describe(&self, format: Format, page_bytes: u32) -> Vec<String> {
        let describe = |&(loss, count): &(Loss, u64)| match loss {
            Loss::Trim => format!("trims: {count} left out"),
            Loss::Flush => format!("flushes: {count} left out"),
            Loss::Time => "times: they are left out".to_owned(),
            Loss::FineTime(unit) => format!("times finer than {unit}: {count} rounded down"),
            Loss::Split => format!(
                "requests of several pages: {count} split into one for each page of {page_bytes} bytes"
            ),
            Loss::Empty => format!("requests of no bytes: {count} left out"),
            Loss::PartOfPage => format!(
                "requests for part of a page: {count} widened to whole pages of {page_bytes} bytes"
            ),
            Loss::PartOfSector => format!("requests for part of a sector: {count} widened"),
            Loss::LongTrim => format!("trims of 4 GiB or more: {count} split at every second GiB"),
            Loss::LongTransfer => format!(
                "requests of 32 MiB or more, as MQSim keeps 16 bits of a size: {count} split at every 16 MiB"
            ),
        };
        self.0.iter().map(|loss| format!("{format} cannot hold {}", describe(loss))).collect()
    }
}
