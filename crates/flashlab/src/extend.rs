//! What it takes to plug in a replacement policy, a GC rule or an FTL of your own.
//!
//! | yours | implement | plug in with | example |
//! |---|---|---|---|
//! | policy | [`buffer::Policy`] | [`Config::register_policy`](crate::Config::register_policy) | `examples/own_policy.rs` |
//! | GC rule | [`ftl::GcRule`] | [`Simulation::custom_ftl`](crate::Simulation::custom_ftl) | `examples/own_gc_rule.rs` |
//! | FTL | [`ftl::Ftl`] and [`core::Backend`] | [`Simulation::custom_ftl`](crate::Simulation::custom_ftl) | |

pub use flashlab_buffer as buffer;
pub use flashlab_core as core;
pub use flashlab_ftl as ftl;
pub use flashlab_nand as nand;
pub use flashlab_trace as trace;
