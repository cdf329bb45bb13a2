//! Not recently used.

use crate::Random;
use crate::collections::{Bag, Table};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "nru",
    Family::Classic,
    Label::Interpreted,
    build,
)
.with_summary(
    "Evicts a random page of the lowest class: unreferenced before referenced, and within \
         each, clean before dirty.",
)
.with_choices(&[
    "With no timer to clear the referenced bits, they clear after every `period` references.",
    "The reference that brings a page in sets its bit.",
])
.with_params(&[ParamInfo::count(
    "period",
    0,
    0..=u32::MAX,
    "the references between clearings; 0 is as many as the buffer has pages",
)]);

const DIRTY: u8 = 1;
const REFERENCED: u8 = 2;
const CLASS_NAMES: [&str; 4] = ["idle clean", "idle dirty", "referenced clean", "referenced dirty"];

struct Nru {
    classes: [Bag; 4],
    class_of: Table<u8>,
    period: u64,
    until_clearing: u64,
    random: Random,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    let period = match setup.count("period") {
        0 => setup.frames().into(),
        period => period,
    };
    Box::new(Nru {
        classes: Default::default(),
        class_of: Table::default(),
        period,
        until_clearing: period,
        random: setup.random(),
    })
}

impl Nru {
    fn classify(&mut self, frame: Frame, class: u8) {
        let before = std::mem::replace(&mut self.class_of[frame], class);
        if before != class {
            self.classes[usize::from(before)].remove(frame);
        }
        self.classes[usize::from(class)].insert(frame);
    }

    /// Touches no more pages than the period had references.
    fn clear_referenced_bits(&mut self) {
        for class in [0, DIRTY] {
            while let Some(frame) = self.classes[usize::from(class | REFERENCED)].any() {
                self.classify(frame, class);
            }
        }
    }
}

impl Policy for Nru {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        self.classify(frame, REFERENCED | if view.is_dirty(frame) { DIRTY } else { 0 });
        self.until_clearing -= 1;
        if self.until_clearing == 0 {
            self.until_clearing = self.period;
            self.clear_referenced_bits();
        }
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let lowest = self.classes.iter().find(|class| !class.is_empty());
        let victim = lowest.and_then(|class| class.draw(&mut self.random));
        victims.push(victim.inspect(|&frame| self.remove(frame, view)));
    }

    fn admit(&mut self, frame: Frame, access: Access, view: &View) {
        self.hit(frame, access, view);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.classes[usize::from(self.class_of[frame])].remove(frame);
    }

    fn cleaned(&mut self, frame: Frame, _: &View) {
        self.classify(frame, self.class_of[frame] & !DIRTY);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(format!(
            "it was drawn at random from `{}`, the first list with any pages",
            victim.list
        ))
    }

    fn describe(&self, lists: &mut Lists) {
        for (name, class) in CLASS_NAMES.iter().zip(&self.classes) {
            lists.add(name, class.iter());
        }
        lists
            .legend("idle clean", "clean pages with no reference since the bits were last cleared");
        lists.legend("idle dirty", "dirty pages with no reference since then");
        lists.legend("referenced clean", "clean pages that were referenced since then");
        lists.legend("referenced dirty", "dirty pages that were referenced since then");
    }
}
