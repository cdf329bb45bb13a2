//! Plugs in a rule for garbage collection from outside: `cargo run --example own_gc_rule`.

use std::collections::BTreeSet;

use flashlab::extend::core::BlockId;
use flashlab::extend::ftl::{GcRule, build_with_rule};
use flashlab::{Config, Simulation};

/// Collects the blocks in turn, by their place on the chip.
#[derive(Default)]
struct RoundRobin {
    candidates: BTreeSet<BlockId>,
    next: BlockId,
}

impl GcRule for RoundRobin {
    fn add(&mut self, block: BlockId, _valid: u32, _now: u64) {
        self.candidates.insert(block);
    }

    fn update(&mut self, _block: BlockId, _valid: u32) {}

    fn remove(&mut self, block: BlockId, _valid: u32) {
        self.candidates.remove(&block);
    }

    fn victim(&mut self, _now: u64) -> Option<BlockId> {
        let victim = *self.candidates.range(self.next..).next().or(self.candidates.first())?;
        self.next = BlockId(victim.0 + 1);
        Some(victim)
    }
}

/// The copies of greedy, and of the rule above.
fn copies() -> Result<(u64, u64), flashlab::Error> {
    let config = Config::from_toml(
        "workload = { pages = 16384, requests = 200_000, pattern = 'hot-cold' }",
    )?;
    let greedy = Simulation::new(config).verify(true);
    let own = greedy
        .clone()
        .custom_ftl(|spec, chip| Ok(build_with_rule(spec, chip, Box::<RoundRobin>::default())?));
    Ok((greedy.run()?.ftl.copies, own.run()?.ftl.copies))
}

fn main() -> Result<(), flashlab::Error> {
    let (greedy, round_robin) = copies()?;
    println!("greedy copies {greedy} pages, round robin {round_robin}");
    Ok(())
}

#[test]
fn a_blind_rule_copies_more_than_greedy() {
    let (greedy, round_robin) = copies().unwrap();
    assert!(round_robin > greedy);
}
