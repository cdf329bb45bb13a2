//! The live status line, which shows only on a terminal.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};

use flashlab::{DeviceError, DeviceStatus};
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::output;

/// Dropping it clears the line.
pub struct StatusLine {
    bar: ProgressBar,
    warned_of: HashSet<Discriminant<DeviceError>>,
}

impl StatusLine {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        if let Ok(style) = ProgressStyle::with_template("{wide_msg}") {
            bar.set_style(style);
        }
        Self { bar, warned_of: HashSet::new() }
    }

    /// Prints the first problem of each kind, terminal or not.
    pub fn warn_once(&mut self, problem: &DeviceError) {
        if self.warned_of.insert(discriminant(problem)) {
            self.bar.suspend(|| output::warn([problem]));
        }
    }

    pub fn show(&self, clients: usize, status: DeviceStatus) {
        self.bar.set_message(text(clients, status));
    }
}

fn text(clients: usize, status: DeviceStatus) -> String {
    let [read, written, programmed] =
        [status.bytes_read, status.bytes_written, status.bytes_programmed].map(HumanBytes);
    let erases = HumanCount(status.erases);
    format!(
        "clients {clients} | read {read} | written {written} | programmed {programmed} | erases {erases}"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_names_each_figure() {
        let mut status = DeviceStatus::default();
        (status.bytes_written, status.bytes_programmed, status.erases) = (1 << 20, 3 << 20, 1200);
        let expected =
            "clients 2 | read 0 B | written 1.00 MiB | programmed 3.00 MiB | erases 1,200";
        assert_eq!(text(2, status), expected);
    }
}
