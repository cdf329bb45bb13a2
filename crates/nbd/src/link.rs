//! A client's socket, which waits for the client as long as need be until the server stops.

use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use socket2::{Socket, TcpKeepalive};

/// The silence after which TCP starts asking whether a client's machine is still there.
const KEEPALIVE_AFTER: Duration = Duration::from_secs(60);

/// How often a waiting thread looks whether the server is stopping. A client that is silent for this
/// long has no request on its way.
const SILENCE: Duration = Duration::from_millis(100);

/// How long in all a stopping server waits for a client to send, and again for it to receive.
const GRACE: Duration = Duration::from_secs(1);

/// What a client's threads share with the acceptor.
pub(crate) struct Link {
    socket: Socket,
    pub negotiated: AtomicBool,
    pub stopping: AtomicBool,
}

impl Link {
    pub fn new(socket: Socket) -> io::Result<Self> {
        socket.set_nonblocking(false)?;
        socket.set_read_timeout(Some(SILENCE))?;
        socket.set_write_timeout(Some(SILENCE))?;
        if socket.local_addr()?.as_socket().is_some() {
            socket.set_tcp_nodelay(true)?;
            socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE_AFTER))?;
        }
        Ok(Self { socket, negotiated: false.into(), stopping: false.into() })
    }

    pub fn stream(self: &Arc<Self>) -> Stream {
        Stream { link: self.clone(), waited: Duration::ZERO }
    }

    /// Wakes the threads from any read or write. It fails only if the client has gone already.
    pub fn close(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}

/// One direction of a [`Link`]. Once the server is stopping, a read fails with `WouldBlock` after a
/// [`SILENCE`], and everything fails with `TimedOut` after the [`GRACE`].
pub(crate) struct Stream {
    link: Arc<Link>,
    /// Since the server began to stop.
    waited: Duration,
}

impl Stream {
    /// `None` after a [`SILENCE`].
    fn attempt(
        &mut self,
        transfer: impl FnOnce(&Socket) -> io::Result<usize>,
    ) -> io::Result<Option<usize>> {
        if self.waited > GRACE {
            return Err(ErrorKind::TimedOut.into());
        }
        let start = self.link.stopping.load(SeqCst).then(Instant::now);
        let outcome = transfer(&self.link.socket);
        self.waited += start.map_or(Duration::ZERO, |start| start.elapsed());
        let silence = if cfg!(windows) { ErrorKind::TimedOut } else { ErrorKind::WouldBlock };
        match outcome {
            Err(error) if error.kind() == silence => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.attempt(|mut socket| socket.read(out))? {
                Some(bytes) => return Ok(bytes),
                None if self.link.stopping.load(SeqCst) => return Err(ErrorKind::WouldBlock.into()),
                None => {}
            }
        }
    }
}

impl Write for Stream {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        loop {
            if let Some(bytes) = self.attempt(|mut socket| socket.write(data))? {
                return Ok(bytes);
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
