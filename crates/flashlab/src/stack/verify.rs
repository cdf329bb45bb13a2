//! `--verify`: a plain copy of what every sector should hold, kept beside the stack.

use std::collections::BTreeMap;
use std::ops::Range;

use flashlab_core::{Backend, LogicalPage, PageWrite, Payload, STAMP_BYTES, StackError};
use flashlab_trace::Request;

use super::Stack;
use crate::Error;
use crate::monitor::Monitor;

/// Gives every written sector a stamp of its own, so that old data and another page's both show.
pub(crate) struct Verifier {
    expected: Expected,
    width: usize,
    last_stamp: u32,
}

enum Expected {
    Dense(Vec<u8>),
    /// For `ftl.kind = "none"`, whose addresses have no end.
    Sparse(BTreeMap<u64, Box<[u8]>>),
}

impl Verifier {
    /// `None` unless the stack carries stamps.
    pub(crate) fn for_stack(stack: &Stack) -> Option<Self> {
        let width = stack.width;
        (stack.shape.payload == Payload::Stamps).then(|| {
            let expected = match stack.ftl().nand().and(stack.shape.logical_pages) {
                Some(pages) => Expected::Dense(vec![0; pages as usize * width]),
                None => Expected::Sparse(BTreeMap::new()),
            };
            Self { expected, width, last_stamp: 0 }
        })
    }

    /// Fills the covered part of `payload` with new stamps, and expects them from now on.
    pub(crate) fn stamp(&mut self, write: &PageWrite, payload: &mut [u8]) {
        for sector in payload[Payload::Stamps.span(write.bytes())].chunks_exact_mut(STAMP_BYTES) {
            self.last_stamp = self.last_stamp % u32::MAX + 1;
            sector.copy_from_slice(&self.last_stamp.to_le_bytes());
        }
        let width = self.width;
        let expected = match &mut self.expected {
            Expected::Dense(stamps) => &mut stamps[write.page.index() * width..][..width],
            Expected::Sparse(pages) => {
                pages.entry(write.page.0).or_insert_with(|| vec![0; width].into())
            }
        };
        Payload::Stamps.overlay(expected, payload, write.bytes());
    }

    pub(crate) fn read(&self, stack: &mut Stack, request: &Request) -> Result<(), Error> {
        let mut wrong = None;
        stack.read(request, |page, payload| {
            wrong = wrong.or(self.check(page, payload).err().map(|_| page))
        })?;
        wrong.map_or(Ok(()), |page| Err(Error::WrongData { page: page.0 }))
    }

    pub(crate) fn write(&mut self, stack: &mut Stack, request: &Request) -> Result<(), StackError> {
        let outcome = stack.write(request, |write, payload| self.stamp(write, payload));
        if let (Err(_), Expected::Dense(stamps)) = (&outcome, &mut self.expected) {
            // A write that failed promises nothing about its own pages.
            for page in request.pages(stack.shape.page_bytes).map(LogicalPage) {
                stack.top.peek(page, &mut stamps[page.index() * self.width..][..self.width])?;
            }
        }
        outcome
    }

    pub(crate) fn trim(&mut self, pages: Range<u64>) {
        match &mut self.expected {
            Expected::Dense(stamps) => {
                stamps[pages.start as usize * self.width..pages.end as usize * self.width].fill(0);
            }
            Expected::Sparse(known) => {
                known.range_mut(pages).for_each(|(_, stamps)| stamps.fill(0))
            }
        }
    }

    /// Reads every page back, uncounted, and checks each layer's bookkeeping.
    pub(crate) fn check_all(&self, stack: &Stack, monitor: &Monitor) -> Result<(), Error> {
        let mut payload = vec![0; self.width];
        let read_back = |page| {
            monitor.check_cancelled()?;
            stack.top.peek(LogicalPage(page), &mut payload)?;
            self.check(LogicalPage(page), &payload)
        };
        match &self.expected {
            Expected::Dense(stamps) => {
                (0..(stamps.len() / self.width) as u64).try_for_each(read_back)?
            }
            Expected::Sparse(pages) => pages.keys().copied().try_for_each(read_back)?,
        }
        stack.top.check_invariants().map_err(|broken| Error::Stack(broken.into()))
    }

    fn check(&self, page: LogicalPage, payload: &[u8]) -> Result<(), Error> {
        let is_right = match &self.expected {
            Expected::Dense(stamps) => {
                payload == &stamps[page.index() * self.width..][..self.width]
            }
            Expected::Sparse(pages) => match pages.get(&page.0) {
                Some(stamps) => payload == &stamps[..],
                None => payload.iter().all(|&byte| byte == 0),
            },
        };
        if is_right { Ok(()) } else { Err(Error::WrongData { page: page.0 }) }
    }
}
