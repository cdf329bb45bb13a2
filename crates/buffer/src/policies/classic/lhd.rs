//! Least hit density.

use crate::collections::{Bag, Table};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Random, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("lhd", Family::Classic, Label::Interpreted, build)
        .with_origin("Beckmann, Chen and Cidon, 2018")
        .with_summary(
            "Learns at what ages pages are hit or evicted, and evicts from a sample the page that \
             promises the fewest hits for the time that it would stay.",
        )
        .with_params(&[
            ParamInfo::count("sample", 64, 1..=1024, "the pages drawn for each eviction"),
            ParamInfo::count(
                "period",
                10,
                1..=u32::MAX,
                "the references between updates of the densities, in buffer sizes",
            ),
            ParamInfo::share("decay", 0.9, "what is kept of the statistics at each update"),
            ParamInfo::share(
                "explorers",
                0.01,
                "the part of the buffer for pages kept to learn from",
            ),
        ])
        .with_choices(&[
            "Built from the authors' code. That updates every 2^20 references, and so would learn \
             nothing from a short trace; here the period scales with the buffer.",
            "Ages reach to 100 B references, in steps of B/32 rounded up to a power of 2. A period \
             has at least one reference for each step.",
            "The sample has its full size from the start, and explorers are never given up.",
            "Pages are all of one size and one application, so the latest admissions are not \
             added to the sample.",
        ]);

const CLASSES: usize = 16;
/// In buffer sizes.
const MAX_AGE: u64 = 100;
const AGE_STEPS_PER_BUFFER: u32 = 32;
const EXPLORING_CHANCE: f64 = 1.0 / 32.0;
/// Smaller counts are dropped, as they would decay into subnormal numbers, which are slow.
const NEGLIGIBLE: f64 = 1e-5;

fn build(setup: &Setup) -> Box<dyn Policy> {
    let frames = u64::from(setup.frames());
    let age_shift = setup.frames().div_ceil(AGE_STEPS_PER_BUFFER).next_power_of_two().ilog2();
    let ages = (MAX_AGE * frames) >> age_shift;
    Box::new(Lhd {
        pages: Bag::default(),
        tags: Table::default(),
        classes: std::array::from_fn(|class| Class::new(class, ages as usize)),
        random: setup.random(),
        sample: setup.count("sample"),
        period: (setup.count("period") * frames).max(ages),
        decay: setup.real("decay"),
        spare_explorers: setup.share_of_frames("explorers"),
        age_shift,
        oldest_age: ages as u16 - 1,
        now: 0,
    })
}

/// What became of the pages of one class, at each age since their last reference.
struct Class {
    hits: Vec<f64>,
    evictions: Vec<f64>,
    densities: Vec<f32>,
}

impl Class {
    /// Until the first update, young pages of quickly reused classes are worth most.
    fn new(class: usize, ages: usize) -> Self {
        let densities = (0..ages).map(|age| (class + 1) as f32 / (age + 1) as f32).collect();
        Self { hits: vec![0.0; ages], evictions: vec![0.0; ages], densities }
    }

    /// The density at an age is the hits of the pages that reached it, over the time they then stayed.
    fn update(&mut self, decay: f64) {
        let (mut hits, mut reached, mut stayed) = (0.0, 0.0, 0.0);
        for age in (0..self.densities.len()).rev() {
            hits += self.hits[age];
            reached += self.hits[age] + self.evictions[age];
            stayed += reached;
            self.densities[age] = if hits > 0.0 { (hits / stayed) as f32 } else { 0.0 };
        }
        for count in self.hits.iter_mut().chain(&mut self.evictions) {
            *count = if *count < NEGLIGIBLE { 0.0 } else { *count * decay };
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Tag {
    referenced_at: u64,
    last_hit_age: u16,
    /// 0 for a page that was never hit.
    class: u8,
    /// It is spared until the oldest age, to show what a long stay brings.
    explores: bool,
}

struct Lhd {
    pages: Bag,
    tags: Table<Tag>,
    classes: [Class; CLASSES],
    random: Random,
    sample: u64,
    period: u64,
    decay: f64,
    spare_explorers: u32,
    age_shift: u32,
    oldest_age: u16,
    now: u64,
}

impl Lhd {
    fn age(&self, tag: Tag) -> u16 {
        ((self.now - tag.referenced_at) >> self.age_shift).min(self.oldest_age.into()) as u16
    }

    fn density(&self, frame: Frame) -> f32 {
        let tag = self.tags[frame];
        let age = self.age(tag);
        if age == self.oldest_age {
            return -1.0;
        }
        self.classes[usize::from(tag.class)].densities[usize::from(age)] + f32::from(tag.explores)
    }

    /// One class higher for each halving of the sum of the ages at a page's last two hits.
    fn class_of(&self, hit_ages: u16) -> u8 {
        let doublings = |&class: &usize| u32::from(hit_ages) << class > self.oldest_age.into();
        (0..CLASSES).find(doublings).unwrap_or(CLASSES - 1) as u8
    }

    fn reference(&mut self, frame: Frame, last_hit_age: u16, class: u8) {
        let explores = self.spare_explorers > 0 && self.random.chance(EXPLORING_CHANCE);
        self.spare_explorers -= u32::from(explores);
        self.tags[frame] = Tag { referenced_at: self.now, last_hit_age, class, explores };
        self.now += 1;
        if self.now.is_multiple_of(self.period) {
            self.classes.iter_mut().for_each(|class| class.update(self.decay));
        }
    }
}

impl Policy for Lhd {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        let tag = self.tags[frame];
        let age = self.age(tag);
        self.classes[usize::from(tag.class)].hits[usize::from(age)] += 1.0;
        self.spare_explorers += u32::from(tag.explores);
        self.reference(frame, age, self.class_of(age + tag.last_hit_age));
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let sample = (0..self.sample).filter_map(|_| {
            let frame = self.pages.draw(&mut self.random)?;
            Some((self.density(frame), frame))
        });
        let Some((_, victim)) = sample.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        self.remove(victim, view);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.insert(frame);
        self.reference(frame, 0, 0);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        let tag = self.tags[frame];
        let age = self.age(tag);
        self.classes[usize::from(tag.class)].evictions[usize::from(age)] += 1.0;
        self.spare_explorers += u32::from(tag.explores);
        self.pages.remove(frame);
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some(format!("it has the lowest hit density among {} random draws", self.sample))
    }

    fn describe(&self, lists: &mut Lists) {
        let mut pages: Vec<_> = self.pages.iter().collect();
        pages.sort_by(|&a, &b| self.density(a).total_cmp(&self.density(b)));
        lists.add_noted("by hit density", pages, |frame| format!("{:.3}", self.density(frame)));
        lists.legend("by hit density", "the pages, the likeliest victim first");
        lists.legend(
            "(N)",
            "the hits that the page is expected to bring, for the time that it will stay",
        );
    }
}
