//! Errors in a config, with the line that they stand on.

use std::fmt;

const QUOTED_CHARS: usize = 160;

/// The line of a file that set a key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SourceLine {
    file: String,
    line: usize,
    text: String,
}

impl SourceLine {
    /// The line of `source` that holds the byte at `offset`.
    pub(super) fn at(file: &str, source: &str, offset: usize) -> Self {
        let before = &source.as_bytes()[..offset.min(source.len())];
        let line = before.iter().filter(|&&byte| byte == b'\n').count();
        let text = source.split('\n').nth(line).unwrap_or_default().trim_end();
        Self { file: file.into(), line: line + 1, text: printable(text) }
    }
}

/// Users' text, short enough to quote and safe for a terminal.
pub(crate) fn printable(text: &str) -> String {
    let shown = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
    let cut = if text.chars().nth(QUOTED_CHARS).is_some() { "..." } else { "" };
    text.chars().take(QUOTED_CHARS).map(shown).chain(cut.chars()).collect()
}

/// A config that cannot be used: what is wrong, where, and how to mend it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct ConfigError(Box<Details>);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Details {
    cause: String,
    keys: Vec<String>,
    sources: Vec<SourceLine>,
    hint: Option<String>,
}

impl ConfigError {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    /// The keys that it is about, the likeliest culprit first. There are none if a file as a whole is at fault.
    ///
    /// ```
    /// let error = flashlab::Config::default().set("nand.read", 20).unwrap_err();
    /// assert_eq!(error.keys(), ["nand.read"]);
    /// ```
    pub fn keys(&self) -> &[String] {
        &self.0.keys
    }

    pub(crate) fn about(mut self, key: impl Into<String>) -> Self {
        self.0.keys.push(key.into());
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<Option<String>>) -> Self {
        self.0.hint = hint.into();
        self
    }

    /// Says where in a larger job the error arose.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }

    pub(crate) fn at(mut self, sources: impl IntoIterator<Item = SourceLine>) -> Self {
        for source in sources {
            // An inline table sets several keys on one line.
            if !self.0.sources.contains(&source) {
                self.0.sources.push(source);
            }
        }
        self
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { cause, sources, hint, .. } = &*self.0;
        if let Some(SourceLine { file, line, .. }) = sources.first() {
            write!(f, "{file}, line {line}: ")?;
        }
        f.write_str(cause)?;
        for SourceLine { line, text, .. } in sources {
            write!(f, "\n{line:>5} | {text}")?;
        }
        hint.iter().try_for_each(|hint| write!(f, "\n{hint}"))
    }
}
