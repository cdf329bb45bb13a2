use flashlab_nbd::test_client::Client;

use crate::{SIZE_BYTES, Served, assert_serves};

/// Flags, flush, FUA, trim, write zeroes and several connections.
const ABILITIES: [u8; 2] = [0x01, 0x6d];

#[test]
fn info_and_go_describe_the_disk_under_any_name() {
    let served = Served::new();
    let mut client = Client::greeted(&served.uri, 3).unwrap();
    let export = [&[0, 0][..], &SIZE_BYTES.to_be_bytes(), &ABILITIES].concat();
    let block_sizes = vec![0, 3, 0, 0, 0, 1, 0, 0, 8, 0, 2, 0, 0, 0];
    let expected = [(3, export), (3, block_sizes), (1, vec![])];
    assert_eq!(client.option(6, b"\0\0\0\x04disk\0\x01\0\x03").unwrap(), expected);
    assert_eq!(client.option(7, &[0; 6]).unwrap(), expected);
    assert_serves(&mut client);
}

#[test]
fn export_name_pads_only_for_clients_that_expect_it() {
    let served = Served::new();
    for (flags, padding) in [(0, 124), (1, 124), (3, 0)] {
        let mut client = Client::greeted(&served.uri, flags).unwrap();
        client.send_option(1, b"any").unwrap();
        let expected = [&SIZE_BYTES.to_be_bytes()[..], &ABILITIES, &vec![0; padding]].concat();
        assert_eq!(client.receive(expected.len()).unwrap(), expected);
        assert_serves(&mut client);
    }
}

#[test]
fn list_names_one_export_and_abort_is_acknowledged() {
    let served = Served::new();
    let mut client = Client::greeted(&served.uri, 3).unwrap();
    assert_eq!(client.option(3, &[]).unwrap(), [(2, vec![0; 4]), (1, vec![])]);
    assert_eq!(client.option(2, &[]).unwrap(), [(1, vec![])]);
    assert!(client.is_closed());
}

#[test]
fn a_bad_option_is_refused_and_the_negotiation_goes_on() {
    let served = Served::new();
    let mut client = Client::greeted(&served.uri, 3).unwrap();
    let (unsupported, invalid, too_big) = (0x8000_0001, 0x8000_0003, 0x8000_0009);
    let cases: [(u32, &[u8], u32); 8] = [
        (5, &[], unsupported),
        (8, &[], unsupported),
        (999, b"data", unsupported),
        (3, b"data", invalid),
        (7, &[], invalid),
        (7, &[0xff; 6], invalid),
        (6, &[0, 0, 0, 0, 0, 2, 0, 3], invalid),
        (7, &vec![0; 1 << 20], too_big),
    ];
    for (option, data, error) in cases {
        assert_eq!(client.option(option, data).unwrap()[0].0, error, "option {option}");
    }
    client.option(7, &[0; 6]).unwrap();
    assert_serves(&mut client);
}

#[test]
fn unknown_flags_or_a_wrong_magic_number_end_the_connection() {
    let served = Served::new();
    assert!(Client::greeted(&served.uri, 7).unwrap().is_closed());
    let mut client = Client::greeted(&served.uri, 3).unwrap();
    client.send(b"GET / HTTP/1.1\r\n").unwrap();
    assert!(client.is_closed());
}
