//! Reads, writes, trims and flushes when all goes well.

use flashlab_buffer::{Buffer, OnFlush, WriteBack};
use flashlab_core::{
    Backend, BufferLayer, BufferPage, Event, LogicalPage, PageWrite, Payload, StackError,
};

use super::{buffer, lru, read, write};
use crate::support::Call::{Flush, Read, Trim, Write};
use crate::support::{BLOCK, Disk, Rig, parse, run, spec};

#[test]
fn a_write_miss_fetches_only_if_it_is_partial_or_told_to() {
    let mut plain = buffer(lru(4, 1));
    write(&mut plain, &[1], 7).unwrap();
    plain.write(&[PageWrite { page: LogicalPage(2), start: 1, end: 3 }], &[7; 4]).unwrap();
    assert_eq!(plain.below().calls, [Read(2, 1)]);

    let mut fetching = lru(4, 1);
    fetching.fetch_on_write = true;
    assert_eq!(run(fetching, &parse("w1 w1")).disk().calls, [Read(1, 1), Write(vec![1])]);
}

#[test]
fn a_call_is_one_reference_to_each_buffer_page_that_it_touches() {
    let mut buffer = buffer(lru(8, 3));
    write(&mut buffer, &[2, 3, 4, 5, 6, 8], 7).unwrap();
    assert_eq!(read(&mut buffer, 1, 8).unwrap(), [0, 7, 7, 7, 7, 7, 0, 7]);
    assert_eq!(buffer.below().calls, [Read(0, 3), Read(6, 3)]);
    let counters = buffer.counters().unwrap();
    assert_eq!((counters.misses, counters.hits, counters.fetches), (3, 3, 2));
}

#[test]
fn write_back_chooses_between_the_frame_and_its_dirty_pages() {
    for (write_back, written) in
        [(WriteBack::Page, vec![4, 5, 6, 7]), (WriteBack::Dirty, vec![5, 7])]
    {
        let mut spec = lru(1, 4);
        spec.write_back = Some(write_back);
        let rig = run(spec, &parse("w7 w5 r0"));
        assert_eq!((rig.disk().batches(), rig.counters().write_backs), (vec![written], 1));
    }
}

#[test]
fn the_last_frame_ends_with_the_device() {
    let mut buffer = buffer(lru(2, 4));
    write(&mut buffer, &[28, 29], 7).unwrap();
    buffer.drain().unwrap();
    assert_eq!(buffer.below().calls, [Write(vec![28, 29])]);
    assert!(matches!(
        write(&mut buffer, &[29, 30], 8),
        Err(StackError::OutOfRange(LogicalPage(30)))
    ));
    assert!(matches!(read(&mut buffer, 29, 2), Err(StackError::OutOfRange(LogicalPage(30)))));
    assert_eq!(read(&mut buffer, 29, 1).unwrap(), [7]);
}

#[test]
fn draining_ascends_with_one_batch_for_each_erase_block() {
    let rig = run(lru(8, 1), &parse("w9 w2 r1 w11 w0 w4"));
    assert_eq!(
        rig.disk().calls,
        [Read(1, 1), Write(vec![0, 2]), Write(vec![4]), Write(vec![9, 11])]
    );
}

#[test]
fn a_flush_writes_each_dirty_page_once_unless_it_is_ignored() {
    let flushed = vec![Write(vec![1]), Flush, Flush];
    for (on_flush, calls) in [(OnFlush::WriteBack, flushed), (OnFlush::Ignore, vec![Flush, Flush])]
    {
        let mut spec = lru(2, 1);
        spec.on_flush = on_flush;
        let mut buffer = buffer(spec);
        write(&mut buffer, &[1], 7).unwrap();
        buffer.flush().unwrap();
        buffer.flush().unwrap();
        assert_eq!(read(&mut buffer, 1, 1).unwrap(), [7]);
        assert_eq!(buffer.below().calls, calls);
    }
}

#[test]
fn a_trim_drops_whole_frames_and_cleans_parts_of_others() {
    let mut buffer = buffer(lru(4, 2));
    write(&mut buffer, &[1, 2, 3, 4, 5], 7).unwrap();
    buffer.trim(LogicalPage(1), 4).unwrap();
    assert_eq!(buffer.lists()[0].to_string(), "LRU: 0 2*");
    assert_eq!(read(&mut buffer, 4, 2).unwrap(), [0, 7]);
}

#[test]
fn addresses_and_trims_may_be_as_large_as_a_u64() {
    let far = u64::MAX - 1;
    for policy in flashlab_buffer::policies().filter(|policy| !policy.needs_future()) {
        let mut rig =
            Rig::over(spec(policy.name(), 2, &[]), Disk::new(BLOCK, None, Payload::Empty));
        rig.play(&[(true, far), (true, 0), (true, 1 << 40), (true, far - 1), (true, far)]);
        rig.buffer.below_mut().calls.clear();
        rig.buffer.trim(LogicalPage(0), u64::MAX).unwrap();
        rig.buffer.drain().unwrap();
        assert_eq!(rig.disk().calls, [Trim(0, u64::MAX)], "{}", policy.name());
        assert_eq!(rig.counters().first_references, 4);
    }
}

#[test]
fn counters_and_events_tell_the_same_story() {
    let mut rig = Rig::new(lru(1, 1));
    assert!(!rig.buffer.has_filled());
    rig.play(&parse("r1"));
    assert!(rig.buffer.has_filled());
    rig.play(&parse("w2 r2 r1"));
    let (layer, one, two) = (BufferLayer::Host, BufferPage(1), BufferPage(2));
    let story = [
        Event::Reference { layer, page: one, write: false, hit: false },
        Event::Evicted { layer, page: two, dirty: true },
        Event::WrittenBack { layer, page: two },
        Event::Fetched { layer, page: one },
    ];
    assert_eq!(rig.buffer.events().events(), story);
    let counters = rig.counters();
    assert_eq!((counters.hits, counters.misses, counters.first_references), (1, 3, 2));
    assert_eq!((counters.fetches, counters.write_backs, counters.evictions), (2, 1, 2));
}

#[test]
fn buffers_stack_and_an_absent_one_only_passes_calls_on() {
    let device = Buffer::absent(buffer(spec("bplru", 4, &[])));
    let mut host = Buffer::new(lru(1, 1), device).unwrap();
    write(&mut host, &[1, 2], 7).unwrap();
    assert_eq!(host.below().counters(), None);
    assert_eq!(host.below().below().below().calls, []);
    host.flush().unwrap();
    let mut disk = host.into_below().into_below().into_below();
    assert_eq!(disk.calls, [Read(0, 1), Read(3, 1), Write(vec![0, 1, 2, 3]), Flush]);
    assert_eq!(read(&mut disk, 0, 4).unwrap(), [0, 7, 7, 0]);
}
