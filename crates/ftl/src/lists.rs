//! Queues of numbered items, linked by index, with removal from the middle in constant time.

use flashlab_nand::{OutOfMemory, zeroed};

const PREVIOUS: usize = 0;
const NEXT: usize = 1;

/// Several queues over the items `0..items`. An item is in at most one of them.
pub(crate) struct Lists {
    /// The heads of the circular lists, then the items.
    links: Vec<[u32; 2]>,
    lists: u32,
}

impl Lists {
    pub fn new(lists: u32, items: u32) -> Result<Self, OutOfMemory> {
        let mut links = zeroed(lists.checked_add(items).ok_or(OutOfMemory)? as usize)?;
        for head in 0..lists {
            links[head as usize] = [head; 2];
        }
        Ok(Self { links, lists })
    }

    /// The item that has been in `list` longest.
    pub fn front(&self, list: u32) -> Option<u32> {
        self.links[list as usize][NEXT].checked_sub(self.lists)
    }

    /// Appends an item that is in no list.
    pub fn push_back(&mut self, list: u32, item: u32) {
        let (links, node) = (&mut self.links[..], item + self.lists);
        let last = links[list as usize][PREVIOUS];
        links[node as usize] = [last, list];
        links[last as usize][NEXT] = node;
        links[list as usize][PREVIOUS] = node;
    }

    /// Takes an item out of the list that it is in.
    pub fn remove(&mut self, item: u32) {
        let links = &mut self.links[..];
        let [previous, next] = links[(item + self.lists) as usize];
        links[previous as usize][NEXT] = next;
        links[next as usize][PREVIOUS] = previous;
    }
}
