//! One type for each kind of address, so that they cannot be mixed up.

use std::fmt;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($int:ty)) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $int);

        impl $name {
            /// The id as an index into a dense table.
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id! {
    /// A page of the address space that the host sees, the size of one NAND page.
    LogicalPage(u64)
}

id! {
    /// A page as a buffer caches it: one or several consecutive [`LogicalPage`]s.
    BufferPage(u64)
}

id! {
    /// A page of the chip: its block's number times the pages in a block, plus its offset.
    PhysicalPage(u32)
}

id! {
    /// An erase block of the chip.
    BlockId(u32)
}
