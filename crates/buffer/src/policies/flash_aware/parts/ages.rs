//! The position of a page in a list, without walking the list.

use crate::Frame;
use crate::collections::{List, Table};

/// Frames from old to new, each of which can tell how far from the new end it is.
///
/// Appending hands out the next of a row of tickets, and an age is a count of the tickets in use.
/// When the row runs out, the members move up to the start of one with four tickets for each of
/// them, so each step takes O(log n) amortised.
#[derive(Default)]
pub struct Ages {
    order: List,
    ticket: Table<usize>,
    next_ticket: usize,
    /// A bit for each ticket.
    in_use: Vec<u64>,
    /// A Fenwick tree over the number of set bits in each word of `in_use`.
    sums: Vec<u32>,
}

impl Ages {
    /// 1 for the newest member, 2 for the one before, and so on.
    pub fn age(&self, frame: Frame) -> u32 {
        let (mut word, bit) = (self.ticket[frame] / 64, self.ticket[frame] % 64);
        let mut older = (self.in_use[word] & ((1 << bit) - 1)).count_ones();
        while word > 0 {
            older += self.sums[word - 1];
            word &= word - 1;
        }
        self.order.len() - older
    }

    /// Makes `frame` the newest, whether or not it was a member.
    pub fn append(&mut self, frame: Frame) {
        self.remove(frame);
        if self.next_ticket == self.in_use.len() * 64 {
            self.reissue();
        }
        self.order.append(frame);
        self.issue(frame);
    }

    pub fn remove(&mut self, frame: Frame) {
        if self.order.remove(frame) {
            self.toggle(self.ticket[frame], -1);
        }
    }

    fn toggle(&mut self, ticket: usize, change: i32) {
        let mut word = ticket / 64;
        self.in_use[word] ^= 1 << (ticket % 64);
        while let Some(sum) = self.sums.get_mut(word) {
            *sum = sum.wrapping_add_signed(change);
            word |= word + 1;
        }
    }

    #[cold]
    fn reissue(&mut self) {
        let words = self.order.len() as usize / 16 + 1;
        (self.in_use, self.sums, self.next_ticket) = (vec![0; words], vec![0; words], 0);
        let mut next = self.order.oldest();
        while let Some(frame) = next {
            self.issue(frame);
            next = self.order.newer(frame);
        }
    }

    fn issue(&mut self, frame: Frame) {
        self.ticket[frame] = self.next_ticket;
        self.toggle(self.next_ticket, 1);
        self.next_ticket += 1;
    }
}
