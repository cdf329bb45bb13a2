//! `-c`, `--set` and the shorthands for single keys.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::{ArgMatches, Args, Command, FromArgMatches};
use flashlab::{Config, Registry};

use crate::failure::Failure;

#[derive(Args)]
#[command(next_help_heading = "Config")]
struct Options {
    /// A TOML file, a saved JSON result, or a preset (`flashlab init --list`); later ones override
    #[arg(short, long, value_name = "FILE|PRESET")]
    config: Vec<PathBuf>,
    /// Override any key; the last one wins
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    set: Vec<Override>,
    /// Short for buffer.policy (`flashlab policies`)
    #[arg(long, value_name = "NAME", value_parser = short_for("buffer.policy"))]
    policy: Vec<Override>,
    /// The buffer's size: 1024 (pages), 4MiB, or 10% of what the trace touches
    #[arg(long, value_name = "SIZE", value_parser = buffer_size)]
    buffer: Vec<Override>,
    /// Short for ftl.kind, such as page, fast, dftl or none (`flashlab policies --family ftls`)
    #[arg(long, value_name = "KIND", value_parser = short_for("ftl.kind"))]
    ftl: Vec<Override>,
    /// Short for trace.format, which is otherwise recognised from the content
    #[arg(long, value_name = "NAME", value_parser = short_for("trace.format"))]
    format: Vec<Override>,
}

#[derive(Clone)]
struct Override {
    key: String,
    value: String,
}

/// The config files, and then every override in the order that it was typed.
pub struct ConfigArgs {
    pub files: Vec<PathBuf>,
    overrides: Vec<Override>,
}

impl ConfigArgs {
    /// Arguments that give the same config again.
    pub fn to_words(&self) -> Vec<OsString> {
        let files = self
            .files
            .iter()
            .map(|file| OsString::from_iter([OsStr::new("--config="), file.as_os_str()]));
        let overrides = self
            .overrides
            .iter()
            .map(|Override { key, value }| format!("--set={key}={value}").into());
        files.chain(overrides).collect()
    }

    /// The keys that were set on the command line, as they were typed.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.overrides.iter().map(|it| it.key.as_str())
    }

    pub fn load(&self, registry: &Registry) -> Result<Config, Failure> {
        let mut config = Config::new(registry.clone());
        for file in &self.files {
            config.merge(file)?;
        }
        for Override { key, value } in &self.overrides {
            config.set(key, value)?;
        }
        Ok(config)
    }
}

// The derived parser keeps each option's values apart, and would lose their order.
impl FromArgMatches for ConfigArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Options { config, set, policy, buffer, ftl, format } =
            Options::from_arg_matches(matches)?;
        let options = [
            ("set", set),
            ("policy", policy),
            ("buffer", buffer),
            ("ftl", ftl),
            ("format", format),
        ];
        let mut typed: Vec<_> = options
            .into_iter()
            .flat_map(|(id, values)| matches.indices_of(id).into_iter().flatten().zip(values))
            .collect();
        typed.sort_by_key(|(index, _)| *index);
        Ok(Self { files: config, overrides: typed.into_iter().map(|(_, value)| value).collect() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl Args for ConfigArgs {
    fn augment_args(command: Command) -> Command {
        Options::augment_args(command).next_help_heading(None)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

fn key_and_value(text: &str) -> Result<Override, String> {
    let (key, value) =
        text.split_once('=').ok_or("write it as KEY=VALUE, such as buffer.pages=4096")?;
    Ok(Override { key: key.trim().into(), value: value.trim().into() })
}

fn short_for(key: &'static str) -> impl Fn(&str) -> Result<Override, String> + Clone {
    move |value| Ok(Override { key: key.into(), value: value.into() })
}

fn buffer_size(text: &str) -> Result<Override, String> {
    short_for(buffer_key(text)?)(text)
}

/// The config key that `--buffer SIZE` is short for, or why the size is in doubt.
///
/// ```
/// assert_eq!(flashlab_cli::buffer_key("4MiB"), Ok("buffer.size"));
/// assert_eq!(flashlab_cli::buffer_key("10%"), Ok("buffer.share"));
/// ```
pub fn buffer_key(text: &str) -> Result<&'static str, String> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    match text.trim()[number.len()..].to_uppercase().as_str() {
        "" if number.ends_with('%') => Ok("buffer.share"),
        "" => Ok("buffer.pages"),
        prefix @ ("K" | "M" | "G" | "T") => Err(format!(
            "it is ambiguous: write {}{prefix}iB for a size, or a plain number of pages",
            number.trim()
        )),
        _ => Ok("buffer.size"),
    }
}
