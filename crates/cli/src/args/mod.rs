//! Groups of options that several commands share.

mod charts;
mod config;
mod form;
mod output;
mod simulation;
mod study;

pub use charts::{ChartArgs, ChartFiles};
pub use config::{ConfigArgs, buffer_key};
pub use form::FormArgs;
pub use output::{Printer, ResultArgs};
pub use simulation::SimulationArgs;
pub use study::StudyArgs;
