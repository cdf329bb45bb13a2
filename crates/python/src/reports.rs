//! Results, which Python keeps as JSON, in the forms of `flashlab-report`.

use std::path::PathBuf;

use flashlab::result::{Advice, Study};
use flashlab::{RunResult, units};
use flashlab_report::{Comparison, ReportError as Refusal};
use pyo3::prelude::*;

use crate::errors::{ReportError, exception};

/// Unlike [`Study::to_json`], it keeps all that there is of each point.
pub fn stored(study: &Study) -> String {
    serde_json::to_string(study).expect("plain data always serialises")
}

fn refusal(cause: impl ToString) -> PyErr {
    ReportError::new_err(cause.to_string())
}

#[pyfunction]
pub fn load_study(py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<String> {
    py.detach(|| Study::load(&paths).map(|study| stored(&study))).map_err(exception)
}

#[pyfunction]
pub fn run_report(json: &str, form: &str) -> PyResult<String> {
    let result: RunResult = serde_json::from_str(json).map_err(refusal)?;
    Ok(match form {
        "json" => result.to_json(),
        "csv" => flashlab_report::run_csv(&result),
        "html" => flashlab_report::run_html(&result),
        _ => flashlab_report::run_text(&result),
    })
}

#[pyfunction]
pub fn advice_report(json: &str, form: &str) -> PyResult<String> {
    let advice: Advice = serde_json::from_str(json).map_err(refusal)?;
    Ok(match form {
        "json" => advice.to_json(),
        "html" => flashlab_report::advice_html(&advice),
        _ => flashlab_report::advice_text(&advice),
    })
}

/// A `flashlab._study.View`: a study, and how to show it.
#[derive(FromPyObject)]
pub struct View {
    stored: String,
    columns: Vec<String>,
    baseline: Vec<String>,
    best: Option<String>,
}

impl View {
    fn show<T>(&self, show: impl FnOnce(&Comparison) -> Result<T, Refusal>) -> PyResult<T> {
        let study: Study = serde_json::from_str(&self.stored).map_err(refusal)?;
        let comparison = Comparison::of(&study)
            .with_baseline(&self.baseline)
            .and_then(|comparison| comparison.with_columns(&self.columns))
            .and_then(|comparison| {
                self.best.iter().try_fold(comparison, |it, by| it.ranked_by(by))
            });
        comparison.and_then(|comparison| show(&comparison)).map_err(refusal)
    }
}

#[pyfunction]
pub fn study_report(view: View, form: &str) -> PyResult<String> {
    view.show(|comparison| {
        Ok(match form {
            "json" => comparison.json(),
            "csv" => comparison.csv(),
            "html" => comparison.html(),
            "html-tables" => comparison.html_tables(),
            "latex" => comparison.latex(),
            "markdown" => comparison.markdown(),
            _ => comparison.text(),
        })
    })
}

/// The warnings, and a line for each point without a result.
#[pyfunction]
pub fn study_notes(view: View) -> PyResult<(Vec<String>, Vec<String>)> {
    view.show(|comparison| Ok((comparison.warnings(), comparison.failures())))
}

/// The numbers and words of a plot, as JSON.
#[pyfunction]
pub fn figures(view: View, field: &str) -> PyResult<String> {
    let figures = view.show(|comparison| comparison.figures(field))?;
    serde_json::to_string(&figures).map_err(refusal)
}

/// A field or a config key in words.
#[pyfunction]
pub fn label(name: &str) -> String {
    flashlab_report::label(name)
}

/// A key's value as a place on an axis, if it is a number with or without a unit.
#[pyfunction]
pub fn number(value: &str) -> Option<f64> {
    units::magnitude(value)
}
