//! The tests of the buffer manager and its policies.

mod block_aware;
mod classic;
mod docs;
mod flash_aware;
mod manager;
mod properties;
mod support;
