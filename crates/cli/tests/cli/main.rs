//! The `flashlab` binary as its users see it.

mod run;
mod small_commands;
mod support;
mod sweep;
