use std::sync::Arc;
use std::thread;

use flashlab_nbd::MAX_CLIENTS;
use flashlab_nbd::test_client::{Client, Header, READ, WRITE};

use crate::{Served, assert_serves};

/// One client halfway through a write, and one that asks for a gigabyte and reads one reply's header.
fn stalled_clients(served: &Served) -> [Client; 2] {
    let [mut writer, mut reader] = [served.client(), served.client()];
    writer.send(&[Header::new(WRITE, 0, 4096).encode(), vec![1; 100]].concat()).unwrap();
    reader.send(&Header::new(READ, 0, 16 << 20).encode().repeat(64)).unwrap();
    reader.receive(16).unwrap();
    [writer, reader]
}

#[test]
fn several_clients_share_one_disk() {
    let served = Served::new();
    thread::scope(|scope| {
        for id in 0..8 {
            let mut client = served.client();
            scope.spawn(move || {
                for at in (id..800).step_by(8) {
                    client.write(at, &[id as u8]).unwrap().unwrap();
                }
            });
        }
    });
    assert_eq!(
        served.client().read(0, 800).unwrap().unwrap(),
        [0, 1, 2, 3, 4, 5, 6, 7].repeat(100)
    );
}

#[test]
fn a_stalled_or_vanished_client_harms_nobody() {
    let served = Served::new();
    let stalled = stalled_clients(&served);
    assert_serves(&mut served.client());
    assert!(served.calls().len() < 8, "replies that nobody reads are not piled up");
    drop(stalled);
    assert_eq!(served.client().read(0, 100).unwrap().unwrap(), [0; 100], "half a write is none");
}

#[test]
fn silent_connections_make_way_for_real_clients() {
    let served = Served::new();
    let mut working = served.client();
    let greeted = |_| Client::greeted(&served.uri, 3).unwrap();
    let mut silent: Vec<_> = (0..MAX_CLIENTS + 20).map(greeted).collect();
    assert_serves(&mut served.client());
    assert_serves(&mut working);
    assert!(silent[0].is_closed());
    assert!(served.server.clients() <= MAX_CLIENTS);
}

#[test]
fn a_client_too_many_is_turned_away() {
    let served = Served::new();
    let mut clients: Vec<_> = (0..MAX_CLIENTS).map(|_| served.client()).collect();
    assert!(Client::silent(&served.uri).unwrap().is_closed());
    clients.iter_mut().for_each(assert_serves);
}

#[test]
fn stopping_outlasts_stalled_clients_and_frees_the_disk() {
    let served = Served::new();
    let _stalled = (stalled_clients(&served), Client::silent(&served.uri).unwrap());
    let mut idle = served.client();
    served.server.stop();
    assert!(idle.is_closed());
    assert_eq!(Arc::strong_count(&served.disk), 1);
}
