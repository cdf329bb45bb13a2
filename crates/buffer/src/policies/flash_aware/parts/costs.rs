//! What a read and a program cost, relative to each other.

use crate::Setup;

/// The shares of a read and of a program in the time that one of each takes.
#[derive(Clone, Copy)]
pub struct Costs {
    pub read: f64,
    pub program: f64,
}

impl Costs {
    pub fn new(setup: &Setup) -> Self {
        let (read, program) = (setup.read_ns() as f64, setup.program_ns() as f64);
        let both = read + program;
        if both == 0.0 {
            return Self { read: 0.5, program: 0.5 };
        }
        Self { read: read / both, program: program / both }
    }
}
