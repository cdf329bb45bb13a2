//! The tests of the buffer manager and its policies.

mod block_aware;
mod classic;
mod flash_aware;
mod properties;
mod support;
