//! What waits for what inside one request, as the order of its events tells.

use std::mem;

use flashlab_core::{BufferLayer, BufferPage, Event, PhysicalPage};

use super::Controller;
use super::hardware::{Hardware, Reader};
use super::pending::Pending;
use super::tasks::{Kind, Signal, TaskId};

const HOST: usize = 0;
const DEVICE: usize = 1;

/// What a buffer does with the data that is read below it.
#[derive(Clone, Copy, Default, PartialEq)]
enum Purpose {
    #[default]
    Nothing,
    /// It fills a frame, and hits on that page wait.
    Fetch(BufferPage),
    /// It completes a block that is about to be written.
    Padding(BufferPage),
}

#[derive(Clone, Copy)]
struct Layer {
    purpose: Purpose,
    /// Brings the page of the current fetch.
    fetched: TaskId,
    /// Brings the pages that the current reference writes back.
    outgoing: TaskId,
}

impl Layer {
    const IDLE: Self =
        Self { purpose: Purpose::Nothing, fetched: TaskId::NONE, outgoing: TaskId::NONE };
}

/// What outlives a request.
#[derive(Debug, Clone)]
pub(super) struct Memory {
    /// The pages that the host's buffer and the device's count as resident, though they are on their way.
    fetches: [Pending<BufferPage>; 2],
    /// The tasks that the last request's answer waits for.
    pub awaited: Vec<TaskId>,
    /// The reads that feed the next program: the old contents of a page written in part.
    old_contents: Vec<TaskId>,
}

impl Memory {
    pub(super) fn new() -> Self {
        let fetches = [Pending::new(), Pending::new()];
        Self { fetches, awaited: Vec::new(), old_contents: Vec::new() }
    }
}

pub(super) struct Request<'a> {
    hardware: &'a mut Hardware,
    memory: &'a mut Memory,
    controller: &'a Controller,
    is_host_read: bool,
    first_task: TaskId,
    layers: [Layer; 2],
    /// No operation starts before this: the transfer from the host, or the last read of the FTL's map.
    start: TaskId,
    is_reading_map: bool,
    /// Brings the data for all programs of a cache line, as it is filled or moved.
    line: TaskId,
    /// The bytes that it puts into the write cache, if it writes any, be they only gathered.
    cached_bytes: Option<u64>,
}

impl<'a> Request<'a> {
    #[inline]
    pub(super) fn new(
        hardware: &'a mut Hardware,
        memory: &'a mut Memory,
        controller: &'a Controller,
        is_host_read: bool,
        start: TaskId,
    ) -> Self {
        memory.awaited.clear();
        if start != TaskId::NONE {
            memory.awaited.push(start);
        }
        Self {
            first_task: hardware.engine.tasks().next_id(),
            hardware,
            memory,
            controller,
            is_host_read,
            layers: const { [Layer::IDLE; 2] },
            start,
            is_reading_map: false,
            line: TaskId::NONE,
            cached_bytes: None,
        }
    }

    /// Issues the tasks, and returns the room that the request needs in the write cache, if it uses that.
    #[inline]
    pub(super) fn issue(mut self, mut events: &[Event]) -> Option<u64> {
        while let Some(event) = events.first() {
            let issued = match *event {
                Event::Program(page) => self.programs(page, events),
                Event::Copy { from, .. } => self.copies(from, events),
                _ => {
                    self.follow(event);
                    1
                }
            };
            events = &events[issued as usize..];
        }
        self.next_step(BufferLayer::Host);
        self.cached_bytes
    }

    /// Issues the programs into one block that `events` begin with, and returns their number.
    #[inline]
    fn programs(&mut self, first: PhysicalPage, events: &[Event]) -> u32 {
        let at = self.hardware.locate(first);
        // The write cache gains room page by page.
        let most = if self.has_cache() { 1 } else { self.hardware.longest_run(at) };
        let pages = run_length(
            events,
            most,
            |event, nth| matches!(event, Event::Program(page) if page.0 == first.0.wrapping_add(nth)),
        );
        let input = self.take_input();
        let program = self.hardware.program(at, pages, input);
        self.store(program, self.hardware.page_bytes() * u64::from(pages));
        pages
    }

    /// The same for copies out of one block. A copy into that very block stands alone, as the next
    /// read comes after its program.
    #[inline(never)]
    fn copies(&mut self, first: PhysicalPage, events: &[Event]) -> u32 {
        let source = self.hardware.locate(first);
        let (mut copies, mut rest) = (self.hardware.begin_copies(source), events);
        while let Some(&Event::Copy { from, to: first }) = rest.first()
            && self.hardware.share_a_block(source, from)
        {
            let target = self.hardware.locate(first);
            let is_alone = target.shares_order_with(source);
            if is_alone && rest.len() < events.len() {
                break;
            }
            let most = if is_alone { 1 } else { self.hardware.longest_run(target) };
            let pages = run_length(rest, most, |event, nth| {
                matches!(event, Event::Copy { from, to }
                    if to.0 == first.0.wrapping_add(nth) && self.hardware.share_a_block(source, *from))
            });
            let program = self.hardware.program_copies(&mut copies, target, pages);
            self.await_upkeep(program);
            rest = &rest[pages as usize..];
            if is_alone {
                break;
            }
        }
        self.hardware.read_copies(copies, self.start);
        (events.len() - rest.len()) as u32
    }

    #[inline(never)]
    fn follow(&mut self, event: &Event) {
        match *event {
            Event::Read(page) => {
                let read =
                    self.hardware.read(self.hardware.locate(page), self.reader(), self.start);
                self.use_read(read);
            }
            Event::ArrayRead { page, bytes, slc, for_copy } => {
                let (at, reader) = (
                    self.hardware.locate(page),
                    if for_copy { Reader::Copy } else { self.reader() },
                );
                let read = self.hardware.read_array(at, (bytes, slc), reader, self.start);
                if for_copy { self.await_upkeep(read) } else { self.use_read(read) }
            }
            Event::RegisterRead { page, bytes } => {
                let at = self.hardware.locate(page);
                if let Some(read) = self.hardware.read_register(at, bytes, self.first_task) {
                    self.use_read(read);
                }
            }
            Event::GatheredCopy { from, to, bytes } => {
                let (from, to) = (self.hardware.locate(from), self.hardware.locate(to));
                self.hardware.gather_copy(from, to, bytes);
            }
            Event::Gathered { to, bytes } => {
                let input = self.take_input();
                self.hardware.gather_new(self.hardware.locate(to), bytes, input);
                self.cached_bytes = self.cached_bytes.or(self.has_cache().then_some(0));
            }
            Event::ArrayProgram { page, planes, slc } => {
                let at = self.hardware.locate(page);
                let (program, bytes) = self.hardware.program_array(at, (planes, slc), self.start);
                self.store(program, bytes);
            }
            Event::Erase(block) | Event::ArrayErase { block, .. } => {
                let erase = self.hardware.erase(block, self.start);
                self.await_upkeep(erase);
            }
            Event::DiskRead { bytes } => {
                self.line = self.hardware.use_disk(Kind::Access, bytes, self.start);
                self.memory.awaited.push(self.line);
                self.deliver(self.line);
            }
            Event::DiskWrite { bytes } => {
                let input = self.take_input();
                let write = self.hardware.use_disk(Kind::DiskWrite, bytes, input);
                if self.has_cache() {
                    self.store(write, bytes);
                } else {
                    self.memory.awaited.push(write);
                }
            }
            Event::WearMove { .. } => {
                let read = self.hardware.engine.all_of(&self.memory.old_contents);
                self.line = self.hardware.engine.all_of(&[self.line, read]);
            }
            Event::MapFetch => self.is_reading_map = true,
            _ => self.follow_buffer(event),
        }
    }

    #[inline]
    fn has_cache(&self) -> bool {
        self.controller.write_cache_bytes > 0
    }

    #[inline]
    fn reader(&self) -> Reader {
        let is_padding =
            self.layers.iter().any(|layer| matches!(layer.purpose, Purpose::Padding(_)));
        if self.is_host_read && !is_padding { Reader::Host } else { Reader::Other }
    }

    /// Follows a read other than that of a copy.
    #[inline]
    fn use_read(&mut self, read: TaskId) {
        if mem::take(&mut self.is_reading_map) {
            self.start = read;
        }
        self.memory.old_contents.push(read);
        let is_fetch = self.layers.iter().any(|layer| matches!(layer.purpose, Purpose::Fetch(_)));
        if is_fetch || self.reader() == Reader::Host {
            self.memory.awaited.push(read);
        } else {
            self.await_upkeep(read);
        }
        self.deliver(read);
    }

    /// Follows a write of `bytes` that are no copies.
    #[inline(always)]
    fn store(&mut self, write: TaskId, bytes: u64) {
        if self.has_cache() && bytes > 0 {
            self.hardware.engine.signal_after(write, Signal::Stored(bytes));
            self.cached_bytes = Some(self.cached_bytes.unwrap_or(0).saturating_add(bytes));
        }
        self.await_upkeep(write);
    }

    /// Has the answer wait for work that brings the host no data, unless that is done behind its back.
    #[inline]
    fn await_upkeep(&mut self, task: TaskId) {
        if !self.has_cache() && !self.controller.lazy_fill {
            self.memory.awaited.push(task);
        }
    }

    #[inline]
    fn follow_buffer(&mut self, event: &Event) {
        match *event {
            Event::Reference { layer, page, hit, .. } => {
                let layer = self.next_step(layer);
                self.layers[layer].outgoing = TaskId::NONE;
                let fetch = if hit { self.fetch_of(layer, page) } else { TaskId::NONE };
                if fetch != TaskId::NONE {
                    self.memory.awaited.push(fetch);
                    self.deliver(fetch);
                }
            }
            Event::Fetched { layer, page } => {
                let padding = Purpose::Padding(page);
                let is_padding = self.layers[index(layer)].purpose == padding;
                let layer = self.next_step(layer);
                let layer = &mut self.layers[layer];
                layer.purpose = if is_padding { padding } else { Purpose::Fetch(page) };
                layer.fetched = TaskId::NONE;
            }
            Event::Evicted { layer, page, dirty } => {
                let layer = self.next_step(layer);
                let fetch = self.memory.fetches[layer].remove(page, self.hardware.engine.tasks());
                if dirty {
                    self.hold_outgoing(layer, fetch);
                }
            }
            Event::WrittenBack { layer, page } | Event::Padded { layer, page } => {
                let layer = self.next_step(layer);
                let fetch = self.fetch_of(layer, page);
                self.hold_outgoing(layer, fetch);
                if matches!(event, Event::Padded { .. }) {
                    self.layers[layer].purpose = Purpose::Padding(page);
                }
            }
            _ => {}
        }
    }

    #[inline]
    fn fetch_of(&mut self, layer: usize, page: BufferPage) -> TaskId {
        self.memory.fetches[layer].get(page, self.hardware.engine.tasks())
    }

    /// A buffer moves on, so what it last asked of the layers below is complete. Returns its index.
    #[inline]
    fn next_step(&mut self, layer: BufferLayer) -> usize {
        self.memory.old_contents.clear();
        self.line = TaskId::NONE;
        self.end_fetch(DEVICE);
        if layer == BufferLayer::Host {
            self.end_fetch(HOST);
        }
        index(layer)
    }

    #[inline(always)]
    fn end_fetch(&mut self, layer: usize) {
        if let Purpose::Fetch(page) = mem::take(&mut self.layers[layer].purpose) {
            let tasks = self.hardware.engine.tasks();
            self.memory.fetches[layer].insert(page, self.layers[layer].fetched, tasks);
        }
    }

    /// Hands the data that `task` brings to the buffers that are reading.
    #[inline]
    fn deliver(&mut self, task: TaskId) {
        for layer in &mut self.layers {
            let waiting = match layer.purpose {
                Purpose::Nothing => continue,
                Purpose::Fetch(_) => &mut layer.fetched,
                Purpose::Padding(_) => &mut layer.outgoing,
            };
            *waiting = self.hardware.engine.all_of(&[*waiting, task]);
        }
    }

    #[inline]
    fn hold_outgoing(&mut self, layer: usize, until: TaskId) {
        let outgoing = &mut self.layers[layer].outgoing;
        *outgoing = self.hardware.engine.all_of(&[*outgoing, until]);
    }

    /// What brings the data for the next write.
    #[inline(always)]
    fn take_input(&mut self) -> TaskId {
        let [host, device] = [HOST, DEVICE].map(|layer| self.layers[layer].outgoing);
        if self.memory.old_contents.is_empty()
            && [host, device, self.line].iter().all(|&it| it == TaskId::NONE)
        {
            return self.start;
        }
        self.join_inputs([host, device])
    }

    #[inline(never)]
    fn join_inputs(&mut self, [host, device]: [TaskId; 2]) -> TaskId {
        let old_contents = self.hardware.engine.all_of(&self.memory.old_contents);
        self.memory.old_contents.clear();
        self.hardware.engine.all_of(&[self.start, host, device, self.line, old_contents])
    }
}

/// How many of `events`, up to `most`, continue the run that the first begins.
#[inline(always)]
fn run_length(events: &[Event], most: u32, is_nth: impl Fn(&Event, u32) -> bool) -> u32 {
    let mut length = 1;
    while length < most && events.get(length as usize).is_some_and(|event| is_nth(event, length)) {
        length += 1;
    }
    length
}

#[inline]
fn index(layer: BufferLayer) -> usize {
    match layer {
        BufferLayer::Host => HOST,
        BufferLayer::Device => DEVICE,
    }
}
