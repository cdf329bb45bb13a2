use std::fs;
use std::process::Command;

use flashlab_nbd::test_client::{Client, FUA, Header, TRIM, WRITE, WRITE_ZEROES};
use serde_json::Value as Json;

use super::{BINARY, PAGE_BYTES, PAGES, SMALL, Server, read_all};

#[test]
fn a_signal_flushes_and_prints_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let mut arguments = format!("chip.img --html report.html {SMALL}");
    let mut expected = vec![0; PAGES * PAGE_BYTES];
    for (signal, offset) in [("INT", 1), ("TERM", 700)] {
        let server = Server::spawn(folder.path(), &arguments).ready();
        let mut client = server.client();
        client.write(offset as u64, signal.as_bytes()).unwrap().unwrap();
        expected[offset..][..signal.len()].copy_from_slice(signal.as_bytes());
        let result = server.stop(signal).result();
        assert_eq!(
            (&result["trace"]["requests"], &result["ftl"]["writes"]),
            (&1.into(), &1.into())
        );
        arguments = "chip.img".into();
    }
    assert!(fs::read_to_string(folder.path().join("report.html")).unwrap().contains("<svg"));
    assert!(read_all(&mut Server::spawn(folder.path(), "chip.img").ready().client()) == expected);
}

#[test]
fn what_clients_did_replays_to_the_same_result() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("--record live.fio --ftl fast --set timing.enabled=true {SMALL}");
    let server = Server::spawn(folder.path(), &arguments).ready();
    let mut clients = [server.client(), server.client()];
    for step in 0..300 {
        let (client, offset) = (&mut clients[step as usize % 2], step * 7919 % 250_000);
        let request =
            |command| Header::new(command, offset, 3000).with_flags(FUA * (step % 5 == 0) as u16);
        client.request(request(WRITE), &[1; 3000]).unwrap().unwrap();
        client.request(request([TRIM, WRITE_ZEROES][step as usize % 2]), &[]).unwrap().unwrap();
        client.read(offset / 2, 777).unwrap().unwrap();
        client.write(1 << 40, b"refused, and so not recorded").unwrap().unwrap_err();
    }
    let ending = server.stop("TERM");
    fs::write(folder.path().join("live.json"), &ending.stdout).unwrap();

    let replay = ["run", "live.fio", "-c", "live.json", "--json"];
    let replay = Command::new(BINARY).current_dir(&folder).args(replay).output().unwrap();
    let (live, replayed): (_, Json) =
        (ending.result(), serde_json::from_slice(&replay.stdout).unwrap());
    assert_eq!(live["trace"]["flushes"], 120);
    assert!(live["ftl"]["full_merges"].as_u64() > Some(0) && live["latency"].is_object());
    for section in ["config", "buffer", "ftl", "nand", "wear", "time", "latency", "history"] {
        assert_eq!(live[section], replayed[section], "{section}");
    }
}

#[test]
fn bad_arguments_are_refused_and_cost_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let _running = Server::spawn(folder.path(), &format!("busy.img --socket live {SMALL}")).ready();
    drop(Server::spawn(folder.path(), &format!("chip.img {SMALL}")).ready());
    fs::write(folder.path().join("thesis"), "the only copy").unwrap();
    let files = || ["thesis", "chip.img"].map(|name| fs::read(folder.path().join(name)).unwrap());
    let before = files();
    let cases = [
        ("thesis", "not a flashlab image"),
        (".", "not a flashlab image"),
        ("no/such/folder.img", "no/such/folder.img"),
        ("busy.img", "in use"),
        ("chip.img --ftl bast", "ftl.kind"),
        ("chip.img --policy opt", "needs the future"),
        ("chip.img --html ./chip.img", "an input"),
        ("chip.img --record chip.img", "an input"),
        ("new.img --record ./new.img", "an input"),
        ("--record thesis --html thesis", "an input"),
        ("new.img --html no/report.html", "folder does not exist"),
        ("--record chip.img --set ftl.capacity=1MiB", "an image"),
        ("--ftl flash-cache", "ftl.kind"),
        ("--socket thesis", "not a socket"),
        ("--socket live", "running server"),
    ];
    for (arguments, cause) in cases {
        let ending = Server::spawn(folder.path(), arguments).ending();
        assert!(ending.stderr.contains(cause), "{arguments}: {}", ending.stderr);
        assert_eq!((ending.status, &*ending.stdout), (Some(2), ""), "{arguments}");
    }
    assert!(files() == before && folder.path().join("live").exists());
    assert!(!folder.path().join("new.img").exists());
}

#[test]
fn the_socket_of_a_killed_server_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (arguments, socket) = (format!("--socket s {SMALL}"), folder.path().join("s"));
    drop(Server::spawn(folder.path(), &arguments).ready());
    assert!(socket.exists());
    let server = Server::spawn(folder.path(), &arguments).ready();
    assert!(server.uri.starts_with("nbd+unix:///?socket=/") && server.uri.ends_with("/s"));
    assert_eq!(server.stop("TERM").result()["trace"]["requests"], 0);
    assert!(!socket.exists());
}

#[test]
fn a_worn_out_device_refuses_writes_and_still_reads() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("chip.img {SMALL} --policy none --set nand.endurance=2");
    let server = Server::spawn(folder.path(), &arguments).ready();
    let mut client = server.client();
    let refusal = (0..100_000).find_map(|_| client.write(512, &[9; 512]).unwrap().err());
    assert_eq!(refusal, Some(1), "EPERM");
    assert_eq!(client.read(512, 512).unwrap().unwrap(), [9; 512]);
    assert!(server.stop("TERM").stderr.contains("worn out"));

    let server = Server::spawn(folder.path(), "chip.img --policy lru").ready();
    let export = Client::greeted(&server.uri, 3).unwrap().option(7, &[0; 6]).unwrap();
    assert_eq!(export[0].1[11] & 2, 2, "NBD_FLAG_READ_ONLY");
    assert_eq!(server.client().write(0, b"a buffer has room for this").unwrap(), Err(1));
}

#[test]
fn a_port_earns_a_warning_and_a_socket_none() {
    let folder = tempfile::tempdir().unwrap();
    let greeting =
        |more| Server::spawn(folder.path(), &format!("{SMALL} {more}")).ready().greeting.clone();
    let on_tcp = greeting("");
    assert!(on_tcp.contains("every local user") && on_tcp.contains("--socket"), "{on_tcp}");
    assert!(!greeting("--socket s").contains("warning"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_hangup_flushes_and_prints_the_report() {
    // A server inherits `nohup` from the tests, and then rightly stays up.
    let probe = Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let server = Server::spawn(folder.path(), SMALL).ready();
    server.client().write(0, b"kept").unwrap().unwrap();
    let signal = if probe.success() { "TERM" } else { "HUP" };
    assert_eq!(server.stop(signal).result()["ftl"]["writes"], 1);
}
