use std::fs;
use std::io::BufRead;
use std::process::Command;

use super::{BINARY, SMALL, Server};

#[test]
fn a_restart_keeps_each_earlier_recording() {
    let folder = tempfile::tempdir().unwrap();
    for session in 1..=3 {
        let server = Server::spawn(folder.path(), &format!("--record live.fio {SMALL}")).ready();
        assert_eq!(server.greeting.contains("live.2.fio"), session == 3);
        let mut client = server.client();
        (0..session).for_each(|_| drop(client.write(0, b"x").unwrap().unwrap()));
        client.flush().unwrap().unwrap();
    }
    let writes =
        |name| fs::read_to_string(folder.path().join(name)).unwrap().matches(" write ").count();
    assert_eq!(["live.1.fio", "live.2.fio", "live.fio"].map(writes), [1, 2, 3]);
}

#[test]
fn an_earlier_recording_is_not_kept_under_the_name_of_another_output() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("r.fio"), "earlier").unwrap();
    let arguments = format!("--record r.fio --html r.1.fio --wear-csv ./r.2.fio {SMALL}");
    assert_eq!(Server::spawn(folder.path(), &arguments).ready().stop("TERM").status, Some(0));
    assert_eq!(fs::read_to_string(folder.path().join("r.3.fio")).unwrap(), "earlier");
}

#[test]
fn a_recording_that_fails_says_so_at_once_and_at_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -f 1 && exec \"$0\" \"$@\"", BINARY]);
    let arguments = format!("--record live.fio {SMALL}");
    let mut server = Server::spawn_by(limited, folder.path(), &arguments).ready();
    let mut client = server.client();
    (0..100).for_each(|_| drop(client.write(0, b"x").unwrap().unwrap()));
    client.flush().unwrap().unwrap();

    let mut warning = String::new();
    server.stderr.read_line(&mut warning).unwrap();
    assert!(warning.contains("the recording is incomplete"), "{warning}");
    client.write(0, b"still served").unwrap().unwrap();
    let ending = server.stop("TERM");
    assert!(ending.status == Some(1) && ending.stdout.contains("the recording is incomplete"));
}
