//! Write-aware timestamp tracking.

use crate::collections::{Bag, Table};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Random, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("watt", Family::FlashAware, Label::Published, build)
        .with_origin("Vöhringer and Leis, 2023")
        .with_summary("Samples a few pages, and evicts the one accessed and written least often.")
        .with_params(&[
            ParamInfo::count("sample", 8, 1..=1024, "the pages drawn for each eviction"),
            ParamInfo::real(
                "write_weight",
                1.0,
                0.0..=1000.0,
                "what the frequency of writes counts for, beside that of all accesses",
            ),
            ParamInfo::count("epochs", 4, 1..=u32::MAX, "the epochs that pass in B misses"),
            ParamInfo::share("damping", 0.1, "what the latest access alone counts for"),
        ])
        .with_choices(&[
            "The defaults, and the histories of 8 accesses and 4 writes, are those of the \
             authors' simulator.",
            "The sample is drawn with replacement, and the first drawn goes among equals.",
        ]);

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(Watt {
        pages: Bag::default(),
        histories: Table::default(),
        random: setup.random(),
        sample: setup.count("sample"),
        write_weight: setup.real("write_weight"),
        damping: setup.real("damping"),
        misses_per_epoch: (u64::from(setup.frames()) / setup.count("epochs")).max(1),
        misses: 0,
        epoch: 0,
    })
}

/// The latest `N` epochs in which something happened, newest first.
#[derive(Clone, Copy)]
struct History<const N: usize> {
    epochs: [u32; N],
    len: u32,
}

impl<const N: usize> Default for History<N> {
    fn default() -> Self {
        Self { epochs: [0; N], len: 0 }
    }
}

impl<const N: usize> History<N> {
    fn record(&mut self, epoch: u32) {
        if self.len == 0 || self.epochs[0] != epoch {
            self.epochs.copy_within(..N - 1, 1);
            self.epochs[0] = epoch;
            self.len = (self.len + 1).min(N as u32);
        }
    }

    /// The highest rate over any span that reaches from a recorded epoch to `now`.
    fn frequency(&self, now: u32, damping: f64) -> f64 {
        let rates = (1..=self.len).zip(self.epochs).map(|(events, epoch)| {
            let events = if events == 1 { damping } else { events.into() };
            events / (f64::from(now.wrapping_sub(epoch)) + 1.0)
        });
        rates.fold(0.0, f64::max)
    }
}

#[derive(Clone, Copy, Default)]
struct Histories {
    accesses: History<8>,
    writes: History<4>,
}

struct Watt {
    pages: Bag,
    histories: Table<Histories>,
    random: Random,
    sample: u64,
    write_weight: f64,
    damping: f64,
    misses_per_epoch: u64,
    /// In this epoch.
    misses: u64,
    epoch: u32,
}

impl Watt {
    fn value(&self, frame: Frame) -> f64 {
        let Histories { accesses, writes } = &self.histories[frame];
        accesses.frequency(self.epoch, self.damping)
            + writes.frequency(self.epoch, self.damping) * self.write_weight
    }
}

impl Policy for Watt {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        let histories = &mut self.histories[frame];
        histories.accesses.record(self.epoch);
        if access.write {
            histories.writes.record(self.epoch);
        }
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let sample = (0..self.sample).filter_map(|_| {
            let frame = self.pages.draw(&mut self.random)?;
            Some((self.value(frame), frame))
        });
        let Some((_, victim)) = sample.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        self.remove(victim, view);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.pages.insert(frame);
        self.histories[frame] = Histories::default();
        self.hit(frame, access, view);
        self.misses += 1;
        if self.misses == self.misses_per_epoch {
            (self.misses, self.epoch) = (0, self.epoch.wrapping_add(1));
        }
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some(format!("it has the lowest value among {} random draws", self.sample))
    }

    fn describe(&self, lists: &mut Lists) {
        let mut pages: Vec<_> = self.pages.iter().collect();
        pages.sort_by(|&a, &b| self.value(a).total_cmp(&self.value(b)));
        lists.add_noted("by value", pages, |frame| format!("{:.3}", self.value(frame)));
        lists.note(format_args!("epoch {}", self.epoch));
        lists.legend("by value", "the pages, the likeliest victim first");
        lists.legend("(N)", "the page's value: how often it is accessed and written");
        lists.legend("(epoch N)", "the policy's clock, which misses move on");
    }
}
