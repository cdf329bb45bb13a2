//! Making room: garbage collection, wear-levelling moves, and rescues from failed blocks.

use std::mem;

use flashlab_core::{BlockId, Event, PhysicalPage, StackError};
use flashlab_nand::{Outcome, Progress};

use super::RESERVE_PER_DIE;
use super::space::{Space, tag};
use super::streams::Stream;
use crate::allocator::wear_out;
use crate::leveller::WearMove;

/// The most that the reserve grows by once blocks are being lost.
const MARGIN_BLOCKS: u32 = 4;

impl Space {
    /// Returns once `stream` has room and the reserve is whole.
    #[inline(never)]
    pub fn make_room(&mut self, stream: usize) -> Result<(), StackError> {
        self.post();
        self.ready = false;
        // A move changes DFTL's map, so moves set off by writing the map might never end.
        let may_level = Some(stream) != self.ids.translation;
        let mut fruitless = 0;
        while !self.is_read_only() {
            self.allocator.catch_up(&mut self.nand)?;
            let (free, reserve) = (self.allocator.free_blocks(), self.reserve());
            if free >= reserve {
                if let Some(block) = self.failed.pop() {
                    self.rescue(block)?;
                    continue;
                }
                if may_level && let Some(wanted) = self.allocator.next_wear_move(&mut self.nand) {
                    self.level(wanted)?;
                    continue;
                }
                if self.seek(stream, free > reserve) {
                    self.ready = true;
                    return Ok(());
                }
            }
            // With no block free only the emptiest victim may fit, and a rule that keeps choosing
            // wholly valid blocks must not hold the device up for ever.
            let gained = self.collect(free == 0 || fruitless > self.geometry.blocks)?;
            fruitless = if gained { 0 } else { fruitless + 1 };
        }
        Err(wear_out(&mut self.nand))
    }

    fn reserve(&self) -> u32 {
        let affordable = self.spare_blocks().unwrap_or(0).div_ceil(2);
        let margin = if self.allocator.is_losing_blocks() { MARGIN_BLOCKS } else { 0 };
        RESERVE_PER_DIE * self.geometry.dies + margin.min(affordable)
    }

    /// Turns `stream` to the next die that has an open or a free block, and returns whether it has
    /// room there.
    #[inline]
    fn seek(&mut self, stream: usize, may_open: bool) -> bool {
        let stream = &mut self.streams[stream];
        for _ in 0..self.geometry.dies {
            if stream.room() > 0 {
                return true;
            }
            let die = stream.die as u32;
            if !may_open && self.allocator.has_free_on(die) {
                return false;
            }
            if let Some(block) = self.allocator.take_on(&self.nand, die) {
                stream.open[stream.die] = self.geometry.pages_of(block);
                return true;
            }
            stream.turn();
        }
        false
    }

    /// A last resort: hands `stream` an open block of another.
    #[cold]
    fn borrow_block(&mut self, stream: usize) -> bool {
        let Some((die, open)) = self.streams.iter_mut().find_map(Stream::surrender) else {
            return false;
        };
        self.streams[stream].die = die;
        self.streams[stream].open[die] = open;
        true
    }

    /// Collects one victim, and returns whether it held any garbage.
    fn collect(&mut self, emptiest: bool) -> Result<bool, StackError> {
        let valid_in = |block| self.table.valid_in(block);
        let victim = if emptiest {
            self.candidates.emptiest(valid_in)
        } else {
            self.candidates.victim(self.now(), valid_in)?
        };
        let Some(victim) = victim else {
            self.out_of_room = true;
            return Ok(false);
        };
        let valid = self.table.valid_in(victim);
        let had_free_block = self.allocator.free_blocks() > 0;
        self.nand.events().record(Event::Collection { victim, valid });
        self.candidates.remove(victim, valid);
        let emptied = self.evacuate(victim);
        if matches!(emptied, Ok(true)) {
            self.counters.gc_runs += 1;
            self.allocator.release(&mut self.nand, victim)?;
        } else {
            self.close(victim, self.now());
            self.out_of_room = !emptied? && !had_free_block;
        }
        Ok(valid < self.geometry.pages_per_block)
    }

    /// Moves the data out of a failed block, and retires it.
    fn rescue(&mut self, block: BlockId) -> Result<(), StackError> {
        let emptied = self.evacuate(block);
        if matches!(emptied, Ok(true)) {
            return self.allocator.release(&mut self.nand, block);
        }
        self.failed.push(block);
        emptied.map(drop)
    }

    /// Appends a block's valid pages to a stream, and returns whether there was room for them all.
    fn evacuate(&mut self, block: BlockId) -> Result<bool, StackError> {
        let translation = self.ids.translation.filter(|_| self.is_translation(block));
        let stream = translation.unwrap_or(self.ids.copies);
        // Each die takes its share in one piece.
        let share = self.table.valid_in(block).div_ceil(self.geometry.dies);
        self.with_valid_pages(block, |space, mut rest| {
            while !rest.is_empty() {
                if !space.seek(stream, true) && !space.borrow_block(stream) {
                    return Ok(false);
                }
                let run = share.min(space.streams[stream].room());
                let to = space.streams[stream].next_page();
                let progress = space.copy(&rest[..rest.len().min(run as usize)], to);
                rest = &rest[progress.done as usize..];
                space.finish_run(stream, progress)?;
            }
            Ok(true)
        })
    }

    /// Moves a young block's data into a worn one, which takes nothing else.
    fn level(&mut self, WearMove { from, to }: WearMove) -> Result<(), StackError> {
        self.close_blocks_younger_than(from);
        self.candidates.remove(from, self.table.valid_in(from));
        let first = self.geometry.page(to, 0);
        let Progress { done, outcome } =
            self.with_valid_pages(from, |space, sources| space.copy(sources, first));
        match outcome {
            Ok(Outcome::Failed) => self.failed.push(to),
            _ if done > 0 => self.close(to, self.now()),
            _ => self.allocator.release(&mut self.nand, to)?,
        }
        if matches!(outcome, Ok(Outcome::Done)) {
            self.counters.wear_levelling_moves += 1;
            return self.allocator.release(&mut self.nand, from);
        }
        self.close(from, self.now());
        outcome.map(drop)
    }

    /// Closes the open blocks that an idle stream has kept out of use, so that they can be levelled.
    fn close_blocks_younger_than(&mut self, least_worn: BlockId) {
        let least_erases = self.nand.erase_counts()[least_worn.index()];
        for stream in 0..self.ids.count {
            for die in 0..self.geometry.dies as usize {
                let open = &mut self.streams[stream].open[die];
                let block = self.geometry.block_of(PhysicalPage(open.start));
                if open.start < open.end && self.nand.erase_counts()[block.index()] < least_erases {
                    *open = 0..0;
                    self.close(block, self.now());
                }
            }
        }
    }

    fn with_valid_pages<T>(
        &mut self,
        block: BlockId,
        work: impl FnOnce(&mut Self, &[PhysicalPage]) -> T,
    ) -> T {
        let mut sources = mem::take(&mut self.sources);
        self.table.list_valid(block, &mut sources);
        let result = work(self, &sources);
        self.sources = sources;
        result
    }

    #[inline]
    fn copy(&mut self, sources: &[PhysicalPage], to: PhysicalPage) -> Progress {
        let table = &self.table;
        let progress =
            self.nand.gather(sources, to, |index| tag(table.owner_of(sources[index as usize])));
        let copied = &sources[..progress.done as usize];
        if self.ids.translation.is_some() {
            let pages = copied.iter().map(|&place| table.owner_of(place));
            self.moved.extend(pages.filter(|&page| page < self.host_pages));
        }
        self.table.relocate(copied, to);
        self.counters.copies += u64::from(progress.done);
        progress
    }
}
