//! One module for each format, and the little that they share.

mod action_column;
mod alibaba;
mod arc;
mod blkparse;
pub(crate) mod blktrace;
mod block_events;
mod cloudphysics;
mod csv;
mod disksim;
mod fast_path;
mod fio;
mod fio_log;
mod fiu;
mod msr;
mod op_page;
mod page;
mod page_op;
mod published;
mod rwbs;
mod spc;
mod systor;
mod tencent;

pub(crate) use csv::check_columns;
pub(crate) use fio_log::refusal as fio_log_refusal;
pub(crate) use page::could_be_a_list as could_be_a_page_list;
pub(crate) use published::with_published_units;

use crate::text::Syntax;

/// The text formats.
pub(crate) const SYNTAXES: &[Syntax] = &[
    op_page::SYNTAX,
    page_op::SYNTAX,
    page::SYNTAX,
    spc::SYNTAX,
    msr::SYNTAX,
    disksim::SYNTAX,
    tencent::SYNTAX,
    alibaba::SYNTAX,
    systor::SYNTAX,
    cloudphysics::SYNTAX,
    fiu::SYNTAX,
    arc::SYNTAX,
    fio::SYNTAX,
    blkparse::SYNTAX,
    csv::SYNTAX,
];
