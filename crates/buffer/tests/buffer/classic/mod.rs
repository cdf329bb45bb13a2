//! The classic policies against their rules, and what each exists for.

mod adaptive;
mod clock_pro;
mod eelru;
mod learning;
mod lirs;
mod outside;
mod purpose;
mod queues;
mod ranked;
