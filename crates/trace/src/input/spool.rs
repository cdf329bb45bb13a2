//! A pipe's bytes in a nameless temporary file, which vanishes however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use super::Stream;

/// Each clone reads from a position of its own.
#[derive(Clone, Debug)]
pub(super) struct Spool {
    file: Arc<Mutex<File>>,
    bytes: u64,
    position: u64,
}

impl Spool {
    pub fn copy_of(mut stream: Stream) -> io::Result<Self> {
        let explain = |cause: io::Error| {
            let folder = std::env::temp_dir();
            io::Error::new(
                cause.kind(),
                format!("while copying it to {} for a second pass: {cause}", folder.display()),
            )
        };
        let mut file = tempfile::tempfile().map_err(explain)?;
        let bytes = io::copy(&mut stream, &mut file).map_err(explain)?;
        Ok(Self { file: Arc::new(Mutex::new(file)), bytes, position: 0 })
    }

    pub fn size(&self) -> u64 {
        self.bytes
    }
}

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let bytes = file.read(buffer)?;
        self.position += bytes as u64;
        Ok(bytes)
    }
}
