//! The library's device, as the NBD server sees it.

use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};

use flashlab::{Device, DeviceError};
use flashlab_nbd::{Disk, DiskError};

use crate::failure::Failure;

pub struct FlashDisk(pub Device);

impl Disk for FlashDisk {
    fn size_bytes(&self) -> u64 {
        self.0.size_bytes()
    }

    fn preferred_block_bytes(&self) -> u32 {
        self.0.page_bytes()
    }

    fn is_read_only(&self) -> bool {
        matches!(self.0.refusal(), Some(DeviceError::WornOut))
    }

    fn read(&mut self, offset: u64, out: &mut [u8]) -> Result<(), DiskError> {
        self.0.read(offset, out).map_err(for_client)
    }

    fn write(&mut self, offset: u64, data: &[u8]) -> Result<(), DiskError> {
        self.0.write(offset, data).map_err(for_client)
    }

    fn write_zeroes(&mut self, offset: u64, bytes: u64) -> Result<(), DiskError> {
        self.0.write_zeroes(offset, bytes).map_err(for_client)
    }

    fn trim(&mut self, offset: u64, bytes: u64) -> Result<(), DiskError> {
        self.0.trim(offset, bytes).map_err(for_client)
    }

    fn flush(&mut self) -> Result<(), DiskError> {
        self.0.flush().map_err(for_client)
    }
}

fn for_client(error: DeviceError) -> DiskError {
    tracing::info!(%error, "a request failed");
    match error {
        DeviceError::WornOut => DiskError::ReadOnly,
        DeviceError::Halted { kind: StorageFull | QuotaExceeded | FileTooLarge, .. } => {
            DiskError::NoSpace
        }
        _ => DiskError::Failed,
    }
}

impl From<DeviceError> for Failure {
    fn from(error: DeviceError) -> Self {
        if error.is_bad_input() { Self::bad_input(error) } else { Self::Run(error.to_string()) }
    }
}
