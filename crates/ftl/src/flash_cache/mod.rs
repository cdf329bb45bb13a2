//! Flash as a set-associative read cache in front of a disk (Kgil and Mudge, 2006).
//!
//! A line is an erase block. Writes go to the disk, so the flash never holds the only copy of a
//! page, and a block that fails is simply dropped.

mod bare;
mod disk;
mod explain;
mod lines;
mod sets;
pub(crate) mod spec;
mod swap;
#[cfg(test)]
mod tests;

use std::ops::Range;

use flashlab_core::member::{Declaration, Label};
use flashlab_core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageWrite, PhysicalPage, Shape, StackError,
    invariant,
};
use flashlab_nand::{Bits, Nand, OutOfMemory};

use crate::design::{FtlDesign, FtlFactory, FtlMember, Medium};
use crate::ftl::{Ftl, FtlCounters};
use crate::levellers;
use crate::picture::Picture;
pub use bare::bare_disk;
use disk::Disk;
use sets::Set;
pub use spec::CacheSpec;

pub(crate) fn member() -> FtlMember {
    let declaration = Declaration::new("flash-cache")
        .with_label(Label::Interpreted)
        .with_origin("Kgil and Mudge, 2006")
        .with_summary("Uses the flash as a read cache in front of a disk.")
        .with_choice("Its two thresholds of wear are shares of the endurance.")
        .with_parameter(spec::SIZE)
        .with_parameter(spec::WAYS)
        .with_parameter(spec::BLOCK_THRESHOLD)
        .with_parameter(spec::SET_THRESHOLD)
        .with_parameter(spec::LAZY_FILL);
    FtlFactory::new(|_, _| Ok(1), |design, nand| Ok(Box::new(FlashCache::new(design, nand)?)))
        .with_plan(spec::plan)
        .off_chip(Medium::CachedDisk, bare_disk)
        .declare(declaration)
}

struct FlashCache {
    nand: Nand,
    disk: Disk,
    sets: Vec<Set>,
    /// The pages of the chip that equal the disk's.
    fresh: Bits,
    /// Counts the reads of lines, to order them by recency.
    clock: u64,
    block_threshold: u32,
    set_threshold: u32,
    /// No set's highest erase count is below this, which spares most misses a look at all sets.
    lowest_highest: u32,
    /// A set has lost its last block.
    is_worn_out: bool,
}

impl FlashCache {
    fn new(design: &FtlDesign, nand: Nand) -> Result<Self, OutOfMemory> {
        let (chip, cache) = (nand.spec(), CacheSpec::from_arguments(&design.arguments));
        // The cache levels wear in its own way, under any leveller but `none`.
        let erases = |share: f64| match design.leveller.name() {
            levellers::none::NAME => u32::MAX,
            _ => (share * f64::from(chip.endurance)).round() as u32,
        };
        Ok(Self {
            disk: Disk::new(design.shape(chip), design.logical_pages(chip))?,
            sets: Set::deal(&nand, cache.ways),
            fresh: Bits::new(nand.geometry().pages())?,
            clock: 0,
            block_threshold: erases(cache.block_threshold),
            set_threshold: erases(cache.set_threshold),
            lowest_highest: 0,
            is_worn_out: nand.good_blocks() == 0,
            nand,
        })
    }

    /// The line of a page of the disk, and its offset there.
    fn split(&self, page: u64) -> (u32, u32) {
        let (line, offset) = self.nand.geometry().locate(PhysicalPage(page as u32));
        (line.0, offset)
    }

    fn pages_of(&self, line: u32) -> Range<u64> {
        let length = u64::from(self.disk.shape.pages_per_block);
        u64::from(line) * length..self.disk.pages.min((u64::from(line) + 1) * length)
    }

    fn set_of(&self, line: u32) -> usize {
        line as usize % self.sets.len()
    }

    /// Where `page` is cached, fresh or stale.
    fn physical_of(&self, page: u64) -> Option<PhysicalPage> {
        let (line, offset) = self.split(page);
        let set = &self.sets[self.set_of(line)];
        Some(self.nand.geometry().page(set.ways[set.find(line)?].block, offset))
    }

    /// Reads pages of one line. They hit or miss together, and a miss is served from the disk.
    fn read_line(&mut self, pages: &Range<u64>, out: &mut [u8]) -> Result<(), StackError> {
        let ((line, offset), count) = (self.split(pages.start), (pages.end - pages.start) as u32);
        let set = self.set_of(line);
        self.clock += 1;
        self.disk.counters.reads += u64::from(count);
        if let Some(way) = self.sets[set].find(line) {
            let way = &mut self.sets[set].ways[way];
            let (first, width) =
                (self.nand.geometry().page(way.block, offset).0, self.nand.width());
            if self.fresh.all(first..first + count) {
                way.used_at = self.clock;
                self.disk.counters.cache_hits += u64::from(count);
                return (first..first + count).enumerate().try_for_each(|(index, page)| {
                    self.nand.read(PhysicalPage(page), &mut out[index * width..][..width])
                });
            }
        }
        self.disk.copy_out(pages, out);
        self.fetch(line)?;
        self.level(set)
    }

    fn make_stale(&mut self, page: u64) {
        if let Some(physical) = self.physical_of(page) {
            self.fresh.set(physical.0, false);
        }
    }

    fn check_set(&self, index: usize, set: &Set) -> Result<(), BrokenInvariant> {
        let mut cached = vec![0; self.nand.width()];
        for (at, way) in set.ways.iter().enumerate() {
            let block = way.block;
            invariant!(!self.nand.is_bad(block), "bad block {block} is still in a set");
            let is_home = |line| self.set_of(line) == index && set.find(line) == Some(at);
            invariant!(way.line.is_none_or(is_home), "block {block} holds a line out of place");
            let mut pages = way.line.map_or(0..0, |line| self.pages_of(line));
            for physical in self.nand.geometry().pages_of(block) {
                let on_disk = pages.next().map(|page| self.disk.contents(&(page..page + 1)));
                if self.fresh.get(physical) {
                    let is_readable = self.nand.peek(PhysicalPage(physical), &mut cached).is_ok();
                    let is_right = is_readable && on_disk == Some(&cached);
                    invariant!(is_right, "page {physical} of the cache differs from the disk");
                }
            }
        }
        Ok(())
    }
}

impl Backend for FlashCache {
    fn shape(&self) -> Shape {
        self.disk.shape
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        let mut rest = self.disk.check_read(first, count, out)?;
        while !rest.is_empty() {
            let end = self.pages_of(self.split(rest.start).0).end.min(rest.end);
            let done = (rest.start - first.0) as usize * self.nand.width();
            self.read_line(&(rest.start..end), &mut out[done..])?;
            rest.start = end;
        }
        Ok(())
    }

    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        if self.is_worn_out {
            return Err(StackError::WornOut);
        }
        self.disk.write(pages, data, self.nand.events())?;
        pages.iter().for_each(|write| self.make_stale(write.page.0));
        Ok(())
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        let trimmed = self.disk.trim(first, count)?;
        if count <= u64::from(self.nand.geometry().blocks) {
            trimmed.for_each(|page| self.make_stale(page));
            return Ok(());
        }
        // A trim may cover the whole disk, so a long one goes by the blocks instead.
        for way in self.sets.iter().flat_map(|set| &set.ways) {
            let held = way.line.map_or(0..0, |line| self.pages_of(line));
            let first = self.nand.geometry().page(way.block, 0).0;
            let physical =
                |page: u64| first + (page.clamp(held.start, held.end) - held.start) as u32;
            self.fresh.fill(physical(trimmed.start)..physical(trimmed.end), false);
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StackError> {
        Ok(())
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        let physical = (page.0 < self.disk.pages).then(|| self.physical_of(page.0)).flatten();
        let block = physical.map(|physical| self.nand.geometry().block_of(physical));
        Ok(block.map_or(0, |block| self.nand.erase_counts()[block.index()]))
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        let pages = self.disk.check_read(page, 1, out)?;
        if let Some(physical) =
            self.physical_of(page.0).filter(|physical| self.fresh.get(physical.0))
        {
            return self.nand.peek(physical, &mut out[..self.nand.width()]);
        }
        self.disk.copy_out(&pages, out);
        Ok(())
    }

    fn events(&mut self) -> &mut EventLog {
        self.nand.events()
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        let ways: usize = self.sets.iter().map(|set| set.ways.len()).sum();
        invariant!(ways == self.nand.good_blocks() as usize, "a good block is in no set");
        self.sets.iter().enumerate().try_for_each(|(index, set)| self.check_set(index, set))
    }
}

impl Ftl for FlashCache {
    fn counters(&self) -> FtlCounters {
        self.disk.counters
    }

    fn nand(&self) -> Option<&Nand> {
        Some(&self.nand)
    }

    fn picture(&self) -> Option<Picture> {
        Some(self.draw())
    }

    fn nand_mut(&mut self) -> Option<&mut Nand> {
        Some(&mut self.nand)
    }

    /// Fills the disk. The cache stays empty.
    fn fill(&mut self, contents: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError> {
        self.trim(LogicalPage(0), self.disk.pages)?;
        self.disk.fill(contents);
        Ok(())
    }

    fn is_read_only(&self) -> bool {
        self.is_worn_out
    }
}
