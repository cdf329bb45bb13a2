//! What the reports say about results whose every number is known.

mod samples;
mod tables;
mod terminal;
mod tidy;
