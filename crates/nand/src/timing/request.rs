//! What waits for what inside one request, as the order of its events tells.

use std::mem;

use flashlab_core::{BufferLayer, BufferPage, Event, PhysicalPage};

use super::fetches::Fetches;
use super::hardware::Hardware;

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

#[derive(Clone, Copy, Default)]
struct Layer {
    purpose: Purpose,
    /// When the page of the current fetch is there.
    fetched_at: u64,
    /// When the pages that the current reference writes back are there.
    outgoing_at: u64,
}

pub(super) struct Request<'a> {
    hardware: &'a mut Hardware,
    fetches: &'a mut [Fetches; 2],
    layers: [Layer; 2],
    /// No operation starts earlier: the arrival, or the end of the last read of the FTL's map.
    start: u64,
    is_reading_map: bool,
    /// The end of the reads that feed the next program: the old contents of a page written in part.
    old_contents_at: u64,
    /// The end of the reads that feed all programs of a cache line, as it is filled or moved.
    line_at: u64,
    end: u64,
}

impl<'a> Request<'a> {
    #[inline]
    pub(super) fn new(hardware: &'a mut Hardware, fetches: &'a mut [Fetches; 2]) -> Self {
        let now = hardware.now();
        Self {
            hardware,
            fetches,
            layers: Default::default(),
            start: now,
            is_reading_map: false,
            old_contents_at: 0,
            line_at: 0,
            end: now,
        }
    }

    #[inline]
    pub(super) fn run(mut self, mut events: &[Event]) -> u64 {
        while let Some(event) = events.first() {
            let (placed, end) = match *event {
                Event::Program(page) => self.programs(page, events),
                Event::Copy { from, to } => self.copies(from, to, events),
                _ => (1, self.schedule(event)),
            };
            events = &events[placed..];
            self.end = self.end.max(end);
        }
        self.next_step(BufferLayer::Host);
        self.end
    }

    /// Places the programs into one block that `events` begin with. Returns their number and end.
    #[inline]
    fn programs(&mut self, first: PhysicalPage, events: &[Event]) -> (usize, u64) {
        let (block, pages) = self.hardware.block_around(first);
        let is_alike = |event: &&Event| matches!(event, Event::Program(page) if pages.has(*page));
        let count = 1 + events[1..].iter().take_while(is_alike).count();
        let ready = self.take_input();
        (count, self.hardware.program(block, count as u64, ready))
    }

    /// The same for copies from one block to one block.
    #[inline]
    fn copies(&mut self, from: PhysicalPage, to: PhysicalPage, events: &[Event]) -> (usize, u64) {
        let (source, sources) = self.hardware.block_around(from);
        let (target, targets) = self.hardware.block_around(to);
        let is_alike = |event: &&Event| matches!(event, Event::Copy { from, to } if sources.has(*from) && targets.has(*to));
        let count = 1 + events[1..].iter().take_while(is_alike).count();
        (count, self.hardware.copy(source, target, count as u64, self.start))
    }

    /// Returns when the event ends, or 0 if it takes no time.
    #[inline]
    fn schedule(&mut self, event: &Event) -> u64 {
        match *event {
            Event::Read(page) => {
                let end = self.hardware.read(self.hardware.block_around(page).0, self.start);
                if mem::take(&mut self.is_reading_map) {
                    self.start = end;
                }
                self.old_contents_at = self.old_contents_at.max(end);
                self.deliver(end)
            }
            Event::Erase(block) => self.hardware.erase(block, self.start),
            Event::DiskRead { bytes } => {
                self.line_at = self.hardware.read_disk(bytes, self.start);
                self.deliver(self.line_at)
            }
            Event::DiskWrite { bytes } => {
                let ready = self.take_input();
                self.hardware.write_disk(bytes, ready)
            }
            Event::WearMove { .. } => {
                self.line_at = self.line_at.max(self.old_contents_at);
                0
            }
            Event::MapFetch => {
                self.is_reading_map = true;
                0
            }
            Event::Reference { layer, page, hit, .. } => self.reference(layer, page, hit),
            _ => {
                self.follow_buffer(event);
                0
            }
        }
    }

    #[inline]
    fn reference(&mut self, layer: BufferLayer, page: BufferPage, hit: bool) -> u64 {
        let layer = self.next_step(layer);
        self.layers[layer].outgoing_at = 0;
        if hit { self.deliver(self.fetches[layer].arrival(page, self.hardware.now())) } else { 0 }
    }

    #[inline]
    fn follow_buffer(&mut self, event: &Event) {
        let now = self.hardware.now();
        match *event {
            Event::Fetched { layer, page } => {
                let padding = Purpose::Padding(page);
                let is_padding = self.layers[index(layer)].purpose == padding;
                let layer = self.next_step(layer);
                let layer = &mut self.layers[layer];
                layer.purpose = if is_padding { padding } else { Purpose::Fetch(page) };
                layer.fetched_at = 0;
            }
            Event::Evicted { layer, page, dirty } => {
                let layer = self.next_step(layer);
                let arrives = self.fetches[layer].remove(page, now);
                if dirty {
                    self.layers[layer].hold_outgoing(arrives);
                }
            }
            Event::WrittenBack { layer, page } | Event::Padded { layer, page } => {
                let layer = self.next_step(layer);
                self.layers[layer].hold_outgoing(self.fetches[layer].arrival(page, now));
                if matches!(event, Event::Padded { .. }) {
                    self.layers[layer].purpose = Purpose::Padding(page);
                }
            }
            _ => {}
        }
    }

    /// A buffer moves on, so what it last asked of the layers below is complete. Returns its index.
    #[inline]
    fn next_step(&mut self, layer: BufferLayer) -> usize {
        (self.old_contents_at, self.line_at) = (0, 0);
        self.end_fetch(DEVICE);
        if layer == BufferLayer::Host {
            self.end_fetch(HOST);
        }
        index(layer)
    }

    #[inline]
    fn end_fetch(&mut self, layer: usize) {
        if let Purpose::Fetch(page) = mem::take(&mut self.layers[layer].purpose) {
            self.fetches[layer].insert(page, self.layers[layer].fetched_at, self.hardware.now());
        }
    }

    /// Hands data that is there at `time` to the buffers that are reading, and returns `time`.
    #[inline]
    fn deliver(&mut self, time: u64) -> u64 {
        for layer in &mut self.layers {
            layer.fetched_at = layer.fetched_at.max(time);
            if matches!(layer.purpose, Purpose::Padding(_)) {
                layer.hold_outgoing(time);
            }
        }
        time
    }

    /// When the data for the next write is there.
    #[inline]
    fn take_input(&mut self) -> u64 {
        let from_buffers = self.layers[HOST].outgoing_at.max(self.layers[DEVICE].outgoing_at);
        self.start.max(from_buffers).max(self.line_at).max(mem::take(&mut self.old_contents_at))
    }
}

impl Layer {
    #[inline]
    fn hold_outgoing(&mut self, until: u64) {
        self.outgoing_at = self.outgoing_at.max(until);
    }
}

#[inline]
fn index(layer: BufferLayer) -> usize {
    match layer {
        BufferLayer::Host => HOST,
        BufferLayer::Device => DEVICE,
    }
}
