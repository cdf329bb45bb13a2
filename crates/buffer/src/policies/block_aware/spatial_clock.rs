//! Clock, with the pages in the order of their numbers.

use std::collections::BTreeMap;

use flashlab_core::BufferPage;

use crate::collections::Table;
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

pub(super) static INFO: PolicyInfo =
    PolicyInfo::new("spatial-clock", Family::BlockAware, Label::Interpreted, build)
        .with_origin("Kim, Ryu and Ramachandran, 2012")
        .with_summary("Clock whose hand moves up the page numbers, so that write-backs ascend.")
        .with_choices(&[
            "The reference that brings a page in sets its bit, unless `initial` is 0.",
            "The hand rests on the victim's number, and meets a page admitted just above it next.",
        ])
        .with_params(&[ParamInfo::count("initial", 1, 0..=1, "the referenced bit of a new page")]);

struct SpatialClock {
    pages: BTreeMap<BufferPage, Frame>,
    referenced: Table<bool>,
    /// The lowest page that the hand has not passed in this lap.
    hand: BufferPage,
    initial: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    Box::new(SpatialClock {
        pages: BTreeMap::new(),
        referenced: Table::default(),
        hand: BufferPage(0),
        initial: setup.count("initial") == 1,
    })
}

/// One lap of the hand.
fn lap(
    pages: &BTreeMap<BufferPage, Frame>,
    hand: BufferPage,
) -> impl Iterator<Item = Frame> + Clone {
    pages
        .range(hand..)
        .chain(pages.iter().take_while(move |&(&page, _)| page < hand))
        .map(|(_, &frame)| frame)
}

impl Policy for SpatialClock {
    fn hit(&mut self, frame: Frame, _: Access, _: &View) {
        self.referenced[frame] = true;
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let unreferenced = |&frame: &Frame| !std::mem::take(&mut self.referenced[frame]);
        let Some(victim) = lap(&self.pages, self.hand).cycle().find(unreferenced) else { return };
        self.hand = BufferPage(view.page(victim).0 + 1);
        self.remove(victim, view);
        victims.push(victim);
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        self.pages.insert(access.page, frame);
        self.referenced[frame] = self.initial;
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        self.pages.remove(&view.page(frame));
    }

    fn why(&self, _: &Eviction) -> Option<String> {
        Some("it is the first page that the hand met without `ref`".into())
    }

    fn describe(&self, lists: &mut Lists) {
        let mark = |frame| if self.referenced[frame] { "ref" } else { "" };
        lists.add_noted("from the hand", lap(&self.pages, self.hand), mark);
        lists.legend(
            "from the hand",
            "the pages by their numbers, in the order in which the hand will meet them",
        );
        lists.legend("(ref)", "the page was referenced since the hand last passed");
    }
}
