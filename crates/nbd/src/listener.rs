//! Where clients connect.

use std::io;
use std::net::TcpListener;
use std::path::PathBuf;

use socket2::Socket;

/// Why a [`Listener`] could not be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ListenError {
    /// Something that is not a socket has the socket's path.
    #[error("{0} exists and is not a socket; choose another path")]
    NotASocket(PathBuf),
    /// A running program listens on the socket.
    #[error("{0} is in use by a running server; stop it, or choose another path")]
    InUse(PathBuf),
    /// The system refused.
    #[error("cannot listen on {address}: {cause}")]
    Refused {
        /// The address or path, as given.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
}

/// A bound socket. Clients that connect wait until a [`Server`](crate::Server) takes it over.
#[derive(Debug)]
pub struct Listener {
    socket: Socket,
    uri: String,
    is_local: bool,
    /// Kept only to remove the file when the listener closes.
    #[cfg(unix)]
    _file: Option<crate::socket_file::SocketFile>,
}

impl Listener {
    /// Listens on `HOST:PORT`. Port 0 takes any free port.
    pub fn tcp(address: &str) -> Result<Self, ListenError> {
        let refused = |cause| ListenError::Refused { address: address.to_owned(), cause };
        let listener = TcpListener::bind(address).map_err(refused)?;
        let bound = listener.local_addr().map_err(refused)?;
        Ok(Self {
            socket: listener.into(),
            uri: format!("nbd://{bound}"),
            is_local: bound.ip().to_canonical().is_loopback(),
            #[cfg(unix)]
            _file: None,
        })
    }

    /// Listens on a Unix socket, which is removed when the listener closes.
    ///
    /// A socket that nobody listens on is replaced. Anything else at `path` is left alone.
    #[cfg(unix)]
    pub fn unix(path: &std::path::Path) -> Result<Self, ListenError> {
        let (socket, file) = crate::socket_file::SocketFile::bind(path)?;
        Ok(Self { socket, uri: file.uri(), is_local: true, _file: Some(file) })
    }

    /// Fails: this platform has only TCP.
    #[cfg(not(unix))]
    pub fn unix(path: &std::path::Path) -> Result<Self, ListenError> {
        let cause = io::Error::new(io::ErrorKind::Unsupported, "this platform has only TCP");
        Err(ListenError::Refused { address: path.display().to_string(), cause })
    }

    /// The address as qemu, fio and libnbd take it.
    pub fn uri(&self) -> &str {
        &self.uri
    }

    /// Whether only this machine can connect. NBD has no authentication.
    pub fn is_local(&self) -> bool {
        self.is_local
    }

    pub(crate) fn socket(&self) -> &Socket {
        &self.socket
    }
}
