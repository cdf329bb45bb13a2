//! The parts that policies are made of.
//!
//! All are arrays indexed by a [`Frame`] or a [`Slot`]. They start empty and grow with the highest
//! index in use, so a buffer that never fills never pays for its full size.
//!
//! | part | holds | each step takes |
//! |---|---|---|
//! | [`Table`] | a value for each frame | O(1) |
//! | [`List`] | frames from old to new | O(1) |
//! | [`WindowedList`] | the same, with its oldest frames set apart | O(1) |
//! | [`Heap`] | frames by a key, lowest first | O(log n) |
//! | [`Bag`] | frames to draw from at random | O(1) |
//! | [`GhostList`] | pages that have left, from old to new | O(1) |
//! | [`Directory`] | a slot and a value for any page or block number | O(1) |

mod bag;
mod directory;
mod ghosts;
mod heap;
mod ids;
mod list;
mod sparse;
mod table;
mod window;

pub use bag::Bag;
pub use directory::Directory;
pub use ghosts::GhostList;
pub use heap::Heap;
pub(crate) use ids::sealed::Numbered;
pub use ids::{Frame, Id, Slot};
pub use list::List;
pub(crate) use sparse::SparseArray;
pub use table::Table;
pub use window::WindowedList;
