//! The ledger: which pages have been stored for certain, and what became of the chip.
//!
//! Checksums cannot tell a page that a power cut tore from one that was damaged later, and a spare
//! area of zeros looks erased. So each sync enters the pages that it made durable, and an erase
//! strikes them out before it begins. A page that is entered and not whole has been damaged.
//! `docs/image-format.md` describes the bytes.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;

use bitvec::prelude::{BitSlice, Lsb0};
use bitvec::view::BitView;
use flashlab_core::{BlockId, PhysicalPage};

use crate::{Geometry, Storage};

const HEAD_BYTES: usize = 8;
const WORN_OUT: [u8; HEAD_BYTES] = *b"worn out";

/// A block's entry is three words, and then a bit for each page.
const CHECKSUM: usize = 0;
const ERASES: usize = 4;
const LOST: usize = 8;
const PAGES: usize = 12;

fn entry_bytes(pages_per_block: u32) -> usize {
    PAGES + pages_per_block.div_ceil(8) as usize
}

pub(crate) fn ledger_bytes(pages_per_block: u32, blocks: u32) -> usize {
    HEAD_BYTES + blocks as usize * entry_bytes(pages_per_block)
}

pub(crate) struct Ledger {
    geometry: Geometry,
    /// As the storage will hold them after the next sync.
    bytes: Vec<u8>,
    /// The blocks whose stored entry lags behind.
    changed: BTreeSet<BlockId>,
    /// The entries, and the records of blocks, that were found damaged.
    damaged_records: u64,
}

impl Ledger {
    /// The ledger of `storage`, if it keeps one.
    pub fn read(storage: &dyn Storage, geometry: Geometry) -> io::Result<Option<Self>> {
        let Some(mut bytes) = storage.read_ledger()? else { return Ok(None) };
        bytes.resize(ledger_bytes(geometry.pages_per_block, geometry.blocks), 0);
        let mut damaged_records = 0;
        for entry in bytes[HEAD_BYTES..].chunks_mut(entry_bytes(geometry.pages_per_block)) {
            let is_whole =
                entry[CHECKSUM..ERASES] == crc32fast::hash(&entry[ERASES..]).to_le_bytes();
            if !is_whole && entry.iter().any(|&byte| byte != 0) {
                entry.fill(0);
                damaged_records += 1;
            }
        }
        Ok(Some(Self { geometry, bytes, changed: BTreeSet::new(), damaged_records }))
    }

    /// Compares a block's entry with the erase count in its record, and returns the true count.
    /// An entry is stored after the record, so a record that is behind it has been zeroed.
    pub fn reconcile(&mut self, block: BlockId, recorded_erases: u32) -> u32 {
        let entered_erases = self.word(block, ERASES);
        self.damaged_records += u64::from(recorded_erases < entered_erases);
        if recorded_erases > entered_erases {
            self.note_erase(block, recorded_erases);
        }
        recorded_erases.max(entered_erases)
    }

    /// The pages of an earlier erase count are gone, even if their entry was never struck out: the
    /// first release erases blocks without knowing of the ledger.
    pub fn note_erase(&mut self, block: BlockId, erases: u32) {
        self.set_word(block, ERASES, erases);
        self.pages_mut(block).fill(false);
    }

    pub fn damaged_records(&self) -> u64 {
        self.damaged_records
    }

    pub fn contains(&self, page: PhysicalPage) -> bool {
        let (block, offset) = self.geometry.locate(page);
        self.pages(block)[offset as usize]
    }

    /// Notes a whole page, which the next sync makes durable.
    pub fn enter(&mut self, page: PhysicalPage) {
        let (block, offset) = self.geometry.locate(page);
        if !self.pages_mut(block).replace(offset as usize, true) {
            self.changed.insert(block);
        }
    }

    /// Stores the pages that were entered. Call it only after a sync. The data is safe without this,
    /// so what a full disk refuses is left for the next time.
    pub fn store(&mut self, storage: &mut dyn Storage) {
        while let Some(&block) = self.changed.first()
            && self.store_entry(storage, block).is_ok()
        {}
    }

    /// Strikes out the pages of a block that is about to be erased, of which `damaged` are then lost
    /// for good. Returns whether the storage changed, which must be durable before the erase.
    pub fn strike_out(
        &mut self,
        storage: &mut dyn Storage,
        block: BlockId,
        damaged: u32,
    ) -> io::Result<bool> {
        if !self.pages(block).any() && !self.changed.contains(&block) {
            return Ok(false);
        }
        let before = self.bytes[self.entry(block)].to_vec();
        self.pages_mut(block).fill(false);
        self.set_word(block, LOST, self.word(block, LOST).saturating_add(damaged));
        self.changed.insert(block);
        match self.store_entry(storage, block) {
            // A loss must not go unrecorded. Otherwise the new erase count will void the stored entry.
            Err(error) if damaged > 0 => {
                let entry = self.entry(block);
                self.bytes[entry].copy_from_slice(&before);
                Err(error)
            }
            stored => Ok(stored.is_ok()),
        }
    }

    /// The damaged pages whose blocks have since been erased.
    pub fn lost_pages(&self) -> u64 {
        (0..self.geometry.blocks).map(|block| u64::from(self.word(BlockId(block), LOST))).sum()
    }

    pub fn is_worn_out(&self) -> bool {
        self.bytes.starts_with(&WORN_OUT)
    }

    pub fn mark_worn_out(&mut self, storage: &mut dyn Storage) -> io::Result<()> {
        self.bytes[..HEAD_BYTES].copy_from_slice(&WORN_OUT);
        storage.write_ledger(0, &WORN_OUT)
    }

    fn store_entry(&mut self, storage: &mut dyn Storage, block: BlockId) -> io::Result<()> {
        let entry = self.entry(block);
        self.set_word(block, CHECKSUM, crc32fast::hash(&self.bytes[entry.clone()][ERASES..]));
        storage.write_ledger(entry.start as u64, &self.bytes[entry])?;
        self.changed.remove(&block);
        Ok(())
    }

    fn entry(&self, block: BlockId) -> Range<usize> {
        let start = ledger_bytes(self.geometry.pages_per_block, block.0);
        start..start + entry_bytes(self.geometry.pages_per_block)
    }

    fn word(&self, block: BlockId, field: usize) -> u32 {
        let at = self.entry(block).start + field;
        u32::from_le_bytes(std::array::from_fn(|index| self.bytes[at + index]))
    }

    fn set_word(&mut self, block: BlockId, field: usize, word: u32) {
        let at = self.entry(block).start + field;
        self.bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
    }

    fn pages(&self, block: BlockId) -> &BitSlice<u8, Lsb0> {
        self.bytes[self.entry(block)][PAGES..].view_bits()
    }

    fn pages_mut(&mut self, block: BlockId) -> &mut BitSlice<u8, Lsb0> {
        let entry = self.entry(block);
        self.bytes[entry][PAGES..].view_bits_mut()
    }
}
