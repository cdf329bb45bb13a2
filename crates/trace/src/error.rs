//! Why a trace could not be read, made or written.

use std::io;

/// Why a trace could not be read, made or written. The message names the file, the line and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// A file could not be opened or read.
    #[error("{file}: {cause}")]
    Io {
        /// The file's name.
        file: String,
        /// What the system or the decompressor said.
        cause: io::Error,
    },
    /// The output could not be written. Unlike the others, this is no fault of the input.
    #[error("{file} cannot be written: {cause}")]
    Output {
        /// The output's name.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The file as a whole cannot be used: it is empty, ambiguous or no trace.
    #[error("{file}: {cause}")]
    File {
        /// The file's name.
        file: String,
        /// What is wrong with it.
        cause: String,
    },
    /// One line cannot be read for certain.
    #[error("{file}, line {line}: {cause}\n  {line} | {text}")]
    Line {
        /// The file's name.
        file: String,
        /// The line's number, from 1.
        line: u64,
        /// The start of the line, safe to print.
        text: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A setting is impossible, or does not suit the trace.
    #[error("{key}: {cause}")]
    Setting {
        /// The config key, such as `workload.hot_pages`.
        key: &'static str,
        /// What is wrong with its value.
        cause: String,
    },
}

impl TraceError {
    pub(crate) fn io(file: &str, cause: io::Error) -> Self {
        Self::Io { file: file.to_owned(), cause }
    }

    pub(crate) fn file(file: &str, cause: impl Into<String>) -> Self {
        Self::File { file: file.to_owned(), cause: cause.into() }
    }

    pub(crate) fn line(file: &str, line: u64, text: &[u8], cause: impl Into<String>) -> Self {
        Self::Line { file: file.to_owned(), line, text: printable(text), cause: cause.into() }
    }

    pub(crate) fn setting(key: &'static str, cause: impl Into<String>) -> Self {
        Self::Setting { key, cause: cause.into() }
    }
}

/// A file's bytes as short text that cannot steer a terminal. What is not UTF-8 is taken for Latin-1.
pub(crate) fn printable(bytes: &[u8]) -> String {
    const SHOWN_CHARS: usize = 160;
    let mut chars = bytes.utf8_chunks().flat_map(|chunk| {
        let latin_1 = chunk.invalid().iter().map(|&byte| char::from(byte));
        chunk.valid().chars().chain(latin_1)
    });
    let mut text = String::new();
    for char in chars.by_ref().take(SHOWN_CHARS) {
        if char.is_control() && char != '\t' {
            text.extend(char.escape_default())
        } else {
            text.push(char)
        }
    }
    if chars.next().is_some() {
        text.push_str("...");
    }
    text
}

/// The first few of `names`, for a message.
pub(crate) fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| printable(name.as_bytes())).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
