//! What the reports say about results whose every number is known.

mod baseline;
mod charts;
mod explain;
mod paper;
mod samples;
mod tables;
mod terminal;
mod tidy;
mod warnings;
