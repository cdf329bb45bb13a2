//! Groups of options that several commands share.

mod config;
mod output;
mod simulation;

pub use config::ConfigArgs;
pub use output::ResultArgs;
pub use simulation::SimulationArgs;
