//! The manager, by the exact calls that it makes to the layer below.

mod failures;
mod requests;
mod settings;

use flashlab_buffer::{Buffer, BufferSpec};
use flashlab_core::{Backend, LogicalPage, PageWrite, Payload, StackError};

use crate::support::{BLOCK, Disk, PAGE_BYTES, spec};

fn lru(frames: u32, pages_per_frame: u32) -> BufferSpec {
    let mut spec = spec("lru", frames, &[]);
    spec.pages_per_frame = pages_per_frame;
    spec
}

/// A buffer of real bytes over 30 pages.
fn buffer(spec: BufferSpec) -> Buffer<Disk> {
    Buffer::new(spec, Disk::new(BLOCK, Some(30), Payload::Bytes)).unwrap()
}

/// Fills `pages` with `byte`, in one call.
fn write(layer: &mut impl Backend, pages: &[u64], byte: u8) -> Result<(), StackError> {
    let writes: Vec<_> =
        pages.iter().map(|&page| PageWrite::whole(LogicalPage(page), PAGE_BYTES)).collect();
    layer.write(&writes, &vec![byte; pages.len() * PAGE_BYTES as usize])
}

/// The first byte of each of `count` pages, read in one call.
fn read(layer: &mut impl Backend, first: u64, count: u32) -> Result<Vec<u8>, StackError> {
    let mut out = vec![0xEE; (count * PAGE_BYTES) as usize];
    layer.read(LogicalPage(first), count, &mut out)?;
    Ok(out.into_iter().step_by(PAGE_BYTES as usize).collect())
}
