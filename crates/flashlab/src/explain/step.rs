//! What is told of each step.

use serde::Serialize;

use super::{Action, Block};

/// One reference to a page; or one trim, flush or final write-back, which has no `page`.
///
/// Pages are buffer pages, numbered as in the trace even when `pack` has moved them.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The request that it belongs to, from 1.
    pub request: u64,
    /// `read`, `write`, `trim`, `flush` or `end`.
    pub op: &'static str,
    /// The page that was asked for.
    pub page: Option<u64>,
    /// Whether the upper buffer held it.
    pub hit: bool,
    /// The pages that left that buffer to make room.
    pub evicted: Vec<u64>,
    /// The dirty pages that it wrote back.
    pub written_back: Vec<u64>,
    /// The unchanged pages that it wrote to complete a block.
    pub padded: Vec<u64>,
    /// Merges, collections and what else happened further down, in words.
    pub effects: Vec<String>,
    /// Pages that the chip read.
    pub nand_reads: u64,
    /// Pages that the chip programmed.
    pub nand_programs: u64,
    /// Blocks that the chip erased.
    pub nand_erases: u64,
    /// The policy's lists afterwards.
    pub lists: Vec<List>,
    /// Why the `evicted` pages were chosen, if the policy says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What the FTL did, in order. Of a device that is not drawn, only what has a reason.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub actions: Vec<Action>,
    /// The blocks afterwards, unless the device is [not drawn](Opening::not_drawn).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<Block>,
    /// What stands before the first step that is shown. Only that step has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opening: Option<Box<Opening>>,
}

/// The stack as it stands before the first step, and how to read the steps.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Opening {
    /// The upper buffer's policy, if there is a buffer.
    pub policy: Option<String>,
    /// The pages that the buffer holds.
    pub buffer_pages: u32,
    /// The FTL.
    pub ftl: String,
    /// The policy's lists.
    pub lists: Vec<List>,
    /// Each name and note that those lists can show, and what it means.
    pub legend: Vec<(String, String)>,
    /// The blocks, if they are drawn.
    pub blocks: Vec<Block>,
    /// The pages of a block that is neither bad nor in SLC mode.
    pub pages_per_block: u32,
    /// How many of the pages in the blocks make one page of the references.
    pub pages_per_reference: u64,
    /// If the chip is too large to draw, a sentence that says what to set.
    pub not_drawn: Option<String>,
    /// What else a reader should know about the device, in sentences.
    pub notes: Vec<String>,
    /// The letters that stand for pages 0, 1, 2 and so on. Fill it in to have pages shown as those.
    pub letters: Vec<char>,
}

/// One of a policy's lists.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct List {
    /// Its name in the policy's description.
    pub name: String,
    /// A figure that goes with it, such as a target size.
    pub note: String,
    /// From old to new.
    pub pages: Vec<ListedPage>,
}

/// A page in a [`List`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ListedPage {
    /// The page.
    pub page: u64,
    /// Whether it is in the buffer, and not only remembered.
    pub resident: bool,
    /// Whether it must be written back.
    pub dirty: bool,
    /// What the policy knows of it, such as a count or a mark.
    pub note: String,
}
