//! The buffer manager: everything about a buffer but the choice of victims.

mod batch;
mod cache;
mod counters;
mod eviction;
mod io;
mod prefetch;
mod requests;
mod stranded;

use std::fmt;
use std::ops::RangeInclusive;

use flashlab_core::member::MemberError;
use flashlab_core::{
    Backend, BrokenInvariant, EventLog, Interrupted, LogicalPage, PageAccess, PageWrite, Shape,
    StackError, WriteCost,
};

use self::cache::Cache;
pub use self::counters::BufferCounters;
use crate::{BufferError, BufferSpec, BuildError, ListView, OnFlush};

/// A write-back cache over another [`Backend`], addressed like it in NAND pages.
///
/// A call counts as one reference to each buffer page that it touches. A write miss that covers
/// only part of its buffer page fetches the page first.
///
/// When the layer below fails, no dirty page is lost: victims that cannot be written are set aside,
/// still readable, and tried again at the next miss or flush. Until then a write miss fails, and a
/// read miss is served without being cached.
///
/// ```
/// use flashlab_buffer::{Buffer, BufferSpec, policy_named};
/// use flashlab_core::{Backend, LogicalPage};
///
/// fn hits_of_two_reads(ftl: impl Backend) -> Result<u64, Box<dyn std::error::Error>> {
///     let lru = policy_named("lru").ok_or("no such policy")?;
///     let mut page = vec![0; ftl.shape().width()];
///     let mut buffer = Buffer::new(BufferSpec::new(lru, 1024), ftl)?;
///     buffer.read(LogicalPage(7), 1, &mut page)?;
///     buffer.read(LogicalPage(7), 1, &mut page)?;
///     Ok(buffer.counters().unwrap_or_default().hits)
/// }
/// ```
pub struct Buffer<B> {
    cache: Option<Cache>,
    below: B,
    short_cuts: bool,
}

impl<B: Backend> Buffer<B> {
    /// An empty buffer over `below`.
    pub fn new(spec: BufferSpec, below: B) -> Result<Self, BufferError> {
        Self::build(&spec, below).map_err(|error| match error {
            BuildError::Spec(error) => error,
            BuildError::Member(error) => BufferError::new("policy", error.to_string()),
        })
    }

    /// Like [`new`](Self::new), but an error of the policy's builder stays intact.
    pub fn build(spec: &BufferSpec, below: B) -> Result<Self, BuildError> {
        Ok(Self { cache: Some(Cache::new(spec, &below)?), ..Self::absent(below) })
    }

    /// Takes the error that the policy gave to [`View::fail`](crate::View::fail), if any. A drain, a
    /// flush and an eviction without a proper victim do so too.
    pub fn check_policy(&mut self) -> Result<(), MemberError> {
        self.cache.as_mut().map_or(Ok(()), Cache::check_policy)
    }

    /// No buffer at all: every call goes straight to `below`.
    pub fn absent(below: B) -> Self {
        Self { cache: None, short_cuts: below.shape().short_cuts, below }
    }

    /// The layer below.
    pub fn below(&self) -> &B {
        &self.below
    }

    /// The layer below. What is written to it directly is hidden by any cached copy.
    pub fn below_mut(&mut self) -> &mut B {
        &mut self.below
    }

    /// Gives up the layer below. Dirty pages are lost, as in a power cut, unless drained first.
    pub fn into_below(self) -> B {
        self.below
    }

    /// Writes every dirty page back, as at the end of a trace: in ascending order, one batch for
    /// each erase block, padded if the policy pads. It does not flush the layer below.
    pub fn drain(&mut self) -> Result<(), StackError> {
        self.cache.as_mut().map_or(Ok(()), |cache| cache.write_all(&mut self.below))?;
        Ok(self.check_policy()?)
    }

    /// The counts so far, or `None` if the buffer is absent.
    pub fn counters(&self) -> Option<BufferCounters> {
        self.cache.as_ref().map(Cache::counters)
    }

    /// Whether the buffer was ever full, or has had to evict.
    pub fn has_filled(&self) -> bool {
        self.cache.as_ref().is_some_and(Cache::has_filled)
    }

    /// The policy's lists as they stand. It takes time in proportion to the buffer.
    pub fn lists(&self) -> Vec<ListView> {
        self.cache.as_ref().map(|cache| cache.describe().0).unwrap_or_default()
    }

    /// Each name and note that those lists can show, and what it means.
    pub fn legend(&self) -> Vec<(String, String)> {
        self.cache.as_ref().map(|cache| cache.describe().1).unwrap_or_default()
    }

    /// The [policy's reasons](crate::Policy::why) for the evictions since the last call. The first
    /// call starts the asking, which makes each eviction take time in proportion to the buffer.
    pub fn take_reasons(&mut self) -> Vec<String> {
        self.cache.as_mut().map(Cache::take_reasons).unwrap_or_default()
    }

    /// Asks for the memory that later accesses will need. Call it before each access, whose place
    /// among `accesses` is `index`. It changes no result.
    pub fn look_ahead(&self, accesses: &[PageAccess], index: usize) {
        if index.is_multiple_of(prefetch::GROUP) && self.short_cuts {
            self.look_at_groups(accesses.get(index..).unwrap_or_default());
        }
    }

    /// Out of line, so that the check before it is small enough to join the caller's loop.
    #[inline(never)]
    fn look_at_groups(&self, upcoming: &[PageAccess]) {
        match &self.cache {
            Some(cache) => cache.look_ahead(&self.below, upcoming),
            None => self.below.prefetch(prefetch::group(upcoming, 2)),
        }
    }
}

impl<B: Backend> Backend for Buffer<B> {
    fn shape(&self) -> Shape {
        self.below.shape()
    }

    #[inline(always)]
    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        match &mut self.cache {
            Some(cache) => requests::read(cache, &mut self.below, first, count, out),
            None => self.below.read(first, count, out),
        }
    }

    #[inline(always)]
    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        match &mut self.cache {
            Some(cache) => requests::write(cache, &mut self.below, pages, data),
            None => self.below.write(pages, data),
        }
    }

    fn replay(&mut self, accesses: &[PageAccess]) -> Result<(), Interrupted> {
        match &mut self.cache {
            Some(cache) => requests::replay(cache, &mut self.below, accesses),
            None => self.below.replay(accesses),
        }
    }

    fn prefetch(&self, accesses: &[PageAccess]) {
        match &self.cache {
            Some(cache) => cache.prefetch(accesses),
            None => self.below.prefetch(accesses),
        }
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        match &mut self.cache {
            Some(cache) => cache.trim(&mut self.below, first, count),
            None => self.below.trim(first, count),
        }
    }

    fn flush(&mut self) -> Result<(), StackError> {
        if self.cache.as_ref().is_some_and(|cache| cache.on_flush() == OnFlush::WriteBack) {
            self.drain()?;
        }
        self.check_policy()?;
        self.below.flush()
    }

    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        self.below.erases_under(page)
    }

    /// A cache passes pages on when and how it likes, so nothing is gained by grouping them for it.
    fn write_cost(&self, span: RangeInclusive<LogicalPage>, count: u32) -> WriteCost {
        match &self.cache {
            Some(_) => WriteCost::FLAT,
            None => self.below.write_cost(span, count),
        }
    }

    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        match &self.cache {
            Some(cache) => cache.peek(&self.below, page, out),
            None => self.below.peek(page, out),
        }
    }

    fn events(&mut self) -> &mut EventLog {
        self.below.events()
    }

    fn observe(&mut self, enabled: bool) {
        if let Some(cache) = &mut self.cache {
            cache.observe(enabled);
        }
        self.below.observe(enabled);
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        if let Some(cache) = &self.cache {
            cache.check(&self.below)?;
        }
        self.below.check_invariants()
    }
}

impl<B: Backend> fmt::Debug for Buffer<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffer").field("counters", &self.counters()).finish_non_exhaustive()
    }
}
