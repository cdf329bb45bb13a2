//! The `[sweep]` table, which makes a study one file. A single run passes over it.

use std::path::{Path, PathBuf};

use super::load::{Entry, Written};
use super::names::did_you_mean;
use super::{Config, ConfigError, Kind, SourceLine, Value, printable, same_name};

const KEYS: [&str; 3] = ["sweep.traces", "sweep.vary", "sweep.lifetime"];

/// What `[sweep]` holds.
#[derive(Debug, Clone, Default)]
pub(crate) struct SweepTable {
    /// Relative paths start at the config's folder.
    pub(crate) traces: Vec<PathBuf>,
    pub(crate) vary: Vec<Varied>,
    pub(crate) lifetime: bool,
}

/// A key to vary, with its values and ranges as they were written.
#[derive(Debug, Clone)]
pub(crate) struct Varied {
    pub(crate) key: String,
    pub(crate) items: Vec<String>,
    pub(crate) source: Option<SourceLine>,
}

impl Varied {
    /// From a comma-separated list.
    pub(crate) fn new(key: &str, list: &str) -> Self {
        let items = list.split(',').map(|item| item.trim().to_owned()).collect();
        Self { key: key.trim().into(), items, source: None }
    }
}

impl Config {
    /// Takes `entry` if it belongs to `[sweep]`.
    pub(super) fn take_sweep_entry(
        &mut self,
        entry: &Entry,
        folder: &Path,
    ) -> Result<bool, ConfigError> {
        let Entry { key, value, source } = entry;
        let (section, rest) = key.split_once('.').unwrap_or((key, ""));
        if !same_name(section, "sweep") {
            return Ok(false);
        }
        let refuse = |cause: String| ConfigError::new(cause).about(key).at(source.clone());
        let items = match value {
            Written::One(text) => std::slice::from_ref(text),
            Written::Many(items) => items,
            Written::EmptyTable => return Ok(true),
        };
        let (name, varied_key) = rest.split_once('.').unwrap_or((rest, ""));
        match (name.to_lowercase().as_str(), varied_key) {
            ("traces", "") => {
                self.sweep.traces = items.iter().map(|path| folder.join(path)).collect()
            }
            ("lifetime", "") => {
                let switch = Kind::Switch.parse(&items.join(","));
                let switch =
                    switch.map_err(|why| refuse(format!("`sweep.lifetime` is wrong: {why}")))?;
                self.sweep.lifetime = switch == Value::Flag(true);
            }
            ("vary", "") => {
                for item in items {
                    let (key, list) = item.split_once('=').ok_or_else(|| {
                        refuse(format!("`{}` in `sweep.vary` is not KEY=VALUES", printable(item)))
                    })?;
                    self.sweep
                        .vary
                        .push(Varied { source: source.clone(), ..Varied::new(key, list) });
                }
            }
            ("vary", key) => {
                let items = match value {
                    Written::One(list) => Varied::new(key, list).items,
                    _ => items.to_vec(),
                };
                self.sweep.vary.push(Varied { key: key.into(), items, source: source.clone() });
            }
            _ => {
                let hint = match self.key(rest) {
                    Ok(_) => Some("Keys to vary stand under [sweep.vary]".into()),
                    Err(_) => did_you_mean(key, &KEYS),
                };
                return Err(refuse(format!("unknown key `{}`", printable(key))).hint(hint));
            }
        }
        Ok(true)
    }
}
