use flashlab_nbd::test_client::{
    Client, DISCONNECT, FLUSH, FUA, Header, READ, TRIM, WRITE, WRITE_ZEROES,
};
use flashlab_nbd::{DiskError, MAX_PAYLOAD_BYTES};

use crate::{SIZE_BYTES, Served, assert_serves};

const EINVAL: u32 = 22;
const ENOSPC: u32 = 28;

#[test]
fn unaligned_requests_change_exactly_their_bytes() {
    let served = Served::new();
    let mut client = served.client();
    client.write(4093, b"abcdefg").unwrap().unwrap();
    client.request(Header::new(WRITE_ZEROES, 4095, 2), &[]).unwrap().unwrap();
    assert_eq!(client.read(4092, 9).unwrap().unwrap(), b"\0ab\0\0efg\0");
    assert_eq!(client.read(SIZE_BYTES, 0).unwrap(), Ok(vec![]));
}

#[test]
fn fua_flushes_after_any_change() {
    let served = Served::new();
    let mut client = served.client();
    client.request(Header::new(WRITE, 0, 1).with_flags(FUA), &[1]).unwrap().unwrap();
    for command in [TRIM, WRITE_ZEROES, READ, FLUSH] {
        client.request(Header::new(command, 0, 0).with_flags(FUA), &[]).unwrap().unwrap();
    }
    let expected = ["write", "flush", "trim", "flush", "zero", "flush", "read", "flush"];
    assert_eq!(served.calls(), expected);
}

#[test]
fn a_bad_request_gets_its_error_and_never_reaches_the_disk() {
    let served = Served::new();
    let mut client = served.client();
    let cases = [
        (Header::new(READ, SIZE_BYTES - 1, 2), EINVAL),
        (Header::new(READ, u64::MAX, 2), EINVAL),
        (Header::new(TRIM, SIZE_BYTES, 1), EINVAL),
        (Header::new(WRITE, SIZE_BYTES - 1, 2), ENOSPC),
        (Header::new(WRITE, u64::MAX, 2), ENOSPC),
        (Header::new(WRITE_ZEROES, 0, u32::MAX), ENOSPC),
        (Header::new(READ, 0, MAX_PAYLOAD_BYTES + 1), EINVAL),
        (Header::new(WRITE, 0, MAX_PAYLOAD_BYTES + 1), EINVAL),
        (Header::new(WRITE, 0, 8).with_flags(2), EINVAL),
        (Header::new(WRITE_ZEROES, 0, 8).with_flags(16), EINVAL),
        (Header::new(99, 0, 0), EINVAL),
    ];
    for (request, error) in cases {
        let payload = vec![9; if request.command == WRITE { request.bytes as usize } else { 0 }];
        assert_eq!(client.request(request, &payload).unwrap(), Err(error), "{request:?}");
    }
    assert_eq!(served.calls(), [""; 0]);
    assert_serves(&mut client);
}

#[test]
fn the_size_limit_is_inclusive_and_binds_only_requests_with_data() {
    let served = Served::new();
    let mut client = served.client();
    let data: Vec<u8> = (0..MAX_PAYLOAD_BYTES).map(|at| (at % 251) as u8).collect();
    client.write(3, &data).unwrap().unwrap();
    assert!(client.read(3, MAX_PAYLOAD_BYTES).unwrap().unwrap() == data);
    for command in [TRIM, WRITE_ZEROES] {
        client.request(Header::new(command, 0, SIZE_BYTES as u32), &[]).unwrap().unwrap();
    }
}

#[test]
fn a_failure_of_the_disk_reaches_the_client_without_data() {
    let served = Served::new();
    let mut client = served.client();
    let failures = [(DiskError::ReadOnly, 1), (DiskError::Failed, 5), (DiskError::NoSpace, ENOSPC)];
    for (failure, code) in failures {
        served.disk.lock().unwrap().failure = Some(failure);
        assert_eq!(client.read(0, 4096).unwrap(), Err(code));
        assert_eq!(client.write(0, &[1]).unwrap(), Err(code));
        assert_eq!(client.flush().unwrap(), Err(code));
    }
    served.disk.lock().unwrap().failure = None;
    assert_serves(&mut client);
}

#[test]
fn queued_requests_are_all_answered_before_a_goodbye_or_garbage_closes_the_connection() {
    let served = Served::new();
    for ending in [Header::new(DISCONNECT, 0, 0).encode(), vec![0xff; 28]] {
        let mut client = served.client();
        let writes: Vec<_> = (0..200).map(|at| Header::new(WRITE, at * 4001, 4001)).collect();
        let wire = writes.iter().flat_map(|write| [write.encode(), vec![5; 4001]]);
        client.send(&wire.chain([ending]).collect::<Vec<_>>().concat()).unwrap();
        for write in writes {
            client.reply_to(write).unwrap().unwrap();
        }
        assert!(client.is_closed());
    }
    assert_eq!(served.client().read(0, 200 * 4001).unwrap().unwrap(), vec![5; 200 * 4001]);
}

#[test]
fn a_finished_reply_does_not_wait_for_a_slow_request_behind_it() {
    let served = Served::new();
    let mut client = served.client();
    let (end_flush, flush_ends) = std::sync::mpsc::channel();
    served.disk.lock().unwrap().flush_ends = Some(flush_ends);
    let [read, flush] = [Header::new(READ, 0, 1), Header::new(FLUSH, 0, 0)];
    for _ in 0..3 {
        client.send(&[read.encode(), flush.encode()].concat()).unwrap();
        client.reply_to(read).unwrap().unwrap();
        end_flush.send(()).unwrap();
        client.reply_to(flush).unwrap().unwrap();
    }
}

#[test]
fn a_disk_that_turns_read_only_takes_no_change_and_tells_new_clients() {
    let served = Served::new();
    let is_told = || {
        let replies = Client::greeted(&served.uri, 3).unwrap().option(7, &[0; 6]).unwrap();
        replies[0].1[11] & 2 != 0
    };
    let mut client = served.client();
    assert!(!is_told());
    served.disk.lock().unwrap().is_read_only = true;
    assert!(is_told());
    assert_eq!(client.write(0, b"x").unwrap(), Err(1), "EPERM");
    for command in [TRIM, WRITE_ZEROES] {
        assert_eq!(client.request(Header::new(command, 0, 512), &[]).unwrap(), Err(1));
    }
    client.read(0, 1).unwrap().unwrap();
    client.flush().unwrap().unwrap();
    assert_eq!(served.calls(), ["read", "flush"]);
}
