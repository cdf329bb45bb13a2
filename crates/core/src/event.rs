//! What the layers did, in order, for observers such as timing and `explain`.

use std::mem;

use crate::{BlockId, BufferPage, PhysicalPage};

/// Which of the two buffers of a stack.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum BufferLayer {
    /// The buffer that requests reach first.
    #[default]
    Host,
    /// The buffer inside the device, under the host's.
    Device,
}

/// How a log-block FTL merged a logical block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MergeKind {
    /// A log block that held the whole block in order became the data block.
    Switch,
    /// A log block that held the first pages in order was completed from the data block.
    Partial,
    /// The newest copies moved to a free block.
    Full,
}

/// One thing that a layer did. An event is recorded before the events that it causes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)] // The fields of each variant say no more than their names.
pub enum Event {
    /// A buffer was asked for a page.
    Reference { layer: BufferLayer, page: BufferPage, write: bool, hit: bool },
    /// A page left a buffer to make room.
    Evicted { layer: BufferLayer, page: BufferPage, dirty: bool },
    /// A buffer read a page from the layer below.
    Fetched { layer: BufferLayer, page: BufferPage },
    /// A buffer wrote a dirty page to the layer below.
    WrittenBack { layer: BufferLayer, page: BufferPage },
    /// A buffer wrote an unchanged page to complete an erase block.
    Padded { layer: BufferLayer, page: BufferPage },
    /// A log-block FTL merged a logical block.
    Merge { kind: MergeKind, logical_block: u32 },
    /// The block FTL rewrote a logical block into a free one.
    Rewrite { logical_block: u32 },
    /// Garbage collection chose a victim that held `valid` pages.
    Collection { victim: BlockId, valid: u32 },
    /// Static wear levelling moved a block's data.
    WearMove { from: BlockId, to: BlockId },
    /// A block was taken out of use.
    Retired(BlockId),
    /// The next read brings part of the FTL's map, which the operations after it need.
    MapFetch,
    /// The chip read a page.
    Read(PhysicalPage),
    /// The chip programmed a page.
    Program(PhysicalPage),
    /// The chip read a page and programmed another with it.
    Copy { from: PhysicalPage, to: PhysicalPage },
    /// The chip erased a block.
    Erase(BlockId),
    /// One array time read a page, or the same page of several planes, and `bytes` of it were sent.
    ///
    /// This and the next five events stand in for `Read`, `Program`, `Copy` and `Erase` where the FTL
    /// uses mapping units, planes or an SLC cache. They name the first plane's page or block.
    /// With planes, block `b` lies on die `(b / planes) mod dies`.
    ArrayRead { page: PhysicalPage, bytes: u32, slc: bool, for_copy: bool },
    /// `bytes` more were sent of what an `ArrayRead` of `page` has read during this request.
    RegisterRead { page: PhysicalPage, bytes: u32 },
    /// `bytes` began to wait in RAM for the `ArrayProgram` of `to`, which a later request may cause.
    /// They are the host's, or the FTL's map.
    Gathered { to: PhysicalPage, bytes: u32 },
    /// The same for `bytes` that were read `from` another page, to be copied.
    GatheredCopy { from: PhysicalPage, to: PhysicalPage, bytes: u32 },
    /// The same page of `planes` planes was sent, whole, and then programmed in one array time.
    ArrayProgram { page: PhysicalPage, planes: u32, slc: bool },
    /// One array time erased a block in each of `planes` planes.
    ArrayErase { block: BlockId, planes: u32 },
    /// The disk under a flash cache was read.
    DiskRead { bytes: u64 },
    /// The disk under a flash cache was written.
    DiskWrite { bytes: u64 },
    /// The `valid` pages of a block of the SLC cache are moved to dense blocks.
    Fold { block: BlockId, valid: u32 },
}

// A timed run sends millions of them from one thread to another.
const _: () = assert!(size_of::<Event>() <= 16);

/// The events of a whole stack. It lives in the lowest layer, and is off until an observer wants it.
#[derive(Debug, Clone, Default)]
pub struct EventLog {
    enabled: bool,
    events: Vec<Event>,
    /// So many at the start are set aside.
    aside: usize,
}

impl EventLog {
    /// Starts or stops recording.
    pub fn set_enabled(&mut self, enabled: bool) {
        self.enabled = enabled;
    }

    /// Whether events are being kept.
    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    /// Keeps `event` if recording is on.
    #[inline(always)]
    pub fn record(&mut self, event: Event) {
        if self.enabled {
            self.events.push(event);
        }
    }

    /// Keeps `events` if recording is on.
    pub fn record_all(&mut self, events: impl Iterator<Item = Event>) {
        if self.enabled {
            self.events.extend(events);
        }
    }

    /// The events since the last [`clear`](Self::clear), oldest first.
    pub fn events(&self) -> &[Event] {
        &self.events[self.aside..]
    }

    /// Forgets the recorded events.
    pub fn clear(&mut self) {
        self.events.truncate(self.aside);
    }

    /// Like [`clear`](Self::clear), but keeps them for [`take_aside`](Self::take_aside), which spares an
    /// observer a copy. Returns how many are aside in all.
    #[inline]
    pub fn set_aside(&mut self) -> usize {
        self.aside = self.events.len();
        self.aside
    }

    /// Hands over the events that are aside. The log goes on in the memory of `spare`.
    pub fn take_aside(&mut self, mut spare: Vec<Event>) -> Vec<Event> {
        spare.clear();
        spare.extend(self.events.drain(mem::take(&mut self.aside)..));
        mem::replace(&mut self.events, spare)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_that_are_aside_are_neither_seen_nor_cleared() {
        let [first, second, third] = [1, 2, 3].map(|block| Event::Erase(BlockId(block)));
        let mut log = EventLog::default();
        log.set_enabled(true);
        log.record(first);
        assert_eq!(log.set_aside(), 1);
        log.record(second);
        assert_eq!(log.events(), [second]);
        log.clear();
        log.record(third);
        assert_eq!(log.take_aside(vec![second]), [first]);
        assert_eq!(log.events(), [third]);
    }
}
