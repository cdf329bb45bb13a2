//! `--verify` does catch an FTL that loses a page.

use flashlab::extend::core::{
    Backend, BrokenInvariant, EventLog, LogicalPage, PageWrite, Shape, StackError,
};
use flashlab::extend::ftl::{Ftl, FtlCounters, build};
use flashlab::extend::nand::Nand;
use flashlab::{Error, Simulation};

use crate::support::{assert_says, simulation};

/// Drops every write to page 5.
struct Forgetful(Box<dyn Ftl>);

impl Backend for Forgetful {
    fn write(&mut self, pages: &[PageWrite], data: &[u8]) -> Result<(), StackError> {
        if pages[0].page == LogicalPage(5) { Ok(()) } else { self.0.write(pages, data) }
    }
    fn shape(&self) -> Shape {
        self.0.shape()
    }
    fn read(&mut self, first: LogicalPage, count: u32, out: &mut [u8]) -> Result<(), StackError> {
        self.0.read(first, count, out)
    }
    fn trim(&mut self, first: LogicalPage, count: u64) -> Result<(), StackError> {
        self.0.trim(first, count)
    }
    fn flush(&mut self) -> Result<(), StackError> {
        self.0.flush()
    }
    fn erases_under(&self, page: LogicalPage) -> Result<u32, StackError> {
        self.0.erases_under(page)
    }
    fn peek(&self, page: LogicalPage, out: &mut [u8]) -> Result<(), StackError> {
        self.0.peek(page, out)
    }
    fn events(&mut self) -> &mut EventLog {
        self.0.events()
    }
    fn check_invariants(&self) -> Result<(), BrokenInvariant> {
        self.0.check_invariants()
    }
}

impl Ftl for Forgetful {
    fn counters(&self) -> FtlCounters {
        self.0.counters()
    }
    fn nand(&self) -> Option<&Nand> {
        self.0.nand()
    }
    fn fill(&mut self, contents: &mut dyn FnMut(LogicalPage, &mut [u8])) -> Result<(), StackError> {
        self.0.fill(contents)
    }
    fn is_read_only(&self) -> bool {
        self.0.is_read_only()
    }
}

fn forgetful(trace: &str) -> Simulation {
    simulation("buffer.policy=none", trace)
        .custom_ftl(|spec, chip| Ok(Box::new(Forgetful(build(spec, chip)?))))
}

#[test]
fn a_lost_page_shows_when_it_is_read_or_else_at_the_end() {
    for trace in ["W 5 R 5 W 6", "W 5 W 6"] {
        let error = forgetful(trace).run().unwrap_err();
        assert!(
            matches!(error, Error::WrongData { page: 5, .. }) && !error.is_bad_input(),
            "{error}"
        );
    }
}

#[test]
fn the_same_ftl_passes_while_it_loses_nothing() {
    assert_says(&forgetful("W 4 R 5 W 6 R 4").run().unwrap().warnings.concat(), &["custom"]);
}
