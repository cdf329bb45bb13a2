//! Plugs in a placement from outside, and compares it: `cargo run --example own_placement`.

use std::error::Error;

use flashlab::extend::core::LogicalPage;
use flashlab::extend::core::member::{Declaration, MemberError, Parameter};
use flashlab::extend::ftl::{Candidate, Placement, StreamId, Streams, placement};
use flashlab::{Config, ConfigError, Registry, Simulation};

const HOT: StreamId = StreamId(0);
const COLD: StreamId = StreamId(1);

/// Takes a page for hot if it is rewritten soon after its last write.
struct Recent {
    /// For each page, the number of the host write that last wrote it.
    last_write: Vec<Option<u64>>,
    now: u64,
    window: u64,
}

impl Placement for Recent {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        self.now += 1;
        let last = self.last_write[page.index()].replace(self.now);
        Ok(if last.is_some_and(|last| self.now - last < self.window) { HOT } else { COLD })
    }

    fn copy(&mut self, _: LogicalPage, _victim: &Candidate) -> Result<StreamId, MemberError> {
        Ok(COLD)
    }
}

const WINDOW: Parameter =
    Parameter::real("recent.window", 0.1, 0.0..=10.0, "How soon is soon, in drive writes.");

fn registry() -> Result<Registry, ConfigError> {
    let mut registry = Registry::default();
    registry.add_placement(placement(
        Declaration::new("recent").with_summary("Keeps hot pages apart.").with_parameter(WINDOW),
        |_| Streams::new(2),
        |setup| {
            let pages = setup.logical_pages;
            let window = (pages as f64 * setup.arguments.real(&WINDOW)) as u64;
            Ok(Recent { last_write: vec![None; pages as usize], now: 0, window })
        },
    ))?;
    Ok(registry)
}

/// A line for each of three placements, with its write amplification under skewed writes.
pub fn comparison() -> Result<String, Box<dyn Error>> {
    let mut config = Config::new(registry()?);
    config.set("buffer.policy", "none")?;
    config.set("ftl.capacity", "64MiB")?;
    config.set("ftl.over_provisioning", "15%")?;
    config.set("ftl.gc.victim", "cost-benefit")?;
    config.set("workload.pattern", "zipf")?;
    config.set("workload.write_ratio", 1)?;
    config.set("replay.warmup", 500_000)?;

    let mut lines = String::new();
    for name in ["basic", "recent", "sepbit"] {
        config.set("ftl.placement", name)?;
        let result = Simulation::new(config.clone()).verify(true).run()?;
        let amplification = result.ftl.write_amplification.ok_or("nothing was written")?;
        lines += &format!("{name:8}{amplification:.2}\n");
    }
    Ok(lines)
}

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", comparison()?);
    Ok(())
}
