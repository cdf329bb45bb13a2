//! The phrases that the terminal and the page share.

use flashlab::explain::{Action, Block, Contents, List, ListedPage, Opening, Step, Transfer};

use crate::format::{counted, printable};

/// A longer list shows this many pages at each end.
const END_PAGES: usize = 8;

/// Calls pages by their letters, if they were typed so.
#[derive(Debug, Default)]
pub(super) struct Names {
    letters: Vec<char>,
    /// Whether a page in a block is a page of the references.
    blocks_have_letters: bool,
}

impl Names {
    pub(super) fn new(opening: &Opening) -> Self {
        let letters = opening.letters.clone();
        Self { letters, blocks_have_letters: opening.pages_per_reference == 1 }
    }

    pub(super) fn page(&self, page: u64) -> String {
        let letter = usize::try_from(page).ok().and_then(|index| self.letters.get(index));
        letter.map_or_else(|| page.to_string(), char::to_string)
    }

    pub(super) fn pages(&self, pages: &[u64]) -> String {
        abridged(pages, END_PAGES, |&page| self.page(page)).join(" ")
    }

    pub(super) fn contents(&self, contents: Option<Contents>) -> String {
        match contents {
            Some(Contents::Page(page)) if self.blocks_have_letters => self.page(page),
            Some(Contents::Page(page)) => page.to_string(),
            Some(Contents::TranslationPage(page)) => format!("T{page}"),
            _ => String::new(),
        }
    }

    /// `write 3`, `flush`.
    pub(super) fn reference(&self, step: &Step) -> String {
        step.page.map_or(step.op.into(), |page| format!("{} {}", step.op, self.page(page)))
    }

    /// `3 4 (+2 padding)`.
    pub(super) fn written_back(&self, step: &Step) -> String {
        match step.padded.len() {
            0 => self.pages(&step.written_back),
            padding => format!("{} (+{padding} padding)", self.pages(&step.written_back)),
        }
    }

    /// `victim 3: it is the oldest`.
    pub(super) fn victims(&self, step: &Step) -> Option<String> {
        let noun = if step.evicted.len() == 1 { "victim" } else { "victims" };
        let reason =
            step.reason.as_ref().map(|it| format!(": {}", printable(it))).unwrap_or_default();
        (!step.evicted.is_empty()).then(|| format!("{noun} {}{reason}", self.pages(&step.evicted)))
    }

    /// `window (size 2) [3* 4(ref)]`.
    pub(super) fn list(&self, list: &List) -> String {
        let page = |listed: &ListedPage| {
            let dirty = if listed.dirty { "*" } else { "" };
            format!("{}{dirty}{}", self.page(listed.page), bracketed(&listed.note))
        };
        let title = format!("{} {}", list.name, bracketed(&list.note));
        let pages = abridged(&list.pages, END_PAGES, page).join(" ");
        printable(&format!("{} [{pages}]", title.trim_end()))
    }

    /// `copies 0 2 from P0 and 1 from P3 to P4, erases P0 and P3`.
    pub(super) fn deeds(&self, action: &Action) -> String {
        let mut deeds = Vec::new();
        for (verb, transfers) in [("copies", &action.copies), ("writes", &action.writes)] {
            for (to, transfers) in grouped(transfers, |it| it.to.block) {
                let sources = grouped(transfers, |it| it.from.map(|from| from.block));
                let sources = sources.iter().map(|(from, transfers)| {
                    let from = from.map(|from| format!(" from P{from}")).unwrap_or_default();
                    self.carried(transfers) + &from
                });
                deeds
                    .push(format!("{verb} {} to P{to}", sources.collect::<Vec<_>>().join(" and ")));
            }
        }
        let erased: Vec<_> = action.erased.iter().map(|block| format!("P{block}")).collect();
        deeds.extend((!erased.is_empty()).then(|| format!("erases {}", erased.join(" and "))));
        deeds.join(", ")
    }

    fn carried(&self, transfers: &[&Transfer]) -> String {
        match transfers.iter().all(|it| it.contents.is_some()) {
            true => abridged(transfers, END_PAGES, |it| self.contents(it.contents)).join(" "),
            false => counted(transfers.len() as u64, "page"),
        }
    }
}

/// The transfers with each `key`, in the order in which the keys first come.
fn grouped<'a, K: PartialEq>(
    transfers: impl IntoIterator<Item = &'a Transfer>,
    key: impl Fn(&Transfer) -> K,
) -> Vec<(K, Vec<&'a Transfer>)> {
    let mut groups: Vec<(K, Vec<_>)> = Vec::new();
    for transfer in transfers {
        match groups.iter_mut().find(|group| group.0 == key(transfer)) {
            Some(group) => group.1.push(transfer),
            None => groups.push((key(transfer), vec![transfer])),
        }
    }
    groups
}

/// Whether its name says more than its transfers and erases do.
pub(super) fn has_title(action: &Action) -> bool {
    action.why.is_some() || !["write", "erase"].contains(&action.what.as_str())
}

/// The effects that are not told as actions.
pub(super) fn other_effects(step: &Step) -> Vec<String> {
    let is_told = |effect: &String| step.actions.iter().any(|action| action.what == *effect);
    step.effects.iter().filter(|effect| !is_told(effect)).cloned().collect()
}

/// `log 3`, or in a legend, `log N`.
pub(super) fn role(block: &Block, number: impl Fn(u64) -> String) -> String {
    let served = block.logical_block.map(|it| format!(" {}", number(it))).unwrap_or_default();
    let stream = block.stream.map(|it| format!(", stream {}", number(it.into())));
    printable(&format!("{}{served}{}", block.role, stream.unwrap_or_default()))
}

pub(super) fn bracketed(note: &str) -> String {
    if note.is_empty() { String::new() } else { format!("({note})") }
}

/// `2 reads, 1 erase`.
pub(super) fn operations(counts: [u64; 3]) -> String {
    let named =
        counts.into_iter().zip(["read", "program", "erase"]).filter(|(count, _)| *count > 0);
    named.map(|(count, name)| counted(count, name)).collect::<Vec<_>>().join(", ")
}

pub(super) fn chip_counts(step: &Step) -> [u64; 3] {
    [step.nand_reads, step.nand_programs, step.nand_erases]
}

/// All items, or `at_each_end` of them around a count of the others.
pub(super) fn abridged<T>(
    items: &[T],
    at_each_end: usize,
    text: impl Fn(&T) -> String,
) -> Vec<String> {
    if items.len() <= 2 * at_each_end + 1 {
        return items.iter().map(text).collect();
    }
    let (first, last) = (&items[..at_each_end], &items[items.len() - at_each_end..]);
    let between = format!("...{} more...", items.len() - 2 * at_each_end);
    first.iter().map(&text).chain([between]).chain(last.iter().map(&text)).collect()
}
