//! What the reports say about results whose every number is known.

mod charts;
mod samples;
mod tables;
mod terminal;
mod tidy;
