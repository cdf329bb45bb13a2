//! The config: every key's value, and the line that set it.

mod error;
mod key;
pub(crate) mod keys;
mod kind;
mod layering;
mod load;
mod members;
mod names;
mod presets;
mod released;
mod saved_result;
mod schema;
mod sweep_table;
mod write;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::{Arc, LazyLock};

pub(crate) use flashlab_core::member::Value;

pub use error::ConfigError;
pub(crate) use error::{SourceLine, printable};
pub(crate) use key::{AUTO, Choice, FromValue, Key, KeyInfo, choice, keys};
use keys::ftl::{CAPACITY, OVER_PROVISIONING};
use keys::{Catalog, alternatives};
pub(crate) use kind::{Kind, MAX_COUNT};
pub(crate) use load::flatten;
pub(crate) use names::same_name;
pub use presets::Preset;
pub(crate) use released::{corrected_keys, flatten_with_later_keys};
pub(crate) use sweep_table::{SweepTable, Varied};

/// A device, a buffer and a way to replay: all that a run depends on but its trace.
///
/// Every key has a default, and each value is checked as it is set. `docs/config.md` lists the keys.
///
/// ```
/// let mut config = flashlab::Config::load("mlc")?;
/// config.set("buffer.policy", "CF-LRU")?;
/// config.set("buffer.pages", 4096)?;
/// assert_eq!(config.get("buffer.policy").as_deref(), Some("cflru"));
/// assert!(config.set("nand.read", 20).is_err(), "a time needs a unit");
/// # Ok::<(), flashlab::ConfigError>(())
/// ```
#[derive(Clone)]
pub struct Config {
    catalog: Arc<Catalog>,
    values: BTreeMap<String, (Value, Option<SourceLine>)>,
    /// The stored parameters that no member here takes, as text.
    set_aside: BTreeMap<String, String>,
    /// Whether `ftl.capacity` was set after `ftl.over_provisioning`. On a given chip, the later one decides.
    pub(crate) capacity_is_later: bool,
    /// For each key whose text may not mean what its author did, a warning.
    doubts: BTreeMap<String, String>,
    pub(crate) sweep: SweepTable,
    /// It comes from the result of a trace, so a run without one is probably a slip.
    pub(crate) was_for_a_trace: bool,
}

impl Default for Config {
    fn default() -> Self {
        static BUILT_IN: LazyLock<Arc<Catalog>> =
            LazyLock::new(|| Arc::new(Catalog::new(crate::Registry::default())));
        Self {
            catalog: BUILT_IN.clone(),
            values: BTreeMap::new(),
            set_aside: BTreeMap::new(),
            capacity_is_later: false,
            doubts: BTreeMap::new(),
            sweep: SweepTable::default(),
            was_for_a_trace: false,
        }
    }
}

impl std::fmt::Debug for Config {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.values.iter().map(|(name, (value, _))| (name, value))).finish()
    }
}

impl Config {
    /// Sets one key, as `--set KEY=VALUE` does. If `[sweep]` varies the key, it no longer does.
    pub fn set(&mut self, key: &str, value: impl Display) -> Result<(), ConfigError> {
        let text = value.to_string();
        let unquoted =
            ['"', '\''].iter().find_map(|&q| text.trim().strip_prefix(q)?.strip_suffix(q));
        self.set_at(key, unquoted.unwrap_or(&text), None)?;
        let name = self.key(key)?.name.clone();
        self.sweep.vary.retain(|varied| {
            !same_name(&varied.key, key)
                && !alternatives(&name).any(|it| same_name(&varied.key, it))
        });
        Ok(())
    }

    /// A key's value as a config writes it, or `None` if the key is unknown or unset.
    pub fn get(&self, key: &str) -> Option<String> {
        let info = self.catalog.find(key).ok()?;
        self.value_of(info).map(|value| info.kind.text(&value))
    }

    pub(crate) fn key(&self, name: &str) -> Result<&KeyInfo, ConfigError> {
        self.catalog.find(name)
    }

    /// Multiplies each size in `table`, but for those that are to be `kept`, by `of_bytes`, and each
    /// count of blocks by `of_blocks`.
    pub(crate) fn scale(&mut self, table: &str, kept: &[&str], of_bytes: f64, of_blocks: f64) {
        for info in &Arc::clone(&self.catalog).keys {
            let (least, factor) = match info.kind {
                Kind::Size(least, _) => (least, of_bytes),
                Kind::Count(least, _) if info.counts_blocks => (least, of_blocks),
                _ => continue,
            };
            if let Some(Value::Whole(whole @ 1..)) = self.value_of(info)
                && keys::is_under(&info.name, table)
                && !kept.contains(&&*info.name)
            {
                let scaled = ((whole as f64 * factor).round() as u64).max(least).max(1);
                self.resolve(&info.name, Value::Whole(scaled));
            }
        }
    }

    fn set_at(
        &mut self,
        key: &str,
        text: &str,
        source: Option<SourceLine>,
    ) -> Result<(), ConfigError> {
        let info = self.catalog.find(key).map_err(|error| error.at(source.clone()))?;
        let name = info.name.clone();
        if info.is_optional() && same_name(text, AUTO) {
            self.capacity_is_later &= name != CAPACITY.name;
            self.unset(&name);
            return Ok(());
        }
        let value = info.kind.parse(text).map_err(|why| {
            let cause = format!("`{}` cannot be `{}`: {why}", info.name, printable(text));
            ConfigError::new(cause).about(&info.name).at(source.clone())
        })?;
        match crate::units::spelled_as_bits(text).filter(|_| matches!(info.kind, Kind::Size(..))) {
            Some(bits) => {
                let bytes = info.kind.text(&value);
                let doubt =
                    format!("`{name}` is read as {bytes}: if you mean bits, write `{bits}`");
                self.doubts.insert(name.clone(), doubt)
            }
            None => self.doubts.remove(&name),
        };
        if [CAPACITY.name, OVER_PROVISIONING.name].contains(&&*name) {
            self.capacity_is_later = name == CAPACITY.name;
        }
        self.store(name, value, source);
        Ok(())
    }

    /// Warnings about the way in which values were written.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = String> {
        self.doubts.values().cloned()
    }

    fn store(&mut self, name: String, value: Value, source: Option<SourceLine>) {
        for alternative in alternatives(&name) {
            self.values.remove(alternative);
        }
        self.set_aside.retain(|key, _| !same_name(key, &name));
        self.values.insert(name, (value, source));
    }

    fn unset(&mut self, name: &str) {
        self.values.remove(name);
        self.doubts.remove(name);
    }

    /// Writes down what a key that was left open has come to.
    pub(crate) fn resolve(&mut self, name: &str, value: Value) {
        self.store(name.into(), value, None);
    }

    fn value_of(&self, info: &KeyInfo) -> Option<Value> {
        if info.name == OVER_PROVISIONING.name
            && let Some(share) = crate::stack::sizing::implied_over_provisioning(self)
        {
            return Some(Value::Real(share));
        }
        self.explicit(&info.name).cloned().or_else(|| info.default_value())
    }

    /// The key that was set in place of this one, if any.
    fn replacement(&self, key: &str) -> Option<&'static str> {
        alternatives(key).find(|other| self.explicit(other).is_some())
    }

    /// The value that the key was set to, if it was.
    pub(crate) fn explicit(&self, name: &str) -> Option<&Value> {
        self.values.get(name).map(|(value, _)| value)
    }

    /// A declared key's value.
    pub(crate) fn read<T: FromValue>(&self, key: Key<T>) -> T {
        self.read_named(key.name)
    }

    fn read_named<T: FromValue>(&self, name: &str) -> T {
        let value = self.catalog.find(name).ok().and_then(|info| self.value_of(info));
        T::from_value(value.as_ref()).expect("a key's type, kind and default are declared to agree")
    }

    /// An impossible combination of `keys`, the likeliest culprit first. The lines that set them are quoted.
    pub(crate) fn refuse(&self, keys: &[&str], cause: impl Display) -> ConfigError {
        let keys = keys.iter().map(|&key| self.replacement(key).unwrap_or(key));
        keys.fold(ConfigError::new(cause.to_string()), |error, key| {
            let source = self.values.get(key).and_then(|(_, source)| source.clone());
            error.about(key).at(source)
        })
    }
}
