//! Plugs in an FTL from outside, sweeps its key and wears it out: `cargo run --example own_ftl`.
//!
//! It writes one log round the chip, and always collects the oldest block. It maps units of several
//! NAND pages, which makes its table smaller and a small write dearer.

use std::collections::VecDeque;

use flashlab::extend::core::member::{Declaration, Parameter};
use flashlab::extend::core::{
    Backend, BlockId, BrokenInvariant, EventLog, LogicalPage, PageWrite, PhysicalPage, Shape,
    StackError,
};
use flashlab::extend::ftl::{
    Allocator, BuildError, Ftl, FtlCounters, FtlDesign, FtlFactory, SpecError,
};
use flashlab::extend::nand::{Nand, NandSpec, Outcome, Tag};
use flashlab::{Config, Registry, RunResult, Sweep};

const UNIT: Parameter = Parameter::count("ring.unit", 1, 1..=64, "The NAND pages in a unit.");

/// One block to write in, and one for the copies of a collection.
const FREE_BLOCKS: u32 = 2;

/// The layers above address the FTL in its units.
fn shape(design: &FtlDesign, chip: &NandSpec) -> Shape {
    let pages = design.arguments.whole(&UNIT) as u32;
    let unit_bytes = chip.page_bytes * pages;
    let units = design.capacity_bytes / u64::from(unit_bytes);
    Shape::new(unit_bytes, chip.pages_per_block / pages, Some(units), chip.payload)
}

fn good_blocks_needed(design: &FtlDesign, chip: &NandSpec) -> Result<u64, SpecError> {
    if !u64::from(chip.pages_per_block).is_multiple_of(design.arguments.whole(&UNIT)) {
        return Err(SpecError::new(&["ftl.ring.unit"], "ftl.ring.unit must divide the block"));
    }
    let data_blocks =
        design.logical_pages(chip).div_ceil(shape(design, chip).pages_per_block.into());
    Ok(data_blocks + u64::from(FREE_BLOCKS) + 1)
}

struct Ring {
    nand: Nand,
    /// It picks blocks as `ftl.wear_levelling` says, and retires those that fail or wear out.
    allocator: Allocator,
    shape: Shape,
    pages_per_unit: u32,
    good_blocks_needed: u64,
    /// The first NAND page of each unit.
    table: Vec<Option<PhysicalPage>>,
    /// The blocks from old to new, with the units that were written to each.
    log: VecDeque<(BlockId, Vec<LogicalPage>)>,
    counters: FtlCounters,
    out_of_blocks: bool,
}

fn build(design: &FtlDesign, nand: Nand) -> Result<Box<dyn Ftl>, BuildError> {
    Ok(Box::new(Ring {
        allocator: design.allocator(&nand)?,
        shape: shape(design, nand.spec()),
        pages_per_unit: design.arguments.whole(&UNIT) as u32,
        good_blocks_needed: good_blocks_needed(design, nand.spec())?,
        table: vec![None; design.logical_pages(nand.spec()) as usize],
        log: VecDeque::new(),
        counters: FtlCounters::default(),
        out_of_blocks: false,
        nand,
    }))
}

impl Ring {
    /// The NAND pages of the unit at `first`, each with its part of the unit's contents.
    fn pages(&self, first: Option<PhysicalPage>) -> Vec<(PhysicalPage, std::ops::Range<usize>)> {
        let width = self.nand.width();
        let pages = first.into_iter().flat_map(|first| first.0..first.0 + self.pages_per_unit);
        pages.zip(0..).map(|(page, n)| (PhysicalPage(page), n * width..(n + 1) * width)).collect()
    }

    fn load(&mut self, unit: LogicalPage) -> Result<Vec<u8>, StackError> {
        let mut contents = vec![0; self.shape.width()];
        for (page, part) in self.pages(self.table[unit.index()]) {
            self.nand.read(page, &mut contents[part])?;
        }
        Ok(contents)
    }

    fn append(&mut self, unit: LogicalPage, contents: &[u8]) -> Result<(), StackError> {
        let block_pages = self.nand.spec().pages_per_block;
        let is_open =
            |block| self.nand.frontier(block) < block_pages && !self.nand.has_failed(block);
        if !self.log.back().is_some_and(|(block, _)| is_open(*block)) {
            let block = self.allocator.take(&self.nand);
            self.out_of_blocks = block.is_none();
            self.log.push_back((block.ok_or(StackError::WornOut)?, Vec::new()));
        }
        let newest = self.log.len() - 1;
        let block = self.log[newest].0;
        let first = self.nand.geometry().page(block, self.nand.frontier(block));
        for (page, part) in self.pages(Some(first)) {
            if self.nand.program(page, Tag::new(unit, 0), &contents[part])? != Outcome::Done {
                return self.append(unit, contents);
            }
        }
        self.log[newest].1.push(unit);
        self.table[unit.index()] = Some(first);
        Ok(())
    }

    fn block_of(&self, unit: LogicalPage) -> Option<BlockId> {
        self.table[unit.index()].map(|page| self.nand.geometry().block_of(page))
    }

    fn make_room(&mut self) -> Result<(), StackError> {
        while !self.is_read_only() && self.allocator.free_blocks() < FREE_BLOCKS {
            let (victim, units) = self.log[0].clone();
            for unit in units {
                if self.block_of(unit) == Some(victim) {
                    let contents = self.load(unit)?;
                    self.append(unit, &contents)?;
                    self.counters.copies += 1;
                }
            }
            self.log.pop_front();
            self.allocator.release(&mut self.nand, victim)?;
            self.counters.gc_runs += 1;
        }
        if self.is_read_only() { Err(StackError::WornOut) } else { Ok(()) }
    }
}

impl Backend for Ring {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        let width = self.shape.width();
        for n in 0..count as usize {
            out[n * width..][..width].copy_from_slice(&self.load(LogicalPage(first.0 + n as u64))?);
            self.counters.reads += 1;
        }
        Ok(())
    }

    fn write(&mut self, writes: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        let width = self.shape.width();
        for (n, write) in writes.iter().enumerate() {
            self.make_room()?;
            let is_whole = write.is_whole(self.shape.page_bytes);
            let mut contents = if is_whole { vec![0; width] } else { self.load(write.page)? };
            self.shape.payload.overlay(&mut contents, &data[n * width..], write.bytes());
            self.append(write.page, &contents)?;
            self.counters.writes += 1;
        }
        Ok(())
    }

    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        self.table[first.index()..][..count as usize].fill(None);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StackError> {
        self.nand.sync()
    }

    fn erases_under(&self, unit: LogicalPage) -> Result<u32, StackError> {
        Ok(self.block_of(unit).map_or(0, |block| self.nand.erase_counts()[block.index()]))
    }

    fn peek(&self, unit: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        out.fill(0);
        let pages = self.pages(self.table[unit.index()]);
        pages.into_iter().try_for_each(|(page, part)| self.nand.peek(page, &mut out[part]))
    }

    fn events(&mut self) -> &mut EventLog {
        self.nand.events()
    }

    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        self.allocator.check_invariants(&self.nand, |block| self.log.iter().any(|it| it.0 == block))
    }
}

impl Ftl for Ring {
    fn counters(&self) -> FtlCounters {
        self.counters
    }

    fn nand(&self) -> Option<&Nand> {
        Some(&self.nand)
    }

    fn fill(&mut self, fill: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError> {
        let mut contents = vec![0; self.shape.width()];
        (0..self.table.len() as u64).map(LogicalPage).try_for_each(|unit| {
            if !contents.is_empty() {
                fill(unit, &mut contents);
            }
            self.write(&[PageWrite::whole(unit, self.shape.page_bytes)], &contents)
        })
    }

    fn is_read_only(&self) -> bool {
        self.out_of_blocks || u64::from(self.nand.good_blocks()) < self.good_blocks_needed
    }
}

/// A small, short-lived device under the FTL above, with these further settings.
fn config(settings: &[(&str, &str)]) -> Result<Config, flashlab::ConfigError> {
    let ring = FtlFactory::new(good_blocks_needed, build).with_shape(shape);
    let mut registry = Registry::default();
    registry.add_ftl(ring.declare(Declaration::new("ring").with_parameter(UNIT)))?;
    let mut config = Config::new(registry);
    let small = [
        ("ftl.kind", "ring"),
        ("ftl.capacity", "8MiB"),
        ("ftl.over_provisioning", "0.25"),
        ("nand.endurance", "50"),
        ("buffer.pages", "16"),
    ];
    small.iter().chain(settings).try_for_each(|(key, value)| config.set(key, value))?;
    Ok(config)
}

/// The device's whole life under writes of 2 KiB, for units of 1, 2 and 4 pages.
fn lives() -> Result<Vec<RunResult>, Box<dyn std::error::Error>> {
    let sweep = Sweep::new(config(&[("workload.size", "2KiB")])?).vary("ftl.ring.unit", "1..4*2");
    let points = sweep.lifetime().verify(true).run()?.points;
    Ok(points.into_iter().map(|point| point.result).collect::<Result<_, _>>()?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for life in lives()? {
        let written =
            life.lifetime.map_or(0, |lifetime| lifetime.first_block.host_bytes_written >> 20);
        println!("units of {} pages: {written} MiB written", life.config["ftl"]["ring"]["unit"]);
    }
    Ok(())
}

#[cfg(test)]
#[path = "../tests/own_ftl/mod.rs"]
mod tests;
