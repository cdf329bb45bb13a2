//! The server as clients see it, over real sockets.

mod clients;
mod endings;
mod negotiation;
mod requests;
#[cfg(unix)]
mod unix_socket;

use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};

use flashlab_nbd::test_client::Client;
use flashlab_nbd::{Disk, DiskError, Listener, Server};

const SIZE_BYTES: u64 = 40 << 20;

/// Memory that notes what it was asked, and fails on demand.
struct Ram {
    bytes: Vec<u8>,
    calls: Vec<&'static str>,
    failure: Option<DiskError>,
    is_read_only: bool,
    /// A flush takes until this delivers or closes.
    flush_ends: Option<Receiver<()>>,
}

impl Ram {
    fn shared() -> Arc<Mutex<Self>> {
        let bytes = vec![0; SIZE_BYTES as usize];
        Arc::new(Mutex::new(Self {
            bytes,
            calls: Vec::new(),
            failure: None,
            is_read_only: false,
            flush_ends: None,
        }))
    }

    fn called(&mut self, name: &'static str, offset: u64) -> Result<&mut [u8], DiskError> {
        self.calls.push(name);
        self.failure.map_or(Ok(&mut self.bytes[offset as usize..]), Err)
    }
}

impl Disk for Ram {
    fn size_bytes(&self) -> u64 {
        SIZE_BYTES
    }

    fn preferred_block_bytes(&self) -> u32 {
        1536
    }

    fn is_read_only(&self) -> bool {
        self.is_read_only
    }

    fn read(&mut self, offset: u64, out: &mut [u8]) -> Result<(), DiskError> {
        self.called("read", offset).map(|bytes| out.copy_from_slice(&bytes[..out.len()]))
    }

    fn write(&mut self, offset: u64, data: &[u8]) -> Result<(), DiskError> {
        self.called("write", offset).map(|bytes| bytes[..data.len()].copy_from_slice(data))
    }

    fn write_zeroes(&mut self, offset: u64, count: u64) -> Result<(), DiskError> {
        self.called("zero", offset).map(|bytes| bytes[..count as usize].fill(0))
    }

    fn trim(&mut self, offset: u64, _bytes: u64) -> Result<(), DiskError> {
        self.called("trim", offset).map(drop)
    }

    fn flush(&mut self) -> Result<(), DiskError> {
        let _ = self.flush_ends.as_ref().map(Receiver::recv);
        self.called("flush", 0).map(drop)
    }
}

struct Served {
    uri: String,
    disk: Arc<Mutex<Ram>>,
    server: Server,
}

impl Served {
    fn new() -> Self {
        let listener = Listener::tcp("127.0.0.1:0").unwrap();
        assert!(listener.is_local());
        let (uri, disk) = (listener.uri().to_owned(), Ram::shared());
        Self { uri, server: Server::start(listener, disk.clone()).unwrap(), disk }
    }

    fn client(&self) -> Client {
        Client::connect(&self.uri).unwrap()
    }

    fn calls(&self) -> Vec<&'static str> {
        self.disk.lock().unwrap().calls.clone()
    }
}

#[track_caller]
fn assert_serves(client: &mut Client) {
    client.write(12_345, b"alive").unwrap().unwrap();
    assert_eq!(client.read(12_345, 5).unwrap().unwrap(), b"alive");
}
