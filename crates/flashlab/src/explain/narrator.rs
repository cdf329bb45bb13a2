//! Turns the stack's events and the chip's journal into steps.

use flashlab_buffer::ListView;
use flashlab_core::{Backend, BufferLayer, Event, PhysicalPage};
use flashlab_ftl::{Medium, placements};
use flashlab_nand::{Geometry, JournalEntry, Nand, NandCounters};

use super::actions::Actions;
use super::blocks::Painter;
use super::numbering::Numbering;
use super::{Block, Contents, List, ListedPage, Opening, Place, Step, Transfer};
use crate::config::keys::ftl::{CACHE_SIZE, CAPACITY};
use crate::stack::{Stack, StackSpec};
use crate::units::size_text;

/// Asks the buffer that requests reach first. The two buffers differ in type, so this is no function.
macro_rules! upper_buffer {
    ($narrator:expr, $stack:expr, $method:ident) => {
        match $narrator.upper {
            Some(BufferLayer::Host) => $stack.top.$method(),
            _ => $stack.top.below_mut().$method(),
        }
    };
}

pub(super) struct Narrator {
    pub(super) numbering: Numbering,
    /// The buffer that requests reach first.
    upper: Option<BufferLayer>,
    /// Where a request can be cut, so that each part has its own step, and no count changes.
    pub(super) part_bytes: u64,
    /// In superblocks and units.
    geometry: Option<Geometry>,
    planes: u32,
    is_flash_cache: bool,
    /// Absent if there is no chip, or it is too large to draw.
    painter: Option<Painter>,
    /// What the chip had done before this step.
    counted: NandCounters,
    /// The blocks before this step.
    blocks: Vec<Block>,
    /// Until the first step has taken it.
    opening: Option<Box<Opening>>,
}

impl Narrator {
    /// Starts to watch `stack`.
    pub(super) fn new(spec: &StackSpec, numbering: Numbering, stack: &mut Stack) -> Self {
        stack.top.observe(true);
        stack.ftl_mut().nand_mut().into_iter().for_each(Nand::keep_journal);
        let geometry = stack.ftl().nand().map(|nand| *nand.superblocks().geometry());
        let is_flash_cache = spec.ftl.medium() == Medium::CachedDisk;
        let size_key = if is_flash_cache { CACHE_SIZE.name } else { CAPACITY.name };
        let painter = geometry.map(|geometry| Painter::new(geometry, size_key));
        let not_drawn = painter.as_ref().and_then(|painter| painter.as_ref().err().cloned());
        let part_bytes = match spec.buffers().next() {
            Some(_) => numbering.page_bytes,
            // An FTL may gain by taking a block's pages together, and a placement may go by their number.
            None if spec.ftl.placement.name() == placements()[0].name() => numbering.block_bytes,
            None => u64::MAX,
        };
        let mut this = Self {
            part_bytes,
            numbering,
            upper: spec.buffers().next().map(|spec| spec.layer),
            geometry,
            planes: spec.nand.planes,
            is_flash_cache,
            painter: painter.and_then(Result::ok),
            counted: stack.ftl().nand_counters(),
            blocks: Vec::new(),
            opening: None,
        };
        upper_buffer!(this, stack, take_reasons);
        this.draw(stack);
        let buffer = spec.buffers().next();
        this.opening = Some(Box::new(Opening {
            policy: buffer.map(|buffer| buffer.policy.name().into()),
            buffer_pages: buffer.map_or(0, |buffer| buffer.frames),
            ftl: spec.ftl.ftl.name().into(),
            lists: this.lists(stack),
            legend: upper_buffer!(this, stack, legend),
            blocks: this.blocks.clone(),
            pages_per_block: geometry.map_or(0, |geometry| geometry.pages_per_block),
            pages_per_reference: this.numbering.page_bytes / this.numbering.ftl_page_bytes,
            not_drawn,
            notes: if this.blocks.is_empty() { Vec::new() } else { this.notes(spec) },
            letters: Vec::new(),
        }));
        this
    }

    /// Where a drawn block or page is not what a reader would take it for.
    fn notes(&self, spec: &StackSpec) -> Vec<String> {
        let Numbering { page_bytes, ftl_page_bytes, .. } = self.numbering;
        let notes = [
            (self.planes > 1)
                .then(|| format!("Each drawn block is {} blocks, one in each plane.", self.planes)),
            (spec.nand.units_per_page > 1).then(|| {
                let size = size_text(spec.nand.unit_bytes().into());
                format!("Each drawn page is a mapping unit of {size}.")
            }),
            (page_bytes > ftl_page_bytes).then(|| {
                let pages = page_bytes / ftl_page_bytes;
                format!("Page N of the references is the {pages} drawn pages from {pages} x N on.")
            }),
        ];
        notes.into_iter().flatten().collect()
    }

    /// A step in which nothing happened, since the pages of its request go down together later.
    pub(super) fn idle_step(&mut self) -> Step {
        Step { blocks: self.blocks.clone(), opening: self.opening.take(), ..Step::default() }
    }

    /// All that has happened since the last step.
    pub(super) fn step(&mut self, stack: &mut Stack) -> Step {
        let now = stack.ftl().nand_counters();
        let before = std::mem::replace(&mut self.counted, now);
        let mut step = Step {
            nand_reads: now.reads - before.reads,
            nand_programs: now.programs - before.programs,
            nand_erases: now.erases - before.erases,
            lists: self.lists(stack),
            reason: upper_buffer!(self, stack, take_reasons).pop(),
            opening: self.opening.take(),
            ..Step::default()
        };
        self.read_events(stack, &mut step);
        self.draw(stack);
        Step { blocks: self.blocks.clone(), ..step }
    }

    fn draw(&mut self, stack: &Stack) {
        if let Some(painter) = &mut self.painter {
            self.blocks = painter.draw(stack.ftl(), &self.numbering);
        }
    }

    fn lists(&self, stack: &mut Stack) -> Vec<List> {
        let list = |ListView { name, note, pages, .. }| {
            let pages = pages.into_iter().map(|listed| ListedPage {
                page: self.numbering.page(listed.page),
                resident: listed.resident,
                dirty: listed.dirty,
                note: listed.note,
            });
            List { name, note, pages: pages.collect() }
        };
        upper_buffer!(self, stack, lists).into_iter().map(list).collect()
    }

    fn read_events(&mut self, stack: &mut Stack, step: &mut Step) {
        let journal = stack.ftl_mut().nand_mut().map(Nand::take_journal);
        let (has_journal, mut actions) = (journal.is_some(), Actions::new(self.is_flash_cache));
        let mut journal = journal.unwrap_or_default().into_iter().peekable();
        let log = stack.top.events();
        for (index, &event) in log.events().iter().enumerate() {
            while let Some((_, entry)) = journal.next_if(|&(before, _)| before <= index) {
                self.note_entry(entry, &mut actions);
            }
            match event {
                Event::Program(to) if !has_journal => self.transfer(None, None, to, &mut actions),
                Event::Copy { from, to } if !has_journal => {
                    self.transfer(None, Some(from), to, &mut actions);
                }
                _ => self.note_event(event, step, &mut actions),
            }
        }
        journal.for_each(|(_, entry)| self.note_entry(entry, &mut actions));
        log.clear();
        step.actions = actions.finish();
        if self.painter.is_none() {
            step.actions.retain(|action| action.why.is_some());
            for action in &mut step.actions {
                (action.writes, action.copies, action.erased) = Default::default();
            }
        }
    }

    fn note_entry(&mut self, entry: JournalEntry, actions: &mut Actions) {
        match entry {
            JournalEntry::Reason(why) => actions.reason(why),
            JournalEntry::Placed { page, from, to, .. } => {
                self.transfer(Some(self.numbering.contents(page)), from, to, actions);
            }
            _ => {}
        }
    }

    fn transfer(
        &mut self,
        contents: Option<Contents>,
        from: Option<PhysicalPage>,
        to: PhysicalPage,
        actions: &mut Actions,
    ) {
        let Some(geometry) = &self.geometry else { return };
        let (from, to) = (from.map(|from| Place::of(from, geometry)), Place::of(to, geometry));
        self.painter.iter_mut().for_each(|painter| painter.note_placed(to, contents));
        actions.transfer(Transfer { contents, from, to });
    }

    fn note_event(&mut self, event: Event, step: &mut Step, actions: &mut Actions) {
        let (is_upper, numbering) = (|layer| Some(layer) == self.upper, &self.numbering);
        match event {
            Event::Reference { layer, hit, .. } if is_upper(layer) => step.hit = hit,
            Event::Evicted { layer, page, .. } if is_upper(layer) => {
                step.evicted.push(numbering.page(page))
            }
            Event::WrittenBack { layer, page } if is_upper(layer) => {
                step.written_back.push(numbering.page(page))
            }
            Event::Padded { layer, page } if is_upper(layer) => {
                step.padded.push(numbering.page(page))
            }
            Event::Erase(block) | Event::ArrayErase { block, .. } => {
                let superblock = block.0 / self.planes;
                self.painter.iter_mut().for_each(|painter| painter.note_erased(superblock));
                actions.erase(superblock);
            }
            event => {
                if let Some(words) = numbering.in_words(event) {
                    actions.effect(event, &words);
                    step.effects.push(words);
                }
            }
        }
    }
}
