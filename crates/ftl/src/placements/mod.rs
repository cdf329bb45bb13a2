//! Placements: the stream that each write goes to, and so which pages share a block.

pub(crate) mod basic;
pub(crate) mod dac;
pub(crate) mod fadac;
pub(crate) mod handles;
pub(crate) mod mida;
pub(crate) mod oracle;
pub(crate) mod sepbit;
pub(crate) mod strata;

use std::fmt;
use std::sync::Arc;

use flashlab_core::member::{Arguments, Declaration, Member, MemberError, Parameter};
use flashlab_core::{BlockId, LogicalPage};

use crate::error::BuildError;
use crate::setup::{Builder, Setup, StreamId};
use crate::victims::Candidate;

/// A placement that a config can name. [`placement`] makes one.
pub type PlacementMember = Member<PlacementBuilder>;

/// Chooses a stream for each page that a page-mapped FTL programs. Pages that die together should
/// share one, since their blocks then empty without copies.
///
/// A placement with one stream has nothing to choose, and is never asked. After a power cut a new
/// placement is built, and the blocks keep their streams. A spare area has room to name the first
/// 255 streams only, so the blocks of any other then count as stream 0.
pub trait Placement: Send {
    /// The stream of a write by the host.
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError>;

    /// The stream of a valid page that is being copied out of `victim`.
    fn copy(&mut self, page: LogicalPage, victim: &Candidate) -> Result<StreamId, MemberError>;

    /// The FTL's way to ask [`copy`](Self::copy) about many pages, as one dynamic call costs less than
    /// two for each. It fills in their `streams`.
    #[doc(hidden)]
    fn copy_all(
        &mut self,
        pages: &[LogicalPage],
        victim: &Candidate,
        streams: &mut [StreamId],
    ) -> Result<(), MemberError> {
        const AHEAD: usize = 16;
        pages.iter().take(AHEAD).for_each(|&page| self.prefetch(page));
        for (nth, (&page, stream)) in pages.iter().zip(streams).enumerate() {
            pages.get(nth + AHEAD).into_iter().for_each(|&later| self.prefetch(later));
            *stream = self.copy(page, victim)?;
        }
        Ok(())
    }

    /// `victim` is about to be emptied. Naming a stream sends all of its pages there, which is
    /// faster than a call of [`copy`](Self::copy) for each.
    fn collecting(&mut self, _victim: &Candidate) -> Result<Option<StreamId>, MemberError> {
        Ok(None)
    }

    /// The next `pages` host writes come in one request. Any other is a request of its own.
    fn request(&mut self, _pages: u32) {}

    /// `page` is likely to be asked about soon, so what is kept of it can be
    /// [prefetched](flashlab_core::prefetch).
    fn prefetch(&self, _page: LogicalPage) {}

    /// `block` has begun to take pages. This is said before the next host write or victim.
    fn opened(&mut self, _block: BlockId) {}

    /// The pages of all host writes to come, in order, for a placement with [`Knowledge::Future`].
    fn foresee(&mut self, _writes: &[u32]) -> Result<(), MemberError> {
        Ok(())
    }

    /// A flush has had to pad each stream's unfinished stripe, which takes `stripe_pages` pages.
    fn padded(&mut self, _stripe_pages: u32) {}

    /// A page that held data was trimmed.
    fn trimmed(&mut self, _page: LogicalPage) {}

    /// Naming a stream sends the pages that fill a new device there, unseen by the placement.
    /// Otherwise they are host writes like any other.
    fn fill_stream(&self) -> Option<StreamId> {
        None
    }
}

/// How many streams a placement uses. Each keeps a block open on every die, which costs spare space.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Streams {
    /// All of them. They are numbered from 0.
    pub count: u32,
    /// How many of them take copies, leaving out those that only ever take all of a victim's, but
    /// 1 at least. One victim may open a block in each, so the FTL keeps that many blocks free on
    /// every die, and two at least.
    pub for_copies: u32,
    /// Whether it keeps two even so, and a stream takes over another's open block if that lies idle
    /// or no block is free.
    pub(crate) share_blocks: bool,
}

impl Streams {
    /// `count` streams, any of which may take copies.
    pub fn new(count: u32) -> Self {
        Self { count, for_copies: count, share_blocks: false }
    }

    /// Sets [`for_copies`](Self::for_copies).
    pub fn with_copies_in(self, for_copies: u32) -> Self {
        Self { for_copies, ..self }
    }

    /// For a placement that would rather have its streams mix now and then than lose spare space.
    fn sharing_blocks(self) -> Self {
        Self { share_blocks: true, ..self }
    }
}

/// What a placement goes by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Knowledge {
    /// The writes so far, which any firmware can see.
    Past,
    /// Addresses that the host has set apart.
    Handles,
    /// The writes to come, which [`Ftl::foresee`](crate::Ftl::foresee) tells it.
    Future,
}

/// Takes the arguments, and the spare blocks that there are for each block that a stream ties up.
type StreamsFor = dyn Fn(&Arguments, u32) -> Streams + Send + Sync;

/// The closures of a [`PlacementMember`].
pub struct PlacementBuilder {
    knowledge: Knowledge,
    bytes_per_page: Box<dyn Fn(&Arguments) -> usize + Send + Sync>,
    streams: Box<StreamsFor>,
    build: Box<Builder<dyn Placement>>,
}

impl PlacementBuilder {
    /// What the placement goes by.
    pub fn knowledge(&self) -> Knowledge {
        self.knowledge
    }

    /// The memory that it takes for each logical page. One that [`placement`] made counts as 1.
    pub fn bytes_per_page(&self, arguments: &Arguments) -> u64 {
        (self.bytes_per_page)(arguments) as u64
    }

    pub(crate) fn streams(&self, arguments: &Arguments, spare_blocks: u32) -> Streams {
        (self.streams)(arguments, spare_blocks)
    }

    /// Builds the placement for one run.
    pub fn build(&self, setup: &Setup) -> Result<Box<dyn Placement>, BuildError> {
        (self.build)(setup)
    }
}

impl fmt::Debug for PlacementBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlacementBuilder").finish_non_exhaustive()
    }
}

/// Declares a placement, with the streams that it uses under given arguments.
///
/// ```
/// use flashlab_core::LogicalPage;
/// use flashlab_core::member::{Declaration, MemberError};
/// use flashlab_ftl::{Candidate, FtlDesign, Placement, StreamId, Streams, placement};
///
/// /// Keeps the two halves of the address space apart.
/// struct Halves {
///     middle: u64,
/// }
///
/// impl Placement for Halves {
///     fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
///         Ok(StreamId((page.0 >= self.middle).into()))
///     }
///     fn copy(&mut self, _: LogicalPage, victim: &Candidate) -> Result<StreamId, MemberError> {
///         Ok(victim.stream)
///     }
/// }
///
/// let mut design = FtlDesign::default();
/// design.placement = placement(
///     Declaration::new("halves"),
///     |_| Streams::new(2),
///     |setup| Ok(Halves { middle: setup.logical_pages / 2 }),
/// );
/// ```
pub fn placement<P: Placement + 'static>(
    declaration: Declaration,
    streams: impl Fn(&Arguments) -> Streams + Send + Sync + 'static,
    build: impl Fn(&Setup) -> Result<P, BuildError> + Send + Sync + 'static,
) -> PlacementMember {
    informed_placement(declaration, (Knowledge::Past, 1), move |it, _| streams(it), build)
}

/// A [`placement`] that says what it goes by, and how many bytes it keeps for each page.
fn informed_placement<P: Placement + 'static>(
    declaration: Declaration,
    (knowledge, bytes_per_page): (Knowledge, usize),
    streams: impl Fn(&Arguments, u32) -> Streams + Send + Sync + 'static,
    build: impl Fn(&Setup) -> Result<P, BuildError> + Send + Sync + 'static,
) -> PlacementMember {
    sized_placement(declaration, (knowledge, move |_: &Arguments| bytes_per_page), streams, build)
}

/// The same, where the bytes depend on the arguments.
fn sized_placement<P: Placement + 'static>(
    declaration: Declaration,
    (knowledge, bytes_per_page): (Knowledge, impl Fn(&Arguments) -> usize + Send + Sync + 'static),
    streams: impl Fn(&Arguments, u32) -> Streams + Send + Sync + 'static,
    build: impl Fn(&Setup) -> Result<P, BuildError> + Send + Sync + 'static,
) -> PlacementMember {
    let builder = PlacementBuilder {
        knowledge,
        bytes_per_page: Box::new(bytes_per_page),
        streams: Box::new(streams),
        build: Box::new(move |setup| Ok(Box::new(build(setup)?))),
    };
    Member::new(declaration, Arc::new(builder))
}

/// The parameter for a number of classes. Most papers compare schemes at six.
const fn classes(name: &'static str, help: &'static str) -> Parameter {
    Parameter::count(name, 6, 2..=64, help)
}
