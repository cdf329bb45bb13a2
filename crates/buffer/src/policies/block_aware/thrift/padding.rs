//! Whether to pad a batch that is about to be written.

use std::collections::VecDeque;

use super::batch::Batch;
use crate::View;

/// How many of the latest paddings are remembered.
const REMEMBERED: usize = 16;

/// The further batches that are expected of a block, for each sign that it will soon be back.
const BATCHES_A_SIGN: u32 = 3;

/// Padding must be paid for with every batch, but a log block serves those that follow too. So a block
/// that keeps coming back, as it does from a small buffer or at each flush, is better left unpadded.
#[derive(Debug, Default)]
pub(super) struct Padding {
    /// The blocks that were padded last, from old to new.
    latest: VecDeque<u64>,
}

impl Padding {
    /// Decides for `batch`, which lies in `block`. `is_awaited` if a write to that block waits for room.
    pub(super) fn decide(
        &mut self,
        batch: Batch,
        block: u64,
        is_awaited: bool,
        view: &View,
    ) -> bool {
        let signs =
            self.latest.iter().filter(|&&it| it == block).count() as u32 + u32::from(is_awaited);
        let is_padded = batch.plan(1 + BATCHES_A_SIGN * signs, view).is_padded;
        if is_padded {
            if self.latest.len() == REMEMBERED {
                self.latest.pop_front();
            }
            self.latest.push_back(block);
        }
        is_padded
    }
}
