//! The configs that are built in.

use super::ConfigError;
use super::names::{did_you_mean, same_name};

const PRESETS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/presets.rs"));

/// A commented config that is built into the library.
///
/// ```
/// let preset = flashlab::Preset::named("sd-card")?;
/// assert!(preset.text().contains("bplru"));
/// # Ok::<(), flashlab::ConfigError>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Preset {
    name: &'static str,
    text: &'static str,
}

impl Preset {
    /// All of them, by name.
    pub fn all() -> impl Iterator<Item = Self> {
        PRESETS.iter().map(|&(name, text)| Self { name, text })
    }

    /// The one with this name.
    pub fn named(name: &str) -> Result<Self, ConfigError> {
        Self::all().find(|preset| same_name(preset.name, name)).ok_or_else(|| {
            ConfigError::new(format!("there is no preset `{name}`")).hint(Self::suggestion(name))
        })
    }

    pub(super) fn suggestion(name: &str) -> String {
        let names: Vec<_> = Self::all().map(|preset| preset.name).collect();
        let nearest = did_you_mean(name, &names).map_or(String::new(), |guess| guess + " ");
        format!("{nearest}The presets are {}", names.join(", "))
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its first line, which says what it models.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }

    /// The TOML.
    pub fn text(&self) -> &'static str {
        self.text
    }
}
