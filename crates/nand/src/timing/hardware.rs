//! The dies, buses and disk. Each operation takes the time at which its input is ready, and
//! returns the time at which it ends.

use flashlab_core::{BlockId, PhysicalPage};

use super::Speeds;
use super::bus::Bus;
use crate::Geometry;

/// A die serves operations in the order of issue. That alone keeps a read behind the program of
/// its page, and a program behind the erase of its block.
#[derive(Debug, Clone)]
struct Die {
    free_at: u64,
    channel: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Hardware {
    geometry: Geometry,
    speeds: Speeds,
    page_transfer_ns: u64,
    now: u64,
    dies: Vec<Die>,
    buses: Vec<Bus>,
    disk_free_at: u64,
    /// When the pages copied out of each block are whole in their new place. Grows on demand.
    emptied_at: Vec<u64>,
    written_at: u64,
}

impl Hardware {
    pub(super) fn new(geometry: Geometry, speeds: &Speeds) -> Self {
        let die = |die| Die { free_at: 0, channel: geometry.channel_of(die) as usize };
        Self {
            geometry,
            speeds: *speeds,
            page_transfer_ns: speeds.bus_ns(geometry.page_bytes.into()),
            now: 0,
            dies: (0..geometry.dies).map(die).collect(),
            buses: vec![Bus::default(); geometry.channels as usize],
            disk_free_at: 0,
            emptied_at: Vec::new(),
            written_at: 0,
        }
    }

    #[inline]
    pub(super) fn advance_to(&mut self, now: u64) {
        self.now = self.now.max(now);
    }

    #[inline]
    pub(super) fn now(&self) -> u64 {
        self.now
    }

    /// When every program and disk write so far has ended.
    pub(super) fn written_at(&self) -> u64 {
        self.written_at
    }

    /// The die is held until the page has left its register.
    #[inline]
    pub(super) fn read(&mut self, page: PhysicalPage, ready: u64) -> u64 {
        let die = self.die_of(self.geometry.block_of(page));
        let sensed = self.dies[die].free_at.max(ready).saturating_add(self.speeds.read_ns);
        let end = self.transfer(die, sensed);
        self.dies[die].free_at = end;
        end
    }

    /// The page enters the register only when the die is free.
    #[inline]
    pub(super) fn program(&mut self, page: PhysicalPage, ready: u64) -> u64 {
        let die = self.die_of(self.geometry.block_of(page));
        let loaded = self.transfer(die, self.dies[die].free_at.max(ready));
        let end = loaded.saturating_add(self.speeds.program_ns);
        self.dies[die].free_at = end;
        self.written_at = self.written_at.max(end);
        end
    }

    #[inline]
    pub(super) fn copy(&mut self, from: PhysicalPage, to: PhysicalPage, ready: u64) -> u64 {
        let read = self.read(from, ready);
        let end = self.program(to, read);
        if self.dies.len() > 1 {
            let source = self.geometry.block_of(from).index();
            if source >= self.emptied_at.len() {
                self.emptied_at.resize(source + 1, 0);
            }
            self.emptied_at[source] = self.emptied_at[source].max(end);
        }
        end
    }

    pub(super) fn erase(&mut self, block: BlockId, ready: u64) -> u64 {
        let emptied = self.emptied_at.get(block.index()).copied().unwrap_or(0);
        let die = self.die_of(block);
        let die = &mut self.dies[die];
        die.free_at = die.free_at.max(ready).max(emptied).saturating_add(self.speeds.erase_ns);
        die.free_at
    }

    pub(super) fn read_disk(&mut self, bytes: u64, ready: u64) -> u64 {
        self.disk_free_at = self.disk_free_at.max(ready).saturating_add(self.speeds.disk_ns(bytes));
        self.disk_free_at
    }

    pub(super) fn write_disk(&mut self, bytes: u64, ready: u64) -> u64 {
        let end = self.read_disk(bytes, ready);
        self.written_at = self.written_at.max(end);
        end
    }

    #[inline]
    fn transfer(&mut self, die: usize, ready: u64) -> u64 {
        match self.page_transfer_ns {
            0 => ready,
            length => self.buses[self.dies[die].channel].transfer(self.now, ready, length),
        }
    }

    /// A division would cost more than the rest of an operation.
    #[inline]
    fn die_of(&self, block: BlockId) -> usize {
        let last = self.geometry.dies - 1;
        let is_power_of_two = self.geometry.dies & last == 0;
        (if is_power_of_two { block.0 & last } else { self.geometry.die_of(block) }) as usize
    }
}
