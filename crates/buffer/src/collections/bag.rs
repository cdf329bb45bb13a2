//! A set to draw from at random.

use super::{Frame, Table};
use crate::Random;

/// Frames in no order, any of which can be drawn with equal chance.
#[derive(Debug, Clone, Default)]
pub struct Bag {
    members: Vec<Frame>,
    places: Table<Option<u32>>,
}

impl Bag {
    /// The number of members.
    pub fn len(&self) -> u32 {
        self.members.len() as u32
    }

    /// Whether it has no members.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Whether `frame` is a member.
    pub fn contains(&self, frame: Frame) -> bool {
        self.places[frame].is_some()
    }

    /// The members.
    pub fn iter(&self) -> impl Iterator<Item = Frame> + '_ {
        self.members.iter().copied()
    }

    /// Adds `frame` unless it is a member.
    pub fn insert(&mut self, frame: Frame) {
        if !self.contains(frame) {
            self.places[frame] = Some(self.len());
            self.members.push(frame);
        }
    }

    /// Takes `frame` out, and says whether it was a member.
    pub fn remove(&mut self, frame: Frame) -> bool {
        let Some(place) = self.places[frame].take() else { return false };
        self.members.swap_remove(place as usize);
        if let Some(&moved) = self.members.get(place as usize) {
            self.places[moved] = Some(place);
        }
        true
    }

    /// The member that is cheapest to remove.
    pub fn any(&self) -> Option<Frame> {
        self.members.last().copied()
    }

    /// A random member, which stays in the bag.
    pub fn draw(&self, random: &mut Random) -> Option<Frame> {
        self.members.get(random.below(self.len()) as usize).copied()
    }
}
