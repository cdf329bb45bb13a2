//! What volumes are called in a format that numbers them.

use rustc_hash::FxHashSet;

use crate::Format;
use crate::error::some_of;

const HOST: &str = "host";

#[derive(Debug, Default)]
pub(super) struct VolumeNames {
    /// A host, which only `msr` writes, and a number.
    given: Vec<(String, u64)>,
    taken: FxHashSet<(String, u64)>,
    /// Every lower number is taken.
    next_free: u64,
    renamed: Vec<String>,
}

impl VolumeNames {
    pub fn learn(&mut self, names: &[String], has_hosts: bool) {
        for name in names.iter().skip(self.given.len()) {
            let kept = as_is(name, has_hosts).filter(|volume| !self.taken.contains(volume));
            let volume = kept.unwrap_or_else(|| {
                while self.taken.contains(&(HOST.to_owned(), self.next_free)) {
                    self.next_free += 1;
                }
                self.renamed.push(format!("{name} is {}", self.next_free));
                (HOST.to_owned(), self.next_free)
            });
            self.taken.insert(volume.clone());
            self.given.push(volume);
        }
    }

    pub fn host(&self, volume: u32) -> &str {
        self.given.get(volume as usize).map_or(HOST, |(host, _)| host)
    }

    pub fn number(&self, volume: u32) -> u64 {
        self.given.get(volume as usize).map_or(u64::from(volume), |(_, number)| *number)
    }

    /// A lone volume's name tells nothing apart.
    pub fn renaming_note(&self, format: Format) -> Option<String> {
        (self.given.len() > 1 && !self.renamed.is_empty())
            .then(|| format!("{format} cannot hold the volumes' names: {}", some_of(&self.renamed)))
    }
}

fn as_is(name: &str, has_hosts: bool) -> Option<(String, u64)> {
    let is_host = |host: &str| {
        has_hosts
            && !host.is_empty()
            && host.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-'))
    };
    let (host, number) =
        name.rsplit_once('_').filter(|(host, _)| is_host(host)).unwrap_or((HOST, name));
    Some((host.to_owned(), number.parse::<u32>().ok()?.into()))
}
