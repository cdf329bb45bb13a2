//! The page-mapped FTLs: `page`, and `dftl`, which is the same with the cost of its map added.

mod collection;
mod dftl;
mod gc;
mod heat;
mod recovery;
mod space;
mod streams;
mod table;

use std::cell::Cell;

use flashlab_core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageAccess, PageWrite, Shape, StackError,
    invariant,
};
use flashlab_nand::{Nand, NandSpec, OutOfMemory, zeroed};

use crate::allocator::wear_out;
use crate::request::{check_data, check_range, check_writes};
use crate::{Ftl, FtlCounters, FtlKind, FtlSpec, RecoveryError};
use dftl::MapCache;
use heat::Heat;
use space::Space;
use streams::{HOST, StreamIds};

pub(crate) use dftl::CACHE_ENTRY_BYTES;
pub use gc::GcRule;

/// Garbage collection keeps this many blocks free for each die.
const RESERVE_PER_DIE: u32 = 2;

/// With this many good blocks, some full block holds garbage whenever a collection is due.
pub(crate) fn good_blocks_needed(spec: &FtlSpec, chip: &NandSpec) -> u64 {
    let pages = spec.logical_pages + dftl::translation_pages(spec, chip.page_bytes);
    let per_die = u64::from(RESERVE_PER_DIE) + StreamIds::new(spec).count as u64;
    pages.div_ceil(chip.pages_per_block.into()) + per_die * u64::from(chip.dies())
}

/// The memory of the tables that grow with the number of pages.
pub(crate) fn memory_bytes(spec: &FtlSpec, physical_pages: u64) -> u64 {
    let per_logical_page = 4 + u64::from(spec.separate_hot_writes);
    let cached = if spec.kind == FtlKind::Dftl { dftl::cache_entries(spec) } else { 0 };
    spec.logical_pages * per_logical_page + physical_pages * 33 / 8 + u64::from(cached) * 48
}

pub(crate) struct PageFtl {
    shape: Shape,
    space: Space,
    cache: Option<MapCache>,
    heat: Option<Heat>,
    /// A page that is being written in part.
    merged: Vec<u8>,
    /// No payload, cache or heat, so a read or write of one whole page can go straight to the space.
    is_plain: bool,
    /// The pages of the last reads that were announced.
    coming_reads: Cell<[u32; 4]>,
}

impl PageFtl {
    pub fn new(
        spec: &FtlSpec,
        nand: Nand,
        rule: Option<Box<dyn GcRule>>,
    ) -> Result<Self, OutOfMemory> {
        Ok(Self {
            shape: nand.spec().shape(Some(spec.logical_pages)),
            cache: (spec.kind == FtlKind::Dftl).then(|| MapCache::new(spec, &nand)).transpose()?,
            heat: spec.separate_hot_writes.then(|| Heat::new(spec.logical_pages)).transpose()?,
            merged: zeroed(nand.width())?,
            is_plain: nand.width() == 0 && spec.kind == FtlKind::Page && !spec.separate_hot_writes,
            coming_reads: Cell::default(),
            space: Space::new(spec, nand, rule)?,
        })
    }

    pub fn recover(spec: &FtlSpec, nand: Nand) -> Result<Self, RecoveryError> {
        let mut ftl = Self::new(spec, nand, None).map_err(|error| (error, None))?;
        match ftl.space.rebuild() {
            Ok(sequences) => {
                if let Some(cache) = &mut ftl.cache {
                    cache.find_stale(&sequences);
                }
                Ok(ftl)
            }
            Err(error) => Err((error, Some(ftl.space.nand)).into()),
        }
    }

    #[inline(never)]
    fn read_pages(
        &mut self,
        first: LogicalPage,
        count: u32,
        out: &mut [u8],
    ) -> Result<(), StackError> {
        let width = self.merged.len();
        check_data(width, count as usize, out)?;
        for (index, page) in check_range(&self.shape, first, count.into())?.enumerate() {
            if let Some(cache) = &mut self.cache {
                cache.load(&mut self.space, page as u32)?;
                // What recovery found stale can wait, so that a chip which is only read does not change.
                if self.space.nand.counters().programs > self.space.earlier_programs {
                    cache.write_back(&mut self.space)?;
                }
            }
            self.space.read(page as u32, &mut out[index * width..][..width])?;
            self.space.counters.reads += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn write_pages(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        let width = self.merged.len();
        check_writes(&self.shape, pages)?;
        check_data(width, pages.len(), data)?;
        for (index, write) in pages.iter().enumerate() {
            self.write_page(write, &data[index * width..][..width])?;
        }
        Ok(())
    }

    #[inline]
    fn write_page(&mut self, write: &PageWrite, data: &[u8]) -> Result<(), StackError> {
        let page = write.page.0 as u32;
        if let Some(cache) = &mut self.cache {
            cache.load(&mut self.space, page)?;
        }
        let data = if write.is_whole(self.shape.page_bytes) {
            data
        } else {
            self.space.read(page, &mut self.merged)?;
            self.shape.payload.overlay(&mut self.merged, data, write.bytes());
            &self.merged
        };
        let is_hot = self.heat.as_mut().is_some_and(|heat| heat.note_write(page));
        let stream = if is_hot { self.space.ids.hot } else { HOST };
        self.space.write(page, stream, data)?;
        self.space.counters.writes += 1;
        if let Some(cache) = &mut self.cache {
            cache.note_change(page);
            cache.write_back(&mut self.space)?;
        }
        Ok(())
    }
}

impl Backend for PageFtl {
    fn shape(&self) -> Shape {
        self.shape
    }

    #[inline(always)]
    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        if count == 1 && self.is_plain && first.0 < self.space.host_pages.into() {
            self.space.read(first.0 as u32, &mut [])?;
            self.space.counters.reads += 1;
            return Ok(());
        }
        self.read_pages(first, count, out)
    }

    #[inline(always)]
    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        if let [write] = pages
            && self.is_plain
            && write.page.0 < self.space.host_pages.into()
            && *write == PageWrite::whole(write.page, self.shape.page_bytes)
        {
            self.space.write(write.page.0 as u32, HOST, &[])?;
            self.space.counters.writes += 1;
            return Ok(());
        }
        self.write_pages(pages, data)
    }

    #[inline]
    fn prefetch(&self, accesses: &[PageAccess]) {
        for access in accesses {
            self.space.table.prefetch(access.page().index());
            if !access.is_write() {
                // By now the place of an earlier read has arrived, and tells what the chip will check.
                let [earlier, a, b, c] = self.coming_reads.get();
                self.coming_reads.set([
                    a,
                    b,
                    c,
                    access.page().0.min((self.space.host_pages - 1).into()) as u32,
                ]);
                self.space
                    .table
                    .place_of(earlier)
                    .into_iter()
                    .for_each(|place| self.space.nand.prefetch(place));
            }
        }
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        let pages = check_range(&self.shape, first, count)?;
        if self.is_read_only() {
            return Err(wear_out(&mut self.space.nand));
        }
        for page in pages.map(|page| page as u32) {
            if self.space.unmap(page)
                && let Some(cache) = &mut self.cache
            {
                cache.note_change(page);
            }
        }
        self.cache.as_mut().map_or(Ok(()), |cache| cache.write_back(&mut self.space))
    }

    fn flush(&mut self) -> Result<(), StackError> {
        if self.is_read_only() {
            self.space.nand.mark_worn_out()?;
        }
        self.space.nand.sync()
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        check_range(&self.shape, page, 1)?;
        let nand = &self.space.nand;
        let block = self.space.place_of(page.0 as u32).map(|place| nand.geometry().block_of(place));
        Ok(block.map_or(0, |block| nand.erase_counts()[block.index()]))
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        check_range(&self.shape, page, 1)?;
        check_data(self.merged.len(), 1, out)?;
        let out = &mut out[..self.merged.len()];
        out.fill(0);
        let place = self.space.place_of(page.0 as u32);
        place.map_or(Ok(()), |place| self.space.nand.peek(place, out))
    }

    fn events(&mut self) -> &mut EventLog {
        self.space.nand.events()
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        let FtlCounters { writes, copies, metadata_writes, .. } = self.counters();
        let programs = self.nand_counters().programs - self.space.earlier_programs;
        invariant!(programs == writes + copies + metadata_writes, "a program went uncounted");
        self.cache.as_ref().map_or(Ok(()), MapCache::check_invariants)?;
        self.space.check_invariants()
    }
}

impl Ftl for PageFtl {
    fn counters(&self) -> FtlCounters {
        self.space.counters
    }

    fn nand(&self) -> Option<&Nand> {
        Some(&self.space.nand)
    }

    fn nand_mut(&mut self) -> Option<&mut Nand> {
        Some(&mut self.space.nand)
    }

    fn into_nand(self: Box<Self>) -> Option<Nand> {
        Some(self.space.nand)
    }

    fn fill(&mut self, contents: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError> {
        self.space.fill(contents)?;
        self.cache.as_mut().map_or(Ok(()), |cache| cache.write_whole_table(&mut self.space))
    }

    fn is_read_only(&self) -> bool {
        self.space.is_read_only()
    }
}
