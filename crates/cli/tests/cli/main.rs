//! The `flashlab` binary as its users see it.

mod explain;
#[cfg(unix)]
mod figures;
mod lifetime;
mod manual;
#[cfg(target_os = "linux")]
mod outputs;
mod run;
#[cfg(unix)]
mod serve;
mod small_commands;
mod support;
mod sweep;
mod trace;
