//! The crate as its users see it.

mod convert;
mod detection;
mod formats;
mod generate;
mod layers;
mod messy;
mod mutation;
mod recordings;
mod refusals;
mod samples;
mod selection;
mod stats;
mod support;
mod tables;
mod times;
