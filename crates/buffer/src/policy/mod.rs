//! What a replacement policy is, and what it is told.

mod eviction;
mod info;
mod lists;
mod member;
mod params;
mod setup;
mod view;

use flashlab_core::{BrokenInvariant, BufferPage};

pub use eviction::Eviction;
pub use info::{Family, Label, PolicyInfo};
pub use lists::{ListView, Lists, PageView};
pub use member::{PolicyMember, policy};
pub use params::{ParamInfo, ParamValue, Params};
pub use setup::{Random, Setup};
pub use view::View;

use crate::Frame;

/// Decides which pages leave a buffer.
///
/// A reference is either one call of [`hit`](Self::hit), or [`miss`](Self::miss), then
/// [`evict`](Self::evict) if room is needed, then [`admit`](Self::admit). That sequence is never
/// cut short, even if the layer below fails, so `miss` may leave notes for the other two.
/// A policy that cannot go on calls [`View::fail`].
pub trait Policy: Send {
    /// The page in `frame` was referenced. A write has already made it dirty.
    fn hit(&mut self, frame: Frame, access: Access, view: &View);

    /// A page that is not resident was referenced, and nothing has been done about it yet.
    fn miss(&mut self, _access: Access, _view: &View) -> Admission {
        Admission::Admit
    }

    /// Names one or more resident pages to leave, and forgets them.
    fn evict(&mut self, victims: &mut Victims, view: &View);

    /// The page that missed now lives in `frame`. A write has already made it dirty.
    fn admit(&mut self, frame: Frame, access: Access, view: &View);

    /// The page in `frame` is about to leave unasked: it was trimmed, or could not be fetched.
    fn remove(&mut self, frame: Frame, view: &View);

    /// The dirty page in `frame` has turned clean, through a flush or a trim of its dirty part.
    fn cleaned(&mut self, _frame: Frame, _view: &View) {}

    /// A trim has taken some, but not all, of the dirty NAND pages in `frame`.
    fn partly_cleaned(&mut self, _frame: Frame, _view: &View) {}

    /// Whether a flush should write logical erase block `block` whole, as [`Victims::pad`] does.
    fn pads_on_flush(&self, _block: u64) -> bool {
        false
    }

    /// A flush is about to write the dirty pages of `block`. Returns whether to pad them, and serves
    /// in place of [`pads_on_flush`](Self::pads_on_flush) where that takes a look at the buffer.
    fn flushing(&mut self, block: u64, _view: &View) -> bool {
        self.pads_on_flush(block)
    }

    /// Shows the policy's state. If it lists any frames, it must list all resident ones.
    fn describe(&self, _lists: &mut Lists) {}

    /// Why [`evict`](Self::evict) has just named this victim, in a clause such as "it is the oldest
    /// page of `cold`". Only `flashlab explain` asks. It may show pages under other names, so give none.
    fn why(&self, _victim: &Eviction) -> Option<String> {
        None
    }

    /// A guess at the next few references: the frames that will be hit, and the pages that will miss.
    /// A policy may ask its collections to prefetch for them, which is only ever a matter of speed.
    fn prefetch(&self, _hits: &[Option<Frame>], _misses: &[BufferPage]) {}

    /// Checks the policy's own bookkeeping. It may scan everything.
    fn check(&self, _view: &View) -> Result<(), BrokenInvariant> {
        Ok(())
    }
}

/// One reference to a page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The page.
    pub page: BufferPage,
    /// Whether it is written rather than read.
    pub write: bool,
    /// Whether a miss must fetch the page: for a read, for a write of a part, or by `fetch_on_write`.
    pub fetch: bool,
}

/// What is to become of a page that missed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Admission {
    /// It enters, after an eviction if the buffer is full.
    Admit,
    /// It enters after an eviction, even if the buffer has room.
    EvictFirst,
    /// It is not cached: the reference goes to the layer below.
    Bypass,
}

/// The pages that leave in one eviction. The dirty ones are written in ascending order.
#[derive(Debug, Default)]
pub struct Victims {
    /// Kept apart, so that the usual eviction of one page allocates nothing.
    pub(crate) first: Option<Frame>,
    pub(crate) others: Vec<Frame>,
    pub(crate) padded: bool,
}

impl Victims {
    /// Adds a victim. It also takes an `Option`, as the collections return, and ignores `None`.
    #[inline]
    pub fn push(&mut self, frame: impl Into<Option<Frame>>) {
        match self.first {
            None => self.first = frame.into(),
            Some(_) => self.push_other(frame.into()),
        }
    }

    #[inline(never)]
    fn push_other(&mut self, frame: Option<Frame>) {
        self.others.extend(frame);
    }

    /// Has each erase block with a dirty victim written whole, its missing pages read first.
    /// Only for policies that [group by block](PolicyInfo::grouping_by_block).
    pub fn pad(&mut self) {
        self.padded = true;
    }
}
