//! One run as its steps go by: its totals, and the lines that tell of each step.

use flashlab::explain::{Action, Block, Opening, Step};

use super::legend::Legend;
use super::words::{Names, abridged, chip_counts, has_title, operations};
use super::{drawing, wrapped};
use crate::format::{counted, printable};

/// Of a device that is not drawn, a step shows this many actions at each end.
const END_ACTIONS: usize = 3;

#[derive(Debug, Default)]
pub(super) struct Side {
    pub(super) opening: Opening,
    pub(super) names: Names,
    /// The blocks before and after the latest step.
    blocks: [Vec<Block>; 2],
    pub(super) hits: u64,
    pub(super) misses: u64,
    pub(super) write_backs: u64,
    pub(super) chip: [u64; 3],
    pub(super) copies: u64,
}

impl Side {
    /// Takes in the opening, if `step` has it.
    pub(super) fn open(&mut self, step: &Step, legend: &mut Legend) {
        if let Some(opening) = &step.opening {
            (self.opening, self.names) = (Opening::clone(opening), Names::new(opening));
            self.blocks[1].clone_from(&opening.blocks);
            legend.note_policy(&opening.legend);
            legend.note_blocks(&opening.blocks);
        }
    }

    pub(super) fn push(&mut self, step: &Step, legend: &mut Legend) {
        self.open(step, legend);
        self.blocks.swap(0, 1);
        self.blocks[1].clone_from(&step.blocks);
        legend.note_lists(&step.lists);
        legend.note_blocks(&step.blocks);
        self.hits += u64::from(step.hit);
        self.misses += u64::from(step.page.is_some() && !step.hit);
        self.write_backs += step.written_back.len() as u64;
        self.chip.iter_mut().zip(chip_counts(step)).for_each(|(total, count)| *total += count);
        self.copies += step.actions.iter().map(|action| action.copies.len() as u64).sum::<u64>();
    }

    pub(super) fn has_buffer(&self) -> bool {
        self.opening.policy.is_some() || self.hits + self.write_backs > 0
    }

    pub(super) fn is_drawn(&self) -> bool {
        !self.opening.blocks.is_empty()
    }

    pub(super) fn blocks_before(&self) -> &[Block] {
        &self.blocks[0]
    }

    pub(super) fn blocks_have_changed(&self) -> bool {
        self.blocks[0] != self.blocks[1]
    }

    pub(super) fn first_drawing(&self) -> Vec<String> {
        drawing::rows(&self.opening.blocks, &[], &self.names)
    }

    pub(super) fn drawing(&self) -> Vec<String> {
        drawing::rows(&self.blocks[1], &self.blocks[0], &self.names)
    }

    /// What the FTL did and why, in lines of at most `width`.
    pub(super) fn actions(&self, step: &Step, width: usize) -> Vec<String> {
        let most = if self.is_drawn() { step.actions.len() } else { END_ACTIONS };
        let told = abridged(&step.actions, most, |action| self.action(action, width).join("\n"));
        told.iter().flat_map(|lines| lines.lines()).map(String::from).collect()
    }

    fn action(&self, action: &Action, width: usize) -> Vec<String> {
        let deeds = self.names.deeds(action);
        if !has_title(action) {
            return wrapped(&deeds, width, 2);
        }
        let why = action.why.as_ref().map(|why| format!(": {}", printable(why)));
        let mut lines = wrapped(&(action.what.clone() + &why.unwrap_or_default()), width, 2);
        if !deeds.is_empty() {
            lines.extend(wrapped(&format!("  {deeds}"), width, 2));
        }
        lines
    }

    pub(super) fn totals(&self) -> Vec<String> {
        let buffer = self.has_buffer().then(|| {
            let counts =
                [(self.hits, "hit"), (self.misses, "miss"), (self.write_backs, "write-back")];
            format!("buffer: {}", counts.map(|(count, noun)| counted(count, noun)).join(", "))
        });
        let flash = match (operations(self.chip), self.copies) {
            (flash, _) if flash.is_empty() => "flash: untouched".into(),
            (flash, 0) => format!("flash: {flash}"),
            (flash, copies) => format!("flash: {flash} ({})", counted(copies, "copy")),
        };
        buffer.into_iter().chain([flash]).collect()
    }

    /// `cflru with 3 pages, over bast`.
    pub(super) fn title(&self) -> String {
        let Opening { policy, buffer_pages, ftl, .. } = &self.opening;
        let pages = counted((*buffer_pages).into(), "page");
        printable(&match (policy, ftl.as_str()) {
            (Some(policy), "none") => format!("{policy} with {pages}"),
            (Some(policy), _) => format!("{policy} with {pages}, over the {ftl} FTL"),
            (None, _) => format!("the {ftl} FTL, with no buffer"),
        })
    }
}

/// The sentences about the devices, each once.
pub(super) fn notes<'a>(sides: impl IntoIterator<Item = &'a Side>) -> Vec<String> {
    let mut notes = Vec::new();
    for Side { opening, .. } in sides {
        for note in opening.not_drawn.iter().chain(&opening.notes).map(|note| printable(note)) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
    }
    notes
}
