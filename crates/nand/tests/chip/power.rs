//! Power cuts, and what reaches the storage.

use std::io;
use std::sync::{Arc, Mutex};

use flashlab_core::{BlockId, Payload, PhysicalPage, StackError};
use flashlab_nand::{
    BlockRecord, MemoryStorage, Nand, NandSpec, Outcome, PageState, SpareBytes, Storage,
};

use crate::{PAGE_BYTES, counts, program, tag, tiny};

struct Disk {
    storage: MemoryStorage,
    /// A letter for each change: `w`rite, `e`rase, `r`ecord, `s`ync.
    journal: String,
    is_full: bool,
}

/// Storage that outlives a chip.
#[derive(Clone)]
struct Shared(Arc<Mutex<Disk>>);

impl Shared {
    fn new(spec: &NandSpec) -> Self {
        let storage = MemoryStorage::new(spec).unwrap();
        Self(Arc::new(Mutex::new(Disk { storage, journal: String::new(), is_full: false })))
    }

    fn open(&self, spec: &NandSpec) -> Nand {
        Nand::with_storage(spec, Box::new(self.clone())).unwrap()
    }

    fn change(
        &self,
        letter: char,
        apply: impl FnOnce(&mut MemoryStorage) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut disk = self.0.lock().unwrap();
        disk.journal.push(letter);
        if disk.is_full { Err(io::ErrorKind::StorageFull.into()) } else { apply(&mut disk.storage) }
    }
}

impl Storage for Shared {
    fn read_page(&self, page: PhysicalPage, data: &mut [u8]) -> io::Result<SpareBytes> {
        self.0.lock().unwrap().storage.read_page(page, data)
    }

    fn read_spares(&self, block: BlockId, spares: &mut [SpareBytes]) -> io::Result<()> {
        self.0.lock().unwrap().storage.read_spares(block, spares)
    }

    fn read_record(&self, block: BlockId) -> io::Result<BlockRecord> {
        self.0.lock().unwrap().storage.read_record(block)
    }

    fn write_page(&mut self, at: PhysicalPage, data: &[u8], spare: &SpareBytes) -> io::Result<()> {
        self.change('w', |storage| storage.write_page(at, data, spare))
    }

    fn erase_block(&mut self, block: BlockId) -> io::Result<()> {
        self.change('e', |storage| storage.erase_block(block))
    }

    fn write_record(&mut self, block: BlockId, record: BlockRecord) -> io::Result<()> {
        self.change('r', |storage| storage.write_record(block, record))
    }

    fn sync(&mut self) -> io::Result<()> {
        self.change('s', Storage::sync)
    }
}

fn written(page: u32, sequence: u64) -> PageState {
    PageState::Written { tag: tag(page), sequence }
}

#[test]
fn a_cut_program_leaves_a_page_that_fails_its_checksum() {
    for (seed, payload) in (0..40).zip([Payload::Stamps, Payload::Bytes].into_iter().cycle()) {
        let mut nand = Nand::new(&NandSpec { seed, ..tiny(payload) }).unwrap();
        nand.cut_power(2);
        program(&mut nand, [0]);
        let data = vec![0; nand.width()];
        assert!(matches!(nand.program(PhysicalPage(1), tag(1), &data), Err(StackError::PowerCut)));
        assert!(matches!(nand.erase(BlockId(0)), Err(StackError::PowerCut)));
        assert!(matches!(nand.sync(), Err(StackError::PowerCut)));
        nand.power_on().unwrap();
        let states = [0, 1, 2].map(|page| nand.inspect(PhysicalPage(page)).unwrap());
        assert_eq!(states, [written(0, 1), PageState::Corrupt, PageState::Erased]);
        assert_eq!(nand.frontier(BlockId(0)), 2);
    }
}

#[test]
fn a_cut_erase_leaves_a_mix_of_erased_damaged_and_whole_pages() {
    let mut nand = Nand::new(&NandSpec { pages_per_block: 32, ..tiny(Payload::Bytes) }).unwrap();
    program(&mut nand, 0..32);
    nand.cut_power(1);
    assert!(matches!(nand.erase(BlockId(0)), Err(StackError::PowerCut)));
    nand.power_on().unwrap();
    let states: Vec<_> = (0..32).map(|page| nand.inspect(PhysicalPage(page)).unwrap()).collect();
    assert!(states.contains(&PageState::Erased) && states.contains(&PageState::Corrupt));
    assert!((0..32).any(|page| states[page as usize] == written(page, u64::from(page) + 1)));
    assert_eq!(nand.counters().erases, 0);
}

#[test]
fn a_reopened_chip_has_its_pages_wear_bad_blocks_and_sequence() {
    let spec = NandSpec { endurance: 2, ..tiny(Payload::Bytes) };
    let disk = Shared::new(&spec);
    let mut nand = disk.open(&spec);
    for block in [1, 2, 2] {
        assert_eq!(nand.erase(BlockId(block)).unwrap(), Outcome::Done);
    }
    nand.retire(BlockId(3)).unwrap();
    program(&mut nand, [0, 2]);

    let mut nand = disk.open(&spec);
    assert_eq!(nand.erase_counts(), [0, 1, 2, 0]);
    assert_eq!((nand.bad_blocks(), nand.worn_out_blocks()), (2, 1));
    assert!(!nand.can_program(PhysicalPage(1)) && !nand.can_program(PhysicalPage(12)));
    program(&mut nand, [3]);
    let states = [2, 3].map(|page| nand.inspect(PhysicalPage(page)).unwrap());
    assert_eq!(states, [written(2, 2), written(3, 3)]);
}

#[test]
fn copies_are_durable_before_a_completion_mark_or_an_erase() {
    let spec = tiny(Payload::Bytes);
    let disk = Shared::new(&spec);
    let mut nand = disk.open(&spec);
    program(&mut nand, [0, 1]);
    let merge = nand.copy_run(PhysicalPage(0), PhysicalPage(4), 2, |i| tag(i).completing(i == 1));
    assert_eq!(merge.done, 2);
    assert_eq!(nand.erase(BlockId(0)).unwrap(), Outcome::Done);
    nand.retire(BlockId(2)).unwrap();
    nand.sync().unwrap();
    assert_eq!(disk.0.lock().unwrap().journal, "wwwswserers");
}

#[test]
fn a_full_disk_changes_nothing_and_retires_nothing() {
    let spec = tiny(Payload::Bytes);
    let disk = Shared::new(&spec);
    let mut nand = disk.open(&spec);
    program(&mut nand, [0]);
    disk.0.lock().unwrap().is_full = true;
    let refused = nand.program(PhysicalPage(1), tag(1), &[0; PAGE_BYTES]);
    assert!(matches!(refused, Err(StackError::Storage(_))));
    assert!(matches!(nand.erase(BlockId(0)), Err(StackError::Storage(_))));
    assert_eq!((counts(&nand), nand.bad_blocks()), ([0, 1, 0], 0));
    disk.0.lock().unwrap().is_full = false;
    program(&mut nand, [1]);
    assert_eq!(nand.inspect(PhysicalPage(0)).unwrap(), written(0, 1));
}

#[test]
fn reads_count_towards_a_cut_and_none_follows_it() {
    let mut nand = Nand::new(&tiny(Payload::Empty)).unwrap();
    program(&mut nand, [0]);
    nand.cut_power(3);
    let reads = [(); 4].map(|()| nand.read(PhysicalPage(0), &mut []).is_ok());
    assert_eq!((reads, nand.counters().reads), ([true, true, false, false], 2));
}
