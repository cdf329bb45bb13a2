//! The flash-aware policies against their rules, and what each exists for.
