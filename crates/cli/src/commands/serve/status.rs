//! The live status line, which shows only on a terminal.

use flashlab::{DeviceError, DeviceStatus};
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::output;

/// Dropping it clears the line.
pub struct StatusLine {
    bar: ProgressBar,
    has_warned: bool,
}

impl StatusLine {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        if let Ok(style) = ProgressStyle::with_template("{wide_msg}") {
            bar.set_style(style);
        }
        Self { bar, has_warned: false }
    }

    /// The first `refusal` is also printed as a warning, terminal or not.
    pub fn show(&mut self, clients: usize, status: DeviceStatus, refusal: Option<DeviceError>) {
        if let Some(refusal) = refusal.filter(|_| !self.has_warned) {
            self.bar.suspend(|| output::warn([refusal]));
            self.has_warned = true;
        }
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
