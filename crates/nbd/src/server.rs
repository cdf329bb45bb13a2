//! Accepting clients, and keeping their number bounded.

use std::io;
use std::net::Shutdown;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use socket2::{Socket, TcpKeepalive};

use crate::connection::Connection;
use crate::handshake::{self, Export};
use crate::{Disk, Listener, transmission};

/// The most connections at once. One more displaces the oldest that is still negotiating, and is
/// turned away if there is none.
pub const MAX_CLIENTS: usize = 128;

/// A blocking `accept` cannot be interrupted portably, so the listener is polled.
const ACCEPT_INTERVAL: Duration = Duration::from_millis(10);

/// The silence after which TCP starts asking whether a client's machine is still there.
const KEEPALIVE_AFTER: Duration = Duration::from_secs(60);

/// A running server. It stops when dropped.
#[derive(Debug)]
pub struct Server {
    status: Arc<Status>,
    acceptor: Option<JoinHandle<()>>,
}

#[derive(Debug, Default)]
struct Status {
    stopping: AtomicBool,
    clients: AtomicUsize,
}

impl Server {
    /// Serves `disk` from background threads. The caller may lock it between requests.
    pub fn start<D: Disk>(listener: Listener, disk: Arc<Mutex<D>>) -> io::Result<Self> {
        listener.socket().set_nonblocking(true)?;
        let export = Export::of(&*disk.lock().map_err(|_| io::Error::other("the disk panicked"))?);
        let status = Arc::new(Status::default());
        let acceptor = Acceptor { disk, export, status: status.clone(), clients: Vec::new() };
        let thread = thread::Builder::new().name("nbd-accept".into());
        Ok(Self { status, acceptor: Some(thread.spawn(move || acceptor.run(listener))?) })
    }

    /// The connections that are open.
    pub fn clients(&self) -> usize {
        self.status.clients.load(SeqCst)
    }

    /// Closes every connection, and returns once nothing uses the disk. It does not flush.
    pub fn stop(self) {}
}

impl Drop for Server {
    fn drop(&mut self) {
        self.status.stopping.store(true, SeqCst);
        if let Some(acceptor) = self.acceptor.take() {
            acceptor.thread().unpark();
            let _ = acceptor.join();
        }
    }
}

struct Acceptor<D> {
    disk: Arc<Mutex<D>>,
    export: Export,
    status: Arc<Status>,
    /// Oldest first.
    clients: Vec<Client>,
}

impl<D: Disk> Acceptor<D> {
    fn run(mut self, listener: Listener) {
        while !self.status.stopping.load(SeqCst) {
            let accepted = listener.socket().accept();
            self.clients.retain(|client| !client.thread.is_finished());
            self.status.clients.store(self.clients.len(), SeqCst);
            // Running out of descriptors or threads passes when a client leaves, so nothing is fatal.
            if let Err(error) = accepted.and_then(|(socket, _)| self.admit(socket)) {
                if error.kind() != io::ErrorKind::WouldBlock {
                    tracing::warn!(%error, "a client was turned away");
                }
                thread::park_timeout(ACCEPT_INTERVAL);
            }
        }
        drop(listener);
        self.clients.iter().for_each(|client| client.link.close());
        self.clients.into_iter().for_each(Client::dismiss);
    }

    fn admit(&mut self, socket: Socket) -> io::Result<()> {
        if self.clients.len() >= MAX_CLIENTS {
            let undecided = |client: &Client| !client.link.negotiated.load(SeqCst);
            let oldest = self.clients.iter().position(undecided);
            let oldest = oldest.ok_or_else(|| io::Error::other("too many clients"))?;
            self.clients.remove(oldest).dismiss();
        }
        socket.set_nonblocking(false)?;
        if socket.local_addr()?.as_socket().is_some() {
            socket.set_tcp_nodelay(true)?;
            socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE_AFTER))?;
        }
        let link = Arc::new(Link { socket, negotiated: AtomicBool::new(false) });
        let (served, disk, export) = (link.clone(), self.disk.clone(), self.export);
        let thread = thread::Builder::new().name("nbd-client".into()).spawn(move || {
            let outcome = served.converse(&disk, export);
            served.close();
            tracing::debug!(?outcome, "a client left");
        })?;
        self.clients.push(Client { link, thread });
        Ok(())
    }
}

struct Client {
    link: Arc<Link>,
    thread: JoinHandle<()>,
}

impl Client {
    fn dismiss(self) {
        self.link.close();
        let _ = self.thread.join();
    }
}

/// What a client's thread shares with the acceptor.
struct Link {
    socket: Socket,
    negotiated: AtomicBool,
}

impl Link {
    fn converse(&self, disk: &Mutex<impl Disk>, export: Export) -> io::Result<()> {
        let mut connection = Connection::new(&self.socket);
        let mut outcome = Ok(());
        if handshake::negotiate(&mut connection, export)? {
            self.negotiated.store(true, SeqCst);
            outcome = transmission::serve(&mut connection, disk, export.size_bytes);
        }
        // Requests that came before a goodbye, or before garbage, still get their replies.
        match outcome {
            Err(error) if error.kind() != io::ErrorKind::InvalidData => Err(error),
            _ => connection.send().and(outcome),
        }
    }

    /// Wakes the thread from any read or write. It fails only if the client has gone already.
    fn close(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}
