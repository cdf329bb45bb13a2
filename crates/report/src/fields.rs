//! A result as a flat list of scalars with dotted names.
//!
//! The names come from the result's own serialisation, so a new counter needs no change here.

use std::collections::HashMap;
use std::sync::LazyLock;

use flashlab::RunResult;
use flashlab::result::{Bounds, Latencies, Lifetime};
use serde_json::{Value, json};

use crate::ReportError;

/// Each scalar's name, and whether it is a number.
static FIELDS: LazyLock<Vec<(String, bool)>> = LazyLock::new(|| {
    let mut fields = Vec::new();
    list_scalars("", &tree(&with_every_section(), None), &mut fields);
    fields
});

static PLACES: LazyLock<HashMap<&str, usize>> = LazyLock::new(|| names().zip(0..).collect());

fn with_every_section() -> RunResult {
    fn present<T: Default>() -> Option<T> {
        Some(T::default())
    }
    let mut latency = Latencies::default();
    (latency.read, latency.write, latency.flush) = (present(), present(), present());
    let mut lifetime = Lifetime::default();
    (lifetime.end, lifetime.stand_in) = (present(), present());
    let mut result = RunResult::default();
    (result.device, result.buffer, result.device_buffer) = (present(), present(), present());
    (result.flash_cache, result.wear) = (present(), present());
    (result.latency, result.lifetime) = (Some(latency), Some(lifetime));
    result
}

fn list_scalars(path: &str, value: &Value, fields: &mut Vec<(String, bool)>) {
    match value {
        _ if matches!(path, "config" | "wear.map") => {}
        Value::Array(_) => {}
        Value::Object(members) => {
            for (name, member) in members {
                let dot = if path.is_empty() { "" } else { "." };
                list_scalars(&format!("{path}{dot}{name}"), member, fields);
            }
        }
        scalar => fields.push((path.into(), scalar.is_number() || scalar.is_null())),
    }
}

/// The JSON result, with a section for the bounds and the buffer's distance from them.
fn tree(result: &RunResult, bounds: Option<Bounds>) -> Value {
    let both = result.buffer.as_ref().zip(bounds);
    let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
    let mut tree = serde_json::to_value(result).expect("plain data always serialises");
    tree["bounds"] = json!({
        "misses": bounds.map(|bounds| bounds.misses),
        "write_backs": bounds.map(|bounds| bounds.write_backs),
        "hit_ratio": both.and_then(|(buffer, bounds)| {
            let references = buffer.hits.saturating_add(buffer.misses);
            ratio(references.saturating_sub(bounds.misses), references)
        }),
        "miss_factor": both.and_then(|(buffer, bounds)| ratio(buffer.misses, bounds.misses)),
        "write_back_factor":
            both.and_then(|(buffer, bounds)| ratio(buffer.write_backs, bounds.write_backs)),
    });
    tree
}

/// The names of all scalars, in the order of the JSON result.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    FIELDS.iter().map(|(name, _)| name.as_str())
}

/// One run's value for each of [`names`]; null where it has none.
#[derive(Clone, Default)]
pub(crate) struct Scalars(Vec<Value>);

impl Scalars {
    pub(crate) fn of(result: &RunResult, bounds: Option<Bounds>) -> Self {
        let tree = tree(result, bounds);
        let at = |path: &str| path.split('.').try_fold(&tree, |value, name| value.get(name));
        Self(names().map(|name| at(name).cloned().unwrap_or_default()).collect())
    }

    pub(crate) fn from_fn(number: impl Fn(&str) -> Option<f64>) -> Self {
        Self(names().map(|name| number(name).into()).collect())
    }

    pub(crate) fn value(&self, field: &str) -> &Value {
        PLACES.get(field).and_then(|&place| self.0.get(place)).unwrap_or(&Value::Null)
    }

    pub(crate) fn number(&self, field: &str) -> Option<f64> {
        self.value(field).as_f64()
    }
}

/// Checks that a study can be ranked by `field`, a dotted path into the JSON result.
///
/// ```
/// use flashlab_report::check_field;
/// assert!(check_field("nand.erases").is_ok());
/// assert!(check_field("erases").unwrap_err().to_string().contains("`nand.erases`"));
/// ```
pub fn check_field(field: &str) -> Result<(), ReportError> {
    numeric_field(field).map(drop)
}

pub(crate) fn numeric_field(field: &str) -> Result<&'static str, ReportError> {
    let numbers = || FIELDS.iter().filter(|(_, numeric)| *numeric).map(|(name, _)| name.as_str());
    if let Some(name) = numbers().find(|name| *name == field) {
        return Ok(name);
    }
    let typed = field.to_lowercase().replace(['-', ' '], "_");
    let distance = |name: &&str| {
        let last = name.rsplit('.').next().unwrap_or(name);
        let from = |text| strsim::damerau_levenshtein(&typed, text);
        from(name).min(from(last))
    };
    let nearest = numbers().min_by_key(distance).unwrap_or_default().into();
    Err(ReportError::UnknownField { field: field.into(), nearest })
}
