//! Members from outside the library.

mod below;
mod declarations;
mod failures;
mod stored;

use flashlab::extend::buffer::collections::List;
use flashlab::extend::buffer::{self, Access, Frame, Policy, PolicyMember, Victims, View};
use flashlab::extend::core::member::{Declaration, MemberError, Parameter};
use flashlab::{Config, Registry};

const SMALL: &str = "nand.pages_per_block=8 ftl.capacity=1MiB ftl.over_provisioning=0.25 \
    buffer.pages=16 workload.requests=4000";

/// A small device that knows the members below, from `key=value` words.
fn config(settings: &str) -> Config {
    let mut config = crate::support::config(SMALL);
    config.set_registry(registry());
    for (key, value) in settings.split_whitespace().filter_map(|word| word.split_once('=')) {
        config.set(key, value).unwrap();
    }
    config
}

fn registry() -> Registry {
    let mut registry = Registry::default();
    registry.add_policy(queue()).unwrap();
    below::add_to(&mut registry);
    registry
}

/// The error of the members here.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("the fuse has blown")]
struct Blown;

/// A parameter that makes its member fail.
const fn fuse(name: &'static str) -> Parameter {
    Parameter::count(name, 1 << 60, 0..=1 << 60, "The calls until it fails; 0 fails the building.")
}

struct Fuse(u64);

impl Fuse {
    fn new(calls: u64) -> Result<Self, MemberError> {
        if calls == 0 { Err(MemberError::new(Blown)) } else { Ok(Self(calls)) }
    }

    fn burn(&mut self) -> Result<(), MemberError> {
        *self = Self::new(self.0.saturating_sub(1))?;
        Ok(())
    }
}

/// FIFO, or LRU if `renew` is set. Its fuse burns at a hit, or with `at_eviction` at an eviction.
fn queue() -> PolicyMember {
    const RENEW: Parameter = Parameter::flag("renew", false, "Whether a hit renews a page.");
    let declaration = Declaration::new("queue")
        .with_parameter(RENEW)
        .with_parameter(fuse("fuse"))
        .with_parameter(Parameter::flag("at_eviction", false, "Where the fuse burns."));
    buffer::policy(declaration, buffer::Family::Classic, |setup| {
        Ok(Box::new(Queue {
            pages: List::default(),
            renew: setup.arguments().flag(&RENEW),
            fuse: Fuse::new(setup.count("fuse"))?,
            at_eviction: setup.flag("at_eviction"),
        }))
    })
}

struct Queue {
    pages: List,
    renew: bool,
    fuse: Fuse,
    at_eviction: bool,
}

impl Policy for Queue {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        if self.renew {
            self.pages.append(frame);
        }
        if !self.at_eviction {
            self.fuse.burn().unwrap_or_else(|error| view.fail(error));
        }
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        match self.at_eviction.then(|| self.fuse.burn()) {
            Some(Err(error)) => view.fail(error),
            _ => victims.push(self.pages.pop_oldest()),
        }
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }
}
