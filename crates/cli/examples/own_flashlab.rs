//! The whole `flashlab` command, with a buffer policy, a placement and a victim rule of its own:
//!
//! `cargo run --example own_flashlab -- sweep --set workload.pattern=hot-cold --vary ftl.placement=all`

use std::process::ExitCode;

use flashlab::Registry;
use flashlab::extend::buffer::collections::List;
use flashlab::extend::buffer::{Access, Family, Frame, Policy, Victims, View, policy};
use flashlab::extend::core::member::{Declaration, MemberError, Parameter};
use flashlab::extend::core::{BlockId, LogicalPage};
use flashlab::extend::ftl::{
    Candidate, Candidates, Placement, StreamId, Streams, VictimRule, placement, victim_rule,
};

/// A buffer policy: LRU in which only a write renews a page.
#[derive(Default)]
struct LeastRecentlyWritten(List);

impl Policy for LeastRecentlyWritten {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        if access.write {
            self.0.append(frame);
        }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.0.pop_oldest());
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.0.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.0.remove(frame);
    }
}

/// A placement: the addresses below a bound never share a block with the others.
struct Split {
    bound: u64,
}

/// A parameter becomes a config key; this one is `ftl.split.at`.
const AT: Parameter =
    Parameter::real("split.at", 0.2, 0.0..=1.0, "The share of the addresses below the bound.");

impl Placement for Split {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        Ok(StreamId((page.0 >= self.bound).into()))
    }

    fn copy(&mut self, _: LogicalPage, victim: &Candidate) -> Result<StreamId, MemberError> {
        Ok(victim.stream)
    }
}

/// A victim rule: the emptiest block, but each erase that it has had counts like some valid pages.
struct Gentle {
    weight: f64,
}

const WEIGHT: Parameter =
    Parameter::real("gentle.weight", 0.5, 0.0..=100.0, "The valid pages that an erase counts as.");

impl VictimRule for Gentle {
    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
        let cost = |it: &Candidate| f64::from(it.valid) + self.weight * f64::from(it.erases);
        Ok(candidates.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).map(|it| it.block))
    }
}

/// The built-in members, and the three above.
fn registry() -> Result<Registry, flashlab::ConfigError> {
    let mut registry = Registry::default();
    registry.add_policy(policy(
        Declaration::new("lrw").with_summary("Evicts the page that was written longest ago."),
        Family::FlashAware,
        |_| Ok(Box::new(LeastRecentlyWritten::default())),
    ))?;
    registry.add_placement(placement(
        Declaration::new("split").with_summary("Keeps low addresses apart.").with_parameter(AT),
        |_| Streams::new(2),
        |setup| {
            Ok(Split { bound: (setup.logical_pages as f64 * setup.arguments.real(&AT)) as u64 })
        },
    ))?;
    registry.add_victim_rule(victim_rule(
        Declaration::new("gentle").with_summary("Spares worn blocks.").with_parameter(WEIGHT),
        |setup| Ok(Gentle { weight: setup.arguments.real(&WEIGHT) }),
    ))?;
    Ok(registry)
}

/// Every command, flag and key of `flashlab` works here too.
pub fn main() -> ExitCode {
    flashlab_cli::main(&registry().expect("the names above are well formed and free"))
}
