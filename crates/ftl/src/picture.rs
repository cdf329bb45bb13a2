//! What each block is for and what each page holds, laid out for people.

use flashlab_core::{BlockId, LogicalPage, PhysicalPage};
use flashlab_nand::{Geometry, Nand};

/// The blocks of a chip, as [`Ftl::picture`](crate::Ftl::picture) shows them. With planes and
/// mapping units, they are [superblocks](flashlab_nand::Superblocks) of units.
///
/// ```
/// use flashlab_core::{BlockId, LogicalPage, PhysicalPage};
/// use flashlab_ftl::{PageUse, Picture, Role};
/// use flashlab_nand::{Nand, NandSpec, Tag};
///
/// let mut nand = Nand::new(&NandSpec { blocks: 4, ..NandSpec::default() })?;
/// for physical in [0, 1] {
///     let _ = nand.program(PhysicalPage(physical), Tag::new(LogicalPage(7), 0), &[])?;
/// }
/// let mut picture = Picture::of_chip(&nand).mapping([(LogicalPage(7), PhysicalPage(1))]);
/// picture.set_role(BlockId(0), Role::new("head", "the block that takes the next write"));
/// let pages = [PageUse::Stale, PageUse::Valid(LogicalPage(7)), PageUse::Erased];
/// assert_eq!(picture.blocks()[0].pages[..3], pages);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Picture {
    geometry: Geometry,
    blocks: Vec<BlockView>,
}

/// One block of a [`Picture`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockView {
    /// What the FTL uses it for.
    pub role: Role,
    /// Its erases over the chip's whole life.
    pub erases: u32,
    /// A bad block has none, and one in SLC mode has fewer than the others.
    pub pages: Vec<PageUse>,
    /// The offsets of the pages that still wait in RAM for their program.
    pub waiting: Vec<u32>,
}

/// What a physical page holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PageUse {
    /// Nothing.
    Erased,
    /// The newest copy of a page. The FTL's own map counts on from the end of the capacity.
    Valid(LogicalPage),
    /// Nothing that is still needed.
    Stale,
    /// Something, but the FTL has not said whether it is valid.
    Programmed,
}

/// What a block is used for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Role {
    /// A word or two, such as `log`.
    pub name: &'static str,
    /// What the legend says of it.
    pub meaning: &'static str,
    /// The logical block that it serves.
    pub logical_block: Option<u32>,
    /// The stream that fills it, if the placement has several.
    pub stream: Option<u32>,
}

impl Role {
    const FREE: Self = Self::new("free", "an erased block that waits to be used");
    const BAD: Self = Self::new("bad", "a block that is out of use for good");
    const IN_USE: Self = Self::new("in use", "a block that holds something");

    /// A role that serves no logical block in particular.
    pub const fn new(name: &'static str, meaning: &'static str) -> Self {
        Self { name, meaning, logical_block: None, stream: None }
    }

    /// Sets [`logical_block`](Self::logical_block), which the meaning may call N.
    pub const fn serving(self, logical_block: u32) -> Self {
        Self { logical_block: Some(logical_block), ..self }
    }
}

impl Picture {
    /// What the chip alone can tell: free, used and bad blocks, and erased and programmed pages.
    pub fn of_chip(nand: &Nand) -> Self {
        let chip = nand.superblocks();
        let page = |unit| match nand.is_unit_programmed(PhysicalPage(unit)) {
            true => PageUse::Programmed,
            false => PageUse::Erased,
        };
        let block = |block| {
            let (role, units) = match chip.frontier(block) {
                _ if chip.is_bad(block) => (Role::BAD, 0..0),
                0 => (Role::FREE, chip.units_of(block)),
                _ => (Role::IN_USE, chip.units_of(block)),
            };
            let pages = units.map(page).collect();
            BlockView { role, erases: chip.erases(block), pages, waiting: Vec::new() }
        };
        let geometry = *chip.geometry();
        Self { geometry, blocks: (0..geometry.blocks).map(BlockId).map(block).collect() }
    }

    /// Says where every valid page is, which makes the other programmed pages stale.
    #[must_use]
    pub fn mapping(mut self, valid: impl IntoIterator<Item = (LogicalPage, PhysicalPage)>) -> Self {
        let pages = self.blocks.iter_mut().flat_map(|block| &mut block.pages);
        pages.filter(|page| **page == PageUse::Programmed).for_each(|page| *page = PageUse::Stale);
        for (logical, physical) in valid {
            self.set_page(physical, PageUse::Valid(logical));
        }
        self
    }

    /// Says what `block` is used for.
    pub fn set_role(&mut self, block: BlockId, role: Role) {
        self.blocks.get_mut(block.index()).into_iter().for_each(|block| block.role = role);
    }

    /// Every block, by its number.
    pub fn blocks(&self) -> &[BlockView] {
        &self.blocks
    }

    /// Comes before [`mapping`](Self::mapping), for each page that waits in RAM.
    pub(crate) fn add_waiting(&mut self, physical: PhysicalPage) {
        let (block, offset) = self.geometry.locate(physical);
        self.blocks[block.index()].waiting.push(offset);
        self.set_page(physical, PageUse::Programmed);
    }

    fn set_page(&mut self, physical: PhysicalPage, to: PageUse) {
        let (block, offset) = self.geometry.locate(physical);
        let block = self.blocks.get_mut(block.index());
        if let Some(page) = block.and_then(|block| block.pages.get_mut(offset as usize)) {
            *page = to;
        }
    }
}
