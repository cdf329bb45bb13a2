//! Reports for a terminal.

mod run;
mod study;

pub use run::run_text;
pub use study::study_text;
