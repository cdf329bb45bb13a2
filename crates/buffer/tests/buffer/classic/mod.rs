//! The classic policies against their rules, and what each exists for.

mod lirs;
