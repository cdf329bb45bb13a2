//! The page-mapped FTLs: `page`, and `dftl`, which is the same with the cost of its map added.
//!
//! [`PageFtl`] checks a request and takes it apart. The [`Collector`] finds each page a stream and
//! room in it, and the [`Log`] programs the page and keeps the books.
//!
//! Throughout, a *page* is what the FTL maps and a *block* what it erases: a mapping unit and a
//! superblock, on a chip that has those. Only `flash` and `gathering` know the difference.

mod closed_blocks;
mod collector;
mod dftl;
mod fill;
mod flash;
mod folding;
mod gathering;
mod history;
mod layout;
mod log;
mod mapping;
pub(crate) mod members;
mod mover;
mod open_blocks;
mod pacing;
mod placer;
mod recovery;
mod slc_cache;

use flashlab_core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageAccess, PageWrite, Shape, StackError,
    invariant,
};
use flashlab_nand::{Nand, zeroed};

use crate::blocks::{sync, wear_out};
use crate::design::FtlDesign;
use crate::error::{BuildError, RecoveryError};
use crate::ftl::{Ftl, FtlCounters, StreamCounters};
use crate::picture::Picture;
use crate::request::{check_data, check_range, check_writes};
use collector::Collector;
use dftl::MapCache;
use fill::{Contents, Fill};
use folding::CacheWriter;
use gathering::Urgency;
use layout::Layout;
use log::Log;
use mapping::MappingTable;
use recovery::Scan;

struct PageFtl {
    shape: Shape,
    log: Log,
    collector: Collector,
    slc_cache: Option<CacheWriter>,
    cache: Option<MapCache>,
    reads: u64,
    writes: u64,
    /// A page that is being written in part.
    merged: Vec<u8>,
    /// No cache, so a read or write of one whole page needs few checks.
    is_plain: bool,
    /// Whether a capacitor protects what is gathered.
    is_protected: bool,
}

impl PageFtl {
    fn new(
        design: &FtlDesign,
        layout: Layout,
        cache_entries: Option<u32>,
        nand: Nand,
    ) -> Result<Self, BuildError> {
        let table = MappingTable::new(layout.pages(), &nand)?;
        Self::over(design, Log::new(design, layout, nand, table, 0)?, cache_entries)
    }

    fn recover(
        design: &FtlDesign,
        layout: Layout,
        cache_entries: Option<u32>,
        mut nand: Nand,
    ) -> Result<Self, RecoveryError> {
        let mut table = MappingTable::new(layout.pages(), &nand).map_err(|error| (error, None))?;
        let scan = match Scan::new(&mut nand, &mut table) {
            Ok(scan) => scan,
            Err(error) => return Err((error, Some(nand)).into()),
        };
        let log = Log::new(design, layout, nand, table, scan.last_sequence());
        let ftl = log.and_then(|log| Self::over(design, log, cache_entries));
        let mut ftl = ftl.map_err(|error| (error, None))?;
        let sequences = scan.restore(&mut ftl.log);
        ftl.cache.iter_mut().for_each(|cache| cache.find_stale(&sequences));
        Ok(ftl)
    }

    fn over(design: &FtlDesign, log: Log, cache_entries: Option<u32>) -> Result<Self, BuildError> {
        let (nand, shape) = (log.nand(), design.shape(log.nand().spec()));
        Ok(Self {
            shape,
            collector: Collector::new(design, &log)?,
            slc_cache: CacheWriter::new(&log),
            cache: cache_entries.map(|entries| MapCache::new(&log, entries)).transpose()?,
            reads: 0,
            writes: 0,
            merged: zeroed(nand.width())?,
            is_plain: shape.short_cuts && cache_entries.is_none(),
            is_protected: design.arguments.flag(&members::PROTECTED),
            log,
        })
    }

    /// Within `work`, the chip reads each of its pages once.
    fn as_one_request(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), StackError>,
    ) -> Result<(), StackError> {
        self.log.nand_mut().begin_request();
        let done = work(self);
        self.log.nand_mut().end_request();
        done
    }

    /// Brings DFTL's map in flash up to date.
    fn write_back_map(&mut self) -> Result<(), StackError> {
        self.cache.as_mut().map_or(Ok(()), |it| it.write_back(&mut self.log, &mut self.collector))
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
                cache.load(&mut self.log, page as u32)?;
                // What recovery found stale can wait, so that a chip which is only read does not change.
                if self.log.flash().written() > 0 {
                    cache.write_back(&mut self.log, &mut self.collector)?;
                }
            }
            self.log.read(page as u32, &mut out[index * width..][..width])?;
            self.reads += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn write_pages(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        let width = self.merged.len();
        check_writes(&self.shape, pages)?;
        check_data(width, pages.len(), data)?;
        if let Some(placement) = self.collector.placement()
            && self.log.layout().slc_cache.is_none()
            && !pages.is_empty()
        {
            placement.request(pages.len() as u32);
        }
        for (index, write) in pages.iter().enumerate() {
            self.write_page(write, &data[index * width..][..width])?;
        }
        Ok(())
    }

    fn write_page(&mut self, write: &PageWrite, data: &[u8]) -> Result<(), StackError> {
        let page = write.page.0 as u32;
        if let Some(cache) = &mut self.cache {
            cache.load(&mut self.log, page)?;
        }
        let data = if write.is_whole(self.shape.page_bytes) {
            data
        } else {
            self.log.read(page, &mut self.merged)?;
            self.shape.payload.overlay(&mut self.merged, data, write.bytes());
            &self.merged
        };
        write_host(&mut self.log, &mut self.collector, &mut self.slc_cache, page, data)?;
        self.writes += 1;
        if let Some(cache) = &mut self.cache {
            cache.note_change(page);
            cache.write_back(&mut self.log, &mut self.collector)?;
        }
        Ok(())
    }
}

/// Writes one of the host's pages: to the SLC cache if that takes it, or else to a dense block.
#[inline(always)]
fn write_host(
    log: &mut Log,
    collector: &mut Collector,
    slc_cache: &mut Option<CacheWriter>,
    page: u32,
    data: &[u8],
) -> Result<(), StackError> {
    collector.pace(log)?;
    if let Some(cache) = slc_cache
        && cache.write(log, collector, page, data)?
    {
        return Ok(());
    }
    collector.write_dense(log, page, data)
}

impl Backend for PageFtl {
    fn shape(&self) -> Shape {
        self.shape
    }

    #[inline(always)]
    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        if count == 1
            && self.is_plain
            && out.len() == self.merged.len()
            && first.0 < self.log.layout().host_pages.into()
        {
            self.log.read(first.0 as u32, out)?;
            self.reads += 1;
            return Ok(());
        }
        self.as_one_request(|ftl| ftl.read_pages(first, count, out))
    }

    #[inline(always)]
    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        if let [write] = pages
            && self.is_plain
            && data.len() == self.merged.len()
            && write.page.0 < self.log.layout().host_pages.into()
            && *write == PageWrite::whole(write.page, self.shape.page_bytes)
        {
            let page = write.page.0 as u32;
            write_host(&mut self.log, &mut self.collector, &mut self.slc_cache, page, data)?;
            self.writes += 1;
            return Ok(());
        }
        self.as_one_request(|ftl| ftl.write_pages(pages, data))
    }

    fn prefetch(&self, accesses: &[PageAccess]) {
        if self.shape.short_cuts {
            for access in accesses {
                self.log.table().prefetch(access.page().index());
                self.collector.prefetch(access.page());
            }
        }
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        let pages = check_range(&self.shape, first, count)?;
        if self.is_read_only() {
            return Err(wear_out(self.log.nand_mut()));
        }
        for page in pages.map(|page| page as u32).filter(|&page| self.log.unmap(page)) {
            self.collector.note_trim(page);
            self.cache.iter_mut().for_each(|cache| cache.note_change(page));
        }
        self.write_back_map()
    }

    fn flush(&mut self) -> Result<(), StackError> {
        if self.is_protected {
            self.log.flash_mut().secure()?;
        } else {
            let pads = self.log.flash().has_host_data();
            self.collector.settle(&mut self.log, Urgency::HostData)?;
            if pads && let Some(placement) = self.collector.placement() {
                placement.padded(self.log.nand().spec().stripe_units());
            }
        }
        let is_read_only = self.is_read_only();
        sync(self.log.nand_mut(), is_read_only)
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        check_range(&self.shape, page, 1)?;
        let block = self.log.locate(page.0 as u32).map(|it| self.log.geometry().block_of(it));
        Ok(block.map_or(0, |block| self.log.nand().superblocks().wear(block)))
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        check_range(&self.shape, page, 1)?;
        check_data(self.merged.len(), 1, out)?;
        let out = &mut out[..self.merged.len()];
        out.fill(0);
        self.log
            .locate(page.0 as u32)
            .map_or(Ok(()), |physical| self.log.flash().peek(physical, out))
    }

    fn events(&mut self) -> &mut EventLog {
        self.log.nand_mut().events()
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        let FtlCounters { writes, copies, metadata_writes, .. } = self.counters();
        invariant!(
            self.log.flash().written() == writes + copies + metadata_writes,
            "a program went uncounted"
        );
        self.cache.as_ref().map_or(Ok(()), MapCache::check_invariants)?;
        self.log.check_invariants(self.collector.victim())
    }
}

impl Ftl for PageFtl {
    fn counters(&self) -> FtlCounters {
        let map = self.cache.as_ref().map(MapCache::counters).unwrap_or_default();
        FtlCounters {
            reads: self.reads,
            writes: self.writes,
            padding_writes: self.log.flash().padding(),
            metadata_writes: map.metadata_writes,
            map_hits: map.map_hits,
            map_misses: map.map_misses,
            map_reads: map.map_reads,
            ..self.collector.counters()
        }
    }

    fn leveller_ram_bytes(&self) -> Option<u64> {
        self.log.allocator().leveller_ram_bytes(self.log.nand())
    }

    fn streams(&self) -> &[StreamCounters] {
        self.collector.streams()
    }

    fn foresee(&mut self, writes: &[u32]) -> Result<(), StackError> {
        Ok(self.collector.placement().map_or(Ok(()), |placement| placement.foresee(writes))?)
    }

    fn nand(&self) -> Option<&Nand> {
        Some(self.log.nand())
    }

    fn picture(&self) -> Option<Picture> {
        Some(self.log.picture(self.collector.victim()))
    }

    fn nand_mut(&mut self) -> Option<&mut Nand> {
        Some(self.log.nand_mut())
    }

    fn into_nand(self: Box<Self>) -> Option<Nand> {
        Some(self.log.into_nand())
    }

    fn fill(&mut self, contents: Contents) -> Result<(), StackError> {
        self.fill_while(contents, &mut |_| true)
    }

    fn fill_while(
        &mut self,
        contents: Contents,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), StackError> {
        let Self { log, collector, writes, .. } = self;
        Fill { log, collector, writes }.run(contents, go_on)?;
        self.cache.iter_mut().for_each(MapCache::mark_all_stale);
        self.write_back_map()
    }

    fn idle(&mut self) -> Result<(), StackError> {
        let Some(slc_cache) = &mut self.slc_cache else { return Ok(()) };
        match slc_cache.fold_all(&mut self.log, &mut self.collector) {
            // No request is there to be refused. The next write will be.
            Err(StackError::WornOut) => Ok(()),
            folded => folded.and_then(|()| self.write_back_map()),
        }
    }

    fn finish(&mut self) -> Result<(), StackError> {
        if self.is_protected { Ok(()) } else { self.collector.settle(&mut self.log, Urgency::Any) }
    }

    fn is_read_only(&self) -> bool {
        self.log.is_read_only()
    }
}
