//! Page contents on top of a [`Storage`]: sequence numbers, checksums, write order and damage.

use std::io;
use std::sync::Arc;

use flashlab_core::{BlockId, PhysicalPage};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::spare::{ERASED, Spare};
use crate::{BlockRecord, Geometry, PageState, SpareBytes, Storage, Tag};

pub(crate) struct Contents {
    storage: Box<dyn Storage>,
    last_sequence: u64,
    /// Whether a page was written since the last barrier.
    unordered: bool,
}

impl Contents {
    pub fn new(storage: Box<dyn Storage>) -> Self {
        // What an earlier process wrote may not have reached the disk yet.
        Self { storage, last_sequence: 0, unordered: true }
    }

    pub fn record(&self, block: BlockId) -> io::Result<BlockRecord> {
        self.storage.read_record(block)
    }

    /// Reads a block's spare areas, and continues the sequence after the highest among them.
    pub fn scan(&mut self, block: BlockId, spares: &mut [SpareBytes]) -> io::Result<()> {
        self.storage.read_spares(block, spares)?;
        let written = spares.iter().filter(|&spare| *spare != ERASED).filter_map(Spare::decode);
        self.last_sequence = written.map(|spare| spare.sequence).fold(self.last_sequence, u64::max);
        Ok(())
    }

    /// Reads a page that must be whole, and returns its checksum.
    pub fn read(&self, page: PhysicalPage, out: &mut [u8]) -> io::Result<u32> {
        let damaged = || format!("page {page} of the chip fails its checksum");
        let spare = self.read_whole(page, out)?;
        Ok(spare.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidData, damaged()))?.checksum)
    }

    /// A page that a copy can share, with its checksum. Damage to the contents travels with that
    /// checksum, and shows when the copy is read.
    pub fn share(&self, page: PhysicalPage) -> Option<(Arc<[u8]>, u32)> {
        let (data, spare) = self.storage.share_page(page)?;
        Some((data, Spare::decode(&spare)?.checksum))
    }

    pub fn inspect(&self, page: PhysicalPage, scratch: &mut [u8]) -> io::Result<PageState> {
        Ok(match self.read_whole(page, scratch)? {
            Some(Spare { tag, sequence, .. }) => PageState::Written { tag, sequence },
            None => PageState::Corrupt,
        })
    }

    fn read_whole(&self, page: PhysicalPage, out: &mut [u8]) -> io::Result<Option<Spare>> {
        let spare = Spare::decode(&self.storage.read_page(page, out)?);
        Ok(spare.filter(|spare| spare.checksum == crc32fast::hash(out)))
    }

    pub fn write(&mut self, page: PhysicalPage, tag: Tag, source: Source<'_>) -> io::Result<()> {
        if tag.complete {
            self.barrier()?;
        }
        let spare = self.next_spare(tag, source.checksum());
        match source {
            Source::Shared(data, _) => self.storage.write_shared(page, data, &spare),
            _ => self.storage.write_page(page, source.data(), &spare),
        }
    }

    /// Leaves a page as an interrupted or failed program would.
    pub fn tear(
        &mut self,
        page: PhysicalPage,
        tag: Tag,
        data: &[u8],
        random: &mut Xoshiro256PlusPlus,
    ) -> io::Result<()> {
        let mut spare = self.next_spare(tag, crc32fast::hash(data));
        let mut data = data.to_vec();
        damage(&mut data, &mut spare, random);
        self.storage.write_page(page, &data, &spare)
    }

    fn next_spare(&mut self, tag: Tag, checksum: u32) -> SpareBytes {
        self.last_sequence = self.last_sequence.saturating_add(1);
        self.unordered = true;
        Spare { tag, sequence: self.last_sequence, checksum }.encode()
    }

    /// Drops a block's pages, once whatever replaces them is safe.
    pub fn erase(&mut self, block: BlockId, record: BlockRecord) -> io::Result<()> {
        self.barrier()?;
        self.storage.erase_block(block)?;
        self.storage.write_record(block, record)
    }

    /// Leaves a block as an interrupted erase would: each page erased, damaged or untouched.
    pub fn half_erase(
        &mut self,
        block: BlockId,
        geometry: &Geometry,
        scratch: &mut [u8],
        random: &mut Xoshiro256PlusPlus,
    ) -> io::Result<()> {
        self.barrier()?;
        for page in geometry.pages_of(block).map(PhysicalPage) {
            let mut spare = self.storage.read_page(page, scratch)?;
            match random.random_range(0..3u32) {
                0 => spare = ERASED,
                1 if spare != ERASED => damage(scratch, &mut spare, random),
                _ => continue,
            }
            self.storage.write_page(page, scratch, &spare)?;
        }
        Ok(())
    }

    fn barrier(&mut self) -> io::Result<()> {
        if self.unordered {
            self.storage.barrier()?;
            self.unordered = false;
        }
        Ok(())
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.storage.sync()?;
        self.unordered = false;
        Ok(())
    }
}

/// What a page is programmed with. A copy brings its checksum along.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    New(&'a [u8]),
    Copied(&'a [u8], u32),
    Shared(&'a Arc<[u8]>, u32),
}

impl<'a> Source<'a> {
    pub fn data(self) -> &'a [u8] {
        match self {
            Self::New(data) | Self::Copied(data, _) => data,
            Self::Shared(data, _) => data,
        }
    }

    fn checksum(self) -> u32 {
        match self {
            Self::New(data) => crc32fast::hash(data),
            Self::Copied(_, checksum) | Self::Shared(_, checksum) => checksum,
        }
    }
}

/// Garbles the second half of either the contents or the spare area.
fn damage(data: &mut [u8], spare: &mut SpareBytes, random: &mut Xoshiro256PlusPlus) {
    let target = if data.is_empty() || random.random() { &mut spare[..] } else { data };
    let half = target.len() / 2;
    target[half..].iter_mut().for_each(|byte| *byte ^= random.random_range(1..=u8::MAX));
}
