//! Gives each volume a dense number and a name.

use std::io::Write;

use rustc_hash::FxHashMap;

/// A table with more has its addresses in the volume's column.
pub(crate) const MOST_VOLUMES: usize = 1 << 20;

/// A volume as a record gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Volume<'a> {
    /// Named `3`. Formats without volumes use 0.
    Number(u64),
    /// A major and a minor number, named `8:16`.
    Device(u64, u64),
    /// A host and a disk, named `web_0`.
    Disk(&'a [u8], u64),
    Name(&'a [u8]),
}

#[derive(Debug, Default)]
pub(crate) struct Volumes {
    pub names: Vec<String>,
    by_name: FxHashMap<Vec<u8>, u32>,
    /// Shortcuts that save spelling a name out for each record.
    by_numbers: FxHashMap<(u64, Option<u64>), u32>,
    last_disk: Option<(Vec<u8>, u64, u32)>,
}

impl Volumes {
    /// `None` if there are too many.
    pub fn id(&mut self, volume: Volume) -> Option<u32> {
        self.known(volume).or_else(|| self.look_up(volume))
    }

    pub fn known(&self, volume: Volume) -> Option<u32> {
        match volume {
            Volume::Number(number) => self.by_numbers.get(&(number, None)).copied(),
            Volume::Device(major, minor) => self.by_numbers.get(&(major, Some(minor))).copied(),
            Volume::Disk(host, disk) => self
                .last_disk
                .as_ref()
                .filter(|last| last.1 == disk && last.0 == host)
                .map(|last| last.2),
            Volume::Name(name) => self.by_name.get(name).copied(),
        }
    }

    #[cold]
    fn look_up(&mut self, volume: Volume) -> Option<u32> {
        let mut name = Vec::new();
        match volume {
            Volume::Number(number) => write!(name, "{number}").ok()?,
            Volume::Device(major, minor) => write!(name, "{major}:{minor}").ok()?,
            Volume::Disk(host, disk) => {
                name = host.to_ascii_lowercase();
                write!(name, "_{disk}").ok()?;
            }
            Volume::Name(given) => name.extend(given),
        }
        let id = self.intern(name)?;
        match volume {
            Volume::Number(number) => drop(self.by_numbers.insert((number, None), id)),
            Volume::Device(major, minor) => drop(self.by_numbers.insert((major, Some(minor)), id)),
            Volume::Disk(host, disk) => self.last_disk = Some((host.to_vec(), disk, id)),
            Volume::Name(_) => {}
        }
        Some(id)
    }

    fn intern(&mut self, name: Vec<u8>) -> Option<u32> {
        if let Some(&id) = self.by_name.get(&name) {
            return Some(id);
        }
        let id = (self.names.len() < MOST_VOLUMES).then_some(self.names.len() as u32)?;
        self.names.push(crate::error::printable(&name));
        self.by_name.insert(name, id);
        Some(id)
    }
}

/// The ids of `names` in ascending order, with `disk2` before `disk10`.
pub(crate) fn natural_order(names: &[String]) -> Vec<u32> {
    let key = |name: &str| -> Vec<(usize, Vec<u8>)> {
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        // Of two numbers the longer is the larger, and any number comes before text.
        runs.map(|run| {
            (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_ascii_lowercase())
        })
        .collect()
    };
    let mut order: Vec<u32> = (0..names.len() as u32).collect();
    order.sort_by_cached_key(|&id| key(&names[id as usize]));
    order
}

/// Whether the user means this volume: `8,16` is `8:16`, and `WEB,0` is `web_0`.
pub(crate) fn matches(name: &str, wanted: &str) -> bool {
    let plain = |name: &str| name.trim().replace([',', ':', ' '], "_").to_lowercase();
    plain(name) == plain(wanted)
}
