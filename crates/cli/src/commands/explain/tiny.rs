//! A device that is small enough to draw, and when `explain` may pick it unasked.

use flashlab::explain::Step;
use flashlab::units::{parse_size, size_text};
use flashlab::{Config, Family};

use super::{Explain, Side};
use crate::args::ConfigArgs;
use crate::failure::Failure;

const PAGES_PER_BLOCK: u64 = 4;
const LOG_BLOCKS: u64 = 2;
const CACHE_BLOCKS: u64 = 4;
const WORKLOAD_BLOCKS: u64 = 4;
/// Four entries, so that translation pages are soon written.
const MAP_CACHE_BYTES: u64 = 32;

/// A key that starts like one of these says something about the size or the shape of the device.
const GEOMETRY: [&str; 10] = [
    "nand.",
    "ftl.capacity",
    "ftl.over_provisioning",
    "ftl.log_blocks",
    "ftl.mapping_unit",
    "ftl.slc_cache.",
    "ftl.flash-cache.size",
    "ftl.dftl.cache",
    "buffer.page_size",
    "device_buffer.page_size",
];

impl Explain {
    /// Makes the devices tiny if that was asked for, or if it draws typed references and changes
    /// no result that was asked for.
    pub(super) fn choose_devices(&self, usual: Vec<Side>) -> Result<Vec<Side>, Failure> {
        let typed = self.typed_keys();
        if !self.tiny && (self.refs.is_none() || has_geometry(&self.config, &typed)) {
            return Ok(usual);
        }
        let mut shrunk = usual.clone();
        let is_generated = self.trace.is_none() && self.refs.is_none();
        for (index, side) in shrunk.iter_mut().enumerate() {
            let typed = if index == 0 { self.config.keys().collect() } else { typed.clone() };
            side.tiny = shrink(&mut side.config, &typed, is_generated)?;
        }
        let kept = match (self.json, self.versus.is_empty() && self.html.is_none()) {
            (true, _) => Kept::Counts,
            (false, true) => Kept::Buffer,
            (false, false) => Kept::Nothing,
        };
        let suits = |(usual, tiny): (&Side, &Side)| {
            let steps = self.rehearse(usual).zip(self.rehearse(tiny));
            steps.is_some_and(|(usual, tiny)| {
                let opening = tiny.first().and_then(|step| step.opening.as_ref());
                opening.is_some_and(|it| it.not_drawn.is_none()) && kept.holds(&usual, &tiny)
            })
        };
        Ok(if self.tiny || usual.iter().zip(&shrunk).all(suits) { shrunk } else { usual })
    }

    fn rehearse(&self, side: &Side) -> Option<Vec<Step>> {
        let mut steps = Vec::new();
        let keep = |mut step: Step| {
            step.blocks = Vec::new();
            steps.push(step);
        };
        self.simulation(side).explain(self.requests(), keep).ok().map(|()| steps)
    }
}

/// Whether any of the `typed` keys starts with `start`, as loosely as a config compares names.
pub fn is_typed(typed: &[&str], start: &str) -> bool {
    let fold = |key: &str| key.trim().to_lowercase().replace(['-', '_'], "");
    typed.iter().any(|key| fold(key).starts_with(&fold(start)))
}

fn has_geometry(args: &ConfigArgs, typed: &[&str]) -> bool {
    !args.files.is_empty() || GEOMETRY.iter().any(|start| is_typed(typed, start))
}

/// Sets those keys of a tiny device that were not `typed`, and returns the settings. A trace sizes
/// the device itself, but a generated workload needs a capacity.
fn shrink(config: &mut Config, typed: &[&str], is_generated: bool) -> Result<Vec<String>, Failure> {
    let mut settings = Vec::new();
    let mut set = |config: &mut Config, key: &str, value: String| {
        if !is_typed(typed, key) && applies(config, key) {
            config.set(key, &value)?;
            settings.push(format!("{key}={}", value.replace(' ', "")));
        }
        Ok::<_, Failure>(())
    };
    set(config, "nand.pages_per_block", PAGES_PER_BLOCK.to_string())?;
    let size = |key| config.get(key).and_then(|size| parse_size(&size).ok()).unwrap_or(1);
    let block_bytes = size("nand.page_size") * size("nand.pages_per_block");
    if is_generated {
        set(config, "ftl.capacity", size_text(WORKLOAD_BLOCKS * block_bytes))?;
    }
    set(config, "ftl.log_blocks", LOG_BLOCKS.to_string())?;
    set(config, "ftl.dftl.cache", size_text(MAP_CACHE_BYTES))?;
    set(config, "ftl.flash-cache.size", size_text(CACHE_BLOCKS * block_bytes))?;
    Ok(settings)
}

/// Whether `key` belongs to no FTL in particular, or to the chosen one.
fn applies(config: &Config, key: &str) -> bool {
    let kind = config.get(Family::Ftl.key()).unwrap_or_default();
    let mut owners = config.registry().members(Family::Ftl);
    owners.retain(|ftl| ftl.parameters.iter().any(|it| Family::Ftl.parameter_key(ftl, it) == key));
    owners.is_empty() || owners.iter().any(|ftl| ftl.name == kind)
}

/// What must stay as it is on the default device, if the tiny one is to be picked unasked.
#[derive(Clone, Copy, PartialEq)]
enum Kept {
    /// The command is one that never ran on the default device.
    Nothing,
    /// All that the buffer did.
    Buffer,
    /// The chip's counts too, which scripts read from `--json`.
    Counts,
}

impl Kept {
    fn holds(self, usual: &[Step], tiny: &[Step]) -> bool {
        let buffer = |step: &Step| {
            let pages = [&step.evicted, &step.written_back, &step.padded].map(Vec::clone);
            (step.page, step.hit, pages, step.lists.clone())
        };
        let chip = |step: &Step| {
            (step.effects.clone(), step.nand_reads, step.nand_programs, step.nand_erases)
        };
        let is_printed = |step: &&Step| self != Self::Counts || step.op != "end";
        let (usual, tiny) = (usual.iter().filter(is_printed), tiny.iter().filter(is_printed));
        self == Self::Nothing
            || usual.clone().map(buffer).eq(tiny.clone().map(buffer))
                && (self == Self::Buffer || usual.map(chip).eq(tiny.map(chip)))
    }
}
