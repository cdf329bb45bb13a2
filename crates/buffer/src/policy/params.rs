//! The parameters of a policy: declared once, checked in one place.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use crate::{BufferError, PolicyInfo};

/// The value of a parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum ParamValue {
    /// On or off.
    Bool(bool),
    /// A whole number.
    Count(u64),
    /// A part of something, which a config may give as `0.25` or `"25%"`.
    Share(f64),
    /// Any other number.
    Real(f64),
}

impl ParamValue {
    fn number(self) -> Option<f64> {
        match self {
            Self::Bool(_) => None,
            Self::Count(count) => Some(count as f64),
            Self::Share(number) | Self::Real(number) => Some(number),
        }
    }
}

impl fmt::Display for ParamValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(flag) => flag.fmt(f),
            Self::Count(count) => count.fmt(f),
            Self::Share(number) | Self::Real(number) => number.fmt(f),
        }
    }
}

/// The declaration of one parameter.
///
/// ```
/// # use flashlab_buffer::{ParamInfo, ParamValue};
/// const WINDOW: ParamInfo = ParamInfo::share("window", 0.5, "the part searched for a victim");
/// let error = WINDOW.check(ParamValue::Share(1.5)).unwrap_err();
/// assert_eq!(error.to_string(), "window: must be a share from 0 to 1, not 1.5");
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ParamInfo {
    /// Its key, under the policy's name.
    pub name: &'static str,
    /// What it means, in a few words.
    pub help: &'static str,
    /// Its value when none is given. This also fixes its kind.
    pub default: ParamValue,
    /// The values allowed, unless it is a flag.
    pub range: RangeInclusive<f64>,
}

impl ParamInfo {
    /// A parameter that is on or off.
    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self { name, help, default: ParamValue::Bool(default), range: 0.0..=1.0 }
    }

    /// A whole number.
    pub const fn count(
        name: &'static str,
        default: u32,
        range: RangeInclusive<u32>,
        help: &'static str,
    ) -> Self {
        let range = *range.start() as f64..=*range.end() as f64;
        Self { name, help, default: ParamValue::Count(default as u64), range }
    }

    /// A share from 0 to 1.
    pub const fn share(name: &'static str, default: f64, help: &'static str) -> Self {
        Self { name, help, default: ParamValue::Share(default), range: 0.0..=1.0 }
    }

    /// The same parameter with another upper end, for a share that may exceed the whole.
    pub const fn up_to(self, most: f64) -> Self {
        Self { range: *self.range.start()..=most, ..self }
    }

    /// A real number.
    pub const fn real(
        name: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
        help: &'static str,
    ) -> Self {
        Self { name, help, default: ParamValue::Real(default), range }
    }

    /// The values allowed, in words.
    pub fn allowed(&self) -> String {
        let kind = match self.default {
            ParamValue::Bool(_) => return "true or false".to_owned(),
            ParamValue::Count(_) => "a whole number",
            ParamValue::Share(_) => "a share",
            ParamValue::Real(_) => "a number",
        };
        format!("{kind} from {} to {}", self.range.start(), self.range.end())
    }

    /// Checks `value`, and returns it as this parameter's kind: `Count(1)` will do for a share.
    pub fn check(&self, value: ParamValue) -> Result<ParamValue, BufferError> {
        let number = value.number().filter(|number| self.range.contains(number));
        match (self.default, value, number) {
            (ParamValue::Bool(_), ParamValue::Bool(_), _) => Ok(value),
            (ParamValue::Count(_), _, Some(n)) if n.fract() == 0.0 => {
                Ok(ParamValue::Count(n as u64))
            }
            (ParamValue::Share(_), _, Some(number)) => Ok(ParamValue::Share(number)),
            (ParamValue::Real(_), _, Some(number)) => Ok(ParamValue::Real(number)),
            _ => {
                Err(BufferError::new(self.name, format!("must be {}, not {value}", self.allowed())))
            }
        }
    }
}

/// The parameters given to a policy. Those left unset take their defaults.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Params(BTreeMap<String, ParamValue>);

impl Params {
    /// Sets a parameter. It is checked when the buffer is.
    pub fn set(&mut self, name: impl Into<String>, value: ParamValue) {
        self.0.insert(name.into(), value);
    }

    /// The value that `name` was set to.
    pub fn get(&self, name: &str) -> Option<ParamValue> {
        self.0.get(name).copied()
    }

    pub(crate) fn check(&self, policy: &PolicyInfo) -> Result<(), BufferError> {
        for (name, &value) in &self.0 {
            let checked = match policy.param(name) {
                Some(param) => param.check(value),
                None => Err(BufferError::new(name, no_such_parameter(policy))),
            };
            checked.map_err(|error| error.under(policy.name()))?;
        }
        Ok(())
    }
}

fn no_such_parameter(policy: &PolicyInfo) -> String {
    let names: Vec<_> = policy.params().iter().map(|param| param.name).collect();
    let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    format!("no such parameter; {} has {known}", policy.name())
}
