//! The small numbers that index the collections.

use std::fmt::Debug;
use std::num::NonZeroU32;

pub(crate) mod sealed {
    /// Converts an id to its number, which is never 0, and back.
    pub trait Numbered: Sized {
        fn number(self) -> u32;
        fn numbered(number: u32) -> Option<Self>;
    }
}

/// What the collections are indexed by: a [`Frame`] or a [`Slot`].
pub trait Id: sealed::Numbered + Copy + Ord + Debug {
    /// A small number, from 1, that no other id in use has.
    #[inline]
    fn index(self) -> usize {
        self.number() as usize
    }
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(NonZeroU32);

        impl sealed::Numbered for $name {
            #[inline]
            fn number(self) -> u32 {
                self.0.get()
            }

            #[inline]
            fn numbered(number: u32) -> Option<Self> {
                NonZeroU32::new(number).map(Self)
            }
        }

        impl Id for $name {}
    };
}

id! {
    /// A place in the buffer that holds one page. It is given to another page once that one leaves.
    Frame
}

id! {
    /// An entry of a [`Directory`](super::Directory), reused once that entry is removed.
    Slot
}
