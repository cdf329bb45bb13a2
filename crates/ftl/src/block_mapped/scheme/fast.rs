//! FAST: one sequential log, and random logs that all logical blocks share.

use std::collections::VecDeque;

use super::{Address, Erases, Log, LogId, Logs, Map, Role, Scheme, Step};

/// The part of a full merge that is put down to the batch which makes it due. Later batches of that
/// block share the merge, and pages that are overwritten in time escape it.
const MERGE_SHARE: f64 = 0.4;

#[derive(Debug)]
pub(in super::super) struct Fast {
    has_sequential: bool,
    sequential: Option<LogId>,
    /// Oldest first.
    random: VecDeque<LogId>,
}

impl Fast {
    pub fn new(has_sequential: bool) -> Self {
        Self { has_sequential, sequential: None, random: VecDeque::new() }
    }

    fn random_limit(&self, limit: u32) -> usize {
        limit as usize - usize::from(self.has_sequential)
    }

    fn sequential_of(&self, logical_block: u32, logs: &Logs) -> Option<LogId> {
        self.sequential.filter(|&id| logs[id].owner == logical_block)
    }
}

impl Scheme for Fast {
    fn next_step(&self, address: Address, logs: &Logs, limit: u32) -> Step {
        if self.has_sequential && address.offset == 0 {
            return self.sequential.map_or(Step::Open { promotable: true }, Step::Merge);
        }
        if let Some(id) = self.sequential_of(address.block, logs) {
            let is_next = logs[id].filled == address.offset;
            return if is_next { Step::Append(id) } else { Step::Merge(id) };
        }
        match self.random.back() {
            Some(&newest) if !logs.is_full(newest) => Step::Append(newest),
            _ if self.random.len() < self.random_limit(limit) => Step::Open { promotable: false },
            _ => Step::Merge(self.random[0]),
        }
    }

    fn starts_in_order(&self, _: Step) -> bool {
        self.has_sequential
    }

    fn erases_for_disorder(&self, first: Address, _: Step, map: &Map) -> Erases {
        // The merge that closes the sequential log also clears the block's pages from the others.
        let opens = self.has_sequential && first.offset == 0;
        let closes = opens || self.sequential_of(first.block, &map.logs).is_some();
        let is_due_anyway = !closes && map.has_pages_in_logs(first.block);
        Erases { now: opens.into(), later: if is_due_anyway { 0.0 } else { MERGE_SHARE } }
    }

    fn surplus(&self, _: &Logs, limit: u32) -> Option<LogId> {
        (self.random.len() > self.random_limit(limit)).then(|| self.random[0])
    }

    fn adopt(&mut self, id: LogId, log: &Log) -> bool {
        if self.has_sequential && log.in_order {
            // Recovery may find several logs in order, of which the newest is the sequential one.
            self.random.extend(self.sequential.replace(id));
        } else {
            self.random.push_back(id);
        }
        true
    }

    fn closed(&mut self, id: LogId, _: &Log) {
        if self.sequential == Some(id) {
            self.sequential = None;
        } else if let Some(index) = self.random.iter().position(|&other| other == id) {
            self.random.remove(index);
        }
    }

    fn freed_with(&self, logical_block: u32, logs: &Logs) -> Option<LogId> {
        self.sequential_of(logical_block, logs)
    }

    fn logs(&self) -> Vec<LogId> {
        self.random.iter().copied().chain(self.sequential).collect()
    }

    fn role(&self, id: LogId, log: &Log) -> Role {
        if self.sequential == Some(id) {
            Role::new(
                "sequential log",
                "the log block that takes logical block N from its first page on",
            )
            .serving(log.owner)
        } else {
            Role::new("random log", "a log block that takes updates to any logical block")
        }
    }

    fn why_merge(&self, id: LogId, address: Address) -> &'static str {
        match address.offset {
            _ if self.sequential != Some(id) => "the random logs are full, and this is the oldest",
            0 => "the first page of a block is written, which needs the sequential log",
            _ => "the page belongs to the sequential log's block, but is not the next in order",
        }
    }

    fn why_not_promotable(&self) -> &'static str {
        "a random log cannot become a data block, so the newest copies are gathered in a free block"
    }
}
