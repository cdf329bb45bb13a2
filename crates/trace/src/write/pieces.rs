//! Splits a request that is too long for the tool that will read it.

use std::ops::Range;

/// `range` itself if it is shorter than `limit`, and else its parts between the multiples of half the limit. Those are
/// round addresses, so no page is cut in two.
pub(super) fn pieces(range: Range<u64>, limit: u64) -> impl Iterator<Item = Range<u64>> {
    let (is_whole, half) = (range.end - range.start < limit, limit / 2);
    let piece = move |start: u64| {
        let end = if is_whole { range.end } else { start.saturating_add(half - start % half) };
        start..end.min(range.end)
    };
    std::iter::successors(Some(piece(range.start)), move |last| {
        (last.end < range.end).then(|| piece(last.end))
    })
}
