//! A disk with no flash in front of it.

use flashlab_core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageWrite, Shape, StackError,
};
use flashlab_nand::Nand;

use super::disk::Disk;
use crate::error::require;
use crate::{BuildError, Ftl, FtlCounters};

/// The disk of a flash cache alone: the baseline that a cache is compared with. Every read misses.
///
/// ```
/// # use flashlab_core::{LogicalPage, Payload, Shape};
/// let mut disk = flashlab_ftl::bare_disk(Shape::new(2048, 64, Some(1024), Payload::Empty))?;
/// disk.read(LogicalPage(8), 3, &mut [])?;
/// assert_eq!((disk.counters().disk_reads, disk.counters().disk_bytes), (1, 3 * 2048));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn bare_disk(shape: Shape) -> Result<Box<dyn Ftl>, BuildError> {
    let pages = shape.logical_pages.unwrap_or(0);
    require((1..=u32::MAX.into()).contains(&pages), &["ftl.capacity"], || {
        "the ftl.capacity of a disk must be from 1 to 2^32 - 1 pages".into()
    })?;
    Ok(Box::new(BareDisk { disk: Disk::new(shape, pages)?, events: EventLog::default() }))
}

struct BareDisk {
    disk: Disk,
    events: EventLog,
}

impl Backend for BareDisk {
    fn shape(&self) -> Shape {
        self.disk.shape
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        let pages = self.disk.check_read(first, count, out)?;
        if !pages.is_empty() {
            self.disk.counters.reads += u64::from(count);
            self.disk.read(&pages, &mut self.events);
            self.disk.copy_out(&pages, out);
        }
        Ok(())
    }

    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        self.disk.write(pages, data, &mut self.events)
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        self.disk.trim(first, count).map(drop)
    }

    fn flush(&mut self) -> Result<(), StackError> {
        Ok(())
    }

    fn erases_under(&self, _: LogicalPage) -> Result<u32, StackError> {
        Ok(0)
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        self.disk.copy_out(&self.disk.check_read(page, 1, out)?, out);
        Ok(())
    }

    fn events(&mut self) -> &mut EventLog {
        &mut self.events
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        Ok(())
    }
}

impl Ftl for BareDisk {
    fn counters(&self) -> FtlCounters {
        self.disk.counters
    }

    fn nand(&self) -> Option<&Nand> {
        None
    }

    fn fill(&mut self, contents: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError> {
        self.disk.fill(contents);
        Ok(())
    }

    fn is_read_only(&self) -> bool {
        false
    }
}
