//! The library's errors as the exceptions of `flashlab/_errors.py`.

use flashlab::Error;
use flashlab::extend::trace;
use pyo3::{PyErr, import_exception};

import_exception!(flashlab._errors, ConfigError);
import_exception!(flashlab._errors, MemberError);
import_exception!(flashlab._errors, ReportError);
import_exception!(flashlab._errors, RunError);
import_exception!(flashlab._errors, TraceError);

/// Its message is the one that the command prints.
pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        _ if !error.is_bad_input() => RunError::new_err(message),
        Error::Trace(trace::TraceError::Setting { .. }) => ConfigError::new_err(message),
        Error::Trace(_) | Error::Address { .. } => TraceError::new_err(message),
        _ => ConfigError::new_err(message),
    }
}
