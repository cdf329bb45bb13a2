//! The fixed newstyle negotiation that opens a connection.

use std::io::{self, Read, Write};

use crate::connection::{Connection, violation};
use crate::{Disk, MAX_PAYLOAD_BYTES};

const OPTION_MAGIC: [u8; 8] = *b"IHAVEOPT";
const REPLY_MAGIC: u64 = 0x0003_e889_0455_65a9;

const FIXED_NEWSTYLE: u16 = 1 << 0;
const NO_ZEROES: u16 = 1 << 1;

const OPT_EXPORT_NAME: u32 = 1;
const OPT_ABORT: u32 = 2;
const OPT_LIST: u32 = 3;
const OPT_INFO: u32 = 6;
const OPT_GO: u32 = 7;

const REP_ACK: u32 = 1;
const REP_SERVER: u32 = 2;
const REP_INFO: u32 = 3;
const REP_ERR_UNSUP: u32 = 1 << 31 | 1;
const REP_ERR_INVALID: u32 = 1 << 31 | 3;
const REP_ERR_TOO_BIG: u32 = 1 << 31 | 9;

const INFO_EXPORT: u16 = 0;
const INFO_BLOCK_SIZE: u16 = 3;

const HAS_FLAGS: u16 = 1 << 0;
const READ_ONLY: u16 = 1 << 1;
const SEND_FLUSH: u16 = 1 << 2;
const SEND_FUA: u16 = 1 << 3;
const SEND_TRIM: u16 = 1 << 5;
const SEND_WRITE_ZEROES: u16 = 1 << 6;
const CAN_MULTI_CONN: u16 = 1 << 8;
const READ_ONLY_ABILITIES: u16 = HAS_FLAGS | READ_ONLY | SEND_FLUSH | CAN_MULTI_CONN;
const ABILITIES: u16 =
    HAS_FLAGS | SEND_FLUSH | SEND_FUA | SEND_TRIM | SEND_WRITE_ZEROES | CAN_MULTI_CONN;

/// Far more than a name of 4096 bytes and a request for every kind of information.
const MAX_OPTION_BYTES: usize = 64 << 10;

/// What clients are told of the disk. There is one export, and it answers to every name.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Export {
    pub size_bytes: u64,
    preferred_block_bytes: u32,
    flags: u16,
}

impl Export {
    pub fn of(disk: &impl Disk) -> Self {
        let preferred = disk.preferred_block_bytes().clamp(512, MAX_PAYLOAD_BYTES);
        Self {
            size_bytes: disk.size_bytes(),
            preferred_block_bytes: preferred.next_power_of_two(),
            flags: if disk.is_read_only() { READ_ONLY_ABILITIES } else { ABILITIES },
        }
    }
}

/// Where the negotiation stands after an option.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Next {
    Option,
    Transmission,
    Close,
}

/// Negotiates, and says whether the client went on to use the disk.
pub(crate) fn negotiate<S: Read + Write>(
    connection: &mut Connection<S>,
    export: Export,
) -> io::Result<bool> {
    let offered = FIXED_NEWSTYLE | NO_ZEROES;
    connection.put(&[b"NBDMAGIC", &OPTION_MAGIC, &offered.to_be_bytes()]);
    let chosen = connection.take_u32()?;
    if chosen & !u32::from(offered) != 0 {
        return Err(violation("the client chose flags that were not offered"));
    }
    let pads = chosen & u32::from(NO_ZEROES) == 0;
    loop {
        if connection.take_array()? != OPTION_MAGIC {
            return Err(violation("an option has the wrong magic number"));
        }
        let option = connection.take_u32()?;
        match (Exchange { connection, option, export, pads }).answer()? {
            Next::Option => connection.finish_reply(),
            next => return Ok(next == Next::Transmission),
        }
    }
}

/// One option and its replies.
struct Exchange<'a, S> {
    connection: &'a mut Connection<S>,
    option: u32,
    export: Export,
    /// Whether the client expects the 124 zeros of the oldest protocol.
    pads: bool,
}

impl<S: Read + Write> Exchange<'_, S> {
    fn answer(&mut self) -> io::Result<Next> {
        let bytes = self.connection.take_u32()? as usize;
        if bytes > MAX_OPTION_BYTES {
            if self.option == OPT_EXPORT_NAME {
                return Err(violation("the export's name is too long"));
            }
            self.connection.skip(bytes)?;
            return Ok(self.refuse(REP_ERR_TOO_BIG, "the option is too long"));
        }
        let data = self.connection.take(bytes)?.to_vec();
        Ok(match self.option {
            OPT_EXPORT_NAME => self.export_name(),
            OPT_ABORT => self.acknowledge(Next::Close),
            OPT_LIST if data.is_empty() => {
                self.reply(REP_SERVER, &[&0u32.to_be_bytes()]);
                self.acknowledge(Next::Option)
            }
            OPT_INFO if is_info_request(&data) => self.describe(Next::Option),
            OPT_GO if is_info_request(&data) => self.describe(Next::Transmission),
            OPT_LIST | OPT_INFO | OPT_GO => self.refuse(REP_ERR_INVALID, "the option is malformed"),
            _ => self.refuse(REP_ERR_UNSUP, "the option is not supported"),
        })
    }

    fn export_name(&mut self) -> Next {
        let padding: &[u8] = if self.pads { &[0; 124] } else { &[] };
        let (size, flags) = (self.export.size_bytes.to_be_bytes(), self.export.flags.to_be_bytes());
        self.connection.put(&[&size, &flags, padding]);
        Next::Transmission
    }

    fn describe(&mut self, next: Next) -> Next {
        let (size, flags) = (self.export.size_bytes.to_be_bytes(), self.export.flags.to_be_bytes());
        self.reply(REP_INFO, &[&INFO_EXPORT.to_be_bytes(), &size, &flags]);
        let [least, preferred, most] =
            [1, self.export.preferred_block_bytes, MAX_PAYLOAD_BYTES].map(u32::to_be_bytes);
        self.reply(REP_INFO, &[&INFO_BLOCK_SIZE.to_be_bytes(), &least, &preferred, &most]);
        self.acknowledge(next)
    }

    fn acknowledge(&mut self, next: Next) -> Next {
        self.reply(REP_ACK, &[]);
        next
    }

    fn refuse(&mut self, kind: u32, why: &str) -> Next {
        self.reply(kind, &[why.as_bytes()]);
        Next::Option
    }

    fn reply(&mut self, kind: u32, parts: &[&[u8]]) {
        let bytes = parts.iter().map(|part| part.len() as u32).sum();
        let [option, kind, bytes] = [self.option, kind, bytes].map(u32::to_be_bytes);
        self.connection.put(&[&REPLY_MAGIC.to_be_bytes(), &option, &kind, &bytes]);
        self.connection.put(parts);
    }
}

/// Whether `data` is a counted name, then a counted list of 16-bit requests, and nothing more.
fn is_info_request(data: &[u8]) -> bool {
    data.split_first_chunk()
        .and_then(|(name_bytes, rest)| rest.get(u32::from_be_bytes(*name_bytes) as usize..))
        .and_then(|rest| rest.split_first_chunk())
        .is_some_and(|(count, list)| list.len() == 2 * usize::from(u16::from_be_bytes(*count)))
}
