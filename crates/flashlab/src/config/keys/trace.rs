//! `[trace]`: how trace files are read.

use flashlab_core::BufferLayer;
use flashlab_trace::{Format, ReadOptions};

use super::buffer;
use crate::config::{Config, ConfigError, Kind, keys};

keys! {
    /// The format; `auto` recognises it from the content.
    FORMAT: Option<String> = "trace.format", Kind::Choice(Format::ALL.iter().map(|format| format.name()).collect()), "auto";
}

pub(crate) fn read_options(config: &Config) -> Result<ReadOptions, ConfigError> {
    let mut options = ReadOptions::default();
    options.page_bytes = buffer::page_bytes(config, BufferLayer::Host)?;
    options.format = config.read(FORMAT).and_then(|name| name.parse().ok());
    options.check().map_err(|error| config.refuse(error))?;
    Ok(options)
}
