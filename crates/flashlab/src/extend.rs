//! What it takes to plug in a part of your own.
//!
//! Implement the family's trait, declare the member with a [`core::member::Declaration`] and a closure,
//! and add it to a [`Registry`]. A [`Config::new`](crate::Config::new) of that registry can then name it, in a
//! simulation, a sweep or a device.
//!
//! | yours | implement | declare with | add with |
//! |---|---|---|---|
//! | buffer policy | [`buffer::Policy`] | [`buffer::policy`], or a [`buffer::PolicyInfo`] | [`Registry::add_policy`] |
//! | placement | [`ftl::Placement`] | [`ftl::placement`] | [`Registry::add_placement`] |
//! | victim rule | [`ftl::VictimRule`] | [`ftl::victim_rule`] | [`Registry::add_victim_rule`] |
//! | wear leveller | [`ftl::Leveller`] | [`ftl::leveller`] | [`Registry::add_leveller`] |
//! | FTL | [`ftl::Ftl`] and [`core::Backend`] | [`ftl::FtlFactory`] | [`Registry::add_ftl`] |
//!
//! This crate's `examples/` has a policy and an FTL. `examples/own_flashlab.rs` in
//! `flashlab-cli` is the whole `flashlab` command with parts of its own.
//!
//! A member that cannot go on gives a [`core::member::MemberError`], which comes out as
//! [`Error::Member`](crate::Error::Member) or [`DeviceError::Member`](crate::DeviceError::Member).

pub use flashlab_buffer as buffer;
pub use flashlab_core as core;
pub use flashlab_ftl as ftl;
pub use flashlab_nand as nand;
pub use flashlab_trace as trace;

#[cfg(doc)]
use crate::Registry;
