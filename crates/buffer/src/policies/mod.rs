//! The built-in policies, a folder for each family.
//!
//! Each file starts with its policy's [`PolicyInfo`]: origin, label, parameters, and the choices
//! made where the sources are silent. B stands for the size of the buffer in pages.

mod block_aware;
mod classic;
mod flash_aware;
mod lirs_stack;

use crate::PolicyInfo;

/// Every built-in policy, family by family.
///
/// ```
/// assert!(flashlab_buffer::policies().any(|policy| policy.name() == "lru"));
/// ```
pub fn policies() -> impl Iterator<Item = &'static PolicyInfo> {
    [classic::POLICIES, flash_aware::POLICIES, block_aware::POLICIES].into_iter().flatten().copied()
}

/// The built-in policy called `name`, ignoring case, `-` and `_`.
///
/// ```
/// assert_eq!(flashlab_buffer::policy_named("L_R-U").map(|policy| policy.name()), Some("lru"));
/// ```
pub fn policy_named(name: &str) -> Option<&'static PolicyInfo> {
    let plain = |name: &str| name.replace(['-', '_'], "").to_ascii_lowercase();
    policies().find(|policy| plain(policy.name()) == plain(name))
}
