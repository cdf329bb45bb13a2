//! Buffered reading and writing for one client.
//!
//! Replies pile up while more requests are at hand, and leave before any wait for the client. So a
//! deep queue costs two system calls for each batch, and a shallow one is never delayed.

use std::io::{self, Read, Write};

/// What each buffer holds, except while a larger request is being served.
const BATCH_BYTES: usize = 256 << 10;

/// Holding back more would leave a client with a deep queue idle while the rest are served.
const BATCH_REPLIES: u32 = 8;

pub(crate) struct Connection<S> {
    stream: S,
    inbox: Vec<u8>,
    /// `inbox[start..end]` has arrived and has not been taken.
    start: usize,
    end: usize,
    outbox: Vec<u8>,
    queued_replies: u32,
}

impl<S: Read + Write> Connection<S> {
    pub fn new(stream: S) -> Self {
        Self {
            stream,
            inbox: vec![0; BATCH_BYTES],
            start: 0,
            end: 0,
            outbox: Vec::new(),
            queued_replies: 0,
        }
    }

    /// Waits for the next `bytes` bytes.
    pub fn take(&mut self, bytes: usize) -> io::Result<&[u8]> {
        if self.end - self.start < bytes {
            self.receive(bytes)?;
        }
        self.start += bytes;
        Ok(&self.inbox[self.start - bytes..self.start])
    }

    pub fn take_array<const BYTES: usize>(&mut self) -> io::Result<[u8; BYTES]> {
        let mut array = [0; BYTES];
        array.copy_from_slice(self.take(BYTES)?);
        Ok(array)
    }

    pub fn take_u16(&mut self) -> io::Result<u16> {
        self.take_array().map(u16::from_be_bytes)
    }

    pub fn take_u32(&mut self) -> io::Result<u32> {
        self.take_array().map(u32::from_be_bytes)
    }

    pub fn take_u64(&mut self) -> io::Result<u64> {
        self.take_array().map(u64::from_be_bytes)
    }

    /// Drops the next `bytes` bytes without ever holding them all.
    pub fn skip(&mut self, mut bytes: usize) -> io::Result<()> {
        while bytes > 0 {
            bytes -= self.take(bytes.min(BATCH_BYTES))?.len();
        }
        Ok(())
    }

    /// Queues the parts of a message.
    pub fn put(&mut self, parts: &[&[u8]]) {
        parts.iter().for_each(|part| self.outbox.extend_from_slice(part));
    }

    /// What is queued, for a message that is built in place.
    pub fn outbox(&mut self) -> &mut Vec<u8> {
        &mut self.outbox
    }

    /// Follows each reply. It keeps the queue short, so a client that reads nothing stops being served.
    pub fn send_if_full(&mut self) -> io::Result<()> {
        self.queued_replies += 1;
        let is_full = self.outbox.len() >= BATCH_BYTES || self.queued_replies >= BATCH_REPLIES;
        if is_full { self.send() } else { Ok(()) }
    }

    pub fn send(&mut self) -> io::Result<()> {
        self.stream.write_all(&self.outbox)?;
        self.outbox.clear();
        self.queued_replies = 0;
        self.outbox.shrink_to(4 * BATCH_BYTES);
        Ok(())
    }

    fn receive(&mut self, bytes: usize) -> io::Result<()> {
        self.send()?;
        self.inbox.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if self.inbox.len() > bytes.max(4 * BATCH_BYTES) {
            self.inbox.truncate(bytes.max(BATCH_BYTES));
            self.inbox.shrink_to_fit();
        }
        while self.end < bytes {
            if self.end == self.inbox.len() {
                // Memory follows what a client has sent, not what it has announced.
                self.inbox.resize(bytes.min(2 * self.end), 0);
            }
            match self.stream.read(&mut self.inbox[self.end..]) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(received) => self.end += received,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

/// The error that ends a connection whose bytes make no sense.
pub(crate) fn violation(what: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A client that has sent everything already, and notes the size of each write to it.
    struct Eager {
        sent: io::Cursor<Vec<u8>>,
        writes: Vec<usize>,
    }

    impl Read for Eager {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.sent.read(out)
        }
    }

    impl Write for Eager {
        fn write(&mut self, data: &[u8]) -> io::Result<usize> {
            self.writes.push(data.len());
            Ok(data.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn connection(sent_bytes: usize) -> Connection<Eager> {
        Connection::new(Eager { sent: io::Cursor::new(vec![7; sent_bytes]), writes: Vec::new() })
    }

    #[test]
    fn the_replies_to_a_deep_queue_leave_eight_at_a_time() {
        let mut connection = connection(32 * 4096);
        while connection.take(4096).is_ok() {
            connection.put(&[&[0; 16]]);
            connection.send_if_full().unwrap();
        }
        assert_eq!(connection.stream.writes, [8 * 16; 4]);
    }

    #[test]
    fn an_announced_payload_takes_no_memory_until_it_arrives() {
        let mut connection = connection(100);
        assert!(connection.take(32 << 20).is_err());
        assert_eq!(connection.inbox.capacity(), BATCH_BYTES);
    }

    #[test]
    fn the_memory_of_a_large_request_is_given_back() {
        let mut connection = connection((8 << 20) + 4);
        assert_eq!(connection.take(8 << 20).unwrap().len(), 8 << 20);
        connection.put(&[&vec![0; 8 << 20]]);
        assert_eq!(connection.take_u32().unwrap(), 0x0707_0707);
        assert!(connection.inbox.capacity() + connection.outbox.capacity() <= 5 * BATCH_BYTES);
    }
}
