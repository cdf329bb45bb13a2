//! An FTL beside a plain map that says what each page may hold.

use flashlab_core::{LogicalPage, PageWrite, StackError};
use flashlab_ftl::Ftl;

use crate::devices::{Device, PAGE_BYTES};
use crate::workload::Request;

type Contents = [u8; PAGE_BYTES as usize];

const ZEROS: Contents = [0; _];

#[derive(Debug, Clone, Default)]
struct Page {
    current: Contents,
}

pub struct Rig {
    pub ftl: Box<dyn Ftl>,
    pages: Vec<Page>,
    versions: u64,
}

/// Contents that no other page or version has. One version in 16 is all zeros.
fn contents(page: u64, version: u64) -> Contents {
    let unique = u128::from(version << 16 | page);
    let mixed = unique.wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
    if version % 16 == 15 { ZEROS } else { mixed.to_le_bytes() }
}

impl Rig {
    pub fn empty(device: &Device) -> Self {
        let pages = vec![Page::default(); device.spec.logical_pages as usize];
        Self { ftl: device.build(), pages, versions: 1 }
    }

    pub fn full(device: &Device) -> Self {
        let mut rig = Self::empty(device);
        rig.ftl.fill(&mut |page, out| out.copy_from_slice(&contents(page.0, 1))).unwrap();
        for (number, page) in (0..).zip(&mut rig.pages) {
            page.current = contents(number, 1);
        }
        rig
    }

    pub fn apply(&mut self, request: &Request) -> Result<(), StackError> {
        match request {
            Request::Read(pages) => {
                let expected = &self.pages[pages.start as usize..pages.end as usize];
                let mut out = vec![[0xee; _]; expected.len()];
                self.ftl.read(
                    LogicalPage(pages.start),
                    out.len() as u32,
                    out.as_flattened_mut(),
                )?;
                assert!(out.iter().eq(expected.iter().map(|page| &page.current)), "{request:?}");
            }
            Request::Write(pages) => self.write(pages)?,
            Request::Trim(pages) => {
                self.ftl.trim(LogicalPage(pages.start), pages.end - pages.start)?;
                pages.clone().for_each(|page| self.pages[page as usize].current = ZEROS);
            }
            Request::Flush => self.ftl.flush()?,
        }
        Ok(())
    }

    fn write(&mut self, pages: &[PageWrite]) -> Result<(), StackError> {
        self.versions += 1;
        let data: Vec<_> =
            pages.iter().map(|write| contents(write.page.0, self.versions)).collect();
        self.ftl.write(pages, data.as_flattened())?;
        for (write, new) in pages.iter().zip(data) {
            let span = write.start as usize..write.end as usize;
            self.pages[write.page.index()].current[span.clone()].copy_from_slice(&new[span]);
        }
        Ok(())
    }

    /// Checks the FTL's invariants, and every page against the map.
    pub fn check(&self) {
        self.ftl.check_invariants().unwrap();
        for (number, page) in (0..).zip(&self.pages) {
            assert_eq!(self.peek(number), page.current, "page {number}");
        }
    }

    fn peek(&self, page: u64) -> Contents {
        let mut out = [0xee; _];
        self.ftl.peek(LogicalPage(page), &mut out).unwrap();
        out
    }

    /// Applies requests, with a check after each, until one fails.
    pub fn run(&mut self, requests: impl Iterator<Item = Request>) -> Result<(), StackError> {
        for request in requests {
            let result = self.apply(&request);
            self.check();
            result?;
        }
        Ok(())
    }
}
