use std::fs;
use std::io::Read;
use std::os::unix::net::{UnixDatagram, UnixListener, UnixStream};

use flashlab_nbd::{ListenError, Listener, Server};

use crate::Ram;

#[test]
fn a_dead_socket_is_replaced_and_removed_at_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a b&c.sock");
    drop(UnixListener::bind(&path).unwrap());
    let listener = Listener::unix(&path).unwrap();
    assert!(listener.uri().starts_with("nbd+unix:///?socket=/"));
    assert!(listener.uri().ends_with("/a%20b%26c.sock"));
    let server = Server::start(listener, Ram::shared()).unwrap();
    let mut greeting = [0; 8];
    UnixStream::connect(&path).unwrap().read_exact(&mut greeting).unwrap();
    assert_eq!(&greeting, b"NBDMAGIC");
    server.stop();
    assert!(!path.exists());
}

#[test]
fn a_live_socket_or_another_file_is_never_removed() {
    let folder = tempfile::tempdir().unwrap();
    let [live, datagram, file, link] = ["a", "b", "c", "d"].map(|name| folder.path().join(name));
    let _owners = (UnixListener::bind(&live).unwrap(), UnixDatagram::bind(&datagram).unwrap());
    fs::write(&file, "thesis").unwrap();
    std::os::unix::fs::symlink("nowhere", &link).unwrap();
    for path in [&live, &datagram] {
        assert!(matches!(Listener::unix(path), Err(ListenError::InUse(_))));
    }
    for path in [&file, &link] {
        assert!(matches!(Listener::unix(path), Err(ListenError::NotASocket(_))));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 4);
}

#[test]
fn a_file_that_took_the_path_meanwhile_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    let listener = Listener::unix(&path).unwrap();
    fs::rename(&path, folder.path().join("moved")).unwrap();
    fs::write(&path, "thesis").unwrap();
    drop(listener);
    assert_eq!(fs::read(&path).unwrap(), b"thesis");
}
