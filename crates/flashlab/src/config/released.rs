//! Comparing configs across versions: a key that release 0.1 lacked means its default where it is absent.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::members::choosing_key;
use super::write::nest;
use super::{Config, KeyInfo, flatten};

/// Where release 0.1 wrote a key among the others, if it had the key. Its list never changes.
fn released_rank(key: &str) -> Option<usize> {
    static RANKS: LazyLock<FxHashMap<&str, usize>> =
        LazyLock::new(|| include_str!("released_keys.txt").lines().zip(0..).collect());
    // Both buffers have the same keys.
    RANKS.get(key.trim_start_matches("device_")).copied()
}

/// The built-in keys that came after release 0.1, each with its default as it is written.
static LATER_KEYS: LazyLock<Vec<(KeyInfo, Json)>> = LazyLock::new(|| {
    let config = Config::default();
    let later = config.catalog.keys.iter().filter(|info| released_rank(&info.name).is_none());
    later.filter_map(|info| Some((info.clone(), config.written_value(info)?))).collect()
});

impl Config {
    /// The config as every version would write it: in the order of release 0.1, and without the later
    /// keys that have their defaults.
    pub(crate) fn to_canonical_json(&self) -> Json {
        let mut entries = self.written_entries();
        entries.retain(|(key, json)| {
            !LATER_KEYS.iter().any(|(info, default)| info.name == *key && default == json)
        });
        entries.sort_by_key(|(key, _)| released_rank(key).unwrap_or(usize::MAX));
        nest(entries)
    }
}

/// Like [`flatten`], with the defaults of the keys that the result's version did not have yet.
pub(crate) fn flatten_with_later_keys(stored: &Json) -> Vec<(String, String)> {
    let mut settings = flatten(stored);
    // The chosen members decide which keys apply. One that this program lacks has no keys here.
    let mut chosen = Config::default();
    for (key, name) in settings.iter().filter(|(key, _)| choosing_key(key).is_some()) {
        chosen.set_or_keep(key, name, None);
    }
    let absent = LATER_KEYS
        .iter()
        .filter(|(info, _)| chosen.shows(info) && settings.iter().all(|(key, _)| *key != info.name))
        .map(|(info, default)| (info.name.as_str(), default.clone()));
    let defaults = flatten(&nest(absent.collect()));
    settings.extend(defaults);
    settings
}
