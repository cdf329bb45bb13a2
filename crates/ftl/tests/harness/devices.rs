//! Tiny devices of every kind, and numbered cases on them.

use std::{env, thread};

use flashlab_core::Payload;
use flashlab_ftl::{Ftl, FtlDesign, FtlKind, FtlSpec, PlacementMember, WearLevelling};
use flashlab_nand::{Nand, NandSpec};

pub const PAGE_BYTES: u32 = 16;

#[derive(Debug, Clone)]
pub struct Device {
    pub spec: FtlSpec,
    pub chip: NandSpec,
    /// In place of the one that `spec` describes.
    pub placement: Option<PlacementMember>,
}

impl Device {
    /// A device with as few blocks as its FTL accepts.
    pub fn new(kind: FtlKind, pages_per_block: u32, logical_pages: u64) -> Self {
        let spec = FtlSpec {
            kind,
            logical_pages,
            over_provisioning: 0.0,
            sast_group: 2,
            sast_logs: 2,
            dftl_cache_bytes: 48,
            ..FtlSpec::default()
        };
        let (page_bytes, payload) = (PAGE_BYTES, Payload::Bytes);
        Self {
            spec,
            chip: NandSpec { page_bytes, pages_per_block, payload, ..NandSpec::default() },
            placement: None,
        }
    }

    /// One for each FTL that stores data in flash, and FAST without its sequential log.
    pub fn of_every_kind(pages_per_block: u32, logical_pages: u64) -> impl Iterator<Item = Self> {
        let new = move |kind| Self::new(kind, pages_per_block, logical_pages);
        let random_logs_only = new(FtlKind::Fast).with(|device| device.spec.sequential_log = false);
        FtlKind::IN_FLASH.iter().copied().map(new).chain([random_logs_only])
    }

    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn with_log_blocks(self, log_blocks: u32) -> Self {
        self.with(|device| device.spec.log_blocks = Some(log_blocks))
    }

    /// Gives the chip that many blocks beyond what the FTL needs.
    pub fn with_spare_blocks(self, spare: u32) -> Self {
        self.with(|device| device.chip.blocks = device.sized_chip().blocks + spare)
    }

    /// Static wear levelling that acts on a lead of two erases.
    pub fn with_eager_levelling(self) -> Self {
        self.with(|device| {
            device.spec.wear_levelling = WearLevelling::Static;
            device.spec.wear_threshold = 0.0;
        })
    }

    pub fn design(&self) -> FtlDesign {
        let mut design = self.spec.to_design(&self.chip).unwrap();
        design.placement = self.placement.clone().unwrap_or(design.placement);
        design
    }

    pub fn sized_chip(&self) -> NandSpec {
        let least = self.design().plan(&self.chip).unwrap().physical_blocks;
        let is_sized = self.chip.blocks != NandSpec::default().blocks;
        NandSpec { blocks: if is_sized { self.chip.blocks } else { least }, ..self.chip.clone() }
    }

    pub fn has_logs(&self) -> bool {
        self.design().plan(&self.chip).unwrap().log_blocks.is_some()
    }

    pub fn build(&self) -> Box<dyn Ftl> {
        self.design().build(Nand::new(&self.sized_chip()).unwrap()).unwrap()
    }

    pub fn name(&self) -> String {
        let variant = if self.spec.sequential_log { "" } else { "-random" };
        let size = format!("{}x{}", self.spec.logical_pages, self.chip.pages_per_block);
        format!("{:?}{variant}/{size}", self.spec.kind).to_lowercase()
    }

    /// Runs the case of each number, or only the one that `FLASHLAB_REPLAY` names.
    pub fn sweep(&self, numbers: impl IntoIterator<Item = u64>, mut case: impl FnMut(u64)) {
        let only = env::var("FLASHLAB_REPLAY").ok();
        for number in numbers {
            let name = NameOnFailure(format!("{}:{number}", self.name()));
            if only.as_ref().is_none_or(|only| *only == name.0) {
                case(number);
            }
        }
    }
}

struct NameOnFailure(String);

impl Drop for NameOnFailure {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("repeat this case with FLASHLAB_REPLAY={}", self.0);
        }
    }
}
