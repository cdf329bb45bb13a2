//! A stand-in that has worn out, and what its life means for the real device.

use flashlab_core::BlockId;
use flashlab_nand::Nand;

use super::Forecast;
use super::projection::Pattern;
use super::scale::Scale;
use crate::RunResult;
use crate::lifetime::life::Lived;
use crate::lifetime::milestone::born_good;
use crate::replay::Description;
use crate::result::StandIn;
use crate::stack::StackSpec;

/// The ways in which a stand-in's wear is laid over the real chip, to see what luck can do.
const OVERLAYS: usize = 16;

pub(super) struct Remains {
    pub(super) result: RunResult,
    pub(super) input: Description,
    pub(super) stand_in: StandIn,
    /// The requests and page programs that it took.
    pub(super) work: f64,
    pub(super) requests: u64,
    bytes_written: f64,
    /// The pages that the FTL was asked to write or, for a flash cache, the host's bytes.
    pub(super) writes: f64,
    /// The erases and the wear of each block that left the factory good.
    good_blocks: Vec<(u32, f64)>,
    /// Of each block, 0 for a bad one.
    wear: Vec<f64>,
    /// The share of its own endurance that each block has used.
    used: Vec<f64>,
    /// Its blocks as a share of the real ones, and the same for their size.
    of_blocks: f64,
    pub(super) of_block_size: f64,
    /// The busy blocks that it has beyond its share: reserves do not shrink with a device, nor may a short trace.
    surplus_blocks: f64,
}

impl Remains {
    pub(super) fn new(
        lived: Lived,
        cycles: u32,
        spec: &StackSpec,
        scale: &Scale,
        real: &StackSpec,
        surplus_pages: f64,
    ) -> Self {
        let Lived { result, input, player } = lived;
        let (mut wears, mut used, mut good_blocks) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(chip) = player.stack.ftl().nand() {
            wears = vec![0.0; spec.nand.blocks as usize];
            used = wears.clone();
            for block in born_good(chip) {
                good_blocks.push((chip.erase_counts()[block.index()], chip.wear(block)));
                wears[block.index()] = chip.wear(block);
                used[block.index()] = chip.wear(block) / f64::from(chip.endurance_of(block));
            }
        }
        let bytes_written = player.demand.bytes_written as f64;
        let writes =
            if result.flash_cache.is_some() { bytes_written } else { result.ftl.writes as f64 };
        Self {
            stand_in: StandIn {
                capacity_bytes: spec.capacity_bytes().unwrap_or_default(),
                physical_blocks: spec.nand.blocks.into(),
                pages_per_block: spec.nand.pages_per_block,
                endurance: cycles,
            },
            work: result.nand.programs as f64 * spec.units_per_page()
                + player.demand.requests as f64,
            requests: player.demand.requests,
            of_blocks: scale.of_blocks,
            of_block_size: scale.of_block_size,
            surplus_blocks: spec.good_blocks() as f64 - scale.of_blocks * real.good_blocks() as f64
                + surplus_pages / spec.units_per_page() / f64::from(spec.nand.pages_per_block),
            writes: writes.max(1.0),
            wear: wears,
            bytes_written,
            good_blocks,
            used,
            result,
            input,
        }
    }

    /// The erases of a block that it lived for.
    pub(super) fn cycles(&self) -> u32 {
        self.stand_in.endurance
    }

    pub(super) fn bytes_a_write(&self) -> f64 {
        self.bytes_written / self.writes
    }

    /// The wear of all real blocks at the same age.
    fn real_wear(&self) -> f64 {
        let total: f64 = self.wear.iter().sum();
        ((total - self.surplus_blocks * typical(&self.wear)) / self.of_blocks).max(total)
    }

    /// The real device's writes to the same age.
    fn real_life(&self) -> f64 {
        self.real_wear() / self.wear_a_write()
    }

    /// The wear of real blocks that one write causes.
    pub(super) fn wear_a_write(&self) -> f64 {
        self.wear.iter().sum::<f64>().max(1.0) * self.of_block_size / self.writes
    }

    /// How far the block that is nearest to its end has run ahead of the other busy ones.
    pub(super) fn lead(&self) -> f64 {
        lead(&self.used)
    }

    /// The same for each erase of a typical busy block. Unlike the first death, that owes little to chance.
    pub(super) fn typical_life(&self) -> f64 {
        self.real_life() / typical(&self.wear)
    }

    /// The share of its blocks that would hold all of its wear, if each were as worn as a busy one.
    pub(super) fn sharing(&self) -> f64 {
        self.wear.iter().sum::<f64>() / typical(&self.wear) / self.wear.len() as f64
    }

    /// Its busy blocks that stand for a share of the real ones, and so are multiplied up.
    pub(super) fn telling_blocks(&self) -> f64 {
        self.real_wear() * self.of_blocks / typical(&self.wear)
    }

    pub(super) fn pattern(&self) -> Pattern {
        Pattern { blocks: self.good_blocks.clone(), is_sparse: self.sharing() < 0.5 }
    }

    /// The life of the real `chip`, if its blocks had only this stand-in's endurance on average.
    pub(super) fn forecast_on(&self, chip: &Nand) -> Forecast {
        let mut forecast =
            Forecast { life: self.real_life(), wear: self.real_wear(), doubt: [0.0; 2] };
        // The further one block has run ahead of the other busy ones, the more its death is chance.
        let (by_erases, by_share) = (lead(&self.wear), self.lead());
        let chance = 0.5 * by_erases.min(by_share);
        forecast.doubt_evenly(chance);
        // A leveller that goes by each block's own endurance is not held up by the weakest.
        if by_share < by_erases / 2.0 {
            return forecast;
        }
        if chip.spec().endurance_spread == 0.0 {
            // The leader of n normally distributed blocks is ahead by the root of log n.
            let blocks = [chip.spec().blocks as f64, self.wear.len() as f64].map(libm::log);
            let earlier = libm::exp(by_erases * (1.0 - libm::sqrt(blocks[0] / blocks[1])));
            return Forecast {
                life: forecast.life * earlier,
                wear: forecast.wear * earlier,
                ..forecast
            };
        }
        let mut ages: Vec<_> =
            (0..OVERLAYS).map(|turn| self.age_at_first_death(chip, turn)).collect();
        let in_place = ages[0];
        let spared = self.spared_weak_blocks();
        forecast.life *= in_place * spared;
        forecast.wear *= in_place * spared;
        forecast.doubt_evenly(0.7 * libm::log(spared));
        ages.sort_by(f64::total_cmp);
        let (least, most) = (ages[1].min(in_place), ages[OVERLAYS - 2].max(in_place));
        forecast.doubt(libm::log(in_place / least), libm::log(most / in_place));
        forecast
    }

    /// If its wear would have killed a block sooner however else it was laid, its leveller has spared the
    /// weak ones. This is how many times longer it lived for that, and otherwise 1.
    fn spared_weak_blocks(&self) -> f64 {
        let own = self.wear.len();
        let first_death = |turn: usize| {
            let worn = (0..own).filter(|&block| self.wear[block] > 0.0);
            let laid = |block: usize| self.wear[(block + turn * own / OVERLAYS) % own];
            let age = |block: usize| self.wear[block] / self.used[block] / laid(block);
            worn.map(age).fold(f64::INFINITY, f64::min)
        };
        let mut ages: Vec<_> = (1..OVERLAYS).map(first_death).collect();
        ages.sort_by(f64::total_cmp);
        if ages.iter().all(|&age| age < 0.99) { 1.0 / ages[ages.len() / 2] } else { 1.0 }
    }

    /// When the first block of `chip` would die, as a multiple of this life. Each wears like the
    /// stand-in's block at the same place, once that is turned by `turn` / `OVERLAYS` of its length.
    fn age_at_first_death(&self, chip: &Nand, turn: usize) -> f64 {
        let (blocks, own) = (chip.spec().blocks as usize, self.wear.len());
        let in_step = f64::from(self.cycles()) / f64::from(chip.spec().endurance);
        let age = |block: BlockId| {
            let place = (block.index() * own / blocks + turn * own / OVERLAYS) % own;
            f64::from(chip.endurance_of(block)) * in_step / self.wear[place]
        };
        born_good(chip).map(age).fold(f64::INFINITY, f64::min)
    }
}

/// The natural logarithm of the greatest value over the typical one.
fn lead(values: &[f64]) -> f64 {
    libm::log(values.iter().copied().fold(0.0, f64::max) / typical(values))
}

/// A mean that the greatest values dominate, but no single one of them.
fn typical(values: &[f64]) -> f64 {
    let moment = |power| values.iter().map(|&value| libm::pow(value, power)).sum::<f64>();
    (moment(5.0) / moment(4.0)).max(f64::MIN_POSITIVE)
}
