//! The kinds of part that a config chooses by name.

use std::fmt;

use flashlab_core::member::{Declaration, Parameter};

/// A kind of part that a config chooses by name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Decides which pages leave a buffer.
    Policy,
}

impl Family {
    /// Every family, from the top of the stack down.
    pub const ALL: &[Self] = &[Self::Policy];

    /// The config key that chooses a member. For policies, `device_buffer.policy` does too.
    pub const fn key(self) -> &'static str {
        match self {
            Self::Policy => "buffer.policy",
        }
    }

    /// The config key of a member's parameter.
    pub fn parameter_key(self, member: &Declaration, parameter: &Parameter) -> String {
        match self {
            Self::Policy => format!("buffer.{}.{}", member.name, parameter.name),
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Policy => "policy",
        })
    }
}
