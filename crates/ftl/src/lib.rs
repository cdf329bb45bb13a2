//! Flash translation layers: they make a NAND chip look like a device whose pages can be rewritten.
//!
//! An [`FtlDesign`] names an FTL and its parts, sizes a chip for them, and builds an [`Ftl`], which
//! reads and writes like any other [`Backend`](flashlab_core::Backend).
//!
//! ```
//! use flashlab_core::{LogicalPage, PageWrite};
//! use flashlab_ftl::FtlDesign;
//! use flashlab_nand::NandSpec;
//!
//! let chip = NandSpec::default();
//! let mut design = FtlDesign::default();
//! design.capacity_bytes = 1024 * u64::from(chip.page_bytes);
//! let mut ftl = design.create(&chip)?;
//! for write in 0..10_000 {
//!     ftl.write(&[PageWrite::whole(LogicalPage(write % 1024), chip.page_bytes)], &[])?;
//! }
//! assert!(ftl.nand_counters().erases > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The parts come in four families, and each takes members from outside this crate:
//!
//! | family | decides | built in | a new one |
//! |---|---|---|---|
//! | [`Placement`] | which pages share a block | [`placements()`] | [`placement`] |
//! | [`VictimRule`] | which block is collected | [`victim_rules`] | [`victim_rule`] |
//! | [`Leveller`] | which free block is used, and what is moved for wear | [`levellers()`] | [`leveller`] |
//! | [`Ftl`] | the whole mapping | [`ftls`] | [`FtlFactory`], [`Allocator`] |
//!
//! [`FtlSpec`] is a typed way to describe a design of built-in members, for [`plan()`], [`build`] and
//! [`recover`].

mod block_mapped;
mod blocks;
mod built_in;
mod design;
mod error;
mod flash_cache;
mod ftl;
mod levellers;
mod lists;
mod page;
mod picture;
mod placements;
mod plan;
mod request;
mod setup;
mod spec;
mod unmanaged;
mod victims;

pub use blocks::{Allocator, BlockStates};
pub use built_in::{ftls, levellers, placements, victim_rules};
pub use design::{FtlDesign, FtlFactory, FtlMember, Medium};
pub use error::{BuildError, RecoveryError, SpecError};
pub use flash_cache::{CacheSpec, bare_disk};
pub use ftl::{Ftl, FtlCounters, StreamCounters};
pub use levellers::{Leveller, LevellerMember, WearMove, leveller};
pub use picture::{BlockView, PageUse, Picture, Role};
pub use placements::{Knowledge, Placement, PlacementBuilder, PlacementMember, Streams, placement};
pub use plan::Plan;
pub use setup::{Builder, Setup, StreamId};
pub use spec::{FtlKind, FtlSpec, GcVictim, WearLevelling, build, build_with_rule, plan, recover};
pub use unmanaged::unmanaged;
pub use victims::{Candidate, Candidates, GcRule, VictimRule, VictimRuleMember, victim_rule};
