//! `flashlab._core`: the compiled part of the Python package, which is in the folder `flashlab`.
//!
//! Settings come in as text and results go out as JSON, so keys and fields are named only by the library.
#![cfg(feature = "extension")]

mod arrays;
mod call;
mod errors;
mod jobs;
mod members;
mod reports;

#[pyo3::pymodule]
mod _core {
    use std::ffi::OsString;
    use std::io::{self, Write};

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::jobs::{advise, buffer_key, lifetime, run, sweep};
    #[pymodule_export]
    use crate::members::Candidate;
    #[pymodule_export]
    use crate::reports::{
        advice_report, figures, label, load_study, number, run_report, study_notes, study_report,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `flashlab` command, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| {
            let status = flashlab_cli::run(arguments, &flashlab::Registry::default());
            // Only a Rust program does this by itself when it ends.
            let _ = io::stdout().flush();
            status
        })
    }
}
