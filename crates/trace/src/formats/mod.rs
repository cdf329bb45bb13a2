//! One module for each format, and the little that they share.

mod alibaba;
mod arc;
mod blkparse;
pub(crate) mod blktrace;
mod block_events;
mod cloudphysics;
mod csv;
mod disksim;
mod fio;
mod fiu;
mod msr;
mod op_page;
mod page;
mod page_op;
mod plain;
mod spc;
mod systor;
mod tencent;

pub(crate) use csv::check_columns;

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
