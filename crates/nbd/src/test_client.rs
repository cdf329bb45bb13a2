//! A bare client for this workspace's tests, and no part of the public API.
//!
//! It spells out the protocol's numbers itself, so that a wrong constant in the server shows.

#![allow(missing_docs)]

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

pub const READ: u16 = 0;
pub const WRITE: u16 = 1;
pub const DISCONNECT: u16 = 2;
pub const FLUSH: u16 = 3;
pub const TRIM: u16 = 4;
pub const WRITE_ZEROES: u16 = 6;
pub const FUA: u16 = 1;

/// A request's header.
#[derive(Debug, Clone, Copy, Default)]
pub struct Header {
    pub flags: u16,
    pub command: u16,
    pub cookie: u64,
    pub offset: u64,
    pub bytes: u32,
}

impl Header {
    pub fn new(command: u16, offset: u64, bytes: u32) -> Self {
        Self { command, offset, bytes, cookie: offset ^ 0x5a5a, flags: 0 }
    }

    pub fn with_flags(self, flags: u16) -> Self {
        Self { flags, ..self }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut wire = vec![0x25, 0x60, 0x95, 0x13];
        wire.extend([self.flags, self.command].into_iter().flat_map(u16::to_be_bytes));
        wire.extend([self.cookie, self.offset].into_iter().flat_map(u64::to_be_bytes));
        wire.extend(self.bytes.to_be_bytes());
        wire
    }
}

/// The data of a read, nothing for other requests, or the server's error number.
pub type Reply = Result<Vec<u8>, u32>;

#[derive(Debug)]
pub struct Client {
    pub stream: TcpStream,
    pub size_bytes: u64,
}

impl Client {
    /// Connects to `nbd://HOST:PORT` and says nothing.
    pub fn silent(uri: &str) -> io::Result<Self> {
        let stream = TcpStream::connect(uri.trim_start_matches("nbd://"))?;
        stream.set_nodelay(true)?;
        // A server that hangs fails the test instead of hanging it.
        stream.set_read_timeout(Some(Duration::from_secs(60)))?;
        Ok(Self { stream, size_bytes: 0 })
    }

    /// Connects and answers the greeting with `flags`.
    pub fn greeted(uri: &str, flags: u32) -> io::Result<Self> {
        let mut client = Self::silent(uri)?;
        assert_eq!(client.receive(18)?, b"NBDMAGICIHAVEOPT\0\x03");
        client.send(&flags.to_be_bytes())?;
        Ok(client)
    }

    /// Connects and negotiates with GO.
    pub fn connect(uri: &str) -> io::Result<Self> {
        let mut client = Self::greeted(uri, 3)?;
        let replies = client.option(7, &[0; 6])?;
        client.size_bytes = number(&replies[0].1[2..10]);
        Ok(client)
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(bytes)
    }

    pub fn receive(&mut self, bytes: usize) -> io::Result<Vec<u8>> {
        let mut received = vec![0; bytes];
        self.stream.read_exact(&mut received).map(|()| received)
    }

    pub fn send_option(&mut self, option: u32, data: &[u8]) -> io::Result<()> {
        let [option, bytes] = [option, data.len() as u32].map(u32::to_be_bytes);
        self.send(&[b"IHAVEOPT".as_slice(), &option, &bytes, data].concat())
    }

    /// The kind and data of each reply, up to the acknowledgement or error.
    pub fn option(&mut self, option: u32, data: &[u8]) -> io::Result<Vec<(u32, Vec<u8>)>> {
        self.send_option(option, data)?;
        let mut replies = Vec::new();
        while matches!(replies.last(), None | Some((2 | 3, _))) {
            let header = self.receive(20)?;
            assert_eq!(number(&header[..8]), 0x3e889045565a9);
            assert_eq!(number(&header[8..12]), u64::from(option));
            let data = self.receive(number(&header[16..]) as usize)?;
            replies.push((number(&header[12..16]) as u32, data));
        }
        Ok(replies)
    }

    pub fn reply_to(&mut self, request: Header) -> io::Result<Reply> {
        let header = self.receive(16)?;
        assert_eq!((number(&header[..4]), number(&header[8..])), (0x67446698, request.cookie));
        match number(&header[4..8]) as u32 {
            0 if request.command == READ => self.receive(request.bytes as usize).map(Ok),
            0 => Ok(Ok(Vec::new())),
            error => Ok(Err(error)),
        }
    }

    pub fn request(&mut self, request: Header, payload: &[u8]) -> io::Result<Reply> {
        self.send(&[&request.encode(), payload].concat())?;
        self.reply_to(request)
    }

    pub fn read(&mut self, offset: u64, bytes: u32) -> io::Result<Reply> {
        self.request(Header::new(READ, offset, bytes), &[])
    }

    pub fn write(&mut self, offset: u64, data: &[u8]) -> io::Result<Reply> {
        self.request(Header::new(WRITE, offset, data.len() as u32), data)
    }

    pub fn flush(&mut self) -> io::Result<Reply> {
        self.request(Header::new(FLUSH, 0, 0), &[])
    }

    /// Whether the server closes the connection without another byte.
    pub fn is_closed(&mut self) -> bool {
        use io::ErrorKind::{ConnectionAborted, ConnectionReset, UnexpectedEof};
        self.receive(1).is_err_and(|error| {
            matches!(error.kind(), UnexpectedEof | ConnectionReset | ConnectionAborted)
        })
    }
}

fn number(big_endian: &[u8]) -> u64 {
    big_endian.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
