//! Reading a config from TOML, from a saved result or from a preset.

use std::path::Path;

use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::alternatives;
use super::{Config, ConfigError, Kind, Preset, SourceLine, printable, same_name};
use crate::RunResult;

const MAX_CONFIG_BYTES: u64 = 16 << 20;

/// One `key = value` of a file, with the key in full.
pub(super) struct Entry {
    pub(super) key: String,
    pub(super) value: Written,
    pub(super) source: Option<SourceLine>,
}

/// A value before its key has given it a meaning.
pub(super) enum Written {
    One(String),
    Many(Vec<String>),
    EmptyTable,
}

impl Config {
    /// Reads a TOML file or a saved JSON result or, if there is no such file, the preset of that name.
    pub fn load(file_or_preset: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let mut config = Self::default();
        config.merge(file_or_preset)?;
        Ok(config)
    }

    /// Reads TOML text.
    ///
    /// ```
    /// let config = flashlab::Config::from_toml("[ftl]\nkind = 'fast'")?;
    /// assert_eq!(config.get("ftl.kind").as_deref(), Some("fast"));
    /// # Ok::<(), flashlab::ConfigError>(())
    /// ```
    pub fn from_toml(text: &str) -> Result<Self, ConfigError> {
        let mut config = Self::default();
        config.apply(toml_entries("config", text)?, Path::new(""), &[])?;
        Ok(config)
    }

    /// The config that repeats a run.
    pub fn from_result(result: &RunResult) -> Result<Self, ConfigError> {
        let mut config = Self::default();
        config.apply_stored(&result.config, Path::new(""))?;
        Ok(config)
    }

    /// Like [`load`](Self::load), on top of the keys that are set already.
    pub fn merge(&mut self, file_or_preset: impl AsRef<Path>) -> Result<(), ConfigError> {
        let path = file_or_preset.as_ref();
        let name = path.display().to_string();
        let text = match Preset::named(&name) {
            Ok(preset) if !path.is_file() => preset.text().to_owned(),
            _ => read_file(path, &name)?,
        };
        let folder = path.parent().unwrap_or(Path::new(""));
        if !text.trim_start_matches(|c: char| c == '[' || c.is_whitespace()).starts_with('{') {
            return self.apply(toml_entries(&name, &text)?, folder, &[]);
        }
        let result = one_result(&name, &text)?;
        // The `config` section may have been saved alone.
        self.apply_stored(result.get("config").unwrap_or(&result), folder)?;
        self.reopen_derived_keys();
        self.was_for_a_trace = result["traces"].get(0).is_some();
        Ok(())
    }

    fn apply_stored(&mut self, config: &Json, folder: &Path) -> Result<(), ConfigError> {
        let stored = flatten(config);
        self.apply(json_entries(config), folder, &stored)?;
        self.keep_released_rules_of(&stored);
        Ok(())
    }

    /// Sets all of a file's entries, or none. If a program wrote the file, `stored` has them too.
    fn apply(
        &mut self,
        entries: Vec<Entry>,
        folder: &Path,
        stored: &[(String, String)],
    ) -> Result<(), ConfigError> {
        let mut next = self.clone();
        let mut seen: Vec<(String, Option<SourceLine>)> = Vec::new();
        for entry in entries {
            if next.take_sweep_entry(&entry, folder)? {
                continue;
            }
            let Some(name) = next.apply_entry(&entry, stored)? else { continue };
            let clashes = |earlier: &String| {
                *earlier == name || alternatives(&name).any(|other| other == earlier)
            };
            if let Some((earlier, source)) = seen.iter().find(|(earlier, _)| clashes(earlier)) {
                let cause =
                    format!("`{}` sets what `{earlier}` has set already: keep one", entry.key);
                let error = ConfigError::new(cause).about(name).about(earlier);
                return Err(error.at(entry.source).at(source.clone()));
            }
            seen.push((name, entry.source));
        }
        *self = next;
        Ok(())
    }

    /// Returns the full name of the key that was set.
    fn apply_entry(
        &mut self,
        entry: &Entry,
        stored: &[(String, String)],
    ) -> Result<Option<String>, ConfigError> {
        let Entry { key, value, source } = entry;
        let here = |error: ConfigError| error.at(source.clone());
        let text = match value {
            Written::EmptyTable if same_name(key, "device_buffer") => {
                let policy = self.get("device_buffer.policy").unwrap_or_default();
                return self.set("device_buffer.policy", policy).map(|()| None);
            }
            Written::EmptyTable => {
                return self.catalog.check_table(key).map(|()| None).map_err(here);
            }
            Written::One(text) => text.clone(),
            Written::Many(items) if matches!(self.key(key).map_err(here)?.kind, Kind::Text) => {
                items.join(",")
            }
            Written::Many(_) => {
                let error = ConfigError::new(format!("`{key}` takes one value, not an array"));
                return Err(here(
                    error
                        .about(key)
                        .hint("To try several, list them under [sweep.vary]".to_owned()),
                ));
            }
        };
        match stored {
            [] => self.set_at(key, &text, source.clone())?,
            _ => self.set_stored(key, &text, stored)?,
        }
        Ok(self.key(key).ok().map(|info| info.name.clone()))
    }
}

fn read_file(path: &Path, name: &str) -> Result<String, ConfigError> {
    flashlab_trace::read_text(path, MAX_CONFIG_BYTES).map_err(|error| {
        if error.kind() == std::io::ErrorKind::NotFound {
            let cause = format!("the config `{name}` was not found, as a file or as a preset");
            ConfigError::new(cause).hint(Preset::suggestion(name))
        } else {
            ConfigError::new(format!("the config `{name}` cannot be read: {error}"))
        }
    })
}

fn toml_entries(file: &str, text: &str) -> Result<Vec<Entry>, ConfigError> {
    const MAX_ENTRIES: usize = 4096;
    let source = |offset| Some(SourceLine::at(file, text, offset));
    let table = DeTable::parse(text).map_err(|error| {
        let hint =
            "Names, and values with a unit or a %, stand in straight quotes: read = \"20us\"";
        let error_at = error.span().and_then(|span| source(span.start));
        ConfigError::new(format!("this is not TOML: {}", error.message()))
            .at(error_at)
            .hint(hint.to_owned())
    })?;

    let mut leaves = Vec::new();
    collect_leaves("", table.get_ref(), &mut leaves);
    if leaves.len() > MAX_ENTRIES {
        return Err(ConfigError::new(format!(
            "{file} has over {MAX_ENTRIES} keys: it is no config"
        )));
    }
    leaves.sort_by_key(|(_, value)| value.span().start);
    let entry = |(key, value): (String, &Spanned<DeValue<'_>>)| {
        let source = source(value.span().start);
        let Some(value) = written(value.get_ref()) else {
            let cause = format!("`{}` takes plain values, not nested ones", printable(&key));
            return Err(ConfigError::new(cause).about(key).at(source));
        };
        Ok(Entry { key, value, source })
    };
    leaves.into_iter().map(entry).collect()
}

fn collect_leaves<'a, 'i>(
    prefix: &str,
    table: &'a DeTable<'i>,
    leaves: &mut Vec<(String, &'a Spanned<DeValue<'i>>)>,
) {
    for (name, value) in table {
        let key = format!("{prefix}{}", name.get_ref());
        match value.get_ref() {
            DeValue::Table(inner) if !inner.is_empty() => {
                collect_leaves(&format!("{key}."), inner, leaves)
            }
            _ => leaves.push((key, value)),
        }
    }
}

fn written(value: &DeValue<'_>) -> Option<Written> {
    match value {
        DeValue::Table(_) => Some(Written::EmptyTable),
        DeValue::Array(items) => items
            .iter()
            .map(|item| scalar(item.get_ref()))
            .collect::<Option<_>>()
            .map(Written::Many),
        _ => scalar(value).map(Written::One),
    }
}

fn scalar(value: &DeValue<'_>) -> Option<String> {
    Some(match value {
        DeValue::String(text) => text.to_string(),
        DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
            .map_or_else(|_| integer.to_string(), |whole| whole.to_string()),
        DeValue::Float(float) => float.as_str().into(),
        DeValue::Boolean(on) => on.to_string(),
        DeValue::Datetime(date) => date.to_string(),
        DeValue::Array(_) | DeValue::Table(_) => return None,
    })
}

fn one_result(file: &str, text: &str) -> Result<Json, ConfigError> {
    match serde_json::from_str(text) {
        Ok(Json::Array(_)) => Err(ConfigError::new(format!(
            "{file} holds the results of a sweep, and a config needs one: name a file in the sweep's `--out` folder"
        ))),
        json => json.map_err(|error| {
            ConfigError::new(format!("{file} is not a whole JSON result: {error}"))
        }),
    }
}

fn json_entries(config: &Json) -> Vec<Entry> {
    fn collect(key: String, json: &Json, entries: &mut Vec<Entry>) {
        let text = |json: &Json| json.as_str().map_or_else(|| json.to_string(), str::to_owned);
        let value = match json {
            Json::Null => return,
            Json::Object(table) => {
                let prefix = if key.is_empty() { key } else { key + "." };
                return table
                    .iter()
                    .for_each(|(name, inner)| collect(format!("{prefix}{name}"), inner, entries));
            }
            Json::Array(items) => Written::Many(items.iter().map(text).collect()),
            _ => Written::One(text(json)),
        };
        entries.push(Entry { key, value, source: None });
    }
    let mut entries = Vec::new();
    collect(String::new(), config, &mut entries);
    entries
}

/// The dotted keys of a result's `config`, with their values as text.
pub(crate) fn flatten(config: &Json) -> Vec<(String, String)> {
    let plain = |entry: Entry| match entry.value {
        Written::One(text) => Some((entry.key, text)),
        _ => None,
    };
    json_entries(config).into_iter().filter_map(plain).collect()
}
