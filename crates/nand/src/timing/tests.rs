use std::num::NonZeroU64;

use flashlab_core::BufferLayer::{self, Device, Host};
use flashlab_core::{BlockId, BufferPage, Event, PhysicalPage};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::NandSpec;

const READ: u64 = 20_000;
const PROGRAM: u64 = 200_000;
const ERASE: u64 = 1_500_000;
const TRANSFER: u64 = 100_000;

fn dies(dies: u32) -> Timeline {
    Timeline::new(&NandSpec { channels: dies, ..NandSpec::default() }, &Speeds::default()).unwrap()
}

fn slow_bus() -> Speeds {
    Speeds { bus_bytes_per_second: NonZeroU64::new(20_480_000), ..Speeds::default() }
}

fn with_bus(channels: u32, dies_per_channel: u32) -> Timeline {
    Timeline::new(&NandSpec { channels, dies_per_channel, ..NandSpec::default() }, &slow_bus())
        .unwrap()
}

fn page_in(block: u32) -> PhysicalPage {
    PhysicalPage(block * 64)
}

fn read(block: u32) -> Event {
    Event::Read(page_in(block))
}

fn program(block: u32) -> Event {
    Event::Program(page_in(block))
}

fn reference(layer: BufferLayer, page: u64, hit: bool) -> Event {
    Event::Reference { layer, page: BufferPage(page), write: false, hit }
}

fn fetched(layer: BufferLayer, page: u64) -> Event {
    Event::Fetched { layer, page: BufferPage(page) }
}

fn miss(page: u64, block: u32) -> [Event; 3] {
    [reference(Host, page, false), fetched(Host, page), read(block)]
}

fn dirty_eviction(page: u64, block: u32) -> [Event; 3] {
    let (layer, page) = (Host, BufferPage(page));
    [
        Event::Evicted { layer, page, dirty: true },
        Event::WrittenBack { layer, page },
        program(block),
    ]
}

#[test]
fn a_die_does_one_thing_at_a_time() {
    let mut timeline = dies(3);
    assert_eq!(timeline.submit(0, &[program(0), program(3)]), 2 * PROGRAM);
    assert_eq!(timeline.submit(5, &[read(6)]), 2 * PROGRAM + READ);
    assert_eq!(timeline.submit(5, &[read(1), read(2)]), 5 + READ);
    assert_eq!(timeline.idle_at(), 2 * PROGRAM + READ);
}

#[test]
fn only_the_page_written_in_part_waits_for_its_read() {
    let mut timeline = dies(4);
    assert_eq!(timeline.submit(0, &[read(0), program(1), program(2)]), READ + PROGRAM);
    assert_eq!(timeline.submit(0, &[read(2)]), PROGRAM + READ);
}

#[test]
fn an_erase_waits_for_the_copies_out_of_its_block_and_a_program_for_the_erase() {
    let copy = Event::Copy { from: page_in(0), to: page_in(1) };
    let erase = |block| Event::Erase(BlockId(block));
    assert_eq!(dies(2).submit(0, &[copy, erase(0), program(0)]), READ + 2 * PROGRAM + ERASE);
    assert_eq!(dies(2).submit(0, &[copy, erase(2)]), READ + ERASE);
}

#[test]
fn an_erase_waits_for_the_last_copy_into_each_block_of_a_die() {
    let copy =
        |block, nth| Event::Copy { from: page_in(0), to: PhysicalPage(page_in(block).0 + nth) };
    let mut timeline = dies(2);
    let filled = timeline.submit(0, &[Event::DiskRead { bytes: 0 }, program(1)]);
    timeline.submit(0, &[copy(1, 1), copy(3, 0), copy(1, 2), copy(3, 1), copy(3, 3)]);
    assert_eq!(timeline.submit(0, &[Event::Erase(BlockId(0))]), filled + 2 * PROGRAM + ERASE);
}

#[test]
fn a_die_serves_other_blocks_while_an_operation_waits_for_its_input() {
    let mut timeline = dies(2);
    let copy = Event::Copy { from: page_in(0), to: page_in(1) };
    let erased = timeline.submit(0, &[copy, Event::Erase(BlockId(0))]);
    assert_eq!(timeline.submit(0, &[read(2)]), 2 * READ);
    assert_eq!(timeline.submit(0, &[program(0)]), erased + PROGRAM);
    assert_eq!(timeline.submit(0, &[read(0)]), erased + PROGRAM + READ);
}

#[test]
fn a_run_of_pages_takes_as_long_as_its_pages_one_by_one() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (channels, bus) in [(1, 0), (3, 0), (3, 20_480_000)] {
        let speeds = Speeds { bus_bytes_per_second: NonZeroU64::new(bus), ..Speeds::default() };
        let mut whole =
            Timeline::new(&NandSpec { channels, ..NandSpec::default() }, &speeds).unwrap();
        let mut parted = whole.clone();
        for step in 0..500 {
            let (from, to) = (random.random_range(0..6), random.random_range(6..12));
            let nth = |block, nth| PhysicalPage(page_in(block).0 + nth);
            let kind = random.random_range(0..3);
            let event = |at| {
                let copy = Event::Copy { from: nth(from, 2 * at), to: nth(to, at) };
                [copy, Event::Program(nth(from, at)), Event::Erase(BlockId(from))][kind]
            };
            let run: Vec<_> = (0..random.random_range(1..6)).map(event).collect();
            let now = step * 1_000_000;
            let one_by_one = run.chunks(1).map(|event| parted.submit(now, event)).max();
            assert_eq!(Some(whole.submit(now, &run)), one_by_one, "step {step}");
        }
    }
}

#[test]
fn data_waits_for_the_map_that_locates_it() {
    assert_eq!(dies(4).submit(0, &[Event::MapFetch, read(0), read(1), read(2)]), 2 * READ);
}

#[test]
fn a_hit_waits_for_the_fetch_of_its_page_and_for_no_other() {
    let mut timeline = dies(1);
    for page in 1..=1000 {
        assert_eq!(timeline.submit(0, &miss(page, 0)), page * READ);
    }
    for page in 1..=1000 {
        let end = timeline.submit(500 * READ, &[reference(Host, page, true)]);
        assert_eq!(end, page.max(500) * READ);
    }
    assert_eq!(timeline.submit(500 * READ, &[reference(Host, 0, true)]), 500 * READ);
    assert_eq!(timeline.submit(500 * READ, &[reference(Device, 900, true)]), 500 * READ);
}

#[test]
fn a_fetch_from_the_device_buffer_inherits_its_wait() {
    let mut timeline = dies(1);
    let through = |page, hit| [fetched(Host, page), reference(Device, 0, hit)];
    timeline.submit(0, &[&through(0, false)[..], &[fetched(Device, 0), read(0)]].concat());
    assert_eq!(timeline.submit(1, &through(1, true)), READ);
    assert_eq!(timeline.submit(2, &[reference(Host, 1, true)]), READ);
}

#[test]
fn a_write_back_waits_for_the_fetch_of_its_own_page_only() {
    let evicting =
        |victim| [&miss(7, 0)[..], &miss(8, 2)[..1], &dirty_eviction(victim, 1)].concat();
    assert_eq!(dies(4).submit(0, &evicting(7)), READ + PROGRAM);
    assert_eq!(dies(4).submit(0, &evicting(3)), PROGRAM);
}

#[test]
fn a_page_that_left_the_buffer_is_not_waited_for() {
    let mut timeline = dies(1);
    timeline.submit(0, &miss(7, 0));
    timeline.submit(0, &[Event::Evicted { layer: Host, page: BufferPage(7), dirty: false }]);
    assert_eq!(timeline.submit(0, &[reference(Host, 7, true)]), 0);
}

#[test]
fn a_padded_block_is_written_when_all_its_pages_are_read() {
    let pad = |page| {
        [Event::Padded { layer: Host, page: BufferPage(page) }, fetched(Host, page), read(0)]
    };
    let own = Event::WrittenBack { layer: Host, page: BufferPage(2) };
    let events = [&pad(0)[..], &pad(1), &[own, program(1), program(2)]].concat();
    let mut timeline = dies(4);
    assert_eq!(timeline.submit(0, &events), 2 * READ + PROGRAM);
    assert_eq!(timeline.submit(0, &[read(2)]), 3 * READ + PROGRAM);
}

#[test]
fn a_flush_waits_for_earlier_writes_but_not_for_reads() {
    let mut timeline = dies(2);
    timeline.submit(0, &[program(0)]);
    timeline.submit(0, &[read(1); 50]);
    assert_eq!(timeline.flush(10, &[]), PROGRAM);
}

#[test]
fn a_line_is_erased_while_the_disk_reads_it() {
    let fill =
        [Event::DiskRead { bytes: 300_000 }, Event::Erase(BlockId(0)), program(0), program(0)];
    let mut timeline = dies(1);
    assert_eq!(timeline.submit(0, &fill), 4_300_000 + 2 * PROGRAM);
    assert_eq!(timeline.submit(0, &[Event::DiskWrite { bytes: 300 }]), 4_300_000 + 3_301_000);
    assert_eq!(timeline.flush(0, &[]), timeline.idle_at());
}

#[test]
fn dies_share_their_channel_and_no_other() {
    assert_eq!(with_bus(1, 2).submit(0, &[program(0), program(1)]), 2 * TRANSFER + PROGRAM);
    assert_eq!(with_bus(2, 2).submit(0, &[program(0), program(1)]), TRANSFER + PROGRAM);
    assert_eq!(with_bus(2, 2).submit(0, &[read(0), read(2)]), READ + 2 * TRANSFER);
}

#[test]
fn a_transfer_for_a_busy_die_does_not_hold_up_the_bus() {
    let mut timeline = with_bus(1, 2);
    timeline.submit(0, &[Event::Erase(BlockId(0)), program(0)]);
    assert_eq!(timeline.submit(0, &[read(1)]), READ + TRANSFER);
}

#[test]
fn a_bus_that_is_the_bottleneck_is_kept_full() {
    let chip = NandSpec { dies_per_channel: 8, ..NandSpec::default() };
    let mut scheduler = Scheduler::new(&chip, &slow_bus(), &Controller::default()).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..10_000 {
        let block = random.random_range(0..8);
        let event = if random.random() { read(block) } else { program(block) };
        scheduler.submit(0, Job::Other, &[event]);
    }
    while scheduler.next_answer(u64::MAX).is_some() {}
    let bus_time = 10_000 * TRANSFER;
    assert!((bus_time..bus_time + bus_time / 200).contains(&scheduler.now()));
}

#[test]
fn time_stops_at_its_end_and_never_wraps() {
    let mut timeline = with_bus(1, 2);
    let copy = Event::Copy { from: PhysicalPage(0), to: PhysicalPage(u32::MAX) };
    let events = [copy, Event::Erase(BlockId(0)), Event::DiskRead { bytes: u64::MAX }, read(1)];
    for _ in 0..3 {
        assert_eq!(timeline.submit(u64::MAX - 5, &events), u64::MAX);
    }
    let both_want_the_bus = [program(0), program(1)];
    assert_eq!(with_bus(1, 2).submit(u64::MAX - TRANSFER - 5, &both_want_the_bus), u64::MAX);
}

#[test]
fn a_host_read_gets_a_bus_that_another_read_asks_for_at_the_same_instant() {
    let chip = NandSpec { dies_per_channel: 2, ..NandSpec::default() };
    let controller = Controller { reads_first: true, ..Controller::default() };
    for jobs in [[Job::Other, Job::Read(2048)], [Job::Read(2048), Job::Other]] {
        let mut scheduler = Scheduler::new(&chip, &slow_bus(), &controller).unwrap();
        for (block, job) in (0..).zip(jobs) {
            scheduler.submit(u32::from(job != Job::Other), job, &[read(block)]);
        }
        assert_eq!(scheduler.next_answer(u64::MAX), Some(Answer { tag: 1, end: READ + TRANSFER }));
    }
}

#[test]
fn an_erase_waits_for_a_read_that_goes_first_but_has_yet_to_be_located() {
    let chip = NandSpec { channels: 2, ..NandSpec::default() };
    let controller = Controller { reads_first: true, ..Controller::default() };
    let mut scheduler = Scheduler::new(&chip, &Speeds::default(), &controller).unwrap();
    scheduler.submit(0, Job::Read(2048), &[Event::MapFetch, read(1), read(0)]);
    scheduler.submit(1, Job::Other, &[Event::Erase(BlockId(0))]);
    let ends = std::iter::from_fn(|| scheduler.next_answer(u64::MAX)).map(|answer| answer.end);
    assert!(ends.eq([2 * READ, 2 * READ + ERASE]));
}

/// The end of each of many random requests. All times are a few microseconds, so ties are common.
fn random_ends(seed: u64, short_cuts: bool) -> Vec<(u32, u64)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut below = |limit: u32| random.random_range(0..limit);
    let (channels, dies_per_channel) = (1 + below(2), 1 + below(3));
    let chip = NandSpec { channels, dies_per_channel, short_cuts, ..NandSpec::default() };
    let [read_ns, program_ns, erase_ns, suspend_ns] =
        [4, 9, 30, 3].map(|limit| 1000 * u64::from(below(limit)));
    let bus_bytes_per_second = NonZeroU64::new(2_048_000_000 >> below(3));
    let speeds = Speeds { read_ns, program_ns, erase_ns, bus_bytes_per_second, ..slow_bus() };
    let controller = Controller {
        reads_first: below(2) == 0,
        suspend_ns: (below(3) > 0).then_some(suspend_ns),
        ..Controller::default()
    };
    let mut scheduler = Scheduler::new(&chip, &speeds, &controller).unwrap();
    let (mut answers, longest_gap) = (Vec::new(), 1 + below(60));
    for tag in 0..100 {
        let arrival = scheduler.now() + 1000 * u64::from(below(longest_gap));
        answers.extend(std::iter::from_fn(|| scheduler.next_answer(arrival)));
        let (block, is_read) = (below(12), below(3) == 0);
        let events: Vec<_> = (0..below(5))
            .map(|_| match if is_read { 0 } else { below(5) } {
                0 => read(below(12)),
                1 => program(block),
                2 => Event::Erase(BlockId(block)),
                _ => Event::Copy { from: page_in(block), to: page_in(below(12)) },
            })
            .collect();
        scheduler.submit(tag, if is_read { Job::Read(2048) } else { Job::Other }, &events);
    }
    answers.extend(std::iter::from_fn(|| scheduler.next_answer(u64::MAX)));
    let mut ends: Vec<_> = answers.iter().map(|answer| (answer.tag, answer.end)).collect();
    ends.sort_unstable();
    ends
}

#[test]
fn booking_the_bus_changes_no_time() {
    for seed in 0..500 {
        let booked = random_ends(seed, true);
        assert_eq!(booked.len(), 100);
        assert_eq!(booked, random_ends(seed, false), "seed {seed}");
    }
}
