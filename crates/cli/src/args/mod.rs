//! Groups of options that several commands share.

mod charts;
mod config;
mod output;
mod simulation;

pub use charts::{ChartArgs, ChartFiles};
pub use config::ConfigArgs;
pub use output::ResultArgs;
pub use simulation::SimulationArgs;
