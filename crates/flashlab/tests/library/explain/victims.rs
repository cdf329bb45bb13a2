//! Every policy gives a reason that holds in its lists and in the trace, and explains all its marks.

use std::collections::BTreeSet;

use flashlab::explain::{List, ListedPage, Step};

use super::steps;
use crate::support::config;

/// Each policy's steps over references with some locality, few writes or many, and a few loops.
fn runs() -> impl Iterator<Item = (String, Vec<Step>)> {
    let policies: Vec<_> = config("").policies().map(|policy| policy.name()).collect();
    policies.into_iter().flat_map(|policy| {
        [(4, 9, 3), (10, 17, 8), (10, 14, 1)].map(|(frames, pages, writes_in_ten)| {
            let mut random = rand_mt::Mt::new(frames);
            let trace = (0..400).map(|n| {
                let op = if random.next_u32() % 10 < writes_in_ten { 'W' } else { 'R' };
                let [a, b] = [(); 2].map(|()| random.next_u32() % pages);
                format!("{op} {}\n", if n / 100 == 2 { n % pages } else { a.min(b) })
            });
            let settings =
                format!("buffer.policy={policy} buffer.pages={frames} nand.pages_per_block=4");
            (settings.clone(), steps(&settings, &trace.collect::<String>(), 0..u64::MAX))
        })
    })
}

/// One eviction.
struct Case<'a> {
    before: &'a [List],
    step: &'a Step,
    past: &'a [Step],
    future: &'a [Step],
}

impl Case<'_> {
    fn victim(&self) -> u64 {
        self.step.evicted[0]
    }

    fn list(&self, name: &str) -> &[ListedPage] {
        &self.before.iter().find(|list| list.name == name).unwrap().pages
    }

    fn resident(&self) -> impl Iterator<Item = &ListedPage> {
        self.before.iter().flat_map(|list| &list.pages).filter(|page| page.resident)
    }

    fn shown(&self) -> &ListedPage {
        self.resident().find(|it| it.page == self.victim()).unwrap()
    }

    fn is_first(&self, list: &str, such: impl Fn(&ListedPage) -> bool) -> bool {
        self.list(list).iter().find(|it| such(it)).is_some_and(|it| it.page == self.victim())
    }

    /// Whether a hand that starts at `hand`, and clears each `mark` that it passes, stops at the victim.
    fn is_first_unmarked(&self, list: &str, hand: usize, mark: &str) -> bool {
        let (behind, ahead) = self.list(list).split_at(hand);
        let unmarked = ahead.iter().chain(behind).find(|it| !it.note.contains(mark));
        unmarked.unwrap_or(&ahead[0]).page == self.victim()
    }

    /// Whether no resident page has a lower `key` than the victim.
    fn is_least<K: Ord>(&self, key: impl Fn(u64) -> K) -> bool {
        self.resident().all(|it| key(it.page) >= key(self.victim()))
    }

    fn last(&self, such: impl Fn(&Step) -> bool) -> Option<usize> {
        self.past.iter().rposition(such)
    }

    fn next_use(&self, page: u64) -> usize {
        self.future.iter().position(|it| it.page == Some(page)).unwrap_or(usize::MAX)
    }

    /// How the length of a list compares with the figure in its note, as a miss has left that.
    fn excess(&self, name: &str) -> f64 {
        let note = &self.step.lists.iter().find(|list| list.name == name).unwrap().note;
        self.list(name).len() as f64 - number(note)
    }

    fn has_lowest_note(&self, list: &str) -> bool {
        let own = self.list(list).iter().find(|it| it.page == self.victim());
        own.is_some_and(|own| {
            self.list(list).iter().all(|it| number(&it.note) >= number(&own.note))
        })
    }
}

fn number(note: &str) -> f64 {
    note.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap()
}

/// A phrase, and what must be so if a reason has it. `{}` stands for any list.
type Claim = (&'static str, fn(&Case, &str) -> bool);

const CLAIMS: &[Claim] = &[
    ("oldest page of `{}`,", |case, list| case.is_first(list, |_| true)),
    ("oldest page of `{}`.", |case, list| case.is_first(list, |_| true)),
    ("oldest clean page of `{}`", |case, list| case.is_first(list, |it| !it.dirty)),
    ("`{}` has no clean page", |case, list| case.list(list).iter().all(|it| it.dirty)),
    ("`{}` is empty", |case, list| case.list(list).is_empty()),
    ("all of `{}` is", |case, list| {
        case.list(list).iter().all(|it| it.dirty && !it.note.is_empty())
    }),
    ("`{}` is over its target", |case, list| case.excess(list) > -0.006),
    ("`{}` is within its target", |case, list| case.excess(list) < 0.006),
    ("`{}` has reached its minimum", |case, list| case.excess(list) >= 0.0),
    ("`{}` is below its minimum", |case, list| case.excess(list) < 0.0),
    ("oldest dirty page of `{}` that is not hot", |case, list| {
        case.is_first(list, |it| it.dirty && !it.note.contains("hot"))
    }),
    ("oldest there without `ref`", |case, _| {
        ["cold", "hot"].iter().any(|list| case.is_first(list, |it| it.note.is_empty()))
    }),
    ("no page is clean", |case, _| case.resident().all(|it| it.dirty)),
    ("oldest page that is clean or cold", |case, _| {
        case.is_first("LRU", |it| !it.dirty || it.note == "cold")
    }),
    ("all pages were dirty and none cold", |case, _| {
        case.resident().all(|it| it.dirty && it.note.is_empty())
    }),
    ("fewest references there", |case, _| case.has_lowest_note("window")),
    ("lowest erase count", |case, _| case.has_lowest_note("window")),
    ("lowest factor in `window`", |case, _| case.has_lowest_note("window")),
    ("fewest references, and", |case, _| case.has_lowest_note("by references")),
    (" in `{}`.", |case, list| case.list(list).iter().any(|it| it.page == case.victim())),
    ("at random from `{}`", |case, list| {
        case.before.iter().find(|it| !it.pages.is_empty()).is_some_and(|it| it.name == list)
    }),
    ("with a count below 2", |case, _| case.is_first("small", |it| number(&it.note) < 2.0)),
    ("least recently used page", |case, _| {
        case.is_least(|page| case.last(|it| it.page == Some(page)))
    }),
    ("most recently used page", |case, _| case.past.last().unwrap().page == Some(case.victim())),
    ("entered first", |case, _| {
        case.is_least(|page| case.last(|it| it.page == Some(page) && !it.hit))
    }),
    ("never referenced again", |case, _| case.next_use(case.victim()) == usize::MAX),
    ("farthest away", |case, _| case.is_least(|page| usize::MAX - case.next_use(page))),
    ("fewer than 2 references", |case, _| case.shown().note.is_empty()),
    ("counting back 2", |case, _| case.has_lowest_note("by k-th last use")),
    ("lowest sum", |case, _| case.is_first("by sum", |_| true)),
    ("hand met with a count of 0", |case, _| {
        let least = case.resident().map(|it| &it.note).min().unwrap();
        case.is_first("from the hand", |it| it.note == *least)
    }),
    ("the hand met without `ref`", |case, _| case.is_first_unmarked("from the hand", 0, "ref")),
    ("cold hand met without `ref`", |case, _| {
        !case.shown().note.contains("test")
            || case
                .list("cold")
                .iter()
                .take_while(|it| it.page != case.victim())
                .all(|it| it.note == "ref")
    }),
    ("hand met without a mark", |case, _| {
        let hand = case.list("queue").iter().position(|it| it.note.contains("hand"));
        case.is_first_unmarked("queue", hand.unwrap(), "marked")
    }),
    ("`A1in` is over its size", |case, _| case.list("A1in").len() > case.resident().count() / 4),
    ("`A1in` is within its size", |case, _| case.list("A1in").len() <= case.resident().count() / 4),
    ("both name it", |case, _| case.before[0].pages[0].page == case.victim()),
    ("the draw fell on LRU", |case, _| case.is_first("LRU", |_| true)),
    ("the draw fell on SR-LRU", |case, _| case.is_first("SR", |_| true)),
    ("LFU.", |case, _| case.resident().all(|it| number(&it.note) >= number(&case.shown().note))),
    ("it has just turned cold", |case, _| !case.shown().note.is_empty()),
    ("lowest references x cost", |case, _| {
        !case.shown().note.is_empty()
            || case.before.iter().any(|list| case.is_first(&list.name, |_| true))
    }),
    ("most pages in the buffer", |case, _| {
        case.before.iter().all(|list| list.pages.len() <= case.step.evicted.len())
    }),
    ("longest without a write", |case, _| {
        let writes =
            |page: u64| move |it: &Step| it.op == "write" && it.page.unwrap() / 4 == page / 4;
        case.is_least(|page| case.last(writes(page)))
    }),
    ("whole and in order", |case, _| {
        case.before[0].pages.iter().map(|it| it.page).eq(case.victim()..case.victim() + 4)
    }),
    ("has begun to leave", |case, _| case.before.iter().any(|list| list.note == "draining")),
    ("ranks first", |case, _| case.before.iter().all(|list| list.note != "draining")),
    ("lies in a victim block", |case, _| {
        let blocks = &case.step.lists[0].note;
        case.is_first("window", |it| blocks.contains(&(it.page / 4).to_string()))
    }),
    ("over the threshold", |case, _| case.step.evicted.len() == 4),
    ("stands at the early point", |case, _| !case.is_first("LRU", |_| true)),
];

/// What the lists cannot show: a draw, a ranking, or a sweep that changes marks as it goes.
const UNSEEN: [&str; 4] = ["random", "stopped here", "worth least", "to run out"];

#[test]
fn each_victim_of_each_policy_has_a_reason_and_it_is_true() {
    let mut unused: BTreeSet<_> = CLAIMS.iter().map(|claim| claim.0).collect();
    for (settings, steps) in runs() {
        for (index, step) in steps.iter().enumerate() {
            assert_eq!(step.reason.is_some(), !step.evicted.is_empty(), "{settings}: {step:?}");
            let Some(reason) = step.reason.as_ref().map(|reason| format!("{reason}.")) else {
                continue;
            };
            let (past, future) = (&steps[..index], &steps[index + 1..]);
            let case = Case { before: &past[index - 1].lists, step, past, future };
            let mut is_checked = UNSEEN.iter().any(|phrase| reason.contains(phrase));
            for ((phrase, holds), List { name, .. }) in
                CLAIMS.iter().flat_map(|claim| case.before.iter().map(move |list| (claim, list)))
            {
                if reason.contains(&phrase.replace("{}", name)) {
                    assert!(holds(&case, name), "{settings}: {reason} {:?} {step:?}", case.before);
                    is_checked = true;
                    unused.remove(phrase);
                }
            }
            assert!(is_checked, "{settings}: nothing holds `{reason}` to the facts");
        }
    }
    assert!(unused.is_empty(), "no reason said {unused:?}");
}

/// `text` with an N for each number, or list of numbers, that is not part of a name such as T1.
fn pattern(text: &str) -> String {
    if let Some((name, _)) = text.split_once('[') {
        return format!("{name}[N]");
    }
    let word = |word: &str| match word.trim_end_matches([' ', '=']).parse::<f64>() {
        Ok(_) => format!("N{}", word.trim_start_matches(|c| !matches!(c, ' ' | '='))),
        Err(_) => word.to_owned(),
    };
    text.split_inclusive([' ', '=']).map(word).collect()
}

#[test]
fn the_legend_has_every_mark_of_every_policy() {
    for (settings, steps) in runs() {
        let legend = &steps[0].opening.as_ref().unwrap().legend;
        let has =
            |mark: &str| legend.iter().any(|(known, meaning)| known == mark && !meaning.is_empty());
        let has_note = |note: &str| has(&format!("({})", pattern(note.trim())));
        let has_all = |note: &str| {
            note.is_empty()
                || has_note(note)
                || note.split(',').all(|part| has_note(part) || part.split(' ').all(has_note))
        };
        for list in steps.iter().flat_map(|step| &step.lists) {
            assert!(has(&pattern(&list.name)), "{settings}: the list {}", list.name);
            for note in list.pages.iter().map(|page| &page.note).chain([&list.note]) {
                assert!(has_all(note), "{settings}: the note {note}");
            }
        }
    }
}
