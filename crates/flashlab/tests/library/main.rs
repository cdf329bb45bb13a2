//! The library as its users see it.

mod addressing;
mod advice;
mod compatibility;
mod config;
mod config_docs;
mod corrections;
mod device;
mod drives;
mod estimate;
mod explain;
mod lifetime;
mod outside;
mod placement;
mod presets;
mod registry;
mod replay;
mod run_loop;
mod sizing;
mod support;
mod sweep;
mod timing;
mod tutorial;
mod verify;
mod whole_stack;
