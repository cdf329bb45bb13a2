//! The FTL's work within a step, sorted into merges, collections and plain writes.

use flashlab_core::Event;
use serde::Serialize;

use super::{Contents, Place};

/// One piece of an FTL's work. Its writes and copies come before its erases.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Action {
    /// One of the step's `effects`; or else `write`, `erase` or `copies out of physical block N`.
    pub what: String,
    /// The FTL's reason, if it gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub why: Option<String>,
    /// The new pages that it programmed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub writes: Vec<Transfer>,
    /// The pages that it moved.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub copies: Vec<Transfer>,
    /// The blocks that it erased.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub erased: Vec<u32>,
}

/// A write or a copy of one page.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Transfer {
    /// The page, unless the FTL is one from outside that keeps its chip to itself.
    #[serde(flatten)]
    pub contents: Option<Contents>,
    /// Where a copy came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Place>,
    /// Where it went.
    pub to: Place,
}

/// What may still join the latest action.
#[derive(Clone, Copy, Default, PartialEq)]
enum Open {
    #[default]
    Nothing,
    /// Anything, as it is only a reason so far.
    Reason,
    Writes,
    /// Copies and erases of any block.
    Merge,
    /// The same, and writes.
    Rewrite,
    /// Copies out of this block, and its erase.
    Emptying(u32),
    /// Writes into the second block, which are a flash cache's way to copy from the first.
    Refill(u32, u32),
}

/// Gathers the actions of one step.
#[derive(Default)]
pub(super) struct Actions {
    all: Vec<Action>,
    open: Open,
    is_flash_cache: bool,
}

impl Actions {
    pub(super) fn new(is_flash_cache: bool) -> Self {
        Self { is_flash_cache, ..Self::default() }
    }

    pub(super) fn finish(mut self) -> Vec<Action> {
        self.all.retain(|action| !action.what.is_empty());
        self.all
    }

    pub(super) fn reason(&mut self, why: String) {
        self.all.push(Action { why: Some(why), ..Action::default() });
        self.open = Open::Reason;
    }

    /// Begins an action if `event`, which reads as `words`, is the start of one.
    pub(super) fn effect(&mut self, event: Event, words: &str) {
        let open = match event {
            Event::Merge { .. } => Open::Merge,
            Event::Rewrite { .. } => Open::Rewrite,
            Event::WearMove { from, to } if self.is_flash_cache => Open::Refill(from.0, to.0),
            Event::Collection { victim: block, .. }
            | Event::Fold { block, .. }
            | Event::WearMove { from: block, .. } => Open::Emptying(block.0),
            Event::Retired(_) => Open::Nothing,
            _ => return,
        };
        self.begin(words.into(), open);
    }

    pub(super) fn transfer(&mut self, mut transfer: Transfer) {
        let source = transfer.from.map(|from| from.block);
        let is_unerased = self.all.last().is_some_and(|action| action.erased.is_empty());
        match (if is_unerased { self.open } else { Open::Nothing }, source) {
            (Open::Rewrite, _) | (Open::Writes, None) | (Open::Merge, Some(_)) => {}
            (Open::Emptying(block), Some(source)) if block == source => {}
            (Open::Refill(block, to), None) if to == transfer.to.block => {
                transfer.from = Some(Place { block, ..transfer.to });
            }
            (_, Some(block)) => {
                self.begin(format!("copies out of physical block {block}"), Open::Emptying(block));
            }
            (_, None) => self.begin("write".into(), Open::Writes),
        }
        if let Some(Action { writes, copies, .. }) = self.all.last_mut() {
            if transfer.from.is_some() { copies } else { writes }.push(transfer);
        }
    }

    pub(super) fn erase(&mut self, block: u32) {
        if ![Open::Merge, Open::Rewrite, Open::Emptying(block)].contains(&self.open) {
            self.begin("erase".into(), Open::Nothing);
        }
        self.all.last_mut().into_iter().for_each(|action| action.erased.push(block));
    }

    fn begin(&mut self, what: String, open: Open) {
        match self.all.last_mut() {
            Some(action) if self.open == Open::Reason => action.what = what,
            _ => self.all.push(Action { what, ..Action::default() }),
        }
        self.open = open;
    }
}
