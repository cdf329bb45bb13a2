//! The `none` FTL: flash that can be rewritten in place.

use std::collections::BTreeMap;

use flashlab_core::member::Declaration;
use flashlab_core::{
    Backend, BrokenInvariant, Event, EventLog, LogicalPage, PageWrite, PhysicalPage, Shape,
    StackError,
};
use flashlab_nand::{Nand, NandCounters};

use crate::design::{FtlFactory, FtlMember, Medium};
use crate::error::SpecError;
use crate::ftl::{Ftl, FtlCounters};
use crate::plan::Plan;
use crate::request::{check_data, check_range, check_writes};

pub(crate) fn member() -> FtlMember {
    let declaration = Declaration::new("none").with_summary(
        "Counts one program for each write and no erases, as most buffer studies do.",
    );
    let refusal = || SpecError::new(&["ftl.kind"], "ftl.kind = \"none\" keeps nothing on a chip");
    FtlFactory::new(|_, _| Ok(0), move |_, _| Err(refusal().into()))
        .with_plan(|_, _| Ok(Plan::default()))
        .off_chip(Medium::Ideal, |shape| Ok(unmanaged(shape)))
        .declare(declaration)
}

/// The cost model of most buffer studies: a read for each page read, a program for each page
/// written, and no erases. A write of part of a page reads it first. The capacity in `shape` is
/// ignored.
///
/// ```
/// # use flashlab_core::{LogicalPage, Payload, Shape};
/// let mut ftl = flashlab_ftl::unmanaged(Shape::new(2048, 64, None, Payload::Empty));
/// ftl.read(LogicalPage(1 << 40), 3, &mut [])?;
/// assert_eq!(ftl.nand_counters().reads, 3);
/// # Ok::<(), flashlab_core::StackError>(())
/// ```
pub fn unmanaged(mut shape: Shape) -> Box<dyn Ftl> {
    shape.logical_pages = None;
    Box::new(Unmanaged {
        shape,
        contents: BTreeMap::new(),
        counters: FtlCounters::default(),
        partial_writes: 0,
        events: EventLog::default(),
    })
}

struct Unmanaged {
    shape: Shape,
    contents: BTreeMap<u64, Box<[u8]>>,
    counters: FtlCounters,
    partial_writes: u64,
    events: EventLog,
}

impl Unmanaged {
    fn load(&self, page: u64, out: &mut [u8]) {
        match self.contents.get(&page) {
            Some(stored) => out.copy_from_slice(stored),
            None => out.fill(0),
        }
    }
}

impl Backend for Unmanaged {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        let width = self.shape.width();
        let pages = check_range(&self.shape, first, count.into())?;
        check_data(width, count as usize, out)?;
        self.counters.reads += u64::from(count);
        if self.events.is_enabled() {
            pages
                .clone()
                .for_each(|page| self.events.record(Event::Read(PhysicalPage(page as u32))));
        }
        if width > 0 {
            pages.zip(out.chunks_exact_mut(width)).for_each(|(page, out)| self.load(page, out));
        }
        Ok(())
    }

    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        let width = self.shape.width();
        check_writes(&self.shape, pages)?;
        check_data(width, pages.len(), data)?;
        self.counters.writes += pages.len() as u64;
        for (index, write) in pages.iter().enumerate() {
            let physical = PhysicalPage(write.page.0 as u32);
            if !write.is_whole(self.shape.page_bytes) {
                self.partial_writes += 1;
                self.events.record(Event::Read(physical));
            }
            self.events.record(Event::Program(physical));
            if width > 0 {
                let stored = self.contents.entry(write.page.0).or_insert(vec![0; width].into());
                self.shape.payload.overlay(stored, &data[index * width..], write.bytes());
            }
        }
        Ok(())
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        let pages = first.0..first.0.saturating_add(count);
        self.contents.extract_if(pages, |_, _| true).for_each(drop);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StackError> {
        Ok(())
    }

    fn erases_under(&self, _: LogicalPage) -> Result<u32, StackError> {
        Ok(0)
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        check_data(self.shape.width(), 1, out)?;
        self.load(page.0, &mut out[..self.shape.width()]);
        Ok(())
    }

    fn events(&mut self) -> &mut EventLog {
        &mut self.events
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        Ok(())
    }
}

impl Ftl for Unmanaged {
    fn counters(&self) -> FtlCounters {
        self.counters
    }

    fn nand_counters(&self) -> NandCounters {
        let mut nand = NandCounters::default();
        nand.reads = self.counters.reads + self.partial_writes;
        nand.programs = self.counters.writes;
        nand
    }

    fn nand(&self) -> Option<&Nand> {
        None
    }

    /// Without a capacity there is nothing to fill.
    fn fill(&mut self, _: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError> {
        Ok(())
    }

    fn is_read_only(&self) -> bool {
        false
    }
}
