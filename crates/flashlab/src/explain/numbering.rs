//! The trace's own numbers for the device's pages and blocks.

use flashlab_buffer::BufferSpec;
use flashlab_core::{BufferPage, Event, LogicalPage, MergeKind};

use super::Contents;
use crate::replay::Addressing;
use crate::stack::StackSpec;

pub(super) struct Numbering {
    addressing: Addressing,
    /// Of the buffer that requests reach first.
    pub(super) page_bytes: u64,
    device_page_bytes: u64,
    pub(super) ftl_page_bytes: u64,
    pub(super) block_bytes: u64,
    pub(super) capacity_bytes: u64,
}

impl Numbering {
    pub(super) fn new(stack_spec: &StackSpec, addressing: Addressing) -> Self {
        let ftl_page_bytes = u64::from(stack_spec.shape.page_bytes);
        let page_bytes = |spec: Option<&BufferSpec>| {
            ftl_page_bytes * spec.map_or(1, |spec| spec.pages_per_frame.into())
        };
        Self {
            addressing,
            page_bytes: page_bytes(stack_spec.buffers().next()),
            device_page_bytes: page_bytes(stack_spec.device_buffer.as_ref()),
            ftl_page_bytes,
            block_bytes: ftl_page_bytes * u64::from(stack_spec.shape.pages_per_block),
            capacity_bytes: stack_spec.capacity_bytes().unwrap_or(u64::MAX),
        }
    }

    pub(super) fn page(&self, page: BufferPage) -> u64 {
        self.original(page.0, self.page_bytes)
    }

    pub(super) fn block(&self, logical_block: u32) -> u64 {
        self.original(logical_block.into(), self.block_bytes)
    }

    pub(super) fn contents(&self, page: LogicalPage) -> Contents {
        match page.0.checked_sub(self.capacity_bytes / self.ftl_page_bytes) {
            Some(beyond) => Contents::TranslationPage(beyond),
            None => Contents::Page(self.original(page.0, self.ftl_page_bytes)),
        }
    }

    /// An event below the upper buffer, if it is worth telling.
    pub(super) fn in_words(&self, event: Event) -> Option<String> {
        Some(match event {
            Event::WrittenBack { page, .. } => format!(
                "device buffer writes back {}",
                self.original(page.0, self.device_page_bytes)
            ),
            Event::Merge { kind, logical_block } => {
                let kind = match kind {
                    MergeKind::Switch => "switch",
                    MergeKind::Partial => "partial",
                    MergeKind::Full => "full",
                };
                format!("{kind} merge of block {}", self.block(logical_block))
            }
            Event::Rewrite { logical_block } => {
                format!("rewrite of block {}", self.block(logical_block))
            }
            Event::Collection { victim, valid } => {
                format!("collection of physical block {victim} ({valid} valid)")
            }
            Event::Fold { block, valid } => format!("fold of SLC block {block} ({valid} valid)"),
            Event::WearMove { from, to } => {
                format!("wear levelling from physical block {from} to {to}")
            }
            Event::Retired(block) => format!("physical block {block} retired"),
            Event::MapFetch => "translation page read".into(),
            Event::DiskRead { .. } => "disk read".into(),
            Event::DiskWrite { .. } => "disk write".into(),
            _ => return None,
        })
    }

    /// The trace's own number for the device's unit number `index`.
    fn original(&self, index: u64, unit_bytes: u64) -> u64 {
        self.addressing.original(index * unit_bytes) / unit_bytes
    }
}
