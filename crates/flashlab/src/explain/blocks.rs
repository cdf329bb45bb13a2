//! The blocks of a small device, under the trace's page numbers.

use flashlab_core::PhysicalPage;
use flashlab_ftl::{BlockView, Ftl, PageUse};
use flashlab_nand::Geometry;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::numbering::Numbering;

const MOST_BLOCKS: u32 = 64;
const MOST_PAGES_PER_BLOCK: u32 = 32;

/// A physical block, or a superblock if the chip has planes.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// What it is used for, such as `data`, `log`, `free` or `bad`.
    pub role: &'static str,
    /// What that role means.
    #[serde(skip)]
    pub meaning: &'static str,
    /// The logical block that it serves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub logical_block: Option<u64>,
    /// The stream that fills it, if the placement has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream: Option<u32>,
    /// Its erases, those of preconditioning included.
    pub erases: u32,
    /// Its pages, or mapping units. A bad block has none.
    pub pages: Vec<Cell>,
}

/// One page of a [`Block`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cell {
    /// Whether it holds anything that is needed.
    pub state: State,
    /// What it holds. Of a stale page, that is known only if it was seen while valid.
    #[serde(flatten)]
    pub contents: Option<Contents>,
    /// Whether it still waits in RAM for its program.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub in_ram: bool,
}

/// The state of a [`Cell`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// It holds nothing.
    #[default]
    Erased,
    /// It holds the newest copy of a page.
    Valid,
    /// It holds nothing that is still needed.
    Stale,
    /// It holds something, and the FTL does not say whether that is valid.
    Programmed,
}

/// What a physical page is a copy of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Contents {
    /// One of the host's pages.
    Page(u64),
    /// A page of the FTL's own map.
    TranslationPage(u64),
}

/// A physical page.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The index of its [`Block`].
    pub block: u32,
    /// Its index there.
    pub offset: u32,
}

/// Draws the FTL's pictures, and remembers what the stale pages in them used to hold.
pub(super) struct Painter {
    held: FxHashMap<Place, Contents>,
}

impl Painter {
    /// Fails with what to set, if the chip is too large.
    pub(super) fn new(geometry: Geometry, size_key: &str) -> Result<Self, String> {
        let Geometry { blocks, pages_per_block, .. } = geometry;
        let mut remedies = Vec::new();
        if pages_per_block > MOST_PAGES_PER_BLOCK {
            remedies.push("`nand.pages_per_block=4`".to_owned());
        }
        if blocks > MOST_BLOCKS {
            remedies.push(format!("a small `{size_key}`, such as 64KiB"));
        }
        if remedies.is_empty() {
            return Ok(Self { held: FxHashMap::default() });
        }
        Err(format!(
            "The chip has {blocks} blocks of {pages_per_block} pages, and at most {MOST_BLOCKS} \
             blocks of {MOST_PAGES_PER_BLOCK} are drawn. To see its blocks, set {}.",
            remedies.join(" and ")
        ))
    }

    pub(super) fn note_placed(&mut self, place: Place, contents: Option<Contents>) {
        self.held.extend(contents.map(|contents| (place, contents)));
    }

    pub(super) fn note_erased(&mut self, block: u32) {
        self.held.retain(|place, _| place.block != block);
    }

    pub(super) fn draw(&mut self, ftl: &dyn Ftl, numbering: &Numbering) -> Vec<Block> {
        let picture = ftl.picture();
        let views = picture.iter().flat_map(|picture| picture.blocks());
        (0..).zip(views).map(|(block, view)| self.draw_block(block, view, numbering)).collect()
    }

    fn draw_block(&mut self, block: u32, view: &BlockView, numbering: &Numbering) -> Block {
        let cell = |(offset, page): (u32, &PageUse)| {
            let place = Place { block, offset };
            let state = match *page {
                PageUse::Erased => State::Erased,
                PageUse::Stale => State::Stale,
                PageUse::Valid(page) => {
                    self.held.insert(place, numbering.contents(page));
                    State::Valid
                }
                _ => State::Programmed,
            };
            let contents = self.held.get(&place).copied().filter(|_| state != State::Erased);
            Cell { state, contents, in_ram: view.waiting.contains(&offset) }
        };
        Block {
            role: view.role.name,
            meaning: view.role.meaning,
            logical_block: view.role.logical_block.map(|block| numbering.block(block)),
            stream: view.role.stream,
            erases: view.erases,
            pages: (0..).zip(&view.pages).map(cell).collect(),
        }
    }
}

impl Place {
    pub(super) fn of(page: PhysicalPage, geometry: &Geometry) -> Self {
        let (block, offset) = geometry.locate(page);
        Self { block: block.0, offset }
    }
}
