//! SAST: a group of consecutive logical blocks shares a few logs. BAST is one block with one log.

use std::collections::VecDeque;

use flashlab_nand::{OutOfMemory, zeroed};

use super::{Address, Erases, Log, LogId, Logs, Map, Role, Scheme, Step};
use crate::lists::Lists;

/// The queue that stays empty, and stands for every group without logs.
const NO_QUEUE: u32 = 0;

/// The only list in `Sast::recency`.
const BY_LAST_APPEND: u32 = 0;

pub(in super::super) struct Sast {
    group_blocks: u32,
    group_logs: usize,
    /// For each group, its index in `queues`. Few groups have logs, so they borrow a queue.
    queue_of: Vec<u32>,
    /// The logs of one group, oldest first.
    queues: Vec<VecDeque<LogId>>,
    unused_queues: Vec<u32>,
    /// The queues in use.
    recency: Lists,
}

impl Sast {
    pub fn new(
        logical_blocks: u32,
        group_blocks: u32,
        group_logs: u32,
    ) -> Result<Self, OutOfMemory> {
        let groups = logical_blocks.div_ceil(group_blocks);
        Ok(Self {
            group_blocks,
            group_logs: group_logs as usize,
            queue_of: zeroed(groups as usize)?,
            queues: vec![VecDeque::new()],
            unused_queues: Vec::new(),
            recency: Lists::new(1, groups + 1)?,
        })
    }

    fn group(&self, logical_block: u32) -> usize {
        (logical_block / self.group_blocks) as usize
    }

    fn oldest_log_of_idlest_group(&self) -> Option<LogId> {
        self.queues[self.recency.front(BY_LAST_APPEND)? as usize].front().copied()
    }
}

impl Scheme for Sast {
    fn next_step(&self, address: Address, logs: &Logs, limit: u32) -> Step {
        let own = &self.queues[self.queue_of[self.group(address.block)] as usize];
        let in_the_way = match own.back() {
            Some(&newest) if !logs.is_full(newest) => return Step::Append(newest),
            _ if own.len() >= self.group_logs => own.front().copied(),
            _ if logs.open() >= limit => self.oldest_log_of_idlest_group(),
            _ => None,
        };
        in_the_way.map_or(Step::Open { promotable: true }, Step::Merge)
    }

    fn erases_for_disorder(&self, first: Address, step: Step, map: &Map) -> Erases {
        // A log that is out of order is erased, and so is the data block of each page in it.
        let erases = match step {
            Step::Append(id) => {
                u8::from(map.logs[id].in_order) + u8::from(!map.has_pages_in_logs(first.block))
            }
            _ => 2,
        };
        Erases { now: 0.0, later: erases.into() }
    }

    fn surplus(&self, logs: &Logs, limit: u32) -> Option<LogId> {
        self.oldest_log_of_idlest_group().filter(|_| logs.open() > limit)
    }

    fn adopt(&mut self, id: LogId, log: &Log) -> bool {
        let group = self.group(log.owner);
        if self.queue_of[group] == NO_QUEUE {
            self.queue_of[group] = self.unused_queues.pop().unwrap_or_else(|| {
                self.queues.push(VecDeque::new());
                self.queues.len() as u32 - 1
            });
            self.recency.push_back(BY_LAST_APPEND, self.queue_of[group]);
        }
        let own = &mut self.queues[self.queue_of[group] as usize];
        let fits = own.len() < self.group_logs;
        if fits {
            own.push_back(id);
            self.appended(log);
        }
        fits
    }

    fn appended(&mut self, log: &Log) {
        let queue = self.queue_of[self.group(log.owner)];
        self.recency.remove(queue);
        self.recency.push_back(BY_LAST_APPEND, queue);
    }

    fn closed(&mut self, id: LogId, log: &Log) {
        let group = self.group(log.owner);
        let queue = self.queue_of[group];
        let own = &mut self.queues[queue as usize];
        let Some(index) = own.iter().position(|&other| other == id) else { return };
        own.remove(index);
        if own.is_empty() {
            self.recency.remove(queue);
            self.unused_queues.push(queue);
            self.queue_of[group] = NO_QUEUE;
        }
    }

    fn logs(&self) -> Vec<LogId> {
        self.queues.iter().flatten().copied().collect()
    }

    fn role(&self, _: LogId, log: &Log) -> Role {
        let role = match self.group_blocks {
            1 => Role::new(
                "log",
                "a log block, which takes the updates to logical block N as they come",
            ),
            _ => Role::new("group log", "a log block of the group that starts at logical block N"),
        };
        role.serving(log.owner - log.owner % self.group_blocks)
    }

    fn why_merge(&self, _: LogId, address: Address) -> &'static str {
        let own = &self.queues[self.queue_of[self.group(address.block)] as usize];
        let has_its_share = own.len() >= self.group_logs;
        match (has_its_share, self.group_blocks == 1 && self.group_logs == 1) {
            (true, true) => "the block's own log is full",
            (true, false) => {
                "the group's logs are full, it may have no more, and this is its oldest"
            }
            (false, true) => "every log is taken, and this one has gone longest without a write",
            (false, false) => {
                "every log is taken, and this is the oldest of the group that has gone longest \
                 without a write"
            }
        }
    }
}
