//! A layer that stores pages in a map, records its calls, and fails on demand.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use flashlab_core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageWrite, Payload, Shape, StackError,
    WriteCost,
};

use super::PAGE_BYTES;

/// A call that succeeded.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Call {
    Read(u64, u32),
    Write(Vec<u64>),
    Trim(u64, u64),
    Flush,
}

/// The cost of a batch, from its first NAND page and their number.
pub type Price = fn(u64, u32) -> WriteCost;

/// Padding pays in some blocks, and not in others.
pub fn mixed_price(first: u64, pages: u32) -> WriteCost {
    WriteCost::new(1.0, (first / super::BLOCK % 3 * 6 / u64::from(pages * pages)) as f64)
}

pub struct Disk {
    pub calls: Vec<Call>,
    /// The erase count under each NAND page.
    pub wear: fn(u64) -> u32,
    pub price: Price,
    /// While set, a write stores only the first half of its pages and fails.
    pub write_fault: Option<fn() -> StackError>,
    pub read_fault: Option<fn() -> StackError>,
    shape: Shape,
    pages: BTreeMap<u64, Vec<u8>>,
    events: EventLog,
}

impl Disk {
    pub fn new(pages_per_block: u64, logical_pages: Option<u64>, payload: Payload) -> Self {
        Self {
            calls: Vec::new(),
            wear: |page| (page / super::BLOCK % 5 * 7 % 5) as u32,
            price: mixed_price,
            write_fault: None,
            read_fault: None,
            shape: Shape::new(PAGE_BYTES, pages_per_block as u32, logical_pages, payload),
            pages: BTreeMap::new(),
            events: EventLog::default(),
        }
    }

    pub fn without_short_cuts(mut self) -> Self {
        self.shape.short_cuts = false;
        self
    }

    /// The NAND pages of each write.
    pub fn batches(&self) -> Vec<Vec<u64>> {
        let pages =
            |call: &Call| if let Call::Write(pages) = call { Some(pages.clone()) } else { None };
        self.calls.iter().filter_map(pages).collect()
    }

    /// Every NAND page written, in order.
    pub fn written(&self) -> Vec<u64> {
        self.batches().concat()
    }

    fn assert_exists(&self, page: u64) {
        assert!(
            self.shape.logical_pages.is_none_or(|end| page < end),
            "page {page} does not exist"
        );
    }
}

impl Backend for Disk {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        if let Some(fault) = self.read_fault {
            return Err(fault());
        }
        let width = self.shape.width();
        assert_eq!(out.len(), count as usize * width);
        for index in 0..count as usize {
            self.peek(LogicalPage(first.0 + index as u64), &mut out[index * width..][..width])?;
        }
        self.calls.push(Call::Read(first.0, count));
        Ok(())
    }

    fn write(&mut self, writes: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        let width = self.shape.width();
        assert!(!writes.is_empty() && writes.is_sorted_by(|a, b| a.page < b.page), "{writes:?}");
        assert_eq!(data.len(), writes.len() * width);
        let stored = if self.write_fault.is_some() { writes.len() / 2 } else { writes.len() };
        for (index, write) in writes[..stored].iter().enumerate() {
            self.assert_exists(write.page.0);
            let page = self.pages.entry(write.page.0).or_insert_with(|| vec![0; width]);
            self.shape.payload.overlay(page, &data[index * width..][..width], write.bytes());
        }
        if let Some(fault) = self.write_fault {
            return Err(fault());
        }
        self.calls.push(Call::Write(writes.iter().map(|write| write.page.0).collect()));
        Ok(())
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        self.pages.retain(|&page, _| page < first.0 || page - first.0 >= count);
        self.calls.push(Call::Trim(first.0, count));
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StackError> {
        self.calls.push(Call::Flush);
        Ok(())
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        Ok((self.wear)(page.0))
    }

    fn write_cost(&self, span: RangeInclusive<LogicalPage>, count: u32) -> WriteCost {
        self.assert_exists(span.end().0);
        (self.price)(span.start().0, count)
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        self.assert_exists(page.0);
        match self.pages.get(&page.0) {
            Some(contents) => out.copy_from_slice(contents),
            None => out.fill(0),
        }
        Ok(())
    }

    fn events(&mut self) -> &mut EventLog {
        &mut self.events
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        Ok(())
    }
}
