//! A config that was stored as text, underneath the keys that a user has set.

use serde_json::Value as Json;

use super::{Config, ConfigError, flatten};

impl Config {
    /// Like [`to_toml`](Self::to_toml), but only these top-level keys and tables.
    pub(crate) fn sections_to_toml(&self, sections: &[&str]) -> String {
        let mut json = self.to_json();
        if let Json::Object(root) = &mut json {
            root.retain(|name, _| sections.contains(&name.as_str()));
        }
        toml::to_string(&json).expect("every value of a config has a TOML form")
    }

    /// Those keys of `toml` that are `wanted`, and no others. It knows the same members as `self`.
    pub(crate) fn stored(
        &self,
        toml: &str,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Self, ConfigError> {
        let table: Json =
            toml::from_str(toml).map_err(|error| ConfigError::new(error.message()))?;
        let mut stored = Self { catalog: self.catalog.clone(), ..Self::default() };
        let entries = flatten(&table);
        let wanted: Vec<_> = entries.iter().filter(|(key, _)| wanted(key)).cloned().collect();
        for (key, text) in &wanted {
            stored.set_stored(key, text, &entries)?;
        }
        stored.keep_released_rules_of(&wanted);
        Ok(stored)
    }

    /// The keys that were set, as opposed to left at their defaults.
    pub(crate) fn explicit_keys(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    /// `base`, with the keys that were set here on top.
    pub(crate) fn over(&self, mut base: Self) -> Self {
        for (name, (value, place)) in &self.values {
            base.store(name.clone(), value.clone(), place.clone());
        }
        base.capacity_is_later = self.capacity_is_later;
        base.set_aside.extend(self.set_aside.clone());
        base
    }
}
