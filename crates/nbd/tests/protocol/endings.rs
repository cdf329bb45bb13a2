//! Requests that are under way when a client leaves or the server stops.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use flashlab_nbd::test_client::{DISCONNECT, FLUSH, Header, WRITE};

use crate::Served;

fn writes(count: u64) -> impl Iterator<Item = Header> {
    (0..count).map(|offset| Header::new(WRITE, offset, 1))
}

fn on_the_wire(writes: impl Iterator<Item = Header>) -> Vec<u8> {
    writes.flat_map(|write| [write.encode(), vec![7]].concat()).collect()
}

#[test]
fn requests_before_a_disconnect_are_carried_out_though_nobody_takes_the_replies() {
    for goodbye in [Header::new(DISCONNECT, 0, 0).encode(), Vec::new()] {
        let served = Served::new();
        let mut client = served.client();
        let busy = served.disk.lock().unwrap();
        client.send(&[on_the_wire(writes(500)), goodbye].concat()).unwrap();
        drop((client, busy));
        served.server.stop();
        assert_eq!(served.disk.lock().unwrap().bytes[..500], [7; 500]);
    }
}

#[test]
fn a_stopping_server_serves_the_requests_in_flight() {
    let served = Served::new();
    let mut client = served.client();
    let busy = served.disk.lock().unwrap();
    client.send(&on_the_wire(writes(500))).unwrap();
    let stopping = thread::spawn(move || served.server.stop());
    thread::sleep(Duration::from_millis(100));
    drop(busy);
    writes(500).for_each(|write| drop(client.reply_to(write).unwrap().unwrap()));
    assert!(client.is_closed());
    stopping.join().unwrap();
    assert_eq!(served.disk.lock().unwrap().bytes[..500], [7; 500]);
}

#[test]
fn a_stopping_server_refuses_a_client_that_keeps_asking() {
    let served = Served::new();
    let mut client = served.client();
    let (end_flush, flush_ends) = mpsc::channel();
    served.disk.lock().unwrap().flush_ends = Some(flush_ends);
    let flush = Header::new(FLUSH, 0, 0);
    client.send(&flush.encode()).unwrap();
    let stopping = thread::spawn(move || served.server.stop());
    // Each flush holds the server until the next one has been sent, so it never meets a silence.
    let refusal = std::iter::repeat_with(|| {
        client.send(&flush.encode()).unwrap();
        end_flush.send(()).unwrap();
        client.reply_to(flush).unwrap().err()
    });
    assert_eq!(refusal.flatten().next(), Some(108), "ESHUTDOWN");
    drop(end_flush);
    stopping.join().unwrap();
}
