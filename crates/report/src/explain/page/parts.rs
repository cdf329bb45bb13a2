//! The markup of a block, of a policy's lists, and of the words on a step.

use flashlab::explain::{Action, Block, Cell, List, ListedPage, State, Step};
use maud::{Markup, PreEscaped, html};

use crate::explain::legend::Legend;
use crate::explain::side::Side;
use crate::explain::words::{Names, abridged, bracketed, has_title, other_effects, role};
use crate::format::{count, counted, printable};

/// A longer list shows this many pages at each end.
const END_PAGES: usize = 16;
/// The most actions that are listed on either side of the one under way.
const NEAR_ACTIONS: usize = 3;

pub(super) fn block(number: usize, block: &Block, names: &Names) -> Markup {
    let (role, erases) = (role(block, |it| it.to_string()), counted(block.erases.into(), "erase"));
    let spoken = |cell: &Cell| {
        let in_ram = if cell.in_ram { " in RAM" } else { "" };
        format!("{} {}", state_name(cell.state), names.contents(cell.contents)).trim().to_owned()
            + in_ram
    };
    let pages = block.pages.iter().map(spoken).collect::<Vec<_>>().join(", ");
    html! {
        div.block.(look(block.role)) role="img" aria-label={ "P" (number) ", " (role) ", " (erases) ": " (pages) } {
            div.role { (role) }
            div.cells {
                @for cell in &block.pages {
                    span.cell.(state_name(cell.state)).ram[cell.in_ram] { (names.contents(cell.contents)) }
                }
            }
            div.number { "P" (number) }
            div.erases { (erases) }
        }
    }
}

fn state_name(state: State) -> &'static str {
    match state {
        State::Valid => "valid",
        State::Stale => "stale",
        State::Erased => "erased",
        _ => "programmed",
    }
}

/// Sets the blocks that take writes apart from those that only keep data.
fn look(role: &str) -> &'static str {
    match role {
        "free" => "free",
        "bad" | "failed" => "bad",
        _ if role.ends_with("log") || role.starts_with("open") => "log",
        _ => "data",
    }
}

/// The lists, and the victims of the `step` that led to them.
pub(super) fn lists(lists: &[List], step: Option<&Step>, names: &Names) -> Markup {
    let (referenced, victims) = step.map_or((None, &[][..]), |it| (it.page, &it.evicted[..]));
    let victim = |page: &u64| {
        let is_dirty = step.is_some_and(|step| step.written_back.contains(page));
        html! { span.chip.dirty[is_dirty] { (names.page(*page)) @if is_dirty { "*" } } }
            .into_string()
    };
    let page = |listed: &ListedPage| {
        let is_new = listed.resident && referenced == Some(listed.page);
        let chip = html! {
            span.chip.dirty[listed.dirty].ghost[!listed.resident].new[is_new] {
                (names.page(listed.page)) @if listed.dirty { "*" }
                @if !listed.note.is_empty() { small { (printable(&bracketed(&listed.note))) } }
            }
        };
        chip.into_string()
    };
    html! {
        @for list in lists {
            div.list role="group" aria-label=(printable(&list.name)) {
                div.name { b { (printable(&list.name)) } " " (printable(&bracketed(&list.note))) }
                div.chips { (PreEscaped(abridged(&list.pages, END_PAGES, page).join(" "))) }
            }
        }
        @if !victims.is_empty() {
            div.list.victims {
                div.name { "has left" }
                div.chips { (PreEscaped(abridged(victims, END_PAGES, victim).join(" "))) }
            }
        }
    }
}

/// What the buffer did, and then the FTL's actions, with the one `under_way` marked.
pub(super) fn story(side: &Side, step: &Step, under_way: Option<usize>) -> Markup {
    let names = &side.names;
    let middle = under_way.unwrap_or(0);
    let near =
        middle.saturating_sub(NEAR_ACTIONS)..step.actions.len().min(middle + NEAR_ACTIONS + 1);
    let others = abridged(&other_effects(step), NEAR_ACTIONS, String::clone);
    html! {
        p.headline {
            @if step.op == "end" { "The end: what is dirty is written back" }
            @else { (capitalised(&names.reference(step))) }
            @if step.page.is_some() && side.has_buffer() { @if step.hit { ": a hit" } @else { ": a miss" } }
        }
        @if let Some(victims) = names.victims(step) { p { (coded(&capitalised(&victims))) "." } }
        @if !step.written_back.is_empty() { p { "Written back: " (names.written_back(step)) "." } }
        @if !others.is_empty() { p { (capitalised(&others.join(", "))) "." } }
        @if !near.is_empty() {
            ol start=(near.start + 1) {
                @for index in near.clone() {
                    li aria-current=[(Some(index) == under_way).then_some("step")] {
                        (action(&step.actions[index], under_way.is_none_or(|it| it == index), names))
                    }
                }
            }
            @if near.end < step.actions.len() { p { "and " (step.actions.len() - near.end) " more" } }
        }
    }
}

fn action(action: &Action, in_full: bool, names: &Names) -> Markup {
    let deeds = names.deeds(action);
    html! {
        @if !has_title(action) {
            "The FTL " (deeds) "."
        } @else {
            b { (capitalised(&action.what)) }
            @if in_full {
                @if let Some(why) = &action.why { ": " (coded(&printable(why))) "." }
                @if !deeds.is_empty() { div { "The FTL " (deeds) "." } }
            }
        }
    }
}

pub(super) fn totals(side: &Side) -> Markup {
    let [reads, programs, erases] = side.chip;
    let buffer = [("hits", side.hits), ("misses", side.misses), ("write-backs", side.write_backs)];
    let buffer = buffer.into_iter().filter(|_| side.has_buffer());
    let copies = side.is_drawn().then_some(("copies", side.copies));
    let chip = [("reads", reads), ("programs", programs)].into_iter().chain(copies);
    html! {
        @for (name, total) in buffer.chain(chip).chain([("erases", erases)]) {
            div { dt { (name) } dd { (count(total)) } }
        }
    }
}

pub(super) fn legend(legend: &Legend) -> Markup {
    let entry =
        |mark: Markup, meaning: &str| html! { div { dt { (mark) } dd { (coded(meaning)) } } };
    let cell = |class: &str, text: &str| html! { span class={ "cell " (class) } { (text) } };
    let chip = |class: &str, text: &str| html! { span class={ "chip " (class) } { (text) } };
    html! {
        @if legend.has_lists {
            dl aria-label="The buffer" {
                (entry(chip("", "3"), "a clean page"))
                (entry(chip("dirty", "3*"), "a dirty page: it must be written before it leaves"))
                (entry(chip("new", "3"), "the page that was just referenced"))
                @if legend.has_ghosts { (entry(chip("ghost", "3"), "a page that has left")) }
                @for (mark, meaning) in &legend.lists { (entry(html! { b { (mark) } }, meaning)) }
            }
        }
        @if !legend.roles.is_empty() {
            dl aria-label="The pages in flash" {
                (entry(cell("valid", "3"), "valid: the newest copy of page 3"))
                (entry(cell("stale", "3"), "stale: an old copy, or padding, which only an erase removes"))
                (entry(cell("erased", ""), "erased: ready to be programmed"))
                (entry(cell("valid new", "3"), "just written, or just copied here along an arrow"))
                (entry(cell("source", "3"), "just copied from here, and so stale from now on"))
                @if legend.has_translation_pages { (entry(cell("valid", "T0"), "translation page 0, a part of the FTL's map")) }
                @if legend.has_pages_in_ram { (entry(cell("valid ram", "3"), "it waits in RAM to be programmed there")) }
                @if legend.has_unknown_pages { (entry(cell("programmed", ""), "programmed; the FTL does not say if valid")) }
            }
            dl aria-label="The blocks" {
                (entry(html! { b { "PN" } }, "physical block N, above the count of its erases"))
                @for (mark, meaning) in &legend.roles { (entry(html! { b { (mark) } }, meaning)) }
            }
        }
    }
}

/// `text`, with what stands between backticks as code.
pub(super) fn coded(text: &str) -> Markup {
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

fn capitalised(text: &str) -> String {
    let mut rest = text.chars();
    rest.next().into_iter().flat_map(char::to_uppercase).chain(rest).collect()
}
