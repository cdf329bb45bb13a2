//! The scheduler, on lists of events that are made by hand.

use std::num::NonZeroU64;

use flashlab_core::{BlockId, Event, PhysicalPage};
use flashlab_nand::NandSpec;
use flashlab_nand::timing::{Controller, Job, Scheduler, Speeds};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const US: u64 = 1000;
const PAGE: u32 = 2048;
const READ: Job = Job::Read(2048);
const WRITE: Job = Job::Write(2048);

/// An arrival in microseconds, and what arrives.
type Arrival = (u64, Job, Vec<Event>);

/// Reads take 20 us, programs 200 and erases 1,500, and SLC pages half as long.
#[derive(Debug, Clone)]
struct Drive {
    chip: NandSpec,
    speeds: Speeds,
    controller: Controller,
}

impl Drive {
    fn new(dies: u32, set: impl FnOnce(&mut Controller)) -> Self {
        let (mut speeds, mut controller) = (Speeds::default(), Controller::default());
        (speeds.slc_read_ns, speeds.slc_program_ns) = (10 * US, 100 * US);
        set(&mut controller);
        Self {
            chip: NandSpec { dies_per_channel: dies, ..NandSpec::default() },
            speeds,
            controller,
        }
    }

    /// A page then takes 100 us to send.
    fn with_bus(mut self) -> Self {
        self.speeds.bus_bytes_per_second = NonZeroU64::new(20_480_000);
        self
    }

    /// When each job ends, in microseconds.
    fn ends(&self, arrivals: &[Arrival]) -> Vec<u64> {
        let mut scheduler = Scheduler::new(&self.chip, &self.speeds, &self.controller).unwrap();
        let (mut ends, mut idle_ns) = (vec![u64::MAX; arrivals.len()], 0);
        for next in 0..=arrivals.len() {
            let limit = arrivals.get(next).map_or(u64::MAX, |arrival| arrival.0 * US - idle_ns);
            while let Some(answer) = scheduler.next_answer(limit) {
                ends[answer.tag as usize] = (answer.end + idle_ns) / US;
            }
            if let Some((_, job, events)) = arrivals.get(next) {
                idle_ns += limit - scheduler.now();
                scheduler.submit(next as u32, *job, events);
            }
        }
        ends
    }
}

fn in_order(_: &mut Controller) {}

fn reads_first(controller: &mut Controller) {
    controller.reads_first = true;
}

fn suspending(controller: &mut Controller) {
    (controller.reads_first, controller.suspend_ns) = (true, Some(5 * US));
}

fn page(block: u32, offset: u32) -> PhysicalPage {
    PhysicalPage(block * 64 + offset)
}

fn read(at: u64, block: u32, offset: u32) -> Arrival {
    (at, READ, vec![Event::Read(page(block, offset))])
}

fn write(at: u64, block: u32, offset: u32) -> Arrival {
    (at, WRITE, vec![Event::Program(page(block, offset))])
}

fn erase(at: u64, block: u32) -> Arrival {
    (at, Job::Background, vec![Event::Erase(BlockId(block))])
}

fn array_read(page: PhysicalPage, bytes: u32, for_copy: bool) -> Event {
    Event::ArrayRead { page, bytes, slc: false, for_copy }
}

fn array_program(page: PhysicalPage) -> Event {
    Event::ArrayProgram { page, planes: 1, slc: false }
}

fn gathered(from: Option<PhysicalPage>, to: PhysicalPage) -> Event {
    let bytes = PAGE / 2;
    from.map_or(Event::Gathered { to, bytes }, |from| Event::GatheredCopy { from, to, bytes })
}

#[test]
fn a_read_passes_waiting_work_but_not_the_program_of_its_own_page() {
    let queue = |last| [write(0, 0, 5), write(0, 0, 6), write(0, 0, 7), last];
    assert_eq!(Drive::new(1, in_order).ends(&queue(read(1, 0, 0))), [200, 400, 600, 620]);
    assert_eq!(Drive::new(1, reads_first).ends(&queue(read(1, 0, 0))), [200, 420, 620, 220]);
    assert_eq!(Drive::new(1, reads_first).ends(&queue(read(1, 0, 6))), [200, 400, 620, 420]);
}

#[test]
fn only_the_hosts_reads_go_first() {
    let for_copy = (1, READ, vec![array_read(page(1, 0), PAGE, true)]);
    let for_write = (1, WRITE, vec![Event::Read(page(1, 0))]);
    for last in [for_copy, for_write] {
        assert_eq!(Drive::new(1, suspending).ends(&[write(0, 0, 0), write(0, 0, 1), last])[2], 420);
    }
}

#[test]
fn a_bus_that_comes_free_takes_a_read_first() {
    let arrivals = [write(0, 0, 0), write(1, 1, 0), read(2, 2, 0)];
    assert_eq!(Drive::new(3, in_order).with_bus().ends(&arrivals), [300, 400, 300]);
    assert_eq!(Drive::new(3, reads_first).with_bus().ends(&arrivals), [300, 500, 200]);
}

#[test]
fn a_suspended_erase_resumes_after_all_waiting_reads_and_before_other_work() {
    let arrivals = [erase(0, 0), write(1, 2, 0), read(100, 1, 0), read(110, 1, 1)];
    assert_eq!(Drive::new(1, suspending).ends(&arrivals), [1545, 1745, 125, 145]);
}

#[test]
fn a_program_is_suspended_only_after_its_transfer_and_not_just_before_its_end() {
    let drive = Drive::new(1, suspending).with_bus();
    assert_eq!(drive.ends(&[write(0, 0, 0), read(10, 1, 0)]), [425, 225]);
    assert_eq!(drive.ends(&[write(0, 0, 0), read(297, 1, 0)]), [300, 420]);
}

#[test]
fn an_operation_is_suspended_a_bounded_number_of_times() {
    for most in [0, 3, 8] {
        let mut drive = Drive::new(1, suspending);
        drive.controller.max_suspensions = most;
        let reads = (1..=12).map(|nth| read(nth * 100, 1, 0));
        let ends = drive.ends(&[erase(0, 0)].into_iter().chain(reads).collect::<Vec<_>>());
        let most = u64::from(most);
        assert_eq!(ends[0], 1500 + most * 25);
        assert!((1..=most).all(|nth| ends[nth as usize] == nth * 100 + 25));
        assert_eq!(ends[most as usize + 1], ends[0] + 20);
    }
}

#[test]
fn a_write_is_answered_once_it_fits_in_the_cache_and_a_flush_waits_for_all() {
    let mut drive = Drive::new(1, |controller| controller.write_cache_bytes = 2 * 2048);
    let mut arrivals: Vec<_> = (0..4).map(|offset| write(0, 0, offset)).collect();
    arrivals.push((0, Job::Flush, vec![]));
    assert_eq!(drive.ends(&arrivals), [0, 0, 200, 400, 800]);
    drive.controller.power_loss_protection = true;
    assert_eq!(drive.ends(&arrivals), [0, 0, 200, 400, 0]);

    let five_pages = (0..5).map(|offset| Event::Program(page(0, offset))).collect();
    assert_eq!(drive.ends(&[(0, WRITE, five_pages)]), [600]);
}

#[test]
fn a_later_write_that_is_stored_early_makes_no_room_for_an_earlier_one() {
    let drive = Drive::new(2, |controller| controller.write_cache_bytes = 2048);
    let arrivals = [erase(0, 0), write(0, 0, 0), write(0, 0, 1), write(0, 1, 0)];
    assert_eq!(drive.ends(&arrivals)[1..], [0, 1700, 1700]);
}

#[test]
fn the_controller_adds_its_time_and_the_link_carries_one_request_at_a_time() {
    let drive = Drive::new(2, |controller| {
        controller.overhead_ns = 7 * US;
        controller.link_bytes_per_second = NonZeroU64::new(204_800_000);
    });
    assert_eq!(drive.ends(&[read(0, 0, 0), read(0, 1, 0)]), [37, 47]);
    assert_eq!(drive.ends(&[write(0, 0, 0), write(0, 1, 0)]), [217, 227]);
    assert_eq!(
        drive.ends(&[(0, READ, vec![]), (0, Job::Other, vec![]), erase(0, 0)]),
        [17, 7, 1500]
    );
}

#[test]
fn only_the_units_asked_for_are_sent() {
    let drive = Drive::new(2, in_order).with_bus();
    let first = array_read(page(0, 0), 512, false);
    assert_eq!(drive.ends(&[(0, READ, vec![first])]), [45]);
    let more = Event::RegisterRead { page: page(0, 0), bytes: 1024 };
    assert_eq!(
        drive.ends(&[(0, READ, vec![first, array_read(page(1, 0), 512, false), more])]),
        [120]
    );
}

#[test]
fn planes_share_one_array_time_and_slc_pages_have_their_own() {
    let mut drive = Drive::new(2, in_order).with_bus();
    drive.chip.planes = 4;
    let program =
        |block, slc| (0, WRITE, vec![Event::ArrayProgram { page: page(block, 0), planes: 4, slc }]);
    assert_eq!(
        drive.ends(&[program(0, false), program(4, true), program(8, false)]),
        [600, 900, 1400]
    );
    let slc = Event::ArrayRead { page: page(0, 0), bytes: PAGE, slc: true, for_copy: false };
    assert_eq!(drive.ends(&[(0, READ, vec![slc])]), [110]);
}

#[test]
fn a_program_waits_for_all_that_earlier_requests_gathered_and_an_erase_for_it() {
    let (from, to) = (page(0, 0), page(1, 0));
    let copy = vec![array_read(from, PAGE / 2, true), gathered(Some(from), to)];
    let partial_write = vec![array_read(from, PAGE / 2, false), gathered(None, to)];
    let release = (0, Job::Other, vec![Event::ArrayErase { block: BlockId(0), planes: 1 }]);
    for (first, erased) in [(copy, 3220), (partial_write, 3020)] {
        let arrivals = [
            erase(0, 2),
            (0, WRITE, first),
            (0, WRITE, vec![gathered(None, page(3, 0))]),
            (0, WRITE, vec![gathered(None, to), array_program(to)]),
            release.clone(),
        ];
        assert_eq!(Drive::new(2, in_order).ends(&arrivals), [1500, 1520, 0, 1720, erased]);
    }
}

/// Makes legal work for eight blocks of three pages, one operation a job, and notes what must precede what.
#[derive(Default)]
struct Story {
    arrivals: Vec<Arrival>,
    /// For each block, the jobs that programmed its pages, and those that its erase must follow.
    programs: [Vec<usize>; 8],
    users: [Vec<usize>; 8],
    last_erase: [Option<usize>; 8],
    /// A job, a later one, and the least microseconds between their ends.
    orders: Vec<(usize, usize, u64)>,
}

impl Story {
    fn step(&mut self, now: u64, kind: u8, [block, other]: [usize; 2], pick: usize) {
        let (job, written) = (self.arrivals.len(), self.programs[block].len());
        let to = page(block as u32, written as u32);
        let source = self.programs[other].get(pick).copied().filter(|_| other != block);
        let from = page(other as u32, pick as u32);
        match (kind, source) {
            (0..=2, Some(program)) => {
                self.arrivals.push(read(now, other as u32, pick as u32));
                self.orders.push((program, job, 20));
                return self.users[other].push(job);
            }
            _ if written == 3 => {
                self.arrivals.push(erase(now, block as u32));
                let before = self.users[block].drain(..).chain(self.programs[block].drain(..));
                self.orders.extend(before.map(|before| (before, job, 1500)));
                return self.last_erase[block] = Some(job);
            }
            (3, Some(_)) => self.arrivals.push((now, WRITE, vec![Event::Copy { from, to }])),
            (4, Some(_)) => {
                let gather = vec![array_read(from, PAGE / 2, true), gathered(Some(from), to)];
                self.arrivals.extend([(now, WRITE, gather), (now, WRITE, vec![array_program(to)])]);
            }
            _ => self.arrivals.push(write(now, block as u32, written as u32)),
        }
        let job = self.arrivals.len() - 1;
        if let (3 | 4, Some(program)) = (kind, source) {
            self.orders.push((program, job, 220));
            self.users[other].push(job);
        }
        let before = self.programs[block].last().copied().or(self.last_erase[block]);
        self.orders.extend(before.map(|before| (before, job, 200)));
        self.programs[block].push(job);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_read_precedes_its_data_and_no_erase_the_copies_of_its_block(
        steps in prop::collection::vec((0..150_u64, 0..6_u8, [0..8_usize, 0..8], 0..3_usize), 1..200),
        dies in 1..5_u32,
        order in prop::sample::select(&[in_order, reads_first, suspending][..]),
        has_bus: bool,
    ) {
        let (mut story, mut now) = (Story::default(), 0);
        for (gap, kind, blocks, pick) in steps {
            now += gap;
            story.step(now, kind, blocks, pick);
        }
        let drive = Drive::new(dies, order);
        let ends = if has_bus { drive.with_bus() } else { drive }.ends(&story.arrivals);
        prop_assert!(!ends.contains(&u64::MAX), "a job was never answered");
        for (before, after, least_us) in story.orders {
            prop_assert!(ends[before] + least_us <= ends[after], "jobs {before} and {after}");
        }
    }
}
