//! The steps of a policy from outside, which may say anything and explain nothing.

use flashlab::explain::Step;
use flashlab::{Config, Simulation};
use flashlab_report::{StepPage, StepTable};

const HOSTILE: &str = "</script><img src=x>\u{1b}[2J";

fn steps() -> Vec<Step> {
    let (config, mut steps) = (Config::from_toml("buffer.pages = 1").unwrap(), Vec::new());
    Simulation::new(config).trace_text("W 1 W 2").explain(0..2, |step| steps.push(step)).unwrap();
    steps[0].opening.as_mut().unwrap().legend.clear();
    steps[1].reason = Some(HOSTILE.into());
    let list = &mut steps[1].lists[0];
    for text in [&mut list.name, &mut list.note, &mut list.pages[0].note] {
        *text = HOSTILE.into();
    }
    steps
}

#[test]
fn the_terminal_explains_the_mark_of_a_dirty_page_and_is_not_steered() {
    let mut table = StepTable::default();
    steps().iter().for_each(|step| table.push(step));
    let text = table.to_string();
    assert!(text.contains("*  the page is dirty") && !text.contains('\u{1b}'), "{text}");
}

#[test]
fn its_words_stay_text_on_the_page() {
    let mut page = StepPage::default();
    steps().chunks(1).for_each(|step| page.push(step));
    let html = page.finish();
    assert!(html.contains("&lt;/script&gt;&lt;img") && !html.contains("img src=x>"));
}
