//! Reports for a terminal.

mod run;
mod steps;
mod study;

pub use run::run_text;
pub use steps::StepTable;
pub use study::study_text;
