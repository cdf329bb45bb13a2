//! Flash translation layers: they make a NAND chip look like a device whose pages can be rewritten.
//!
//! [`plan`] sizes the chip for an [`FtlSpec`], [`build`] puts the FTL on a blank chip, and
//! [`recover`] rebuilds it on one that lost power. The result is an [`Ftl`], which reads and writes
//! like any other [`Backend`](flashlab_core::Backend).
//!
//! ```
//! use flashlab_core::{LogicalPage, PageWrite};
//! use flashlab_ftl::FtlSpec;
//! use flashlab_nand::{Nand, NandSpec};
//!
//! let spec = FtlSpec { logical_pages: 1024, ..FtlSpec::default() };
//! let mut chip = NandSpec::default();
//! chip.blocks = flashlab_ftl::plan(&spec, &chip)?.physical_blocks;
//! let mut ftl = flashlab_ftl::build(&spec, Nand::new(&chip)?)?;
//! for write in 0..10_000 {
//!     ftl.write(&[PageWrite::whole(LogicalPage(write % 1024), chip.page_bytes)], &[])?;
//! }
//! assert!(ftl.nand_counters().erases > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod allocator;
mod block_mapped;
mod build;
mod flash_cache;
mod ftl;
mod leveller;
mod lists;
mod page;
mod plan;
mod request;
mod spec;
mod unmanaged;

pub use build::{BuildError, RecoveryError, build, build_with_rule, recover};
pub use flash_cache::{CacheSpec, bare_disk};
pub use ftl::{Ftl, FtlCounters};
pub use page::GcRule;
pub use plan::{Plan, SpecError, plan};
pub use spec::{FtlKind, FtlSpec, GcVictim, WearLevelling};
pub use unmanaged::unmanaged;
