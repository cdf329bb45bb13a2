//! Each wear leveller's own rule, in examples worked by hand, and what all of them must do on any FTL.

use std::convert::identity;

use flashlab_core::member::Value;
use flashlab_core::{BlockId, LogicalPage, StackError};
use flashlab_ftl::{Allocator, FtlDesign, WearMove, levellers};
use flashlab_nand::{Nand, NandSpec, Tag};

use crate::devices::Device;
use crate::rig::Rig;
use crate::workload::Workload;

/// The plainest FTL: each of its slots takes a block, and one block is spare.
struct Bench {
    nand: Nand,
    allocator: Allocator,
    slots: Vec<BlockId>,
    rewrites: u32,
    /// The rewrite that each move followed, and its two blocks.
    moves: Vec<[u32; 3]>,
}

impl Bench {
    /// With 8 blocks of 200 erases, 2% is 4 erases. Rewrites of one slot erase its block and block 7 in turn.
    fn small(leveller: &str, arguments: &[(&str, Value)]) -> Self {
        Self::new(
            leveller,
            arguments,
            NandSpec { blocks: 8, endurance: 200, ..NandSpec::default() },
        )
    }

    fn new(leveller: &str, arguments: &[(&str, Value)], chip: NandSpec) -> Self {
        let mut design = FtlDesign::default();
        design.leveller = levellers().iter().find(|it| it.name() == leveller).unwrap().clone();
        arguments.iter().for_each(|(name, value)| design.arguments.set(*name, value.clone()));
        let nand = Nand::new(&chip).unwrap();
        let allocator = design.allocator(&nand).unwrap();
        let mut bench = Self { nand, allocator, slots: Vec::new(), rewrites: 0, moves: Vec::new() };
        for _ in 1..chip.blocks {
            let block = bench.allocator.take(&bench.nand).unwrap();
            bench.fill(block);
            bench.slots.push(block);
        }
        bench
    }

    fn fill(&mut self, block: BlockId) {
        let page = self.nand.geometry().page(block, 0);
        let _ = self.nand.program(page, Tag::new(LogicalPage(0), 0), &[]).unwrap();
        self.allocator.mark_occupied(&self.nand, block);
    }

    fn relocate(&mut self, from: BlockId, to: BlockId) {
        self.fill(to);
        *self.slots.iter_mut().find(|block| **block == from).unwrap() = to;
        self.allocator.release(&mut self.nand, from).unwrap();
    }

    /// The move that it wants if first asked after so many rewrites of slot 0, and the erase of `freed`.
    fn first_move(mut self, rewrites: u32, freed: &[u32]) -> Option<[u32; 2]> {
        for _ in 0..rewrites {
            let to = self.allocator.take(&self.nand).unwrap();
            self.relocate(self.slots[0], to);
        }
        freed.iter().for_each(|&it| self.allocator.release(&mut self.nand, BlockId(it)).unwrap());
        self.allocator.next_wear_move(&mut self.nand).unwrap().map(|it| [it.from.0, it.to.0])
    }

    /// Stops early if a block wears out.
    fn rewrite(mut self, slot: usize, times: u32) -> Self {
        for _ in 0..times {
            let Some(to) = self.allocator.take(&self.nand) else { break };
            self.rewrites += 1;
            self.relocate(self.slots[slot], to);
            while let Some(WearMove { from, to, .. }) =
                self.allocator.next_wear_move(&mut self.nand).unwrap()
            {
                self.moves.push([self.rewrites, from.0, to.0]);
                self.relocate(from, to);
            }
        }
        self.allocator.check_invariants(&self.nand, |block| self.slots.contains(&block)).unwrap();
        self
    }
}

#[test]
fn static_gives_no_block_two_moves_in_a_row() {
    // The 10th rewrite erases block 0 again, which then leads by 6.
    assert_eq!(Bench::small("static", &[]).rewrite(0, 9).rewrite(1, 1).moves, [[9, 1, 0]]);
}

#[test]
fn dual_pool_swaps_and_resizes_both_pools() {
    // Block 7 starts in the cold pool, and gets cold data only because it is found to be hot.
    let bench = Bench::small("dual-pool", &[]).rewrite(0, 10);
    assert_eq!(bench.moves, [[9, 1, 0], [10, 3, 7]]);
    // Blocks 2, 4 and 6 start in the hot pool, and give their data only once found to be cold.
    let bench = bench.rewrite(0, 200);
    assert!(!bench.nand.erase_counts().contains(&0));
}

#[test]
fn dual_pool_calls_a_hot_block_cold_once_it_trails_by_more_than_two_thresholds() {
    // Block 0 has 8 erases and then 9, and the cold pool has no data of its own to give.
    let wanted = |rewrites| Bench::small("dual-pool", &[]).first_move(rewrites, &[1, 3, 5]);
    assert_eq!([15, 17].map(wanted), [None, Some([2, 0])]);
}

#[test]
fn bet_recycles_the_next_unerased_group_at_four_erases_for_each_marked_block() {
    assert_eq!(Bench::small("bet", &[]).rewrite(0, 11).moves, [[8, 1, 7], [11, 2, 0]]);
    let in_pairs = Bench::small("bet", &[("bet.group", Value::Whole(2))]);
    assert_eq!(in_pairs.rewrite(0, 16).moves, [[16, 2, 7], [16, 3, 2]]);
}

#[test]
fn lazy_fills_a_block_far_above_the_mean_and_passes_over_data_that_is_new() {
    // The 11th erase is the first to lead the mean by more than 4, and the hand finds all data new.
    // Its second round begins 32 erases later, and skips block 1.
    assert_eq!(Bench::small("lazy", &[]).rewrite(1, 44).moves, [[43, 0, 1], [44, 2, 7]]);
}

#[test]
fn lazy_moves_nothing_while_all_data_is_rewritten() {
    // Slot 0 takes three rewrites in four, so the block that holds it can be far above the mean.
    let eager = Bench::small("lazy", &[("lazy.threshold", Value::Real(0.0))]);
    let bench = (0..60).fold(eager, |bench, turn| bench.rewrite(0, 3).rewrite(1 + turn % 6, 1));
    assert_eq!((bench.rewrites, bench.moves.len()), (240, 0));
}

#[test]
fn ubi_moves_at_its_threshold_but_not_within_ten_erases_of_a_write() {
    assert_eq!(Bench::small("ubi", &[]).rewrite(0, 16).moves, [[15, 1, 0], [16, 2, 7]]);
    let eager = Bench::small("ubi", &[("ubi.threshold", Value::Real(0.0))]);
    assert_eq!(eager.rewrite(0, 10).moves, [[10, 1, 7]]);
}

#[test]
fn ubi_spares_a_free_block_that_leads_the_least_worn_free_one_by_two_thresholds() {
    // Block 7 has 16 erases and then 17, block 6 has 1, and the threshold is 8.
    let wanted = |rewrites| Bench::small("ubi", &[]).first_move(rewrites, &[6]);
    assert_eq!([32, 34].map(wanted), [Some([1, 7]), None]);
}

#[test]
fn random_draws_every_block_at_its_rate() {
    let chip = NandSpec { blocks: 8, endurance: 10_000, ..NandSpec::default() };
    let bench = Bench::new("random", &[("random.interval", Value::Real(0.0005))], chip);
    let moves = bench.rewrite(0, 16_000).moves;
    // One erase in 5 draws, and 7 of the 8 blocks have data. The deviation is 48.
    assert!(moves.len().abs_diff(2800) < 150, "{}", moves.len());
    assert!((0..8).all(|block| moves.iter().filter(|it| it[1] == block).count() > 250));
}

#[test]
fn health_is_static_on_an_even_chip_and_spares_the_weak_blocks_of_another() {
    let life = |leveller, endurance_spread| {
        let chip =
            NandSpec { blocks: 32, endurance: 1000, endurance_spread, ..NandSpec::default() };
        Bench::new(leveller, &[], chip).rewrite(0, u32::MAX)
    };
    assert_eq!(life("health", 0.0).moves, life("static", 0.0).moves);
    let used = |leveller| {
        let nand = life(leveller, 0.15).nand;
        let endurance: u32 = (0..32).map(|block| nand.endurance_of(BlockId(block))).sum();
        nand.counters().erases as f64 / f64::from(endurance)
    };
    let (by_erases, by_health) = (used("static"), used("health"));
    assert!(by_erases < 0.85 && by_health > 0.95, "{by_erases}, {by_health}");
}

#[test]
fn each_leveller_states_its_ram() {
    let ram = |name| {
        let bench = Bench::small(name, &[]);
        bench.allocator.leveller_ram_bytes(&bench.nand).unwrap()
    };
    assert_eq!(["none", "random", "bet", "lazy"].map(ram), [0, 0, 1, 1]);
    assert_eq!(["dynamic", "ubi", "static", "dual-pool", "health"].map(ram), [32, 32, 65, 65, 97]);
}

#[test]
fn every_leveller_moves_data_on_every_ftl_and_loses_none_to_cuts_or_failures() {
    for leveller in Device::moving_levellers() {
        for device in Device::of_every_kind(4, 38).chain(Device::drives(2, 38)) {
            let mut device = device.with_log_blocks(3).with_spare_blocks(3);
            device.leveller = Some(leveller.clone());
            device.sweep(0..1, |seed| {
                let mut rig = Rig::full(&device);
                let mut workload = Workload::new(&device, seed).with_cold_data();
                rig.hurry(workload.by_ref().take(400)).unwrap();
                let done = rig.ftl.counters();
                assert!(done.wear_levelling_moves > 0 && rig.ftl.leveller_ram_bytes().is_some());
                assert!((1..=done.copies).contains(&done.wear_levelling_copies));
                rig.nand().fail_program(17);
                rig.nand().fail_erase(9);
                for round in 0..20 {
                    rig.nand().cut_power(200 + round * round % 97);
                    let end = rig.hurry(&mut workload);
                    assert!(matches!(end, Err(StackError::PowerCut)), "{end:?}");
                    rig = rig.restart(identity, []);
                }
            });
        }
    }
}
