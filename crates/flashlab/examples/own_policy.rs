//! Plugs in a replacement policy from outside: `cargo run --example own_policy`.

use flashlab::extend::buffer::collections::List;
use flashlab::extend::buffer::{
    Access, Family, Frame, Label, ParamInfo, Policy, PolicyInfo, Victims, View,
};
use flashlab::{Config, Registry, Simulation};

/// The name and the parameters become config keys.
static READS_FIRST: PolicyInfo =
    PolicyInfo::new("reads-first", Family::FlashAware, Label::Interpreted, |setup| {
        Box::new(ReadsFirst { spare: setup.count("spare") as usize, ..ReadsFirst::default() })
    })
    .with_summary("Evicts pages that were only read before any that were written.")
    .with_params(&[ParamInfo::count(
        "spare",
        0,
        0..=u32::MAX,
        "the read pages that may stay",
    )]);

#[derive(Default)]
struct ReadsFirst {
    read: List,
    written: List,
    spare: usize,
}

impl Policy for ReadsFirst {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.remove(frame, view);
        self.admit(frame, access, view);
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        let has_surplus = self.read.len() as usize > self.spare || self.written.is_empty();
        victims.push(if has_surplus { self.read.pop_oldest() } else { self.written.pop_oldest() });
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        if view.is_dirty(frame) { self.written.append(frame) } else { self.read.append(frame) }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.read.remove(frame);
        self.written.remove(frame);
    }
}

fn erases(policy: &str) -> Result<u64, flashlab::Error> {
    let mut registry = Registry::default();
    registry.add_policy(&READS_FIRST)?;
    let mut config = Config::new(registry);
    config.set("workload.pages", 4096)?;
    config.set("workload.requests", 100_000)?;
    config.set("buffer.policy", policy)?;
    config.set("buffer.reads-first.spare", 16)?;
    Ok(Simulation::new(config).verify(true).run()?.nand.erases)
}

fn main() -> Result<(), flashlab::Error> {
    for policy in ["lru", "reads-first"] {
        println!("{policy:<12} {} erases", erases(policy)?);
    }
    Ok(())
}

#[test]
fn keeping_written_pages_saves_erases() {
    assert!(erases("reads-first").unwrap() < erases("lru").unwrap());
}
