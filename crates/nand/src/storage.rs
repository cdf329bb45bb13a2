//! Where a chip keeps what must outlive a power cut.

use std::io;

use flashlab_core::{BlockId, PhysicalPage};

use crate::spare::ERASED;
use crate::{Geometry, NandError, NandSpec, OutOfMemory, SPARE_BYTES, SpareBytes, zeroed};

/// What is stored about a block besides its pages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct BlockRecord {
    /// The erases of its whole life.
    pub erases: u32,
    /// Whether it was retired. Factory bad blocks follow from the seed, and are not recorded.
    pub bad: bool,
}

/// Plain storage for pages and block records. The rules and the checksums are the chip's.
///
/// New storage holds default records and spare areas of zeros. `data` is always as wide as the
/// chip's payload. After a failed write, the chip may write the same page again.
pub trait Storage: Send {
    /// Reads a page's contents, and returns its spare area.
    fn read_page(&self, page: PhysicalPage, data: &mut [u8]) -> io::Result<SpareBytes>;

    /// Reads the spare areas of all pages of a block.
    fn read_spares(&self, block: BlockId, spares: &mut [SpareBytes]) -> io::Result<()>;

    /// Replaces a page's contents and spare area. It need not be atomic.
    fn write_page(&mut self, page: PhysicalPage, data: &[u8], spare: &SpareBytes)
    -> io::Result<()>;

    /// Zeroes a block's spare areas. Its contents no longer matter.
    fn erase_block(&mut self, block: BlockId) -> io::Result<()>;

    /// Reads a block's record.
    fn read_record(&self, block: BlockId) -> io::Result<BlockRecord>;

    /// Replaces a block's record.
    fn write_record(&mut self, block: BlockId, record: BlockRecord) -> io::Result<()>;

    /// Makes everything written so far durable.
    fn sync(&mut self) -> io::Result<()>;

    /// Keeps later changes from becoming durable before earlier ones. The chip asks for this before
    /// it erases or retires a block, and before it marks a merge as complete.
    fn barrier(&mut self) -> io::Result<()> {
        self.sync()
    }
}

/// Storage in memory. A block takes room only once it has been programmed.
#[derive(Debug, Clone)]
pub struct MemoryStorage {
    geometry: Geometry,
    width: usize,
    /// The spare areas of a block, then its contents.
    blocks: Vec<Option<Box<[u8]>>>,
    records: Vec<BlockRecord>,
}

impl MemoryStorage {
    /// Blank storage for the chip that `spec` describes.
    pub fn new(spec: &NandSpec) -> Result<Self, NandError> {
        spec.check_with_blocks()?;
        Ok(Self {
            geometry: Geometry::new(spec),
            width: spec.payload.width(spec.page_bytes),
            blocks: defaults(spec.blocks)?,
            records: defaults(spec.blocks)?,
        })
    }

    fn spares_len(&self) -> usize {
        self.geometry.pages_per_block as usize * SPARE_BYTES
    }

    /// The block of `page`, and where in that block's bytes its spare area and contents start.
    fn place(&self, page: PhysicalPage) -> (usize, usize, usize) {
        let (block, offset) = self.geometry.locate(page);
        let offset = offset as usize;
        (block.index(), offset * SPARE_BYTES, self.spares_len() + offset * self.width)
    }
}

fn defaults<T: Default>(len: u32) -> Result<Vec<T>, OutOfMemory> {
    let mut table = Vec::new();
    table.try_reserve_exact(len as usize).map_err(|_| OutOfMemory)?;
    table.resize_with(len as usize, T::default);
    Ok(table)
}

impl Storage for MemoryStorage {
    fn read_page(&self, page: PhysicalPage, data: &mut [u8]) -> io::Result<SpareBytes> {
        let (block, spare_at, data_at) = self.place(page);
        let mut spare = ERASED;
        if let Some(bytes) = &self.blocks[block] {
            data.copy_from_slice(&bytes[data_at..][..self.width]);
            spare.copy_from_slice(&bytes[spare_at..][..SPARE_BYTES]);
        }
        Ok(spare)
    }

    fn read_spares(&self, block: BlockId, spares: &mut [SpareBytes]) -> io::Result<()> {
        match &self.blocks[block.index()] {
            Some(bytes) => spares.as_flattened_mut().copy_from_slice(&bytes[..self.spares_len()]),
            None => spares.fill(ERASED),
        }
        Ok(())
    }

    fn write_page(
        &mut self,
        page: PhysicalPage,
        data: &[u8],
        spare: &SpareBytes,
    ) -> io::Result<()> {
        let (block, spare_at, data_at) = self.place(page);
        let bytes = match &mut self.blocks[block] {
            Some(bytes) => bytes,
            absent => {
                let len = self.geometry.pages_per_block as usize * (SPARE_BYTES + self.width);
                absent.insert(zeroed(len).map_err(|_| io::ErrorKind::OutOfMemory)?.into())
            }
        };
        bytes[data_at..][..self.width].copy_from_slice(data);
        bytes[spare_at..][..SPARE_BYTES].copy_from_slice(spare);
        Ok(())
    }

    fn erase_block(&mut self, block: BlockId) -> io::Result<()> {
        let spares_len = self.spares_len();
        if let Some(bytes) = &mut self.blocks[block.index()] {
            bytes[..spares_len].fill(0);
        }
        Ok(())
    }

    fn read_record(&self, block: BlockId) -> io::Result<BlockRecord> {
        Ok(self.records[block.index()])
    }

    fn write_record(&mut self, block: BlockId, record: BlockRecord) -> io::Result<()> {
        self.records[block.index()] = record;
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }
}
