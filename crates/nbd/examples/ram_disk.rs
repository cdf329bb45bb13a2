//! Serves 64 MiB of plain memory on a free loopback port, until standard input ends.

use std::io;
use std::sync::{Arc, Mutex};

use flashlab_nbd::{Disk, DiskError, Listener, Server};

struct RamDisk(Vec<u8>);

impl Disk for RamDisk {
    fn size_bytes(&self) -> u64 {
        self.0.len() as u64
    }

    fn read(&mut self, offset: u64, out: &mut [u8]) -> Result<(), DiskError> {
        out.copy_from_slice(&self.0[offset as usize..][..out.len()]);
        Ok(())
    }

    fn write(&mut self, offset: u64, data: &[u8]) -> Result<(), DiskError> {
        self.0[offset as usize..][..data.len()].copy_from_slice(data);
        Ok(())
    }

    fn write_zeroes(&mut self, offset: u64, bytes: u64) -> Result<(), DiskError> {
        self.0[offset as usize..][..bytes as usize].fill(0);
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = Listener::tcp("127.0.0.1:0")?;
    println!("{}", listener.uri());
    let _server = Server::start(listener, Arc::new(Mutex::new(RamDisk(vec![0; 64 << 20]))))?;
    io::copy(&mut io::stdin(), &mut io::sink())?;
    Ok(())
}
