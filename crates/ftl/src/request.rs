//! The checks that a request passes before an FTL does any of it.

use std::ops::Range;

use flashlab_core::{BrokenInvariant, LogicalPage, PageWrite, Shape, StackError, invariant};

/// The numbers of `count` pages from `first`, if the device has them all.
pub(crate) fn check_range(
    shape: &Shape,
    first: LogicalPage,
    count: u64,
) -> Result<Range<u64>, StackError> {
    let capacity = shape.logical_pages.unwrap_or(u64::MAX);
    match first.0.checked_add(count) {
        Some(end) if end <= capacity => Ok(first.0..end),
        _ => Err(StackError::OutOfRange(LogicalPage(first.0.max(capacity)))),
    }
}

/// Checks that `data` has a slice of `width` for each of `pages` pages.
pub(crate) fn check_data(width: usize, pages: usize, data: &[u8]) -> Result<(), BrokenInvariant> {
    let bytes = data.len();
    invariant!(bytes >= pages * width, "{bytes} bytes given for {pages} pages of {width}");
    Ok(())
}

/// Checks that each write lies inside the device and inside its page.
pub(crate) fn check_writes(shape: &Shape, pages: &[PageWrite]) -> Result<(), StackError> {
    for write in pages {
        check_range(shape, write.page, 1)?;
        let inside = write.start <= write.end && write.end <= shape.page_bytes;
        invariant!(inside, "{write:?} does not lie inside a page");
    }
    Ok(())
}
