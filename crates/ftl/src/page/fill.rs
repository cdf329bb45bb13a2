//! Preconditioning: writes each of the host's pages once, past the SLC cache.

use flashlab_core::{LogicalPage, StackError};

use super::collector::Collector;
use super::log::Log;
use crate::setup::StreamId;

pub(super) type Contents<'a> = &'a mut dyn FnMut(LogicalPage, &mut [u8]);

pub(super) struct Fill<'a> {
    pub log: &'a mut Log,
    pub collector: &'a mut Collector,
    /// Counts each page as it is written, so that it is right after an error too.
    pub writes: &'a mut u64,
}

impl Fill<'_> {
    /// `go_on` hears how many pages are done, and may stop it.
    pub fn run(
        mut self,
        contents: Contents,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), StackError> {
        match self.collector.fill_stream(self.log)? {
            Some(stream) => self.by_blocks(stream, contents, go_on),
            None => self.by_pages(contents, go_on),
        }
    }

    /// A block at a time, striped as single writes would be.
    fn by_blocks(
        &mut self,
        stream: StreamId,
        contents: Contents,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), StackError> {
        let (pages, geometry) = (self.log.layout().host_pages, *self.log.geometry());
        if !self.log.nand().is_blank() || self.log.flash().written() > 0 {
            (0..pages).for_each(|page| _ = self.log.unmap(page));
        }
        let row = geometry.dies.saturating_mul(geometry.pages_per_block);
        // Single pages take turns on the dies, which a stride imitates. Stripes really take them.
        let stripe = self.log.nand().spec().stripe_units();
        let stride = if stripe == 1 { geometry.dies } else { 1 };
        for start in (0..pages).step_by(row as usize).take_while(|&start| go_on(start.into())) {
            let end = start + row.min(pages - start);
            for first in (start..end).take(stride as usize) {
                let (mut written, count) = (0, (end - first).div_ceil(stride));
                while written < count {
                    self.collector.await_room(self.log, stream)?;
                    let turn = if stride == geometry.dies { count } else { 1 };
                    let length = self.log.run_length(stream, turn).min(count - written);
                    let progress = self.log.append_run(
                        (first + written * stride, stride, length),
                        stream,
                        contents,
                    );
                    *self.writes += u64::from(progress.done);
                    self.collector.count_host_writes(stream, progress.done);
                    written += progress.done;
                    // After a failed program, the rest goes to another block.
                    let _ = self.collector.note_outcome(progress.outcome)?;
                }
            }
        }
        Ok(())
    }

    fn by_pages(
        &mut self,
        contents: Contents,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), StackError> {
        let mut data = vec![0; self.log.nand().width()];
        for page in (0..self.log.layout().host_pages).take_while(|&page| go_on(page.into())) {
            if !data.is_empty() {
                contents(LogicalPage(page.into()), &mut data);
            }
            self.collector.write_dense(self.log, page, &data)?;
            *self.writes += 1;
        }
        Ok(())
    }
}
