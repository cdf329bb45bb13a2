//! The kinds of part that a config chooses by name.

use std::fmt;

use flashlab_core::member::{Declaration, Parameter};

use crate::config::keys::ftl;

/// A kind of part that a config chooses by name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Decides which pages leave a buffer.
    Policy,
    /// Maps logical pages to the chip's.
    Ftl,
    /// Decides which pages share a block.
    Placement,
    /// Decides which block garbage collection takes.
    VictimRule,
    /// Decides which free block is used next, and whose data is moved to spread the wear.
    Leveller,
}

impl Family {
    /// Every family, from the top of the stack down.
    pub const ALL: &[Self] =
        &[Self::Policy, Self::Ftl, Self::Placement, Self::VictimRule, Self::Leveller];

    /// The config key that chooses a member. For policies, `device_buffer.policy` does too.
    pub const fn key(self) -> &'static str {
        match self {
            Self::Policy => "buffer.policy",
            Self::Ftl => ftl::KIND.name,
            Self::Placement => ftl::PLACEMENT.name,
            Self::VictimRule => ftl::GC_VICTIM.name,
            Self::Leveller => ftl::WEAR_LEVELLING.name,
        }
    }

    /// The config key of a member's parameter.
    pub fn parameter_key(self, member: &Declaration, parameter: &Parameter) -> String {
        match self {
            Self::Policy => format!("buffer.{}.{}", member.name, parameter.name),
            _ => format!("ftl.{}", parameter.name),
        }
    }

    /// Whether a chip's size or contents depend on the member, so that an image needs the same one.
    pub(crate) fn lays_out_pages(self) -> bool {
        matches!(self, Self::Ftl | Self::Placement)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Policy => "policy",
            Self::Ftl => "FTL",
            Self::Placement => "placement",
            Self::VictimRule => "victim rule",
            Self::Leveller => "wear leveller",
        })
    }
}
