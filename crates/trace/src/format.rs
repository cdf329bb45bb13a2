//! The names of the formats.

use crate::choice::choice;

choice! {
    /// A trace format. A sector is 512 bytes.
    Format, "trace.format" {
        /// `17`: a page to read.
        Page = "page",
        /// `1,17` or `W 17`; 1 is a write.
        OpPage = "op-page",
        /// `17 1`, `17 W` or `17,true`.
        PageOp = "page-op",
        /// `volume,sector,bytes,r|w,seconds`.
        Spc = "spc",
        /// `time,host,disk,Read|Write,offset,bytes,response`.
        Msr = "msr",
        /// `time device sector sectors flags`; bit 0 of the flags is set for a read.
        Disksim = "disksim",
        /// `seconds,sector,sectors,op,volume`; 1 is a write.
        Tencent = "tencent",
        /// `volume,R|W,offset,bytes,microseconds`.
        Alibaba = "alibaba",
        /// `Timestamp,Response,IOType,LUN,Offset,Size`.
        Systor = "systor",
        /// `version,time,op,size,lbn`, with SCSI operation codes.
        Cloudphysics = "cloudphysics",
        /// `ns pid process sector sectors R|W major minor md5`.
        Fiu = "fiu",
        /// `sector sectors ignored number`: reads.
        Arc = "arc",
        /// fio's iolog, versions 2 and 3.
        Fio = "fio",
        /// The text that blkparse prints.
        Blkparse = "blkparse",
        /// The binary files that blktrace writes.
        Blktrace = "blktrace",
        /// Any table whose columns are named, by a header or by [`ReadOptions::columns`](crate::ReadOptions::columns).
        Csv = "csv",
    }
}
