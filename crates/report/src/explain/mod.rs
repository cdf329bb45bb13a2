//! The steps of `explain`, for a terminal and as a page.

mod drawing;
mod legend;
mod page;
mod pairs;
mod side;
mod table;
mod words;

pub use page::StepPage;
pub use pairs::StepPairs;
pub use table::StepTable;

/// The columns that running text is wrapped to.
const TEXT_WIDTH: usize = 100;

/// `text` in lines of at most `width`, the later ones indented by `indent`.
fn wrapped(text: &str, width: usize, indent: usize) -> Vec<String> {
    let indent = " ".repeat(indent);
    let options = textwrap::Options::new(width)
        .subsequent_indent(&indent)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).into_iter().map(String::from).collect()
}
