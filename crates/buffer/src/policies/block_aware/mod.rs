//! Policies that write neighbouring pages together, to spare the FTL merges.

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[];
