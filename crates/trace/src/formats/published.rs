//! The headers of published traces, which tell a format from any other table.

use super::{alibaba, cloudphysics, msr, systor, tencent};
use crate::text::{Header, Syntax};

const HEADERS: &[(Syntax, &str)] = &[
    (msr::SYNTAX, "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime"),
    (tencent::SYNTAX, "Timestamp,Offset,Size,IOType,VolumeID"),
    (alibaba::SYNTAX, "device_id,opcode,offset,length,timestamp"),
    (systor::SYNTAX, "Timestamp,Response,IOType,LUN,Offset,Size"),
    (cloudphysics::SYNTAX, "version,time,op,size,lbn"),
];

/// A published table keeps its units when a spreadsheet has moved its columns or added some.
pub(crate) fn with_published_units(mut header: Header) -> Header {
    for (syntax, names) in HEADERS {
        let index =
            |published| header.names.iter().position(|name| name.eq_ignore_ascii_case(published));
        let Some(indices) = names.split(',').map(index).collect::<Option<Vec<_>>>() else {
            continue;
        };
        header.published = Some(syntax.format);
        for (index, column) in indices.into_iter().zip(syntax.columns) {
            header.columns[index] = *column;
        }
    }
    header
}
