//! The block, BAST and FAST rules as slow, obvious programs that only count.
//!
//! They share nothing with the real FTLs, and know no physical block.

use std::collections::{BTreeSet, VecDeque};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Costs {
    pub copies: u64,
    pub erases: u64,
    pub switch: u64,
    pub partial: u64,
    pub full: u64,
}

pub trait Literal {
    /// Writes pages that arrive together.
    fn write(&mut self, pages: &[u64]);
    fn costs(&self) -> Costs;
}

/// Which pages were ever written, and what has been paid so far.
pub struct Ledger {
    n: u64,
    written: BTreeSet<u64>,
    costs: Costs,
}

impl Ledger {
    /// A device with `n` pages in a block, whose first `filled` pages hold data.
    pub fn new(n: u64, filled: u64) -> Self {
        Self { n, written: (0..filled).collect(), costs: Costs::default() }
    }

    fn written_in(&self, block: u64, from_offset: u64) -> u64 {
        self.written.range(block * self.n + from_offset..(block + 1) * self.n).count() as u64
    }

    fn goes_in_place(&self, page: u64) -> bool {
        self.written_in(page / self.n, page % self.n) == 0
    }

    fn switch_merge(&mut self) {
        self.costs.switch += 1;
        self.costs.erases += 1;
    }

    fn partial_merge(&mut self, block: u64, held: usize) {
        self.costs.partial += 1;
        self.costs.copies += self.written_in(block, held as u64);
        self.costs.erases += 1;
    }

    fn full_merge(&mut self, block: u64) {
        self.costs.full += 1;
        self.costs.copies += self.written_in(block, 0);
        self.costs.erases += 1;
    }
}

pub struct Block(pub Ledger);

impl Literal for Block {
    fn write(&mut self, pages: &[u64]) {
        let ledger = &mut self.0;
        let n = ledger.n;
        for together in pages.chunk_by(|a, b| a / n == b / n) {
            let in_place = ledger.goes_in_place(together[0]);
            ledger.written.extend(together);
            if !in_place {
                ledger.costs.copies +=
                    ledger.written_in(together[0] / n, 0) - together.len() as u64;
                ledger.costs.erases += 1;
            }
        }
    }

    fn costs(&self) -> Costs {
        self.0.costs
    }
}

pub struct Bast {
    ledger: Ledger,
    log_blocks: usize,
    /// A logical block and the offsets in its log, least recently written first.
    logs: Vec<(u64, Vec<u64>)>,
}

impl Bast {
    pub fn new(ledger: Ledger, log_blocks: usize) -> Self {
        Self { ledger, log_blocks, logs: Vec::new() }
    }

    fn merge(&mut self, index: usize) {
        let (block, offsets) = self.logs.remove(index);
        if offsets.iter().copied().eq(0..offsets.len() as u64) {
            self.ledger.partial_merge(block, offsets.len());
        } else {
            self.ledger.full_merge(block);
            self.ledger.costs.erases += 1;
        }
    }

    fn update(&mut self, block: u64, offset: u64) {
        let n = self.ledger.n;
        let own = |logs: &[(u64, Vec<u64>)]| logs.iter().position(|log| log.0 == block);
        if let Some(index) = own(&self.logs).filter(|&i| self.logs[i].1.len() as u64 == n) {
            self.merge(index);
        }
        if own(&self.logs).is_none() && self.logs.len() == self.log_blocks {
            self.merge(0);
        }
        let mut offsets = own(&self.logs).map_or(Vec::new(), |index| self.logs.remove(index).1);
        offsets.push(offset);
        if offsets.iter().copied().eq(0..n) {
            self.ledger.switch_merge();
        } else {
            self.logs.push((block, offsets));
        }
    }
}

impl Literal for Bast {
    fn write(&mut self, pages: &[u64]) {
        for &page in pages {
            if !self.ledger.goes_in_place(page) {
                self.update(page / self.ledger.n, page % self.ledger.n);
            }
            self.ledger.written.insert(page);
        }
    }

    fn costs(&self) -> Costs {
        self.ledger.costs
    }
}

pub struct Fast {
    ledger: Ledger,
    has_sequential: bool,
    random_blocks: usize,
    /// The owner of the sequential log, and how many pages it holds.
    sequential: Option<(u64, usize)>,
    /// The random logs, oldest first. An invalid page is `None`.
    random: VecDeque<Vec<Option<u64>>>,
}

impl Fast {
    pub fn new(ledger: Ledger, log_blocks: usize, has_sequential: bool) -> Self {
        let random_blocks = log_blocks - usize::from(has_sequential);
        Self { ledger, has_sequential, random_blocks, sequential: None, random: VecDeque::new() }
    }

    fn invalidate(&mut self, stale: impl Fn(u64) -> bool) {
        for entry in self.random.iter_mut().flatten() {
            *entry = entry.filter(|&page| !stale(page));
        }
    }

    fn close_sequential(&mut self) {
        let n = self.ledger.n;
        let Some((block, held)) = self.sequential.take() else { return };
        if held as u64 == n {
            self.ledger.switch_merge();
        } else {
            self.ledger.partial_merge(block, held);
        }
        self.invalidate(|page| page / n == block);
    }

    fn reclaim_oldest(&mut self) {
        let n = self.ledger.n;
        let oldest = self.random.pop_front().unwrap();
        for block in oldest.iter().flatten().map(|page| page / n).collect::<BTreeSet<_>>() {
            self.ledger.full_merge(block);
            self.invalidate(|page| page / n == block);
            if self.sequential.take_if(|(owner, _)| *owner == block).is_some() {
                self.ledger.costs.erases += 1;
            }
        }
        self.ledger.costs.erases += 1;
    }

    fn update(&mut self, page: u64) {
        let n = self.ledger.n as usize;
        let (block, offset) = (page / n as u64, page as usize % n);
        if self.has_sequential && offset == 0 {
            self.close_sequential();
            self.sequential = Some((block, 0));
        }
        if self.sequential == Some((block, offset)) {
            self.sequential = Some((block, offset + 1));
            self.invalidate(|other| other == page);
            if offset + 1 == n {
                self.close_sequential();
            }
            return;
        }
        if self.sequential.is_some_and(|(owner, _)| owner == block) {
            self.close_sequential();
        }
        if self.random.back().is_none_or(|newest| newest.len() == n) {
            if self.random.len() == self.random_blocks {
                self.reclaim_oldest();
            }
            self.random.push_back(Vec::new());
        }
        self.invalidate(|other| other == page);
        self.random.back_mut().unwrap().push(Some(page));
    }
}

impl Literal for Fast {
    fn write(&mut self, pages: &[u64]) {
        for &page in pages {
            if !self.ledger.goes_in_place(page) {
                self.update(page);
            }
            self.ledger.written.insert(page);
        }
    }

    fn costs(&self) -> Costs {
        self.ledger.costs
    }
}
