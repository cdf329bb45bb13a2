//! The parameters that members declare, and the values that they are given.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

/// The value of a parameter.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// On or off.
    Flag(bool),
    /// A count, or a size in bytes.
    Whole(u64),
    /// Any other number.
    Real(f64),
    /// Text, which the member reads for itself.
    Text(Cow<'static, str>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(f),
            Self::Whole(whole) => whole.fmt(f),
            Self::Real(real) => real.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// The values that a parameter allows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// On or off.
    Flag,
    /// A whole number.
    Count(RangeInclusive<u64>),
    /// A number of bytes, which a config may give with a unit.
    Size(RangeInclusive<u64>),
    /// A real number, which a config may give as a percentage.
    Real(RangeInclusive<f64>),
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Any text.
    Text,
}

impl Domain {
    /// Whether `value` is of this kind and in range.
    pub fn contains(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Flag, Value::Flag(_)) | (Self::Text, Value::Text(_)) => true,
            (Self::Count(range) | Self::Size(range), Value::Whole(whole)) => range.contains(whole),
            (Self::Real(range), Value::Real(real)) => range.contains(real),
            (Self::Choice(words), Value::Text(text)) => words.contains(&text.as_ref()),
            _ => false,
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag => f.write_str("true or false"),
            Self::Count(range) => write!(f, "from {} to {}", range.start(), range.end()),
            Self::Size(range) => write!(f, "from {} to {} bytes", range.start(), range.end()),
            Self::Real(range) => write!(f, "from {} to {}", range.start(), range.end()),
            Self::Choice(words) => write!(f, "one of {}", words.join(", ")),
            Self::Text => f.write_str("text"),
        }
    }
}

/// The declaration of one parameter. Make it a `const`, and read it with [`Arguments`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key. A buffer policy's stands under `buffer.POLICY`. Any other stands under `ftl`, so it
    /// should start with its member's name, as `sast.group` does, unless several members share it.
    pub name: Cow<'static, str>,
    /// What it means, in a sentence.
    pub help: Cow<'static, str>,
    /// The values allowed.
    pub domain: Domain,
    /// Its value when none is given, or `None` if the member then works one out.
    pub default: Option<Value>,
    /// See [`counting_blocks`](Self::counting_blocks).
    pub counts_blocks: bool,
}

impl Parameter {
    /// A parameter of any kind.
    pub const fn new(
        name: &'static str,
        default: Option<Value>,
        domain: Domain,
        help: &'static str,
    ) -> Self {
        Self {
            name: Cow::Borrowed(name),
            help: Cow::Borrowed(help),
            domain,
            default,
            counts_blocks: false,
        }
    }

    /// Marks a count of blocks that acts by its share of all blocks. The smaller device of a lifetime
    /// estimate then gets the same share, as it does of every size.
    pub const fn counting_blocks(mut self) -> Self {
        self.counts_blocks = true;
        self
    }

    /// A parameter that is on or off.
    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self::new(name, Some(Value::Flag(default)), Domain::Flag, help)
    }

    /// A whole number.
    pub const fn count(
        name: &'static str,
        default: u64,
        range: RangeInclusive<u64>,
        help: &'static str,
    ) -> Self {
        Self::new(name, Some(Value::Whole(default)), Domain::Count(range), help)
    }

    /// A number of bytes.
    pub const fn size(
        name: &'static str,
        default: u64,
        range: RangeInclusive<u64>,
        help: &'static str,
    ) -> Self {
        Self::new(name, Some(Value::Whole(default)), Domain::Size(range), help)
    }

    /// One of `words`, of which the first is the default.
    pub const fn choice(
        name: &'static str,
        words: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        let default = Cow::Borrowed(if let [first, ..] = words { *first } else { "" });
        Self::new(name, Some(Value::Text(default)), Domain::Choice(words), help)
    }

    /// A real number or a share.
    pub const fn real(
        name: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
        help: &'static str,
    ) -> Self {
        Self::new(name, Some(Value::Real(default)), Domain::Real(range), help)
    }
}

/// The values given to parameters. Those left unset take their defaults.
///
/// A getter for the wrong kind, or for a parameter without a value, gives zero, false or no text.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Arguments(BTreeMap<String, Value>);

impl Arguments {
    /// Gives a value to the parameter called `name`. It is checked before anything is built.
    pub fn set(&mut self, name: impl Into<String>, value: Value) {
        self.0.insert(name.into(), value);
    }

    /// The value that was given, or else the default.
    pub fn get(&self, parameter: &Parameter) -> Option<Value> {
        self.0.get(&*parameter.name).or(parameter.default.as_ref()).cloned()
    }

    /// The value of an on-or-off parameter.
    pub fn flag(&self, parameter: &Parameter) -> bool {
        self.get(parameter) == Some(Value::Flag(true))
    }

    /// The value of a count or a size.
    pub fn whole(&self, parameter: &Parameter) -> u64 {
        if let Some(Value::Whole(whole)) = self.get(parameter) { whole } else { 0 }
    }

    /// The value of a real parameter.
    pub fn real(&self, parameter: &Parameter) -> f64 {
        if let Some(Value::Real(real)) = self.get(parameter) { real } else { 0.0 }
    }

    /// The value of a text parameter or a choice.
    pub fn text(&self, parameter: &Parameter) -> String {
        if let Some(Value::Text(text)) = self.get(parameter) { text.into() } else { String::new() }
    }
}
