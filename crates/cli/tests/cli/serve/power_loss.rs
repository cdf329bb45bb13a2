use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use flashlab_nbd::test_client::{Client, FLUSH, FUA, Header, TRIM, WRITE, WRITE_ZEROES};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{BINARY, FTLS, PAGE_BYTES, PAGES, SMALL, Server, read_all};

const KILLS_PER_FTL: u64 = 20;

/// A client's view of what each page may hold after a power cut. Version 0 is zeros.
struct Ledger {
    random: Xoshiro256PlusPlus,
    last_version: u32,
    /// Every version that a page ever had, any of which a trim allows.
    history: Vec<Vec<u32>>,
    /// What a page may hold now, and what it may hold once all that was sent is flushed.
    allowed: Vec<Vec<u32>>,
    once_flushed: Vec<Vec<u32>>,
}

fn contents(page: usize, version: u32) -> Vec<u8> {
    let owner = if version == 0 { 0 } else { page as u32 };
    [version, owner].map(u32::to_le_bytes).as_flattened().repeat(PAGE_BYTES / 8)
}

impl Ledger {
    fn new(seed: u64) -> Self {
        let [history, allowed, once_flushed] = [(); 3].map(|()| vec![vec![0]; PAGES]);
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { random, last_version: 0, history, allowed, once_flushed }
    }

    /// Notes a random request as sent. Half of them start an erase block, which brings all merges.
    fn next_request(&mut self) -> (Header, Vec<u8>) {
        let command = [FLUSH, TRIM, WRITE_ZEROES].get(self.random.random_range(0..12));
        let command = *command.unwrap_or(&WRITE);
        if command == FLUSH {
            return (Header::new(FLUSH, 0, 0), Vec::new());
        }
        let first = self.random.random_range(0..PAGES) & [!0, !15][self.random.random_range(0..2)];
        let pages = first..PAGES.min(first + self.random.random_range(1..20));
        self.last_version += 1;
        let version = if command == WRITE { self.last_version } else { 0 };
        for page in pages.clone() {
            self.history[page].push(version);
            self.once_flushed[page] =
                if command == TRIM { self.history[page].clone() } else { vec![version] };
            self.allowed[page].extend(&self.once_flushed[page]);
        }
        let [offset, bytes] = [first, pages.len()].map(|pages| pages * PAGE_BYTES);
        let flags = if self.random.random_ratio(1, 10) { FUA } else { 0 };
        let payload = pages.filter(|_| command == WRITE).flat_map(|page| contents(page, version));
        (Header::new(command, offset as u64, bytes as u32).with_flags(flags), payload.collect())
    }

    /// Sends one request and waits for its reply.
    fn step(&mut self, client: &mut Client) -> Result<(), u32> {
        let (request, payload) = self.next_request();
        client.request(request, &payload).unwrap()?;
        if request.command == FLUSH || request.flags == FUA {
            self.allowed.clone_from(&self.once_flushed);
        }
        Ok(())
    }

    /// Checks every page. A later flush promises nothing about writes that the cut may have lost.
    fn check(&mut self, client: &mut Client, when: &str) {
        for (page, found) in read_all(client).chunks(PAGE_BYTES).enumerate() {
            let allowed = &self.allowed[page];
            let version = allowed.iter().find(|&&version| contents(page, version) == found);
            assert!(
                version.is_some(),
                "{when}: page {page} starts {:?}, not {allowed:?}",
                &found[..8]
            );
        }
        self.once_flushed.clone_from(&self.allowed);
    }

    fn pause(&mut self, most_us: u64) {
        sleep(Duration::from_micros(self.random.random_range(0..most_us)));
    }
}

/// The requests before each kill follow from the FTL and the kill's number, which a failure prints.
#[test]
fn no_flushed_write_is_lost_to_sigkill_under_load() {
    for (seed, ftl) in (0..).zip(FTLS) {
        let folder = tempfile::tempdir().unwrap();
        let arguments = format!(
            "chip.img --ftl {ftl} --set device_buffer.pages=8 --set ftl.wear_levelling=static \
             --set ftl.wear_threshold=0.00003 {SMALL}"
        );
        let mut ledger = Ledger::new(seed);
        for kill in 0..=KILLS_PER_FTL {
            let server = Server::spawn(folder.path(), &arguments).ready();
            let mut client = server.client();
            ledger.check(&mut client, &format!("{ftl}, after kill {kill}"));
            for _ in 0..ledger.random.random_range(0..30) {
                ledger.step(&mut client).unwrap();
            }
            let burst = (0..30).map(|_| ledger.next_request());
            let burst: Vec<_> = burst.flat_map(|(header, data)| [header.encode(), data]).collect();
            client.send(&burst.concat()).unwrap();
            ledger.pause(5000);
            drop(server);
            if kill % 4 == 0 {
                let _killed_while_recovering = Server::spawn(folder.path(), &arguments);
                ledger.pause(10_000);
            }
        }
    }
}

#[test]
fn a_kill_during_creation_leaves_a_whole_image_or_none() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "chip.img --set ftl.capacity=8MiB";
    for delay_ms in (0..60).step_by(4) {
        let killed = Server::spawn(folder.path(), arguments);
        sleep(Duration::from_millis(delay_ms));
        drop(killed);
        let server = Server::spawn(folder.path(), arguments).ready();
        let mut client = server.client();
        assert!(read_all(&mut client) == vec![0; 8 << 20]);
        // Only a page that was preconditioned is read from the chip.
        assert_eq!(server.stop("TERM").result()["nand"]["reads"], 4096, "after {delay_ms} ms");
        std::fs::remove_file(folder.path().join("chip.img")).unwrap();
    }
}

/// A limit on file size stands in for the full disk: writes to the far part of the image fail.
#[test]
fn a_full_disk_is_an_error_and_loses_nothing_that_was_flushed() {
    for (seed, ftl) in (0..).zip(FTLS) {
        let folder = tempfile::tempdir().unwrap();
        let arguments = format!("chip.img --ftl {ftl} --set replay.precondition=empty {SMALL}");
        drop(Server::spawn(folder.path(), &arguments).ready());
        let mut limited = Command::new("sh");
        limited.args(["-c", r#"ulimit -f 301 && exec "$0" "$@""#, BINARY]);
        let server = Server::spawn_by(limited, folder.path(), "chip.img").ready();
        let (mut client, mut ledger) = (server.client(), Ledger::new(seed));

        let error = (0..10_000).find_map(|_| ledger.step(&mut client).err());
        assert_eq!(error, Some(28), "{ftl}: ENOSPC");
        assert_eq!(client.flush().unwrap(), Err(28));
        assert!(ledger.allowed.iter().any(|versions| !versions.contains(&0)), "{ftl}: too early");
        ledger.check(&mut client, &format!("{ftl}, on the full disk"));
        let ending = server.stop("TERM");
        assert!(ending.status == Some(1) && ending.stderr.contains("stopped writing"));

        let server = Server::spawn(folder.path(), "chip.img").ready();
        let mut client = server.client();
        ledger.check(&mut client, &format!("{ftl}, with room again"));
        (0..20).for_each(|_| ledger.step(&mut client).unwrap());
    }
}
