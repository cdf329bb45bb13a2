//! Finds the block with the greatest `age^exponent * (1 - u) / u / burden`, where `u` is its valid
//! share, without looking at every block.
//!
//! The blocks are the leaves of a tree, in the order in which they were filled. Each node holds
//! the best of every figure below it, so its score is one that none of its blocks can beat, and the
//! search passes most nodes by.

use std::array;
use std::ops::Range;

use flashlab_core::BlockId;
use flashlab_core::member::MemberError;
use flashlab_nand::{Geometry, OutOfMemory, zeroed};

use super::{Candidate, Candidates, VictimRule};

/// Less is better in every field, and their order breaks a tie of scores.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    valid: u32,
    filled_at: u64,
    block: u32,
    burden: u32,
}

const VACANT: Node =
    Node { valid: u32::MAX, filled_at: u64::MAX, block: u32::MAX, burden: u32::MAX };

/// A node has this many children. That keeps the tree low, as each invalid page climbs all of it.
const CHILDREN: usize = 8;

const ROOT: usize = 0;

fn parent(node: usize) -> usize {
    (node - 1) / CHILDREN
}

fn children(node: usize) -> Range<usize> {
    node * CHILDREN + 1..(node + 1) * CHILDREN + 1
}

impl Node {
    fn best_of(self, other: Self) -> Self {
        Self {
            valid: self.valid.min(other.valid),
            filled_at: self.filled_at.min(other.filled_at),
            block: self.block.min(other.block),
            burden: self.burden.min(other.burden),
        }
    }
}

pub(super) struct Ranking {
    age_exponent: f64,
    burden: fn(&Candidate) -> u32,
    pages_per_block: u32,
    /// Level by level, from the root. The last level is only as long as it needs to be.
    nodes: Vec<Node>,
    first_leaf: usize,
    leaf_of: Vec<usize>,
    next_leaf: usize,
}

impl Ranking {
    /// A block's `burden` is at least 1.
    pub fn new(
        geometry: &Geometry,
        age_exponent: f64,
        burden: fn(&Candidate) -> u32,
    ) -> Result<Self, OutOfMemory> {
        let blocks = geometry.blocks as usize;
        // The leaves to spare keep compaction rare.
        let leaves = (blocks + blocks / 4 + 1).next_multiple_of(CHILDREN);
        let mut first_leaf = ROOT;
        while children(first_leaf).start - first_leaf < leaves {
            first_leaf = children(first_leaf).start;
        }
        let mut nodes = Vec::new();
        nodes.try_reserve_exact(first_leaf + leaves).map_err(|_| OutOfMemory)?;
        nodes.resize(first_leaf + leaves, VACANT);
        Ok(Self {
            age_exponent,
            burden,
            pages_per_block: geometry.pages_per_block,
            nodes,
            first_leaf,
            leaf_of: zeroed(blocks)?,
            next_leaf: first_leaf,
        })
    }

    fn refresh(&mut self, node: usize) {
        let children = self.nodes.get(children(node)).unwrap_or_default();
        self.nodes[node] = children.iter().copied().fold(VACANT, Node::best_of);
    }

    /// Changes `node` and each node above it. The root's own figures are never looked at.
    #[inline(always)]
    fn climb(&mut self, mut node: usize, change: impl Fn(&mut Node)) {
        while node != ROOT {
            change(&mut self.nodes[node]);
            node = parent(node);
        }
    }

    /// Closes the gaps that removed blocks have left.
    fn compact(&mut self) {
        self.next_leaf = self.first_leaf;
        for leaf in self.first_leaf..self.nodes.len() {
            let value = std::mem::replace(&mut self.nodes[leaf], VACANT);
            if value != VACANT {
                self.nodes[self.next_leaf] = value;
                self.leaf_of[value.block as usize] = self.next_leaf;
                self.next_leaf += 1;
            }
        }
        (ROOT..self.first_leaf).rev().for_each(|node| self.refresh(node));
    }

    /// A vacant node scores 0, and loses every tie.
    #[inline(always)]
    fn score(&self, Node { valid, filled_at, burden, .. }: Node, now: u64) -> f64 {
        if valid == 0 {
            return f64::INFINITY;
        }
        let age = now.saturating_sub(filled_at) as f64;
        let weight = match self.age_exponent {
            1.0 => age,
            0.5 => age.sqrt(),
            exponent => libm::pow(age, exponent),
        };
        let garbage = self.pages_per_block.saturating_sub(valid);
        weight * f64::from(garbage) / (f64::from(valid) * f64::from(burden))
    }

    /// Replaces `best` if a block under `node` beats it.
    fn search(&self, node: usize, now: u64, best: &mut (f64, Node)) {
        let first = children(node).start;
        let Some(children) = self.nodes.get(first..).and_then(<[_]>::first_chunk::<CHILDREN>)
        else {
            return;
        };
        let scores: [f64; CHILDREN] = array::from_fn(|nth| self.score(children[nth], now));
        let reaching = |least: f64| {
            (0..CHILDREN).fold(0_u32, |bits, nth| bits | u32::from(scores[nth] >= least) << nth)
        };
        // The most promising child goes first, as its best block may rule the others out.
        let top = scores.into_iter().fold(0.0, |top, score| if score > top { score } else { top });
        let (mut open, mut nth) = (reaching(best.0), reaching(top).trailing_zeros() as usize);
        while open != 0 {
            let (score, child) = (scores[nth], children[nth]);
            if score > best.0 || (score == best.0 && child < best.1) {
                if first >= self.first_leaf {
                    *best = (score, child);
                } else {
                    self.search(first + nth, now, best);
                }
            }
            open &= !(1 << nth);
            nth = open.trailing_zeros() as usize;
        }
    }
}

impl VictimRule for Ranking {
    fn add(&mut self, candidate: &Candidate) {
        if self.next_leaf == self.nodes.len() {
            self.compact();
        }
        let &Candidate { block, valid, filled_at, .. } = candidate;
        let burden = (self.burden)(candidate);
        self.leaf_of[block.index()] = self.next_leaf;
        let leaf = Node { valid, filled_at, block: block.0, burden };
        self.climb(self.next_leaf, |node| *node = node.best_of(leaf));
        self.next_leaf += 1;
    }

    fn update(&mut self, block: BlockId, valid: u32) {
        self.climb(self.leaf_of[block.index()], |node| node.valid = node.valid.min(valid));
    }

    fn remove(&mut self, block: BlockId, _: u32) {
        let mut node = self.leaf_of[block.index()];
        self.nodes[node] = VACANT;
        while parent(node) != ROOT {
            node = parent(node);
            self.refresh(node);
        }
    }

    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
        let mut best = (0.0, VACANT);
        self.search(ROOT, candidates.now(), &mut best);
        Ok((best.1 != VACANT).then_some(BlockId(best.1.block)))
    }

    fn why(&self, victim: &Candidate, _: &Candidates) -> Option<String> {
        let &Candidate { valid, age, .. } = victim;
        let stale = self.pages_per_block - valid;
        let wear = match (self.burden)(victim) {
            1 => String::new(),
            _ => format!(", and erase count {}", victim.erases),
        };
        Some(match valid {
            0 => "this one has no valid page, which no score beats".into(),
            _ => format!(
                "this one scores best, with {stale} stale to {valid} valid at age {age}{wear}"
            ),
        })
    }
}
