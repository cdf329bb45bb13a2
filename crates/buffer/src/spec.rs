//! Everything that a buffer is built from.

use flashlab_core::member::{Arguments, MemberError};
use flashlab_core::{BufferLayer, Shape, defaults};

use crate::{BufferError, Future, Params, Policy, PolicyInfo, PolicyMember, Setup};

/// The most frames that a buffer may have. Policies number their ghosts in the range above.
const MAX_FRAMES: u32 = 1 << 30;

/// The most NAND pages that a frame may hold.
const MAX_PAGES_PER_FRAME: u32 = 1 << 16;

/// What a buffer does when it is asked to flush.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnFlush {
    /// Write every dirty page back, keep it, and flush the layer below.
    #[default]
    WriteBack,
    /// Keep the dirty pages, and only pass the flush on.
    Ignore,
}

/// What is written of a dirty frame that holds several NAND pages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteBack {
    /// All of them.
    #[default]
    Page,
    /// Only those that changed.
    Dirty,
}

/// The settings of a [`Buffer`](crate::Buffer).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BufferSpec {
    /// The replacement policy.
    pub policy: &'static PolicyInfo,
    /// The size of the buffer, in buffer pages.
    pub frames: u32,
    /// The policy's parameters.
    pub params: Params,
    /// The NAND pages in one buffer page.
    pub pages_per_frame: u32,
    /// Whether a write miss reads its page first even when it covers all of it.
    pub fetch_on_write: bool,
    /// What a flush does.
    pub on_flush: OnFlush,
    /// What is written of a dirty frame, or `None` for the policy's default.
    pub write_back: Option<WriteBack>,
    /// The cost of reading a NAND page, for policies that weigh costs.
    pub read_ns: u64,
    /// The cost of programming a NAND page.
    pub program_ns: u64,
    /// The seed of policies that draw random numbers.
    pub seed: u64,
    /// The name under which the buffer records events.
    pub layer: BufferLayer,
    /// The references to come, for policies that [need them](PolicyInfo::needs_future).
    pub future: Option<Future>,
    pub(crate) member: Option<PolicyMember>,
    pub(crate) arguments: Arguments,
}

impl Default for BufferSpec {
    /// 1,024 pages under `lru`.
    fn default() -> Self {
        Self::new(crate::policy_named("lru").expect("lru is built in"), 1024)
    }
}

impl BufferSpec {
    /// A buffer of `frames` NAND-sized pages over a classic SLC chip, with default parameters.
    pub fn new(policy: &'static PolicyInfo, frames: u32) -> Self {
        Self {
            policy,
            frames,
            params: Params::default(),
            pages_per_frame: 1,
            fetch_on_write: false,
            on_flush: OnFlush::default(),
            write_back: None,
            read_ns: defaults::READ_NS,
            program_ns: defaults::PROGRAM_NS,
            seed: defaults::SEED,
            layer: BufferLayer::default(),
            future: None,
            member: None,
            arguments: Arguments::default(),
        }
    }

    /// Checks the settings against the layer below without building anything. A missing
    /// [`future`](Self::future) is left for [`Buffer::new`](crate::Buffer::new) to refuse, so that a
    /// study can be checked before its traces are read.
    pub fn check(&self, shape: &Shape) -> Result<(), BufferError> {
        self.check_frames()?;
        self.check_frame_size(shape)?;
        self.params.check(self.policy)
    }

    pub(crate) fn build_policy(&self, setup: &Setup) -> Result<Box<dyn Policy>, MemberError> {
        // `policy` is public, and may have been changed since.
        match self.member.as_ref().filter(|member| std::ptr::eq(member.info(), self.policy)) {
            Some(member) => member.build(setup),
            None => self.policy.build(setup),
        }
    }

    fn check_frames(&self) -> Result<(), BufferError> {
        let (name, least, frames) = (self.policy.name(), self.policy.min_frames(), self.frames);
        let problem = if frames < least {
            format!("{name} needs a buffer of {least} or more pages, not {frames}")
        } else if frames > MAX_FRAMES {
            format!("a buffer holds at most {MAX_FRAMES} pages, not {frames}")
        } else {
            return Ok(());
        };
        Err(BufferError::new("pages", problem))
    }

    fn check_frame_size(&self, shape: &Shape) -> Result<(), BufferError> {
        let (pages, block) = (self.pages_per_frame, shape.pages_per_block);
        let problem = if !(1..=MAX_PAGES_PER_FRAME).contains(&pages) {
            format!("a buffer page holds 1 to {MAX_PAGES_PER_FRAME} NAND pages, not {pages}")
        } else if self.policy.groups_by_block() && !block.is_multiple_of(pages) {
            format!(
                "{} groups pages by erase block, so a buffer page ({pages} NAND pages) must \
                 divide the block ({block} NAND pages)",
                self.policy.name()
            )
        } else {
            return Ok(());
        };
        Err(BufferError::new("page_size", problem))
    }
}
