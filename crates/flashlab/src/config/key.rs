//! How a key is declared. One declaration feeds the parser, the result, the schema and the docs.

use std::marker::PhantomData;

use flashlab_core::member::Parameter;

use super::{Kind, Value};

/// The word that leaves a key without a fixed default to be worked out.
pub(crate) const AUTO: &str = "auto";

/// A config key whose value is read as a `T`.
pub(crate) struct Key<T> {
    pub(crate) name: &'static str,
    value: PhantomData<T>,
}

impl<T> Key<T> {
    pub(crate) const fn named(name: &'static str) -> Self {
        Self { name, value: PhantomData }
    }
}

/// All that is known about a key.
#[derive(Debug, Clone)]
pub(crate) struct KeyInfo {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    /// As a config writes it. Empty or [`AUTO`] if the key may be left unset.
    pub(crate) default: String,
    pub(crate) help: String,
    /// A key and a member's name: a written config shows this key only while that member is chosen.
    pub(crate) only_with: Option<(&'static str, String)>,
    /// As [`Parameter::counts_blocks`].
    pub(crate) counts_blocks: bool,
}

impl KeyInfo {
    pub(crate) fn new(name: &str, kind: Kind, default: impl DefaultText, help: &str) -> Self {
        Self {
            name: name.into(),
            default: default.text(&kind),
            kind,
            help: help.trim().into(),
            only_with: None,
            counts_blocks: false,
        }
    }

    /// The key `name`, which sets a member's `parameter`.
    pub(crate) fn for_parameter(name: &str, parameter: &Parameter) -> Self {
        let kind = Kind::from(&parameter.domain);
        let default = parameter.default.as_ref().map_or(String::new(), |value| kind.text(value));
        Self {
            counts_blocks: parameter.counts_blocks,
            ..Self::new(name, kind, default, &parameter.help)
        }
    }

    pub(crate) fn is_optional(&self) -> bool {
        self.default.is_empty() || self.default == AUTO
    }

    pub(crate) fn default_value(&self) -> Option<Value> {
        if self.is_optional() { None } else { self.kind.parse(&self.default).ok() }
    }
}

/// What a default can be declared as: a config's text, or a value in the key's base unit.
pub(crate) trait DefaultText {
    fn text(self, kind: &Kind) -> String;
}

macro_rules! default_text {
    ($($type:ty => $variant:ident),+) => {$(
        impl DefaultText for $type {
            fn text(self, kind: &Kind) -> String {
                kind.text(&Value::$variant(self.into()))
            }
        }
    )+};
}

default_text!(&'static str => Text, String => Text, bool => Flag, u32 => Whole, u64 => Whole, f64 => Real);

/// Declares a section's keys, as `NAME: type = "dotted.name", kind, default;` under their help.
/// A default that a layer's own spec has is taken from there.
macro_rules! keys {
    ($($(#[doc = $help:literal])+ $key:ident: $type:ty = $name:literal, $kind:expr, $default:expr;)+) => {
        $(
            $(#[doc = $help])+
            pub(crate) const $key: $crate::config::Key<$type> = $crate::config::Key::named($name);
        )+

        pub(super) fn declared() -> Vec<$crate::config::KeyInfo> {
            vec![$($crate::config::KeyInfo::new($key.name, $kind, $default, concat!($($help),+))),+]
        }
    };
}
pub(crate) use keys;

/// A type that a key's value is read as.
pub(crate) trait FromValue: Sized {
    /// `None` only if a key is declared with a type that does not fit its kind.
    fn from_value(value: Option<&Value>) -> Option<Self>;
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Option<&Value>) -> Option<Self> {
        value.map_or(Some(None), |value| T::from_value(Some(value)).map(Some))
    }
}

macro_rules! from_value {
    ($($type:ty: $pattern:pat => $read:expr;)+) => {$(
        impl FromValue for $type {
            fn from_value(value: Option<&Value>) -> Option<Self> {
                if let $pattern = value? { $read } else { None }
            }
        }
    )+};
}

from_value! {
    bool: Value::Flag(on) => Some(*on);
    u64: Value::Whole(whole) => Some(*whole);
    u32: Value::Whole(whole) => (*whole).try_into().ok();
    f64: Value::Real(real) => Some(*real);
    String: Value::Text(text) => Some(text.to_string());
}

/// An enum whose variants a config chooses by name.
pub(crate) trait Choice: Copy + PartialEq + 'static {
    const NAMES: &'static [(&'static str, Self)];

    fn kind() -> Kind {
        Kind::one_of(Self::NAMES.iter().map(|(name, _)| *name))
    }

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, choice)| *choice == self).map_or("", |(name, _)| name)
    }
}

/// Names the variants of an enum, as `choice!(Type: "name" => Variant, ...)`.
macro_rules! choice {
    ($type:ty: $($name:literal => $variant:ident),+ $(,)?) => {
        impl $crate::config::Choice for $type {
            const NAMES: &'static [(&'static str, Self)] = &[$(($name, Self::$variant)),+];
        }

        impl $crate::config::FromValue for $type {
            fn from_value(value: Option<&$crate::config::Value>) -> Option<Self> {
                let name = <String as $crate::config::FromValue>::from_value(value)?;
                let names = <Self as $crate::config::Choice>::NAMES;
                names.iter().find(|(known, _)| *known == name).map(|(_, choice)| *choice)
            }
        }
    };
}
pub(crate) use choice;
