//! Reads and writes of NAND pages, cut into references to buffer pages.

use flashlab_core::{
    Backend, BufferPage, Interrupted, LogicalPage, PageAccess, PageWrite, StackError,
};

use super::cache::Cache;
use super::prefetch::GROUP;
use crate::frames::overlap;

#[inline(always)]
pub(super) fn read(
    cache: &mut Cache,
    below: &mut impl Backend,
    first: LogicalPage,
    count: u32,
    out: &mut [u8],
) -> Result<(), StackError> {
    let layout = cache.layout();
    if count == 1 && layout.is_plain(first) && out.len() == layout.width {
        return cache.read(below, BufferPage(first.0), first.0..first.0 + 1, out);
    }
    read_any(cache, below, first, count, out)
}

#[inline(never)]
fn read_any(
    cache: &mut Cache,
    below: &mut impl Backend,
    first: LogicalPage,
    count: u32,
    out: &mut [u8],
) -> Result<(), StackError> {
    let mut rest = cache.layout().checked(first, count.into())?;
    cache.layout().checked_len(count as usize, out)?;
    while !rest.is_empty() {
        let layout = cache.layout();
        let page = layout.buffer_page(rest.start);
        let part = overlap(&rest, &layout.nand_pages(page));
        let out = &mut out[layout.span(first.0, &part)];
        rest.start = part.end;
        cache.read(below, page, part, out)?;
    }
    Ok(())
}

#[inline(always)]
pub(super) fn write(
    cache: &mut Cache,
    below: &mut impl Backend,
    writes: &[PageWrite],
    data: &[u8],
) -> Result<(), StackError> {
    let layout = cache.layout();
    if let [write] = writes
        && layout.is_plain(write.page)
        && layout.is_inside_page(write)
        && data.len() == layout.width
    {
        let is_covered = write.is_whole(layout.page_bytes);
        return cache.write(below, BufferPage(write.page.0), writes, data, is_covered);
    }
    write_any(cache, below, writes, data)
}

#[inline(never)]
fn write_any(
    cache: &mut Cache,
    below: &mut impl Backend,
    mut writes: &[PageWrite],
    mut data: &[u8],
) -> Result<(), StackError> {
    writes.iter().try_for_each(|write| cache.layout().check_write(write))?;
    cache.layout().checked_len(writes.len(), data)?;
    while let Some(first) = writes.first() {
        let layout = cache.layout();
        let page = layout.buffer_page(first.page.0);
        let own = layout.nand_pages(page);
        let count = writes.iter().take_while(|write| own.contains(&write.page.0)).count();
        let (part, part_data);
        (part, writes) = writes.split_at(count);
        (part_data, data) = data.split_at(count * layout.width);
        let is_covered = count as u64 == own.end - own.start
            && part.iter().all(|write| write.is_whole(layout.page_bytes));
        cache.write(below, page, part, part_data, is_covered)?;
    }
    Ok(())
}

/// Makes each access, and asks for the memory of later ones as it goes.
pub(super) fn replay(
    cache: &mut Cache,
    below: &mut impl Backend,
    accesses: &[PageAccess],
) -> Result<(), Interrupted> {
    for (start, group) in (0..).step_by(GROUP).zip(accesses.chunks(GROUP)) {
        if cache.layout().short_cuts {
            cache.look_ahead(below, &accesses[start..]);
        }
        for (index, access) in group.iter().enumerate() {
            let (page, page_bytes) = (access.page(), cache.layout().page_bytes);
            let outcome = match access.is_write() {
                true => write(cache, below, &[PageWrite::whole(page, page_bytes)], &[]),
                false => read(cache, below, page, 1, &mut []),
            };
            outcome.map_err(|error| Interrupted { done: start + index, error })?;
        }
    }
    Ok(())
}
