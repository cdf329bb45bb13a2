//! The buffer manager of flashlab, and its replacement policies.
//!
//! A [`Buffer`] caches the pages of any [`Backend`](flashlab_core::Backend) and is one itself, so
//! buffers stack. It does all the bookkeeping: frames, lookup, dirty state, I/O and counters. A
//! [`Policy`] only decides who leaves. [`policies()`] lists those that are built in, and
//! [`collections`] holds the parts that they are made of.
//!
//! ```
//! use flashlab_buffer::{BufferSpec, policy_named};
//! use flashlab_core::{Payload, Shape};
//!
//! let lru = policy_named("lru").expect("lru is built in");
//! let spec = BufferSpec::new(lru, 1024);
//! assert!(spec.check(&Shape::new(2048, 64, Some(1 << 18), Payload::Empty)).is_ok());
//! ```

pub mod collections;
mod error;
mod frames;
mod future;
mod manager;
mod policies;
mod policy;
mod spec;

pub use collections::Frame;
pub use error::{BufferError, BuildError};
pub use future::Future;
pub use manager::{Buffer, BufferCounters};
pub use policies::{policies, policy_named};
pub use policy::{
    Access, Admission, Eviction, Family, Label, ListView, Lists, PageView, ParamInfo, ParamValue,
    Params, Policy, PolicyInfo, PolicyMember, Random, Setup, Victims, View, policy,
};
pub use spec::{BufferSpec, OnFlush, WriteBack};
