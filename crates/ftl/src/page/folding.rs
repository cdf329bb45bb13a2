//! The SLC cache at work: host writes go in, and leave by being folded into dense blocks.

use flashlab_core::{BlockId, StackError};
use flashlab_nand::Outcome;

use super::collector::Collector;
use super::log::Log;
use crate::setup::StreamId;

/// How often a full cache is looked at while one dense block is written past it.
const LOOKS_A_BLOCK: u32 = 16;

pub(super) struct CacheWriter {
    stream: StreamId,
    folds_when_full: bool,
    /// The writes that pass a full cache by before it is looked at again.
    bypassing: u32,
}

impl CacheWriter {
    pub fn new(log: &Log) -> Option<Self> {
        let (stream, cache) = log.layout().cache_stream().zip(log.layout().slc_cache)?;
        Some(Self { stream, folds_when_full: cache.folds_when_full(), bypassing: 0 })
    }

    /// Writes a page, unless the cache is full and stays so. Returns whether it did.
    #[inline(never)]
    pub fn write(
        &mut self,
        log: &mut Log,
        collector: &mut Collector,
        page: u32,
        data: &[u8],
    ) -> Result<bool, StackError> {
        while self.bypassing == 0 {
            if !collector.has_room(log, self.stream) && !self.make_room(log, collector)? {
                self.bypassing = log.geometry().pages_per_block.div_ceil(LOOKS_A_BLOCK);
            } else if collector.note_outcome(log.append(page, self.stream, data))? == Outcome::Done
            {
                return Ok(true);
            }
        }
        self.bypassing -= 1;
        Ok(false)
    }

    fn make_room(&self, log: &mut Log, collector: &mut Collector) -> Result<bool, StackError> {
        loop {
            collector.make_room(log, None)?;
            if log.room(self.stream) > 0 {
                return Ok(true);
            }
            if log.cached_blocks() < log.cache_limit() {
                return collector.make_room(log, Some(self.stream)).map(|()| true);
            }
            // A block whose data has all been rewritten costs nothing to fold.
            let is_wanted =
                |&oldest: &BlockId| self.folds_when_full || log.table().valid_count(oldest) == 0;
            match log.oldest_cached().filter(is_wanted) {
                Some(oldest) => collector.fold(log, oldest, "the SLC cache is full")?,
                None => return Ok(log.find_open(self.stream)),
            }
        }
    }

    /// Folds all that is programmed. The open blocks stay open, since erasing them at every pause
    /// would wear a lightly used device out.
    pub fn fold_all(&mut self, log: &mut Log, collector: &mut Collector) -> Result<(), StackError> {
        self.bypassing = 0;
        while log.cached_blocks() > 0 {
            collector.make_room(log, None)?;
            if let Some(oldest) = log.oldest_cached() {
                collector.fold(log, oldest, "the SLC cache is emptied while the host is idle")?;
                continue;
            }
            let open =
                log.open_cached().find(|(_, span)| log.table().count_valid(span.clone()) > 0);
            let Some((block, span)) = open else { break };
            collector.fold_open(log, block, span)?;
        }
        Ok(())
    }
}
