//! Configs across versions: where a key that release 0.1 lacked is absent from a stored config, it
//! has the value that gives that release's behaviour. That is its default, but for a correction.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::members::choosing_key;
use super::write::nest;
use super::{Config, KeyInfo, flatten};
use crate::RunResult;

/// A parameter whose default corrects a rule of release 0.1.
struct Correction {
    policy: &'static str,
    parameter: &'static str,
    /// The value that gives the old rule.
    released: bool,
}

const CORRECTIONS: [Correction; 2] = [
    Correction { policy: "afapra", parameter: "write_enters_mixed", released: true },
    Correction { policy: "cfdc", parameter: "hit_restarts_age", released: false },
];

/// Each correction in each buffer: the key that chooses the policy, and the parameter's key.
fn corrections() -> impl Iterator<Item = (String, String, &'static Correction)> {
    ["buffer", "device_buffer"].into_iter().flat_map(|section| {
        CORRECTIONS.iter().map(move |it| {
            (format!("{section}.policy"), format!("{section}.{}.{}", it.policy, it.parameter), it)
        })
    })
}

/// The keys whose defaults are not the behaviour of release 0.1.
pub(crate) fn corrected_keys() -> impl Iterator<Item = String> {
    corrections().map(|(_, key, _)| key)
}

/// Where release 0.1 wrote a key among the others, if it had the key. Its list never changes.
fn released_rank(key: &str) -> Option<usize> {
    static RANKS: LazyLock<FxHashMap<&str, usize>> =
        LazyLock::new(|| include_str!("released_keys.txt").lines().zip(0..).collect());
    // Both buffers have the same keys.
    RANKS.get(key.trim_start_matches("device_")).copied()
}

/// The built-in keys that came after release 0.1, each with the value that stands for its absence.
static LATER_KEYS: LazyLock<Vec<(KeyInfo, Json)>> = LazyLock::new(|| {
    let config = Config::default();
    let later = config.catalog.keys.iter().filter(|info| released_rank(&info.name).is_none());
    let released = |info: &KeyInfo| match corrections().find(|(_, key, _)| *key == info.name) {
        Some((_, _, correction)) => Some(correction.released.into()),
        None => config.written_value(info),
    };
    later.filter_map(|info| Some((info.clone(), released(info)?))).collect()
});

impl Config {
    /// Gives the policies that `settings` choose their rules of release 0.1, unless `settings` name
    /// the correction too, as every later version stores it. Returns the keys that this sets.
    pub(super) fn keep_released_rules_of(&mut self, settings: &[(String, String)]) -> Vec<String> {
        let value = |key: &str| settings.iter().find(|(other, _)| other == key).map(|it| &*it.1);
        let lacking = corrections().filter(|(choosing, key, correction)| {
            value(choosing) == Some(correction.policy) && value(key).is_none()
        });
        let keep = |(_, key, correction): (String, String, &Correction)| {
            self.set_at(&key, &correction.released.to_string(), None).is_ok().then_some(key)
        };
        lacking.filter_map(keep).collect()
    }

    /// The same for the keys that are set here.
    pub(crate) fn keep_released_rules(&mut self) -> Vec<String> {
        let settings = self.values.iter().map(|(key, (value, _))| (key.clone(), value.to_string()));
        self.keep_released_rules_of(&settings.collect::<Vec<_>>())
    }

    /// The config as every version would write it: in the order of release 0.1, and without the later
    /// keys that give its behaviour.
    pub(crate) fn to_canonical_json(&self) -> Json {
        let mut entries = self.written_entries();
        entries.retain(|(key, json)| {
            !LATER_KEYS.iter().any(|(info, default)| info.name == *key && default == json)
        });
        entries.sort_by_key(|(key, _)| released_rank(key).unwrap_or(usize::MAX));
        nest(entries)
    }
}

impl RunResult {
    /// The settings that give its policies their rules of release 0.1, if it ran under those. A result
    /// of that release does not name them, and a config that is to repeat it must.
    pub fn released_rules(&self) -> Vec<(String, Json)> {
        let rule = |(choosing, key, correction): (String, String, &Correction)| {
            let is_used = self.setting(&choosing)? == correction.policy
                && self.setting(&key).is_none_or(|value| value == correction.released);
            is_used.then(|| (key, correction.released.into()))
        };
        corrections().filter_map(rule).collect()
    }
}

/// Like [`flatten`], with the keys that the result's version did not have yet.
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
