//! Policies that weigh a write-back as dearer than a read.

use crate::PolicyInfo;

pub(super) static POLICIES: &[&PolicyInfo] = &[];
