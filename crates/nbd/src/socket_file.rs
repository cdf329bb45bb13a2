//! The file of a Unix socket: replacing a dead one, and removing only our own.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net::UnixListener;
use std::path::{self, Path, PathBuf};

use socket2::{Domain, SockAddr, Socket, Type};

use crate::ListenError;

#[derive(Debug)]
pub(crate) struct SocketFile {
    path: PathBuf,
    identity: (u64, u64),
}

impl SocketFile {
    pub fn bind(path: &Path) -> Result<(Socket, Self), ListenError> {
        let refused = |cause| ListenError::Refused { address: path.display().to_string(), cause };
        if let Ok(existing) = fs::symlink_metadata(path) {
            if !existing.file_type().is_socket() {
                return Err(ListenError::NotASocket(path.to_owned()));
            }
            if !is_dead(path).map_err(refused)? {
                return Err(ListenError::InUse(path.to_owned()));
            }
            fs::remove_file(path).map_err(refused)?;
        }
        let listener = UnixListener::bind(path).map_err(refused)?;
        let identity = identity(path).map_err(refused)?;
        let file = Self { path: path::absolute(path).map_err(refused)?, identity };
        Ok((OwnedFd::from(listener).into(), file))
    }

    pub fn uri(&self) -> String {
        let escape = |&byte: &u8| match byte {
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            b'/' | b'.' | b'-' | b'_' | b'~' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        let path: String = self.path.as_os_str().as_bytes().iter().map(escape).collect();
        format!("nbd+unix:///?socket={path}")
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if identity(&self.path).is_ok_and(|found| found == self.identity) {
            // A socket left behind is harmless: the next server replaces it.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn identity(path: &Path) -> io::Result<(u64, u64)> {
    fs::symlink_metadata(path).map(|file| (file.dev(), file.ino()))
}

/// Only a refused connection proves that nobody listens. A busy server must not make us wait.
fn is_dead(path: &Path) -> io::Result<bool> {
    let probe = Socket::new(Domain::UNIX, Type::STREAM, None)?;
    probe.set_nonblocking(true)?;
    match probe.connect(&SockAddr::unix(path)?) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(error),
        outcome => Ok(outcome.is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)),
    }
}
