//! Numbers and users' text, written for people.

use serde_json::Value;

/// What a number measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Number,
    /// To a baseline.
    Ratio,
    Share,
    Micros,
    Bytes,
    BytesPerSecond,
    Joules,
    Watts,
}

/// A multiple of a [`Unit`], such as milliseconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Multiple {
    pub(crate) size: f64,
    pub(crate) symbol: &'static str,
}

const KIB: f64 = 1024.0;
const GIB: f64 = KIB * KIB * KIB;

impl Unit {
    /// The largest multiple that `value` reaches, or else the smallest.
    pub(crate) fn multiple_for(self, value: f64) -> Multiple {
        let multiples: &[(f64, &str)] = match self {
            Self::Number | Self::Ratio => &[(1.0, "")],
            Self::Share => &[(0.01, "%")],
            Self::Micros => &[(1.0, "us"), (1e3, "ms"), (1e6, "s")],
            Self::Bytes => &[
                (1.0, "B"),
                (KIB, "KiB"),
                (KIB * KIB, "MiB"),
                (GIB, "GiB"),
                (GIB * KIB, "TiB"),
                (GIB * KIB * KIB, "PiB"),
            ],
            Self::BytesPerSecond => &[(1.0, "B/s"), (1e3, "KB/s"), (1e6, "MB/s"), (1e9, "GB/s")],
            Self::Joules => &[(1e-6, "uJ"), (1e-3, "mJ"), (1.0, "J"), (1e3, "kJ"), (1e6, "MJ")],
            Self::Watts => &[(1e-6, "uW"), (1e-3, "mW"), (1.0, "W"), (1e3, "kW")],
        };
        let reached = multiples.iter().rev().find(|(size, _)| value.abs() >= *size);
        let &(size, symbol) = reached.unwrap_or(&multiples[0]);
        Multiple { size, symbol }
    }

    /// `value` with its unit, such as `1.53 ms`.
    pub(crate) fn text(self, value: f64) -> String {
        let Multiple { size, symbol } = self.multiple_for(value);
        match self {
            Self::Number | Self::Ratio => number(value),
            Self::Share => format!("{}%", percentage(value / size)),
            _ => format!("{} {symbol}", number(value / size)),
        }
    }
}

/// Never rounds up to 100, which would hide the misses that there were.
fn percentage(percent: f64) -> String {
    if !(99.9..100.0).contains(&percent) {
        return number(percent);
    }
    let mut texts = (1..12).map(|decimals| fixed(percent, decimals));
    texts.find(|text| text.starts_with("99")).unwrap_or_else(|| percent.to_string())
}

/// The decimals that show three significant digits of `value`.
pub(crate) fn decimals_for(value: f64) -> usize {
    if value == 0.0 { 0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 12.0) as usize }
}

/// At least three significant digits; a whole number stays whole.
pub(crate) fn number(value: f64) -> String {
    fixed(value, if value.fract() == 0.0 { 0 } else { decimals_for(value) })
}

/// A length of time in the unit that suits it, such as `5.81 days`.
pub(crate) fn span(years: f64) -> String {
    const UNITS: [(f64, &str); 5] = [
        (1.0, "year"),
        (365.25, "day"),
        (8766.0, "hour"),
        (525_960.0, "minute"),
        (31_557_600.0, "second"),
    ];
    let (per_year, name) =
        UNITS.into_iter().find(|(per_year, _)| years * per_year >= 1.0).unwrap_or(UNITS[4]);
    let amount = number(years * per_year);
    format!("{amount} {name}{}", if amount == "1" { "" } else { "s" })
}

pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    format!("{}{}{fraction}", if value < 0.0 { "-" } else { "" }, grouped(whole))
}

pub(crate) fn count(value: u64) -> String {
    grouped(&value.to_string())
}

/// `3` or `3-7`.
pub(crate) fn range(from: u64, to: u64) -> String {
    if to > from { format!("{}-{}", count(from), count(to)) } else { count(from) }
}

/// `1 erase`, `2,000 erases`, `3 misses`, `4 copies`.
pub(crate) fn counted(value: u64, noun: &str) -> String {
    let noun = match noun.strip_suffix('y') {
        _ if value == 1 => noun.into(),
        Some(stem) => format!("{stem}ies"),
        None if noun.ends_with(['s', 'h']) => format!("{noun}es"),
        None => format!("{noun}s"),
    };
    format!("{} {noun}", count(value))
}

/// `a`, `a and b`, `a, b and c`. A long list ends in how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    const MOST: usize = 12;
    let mut items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    if items.len() > MOST {
        let rest = items.drain(MOST - 1..).count();
        items.push(format!("{rest} more"));
    }
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

fn grouped(digits: &str) -> String {
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Spells out the characters that would steer a terminal or make an SVG file invalid.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// A scalar as a config would write it, without quotes; empty for null.
pub(crate) fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits_and_every_whole_one() {
        let texts = [0.0, 7.0, 0.001234, 3.456, 1234567.8, -1234.0].map(number);
        assert_eq!(texts, ["0", "7", "0.00123", "3.46", "1,234,568", "-1,234"]);
        assert_eq!(count(u64::MAX), "18,446,744,073,709,551,615");
    }

    #[test]
    fn units_take_a_fitting_multiple() {
        assert_eq!(Unit::Micros.text(1530.0), "1.53 ms");
        assert_eq!(Unit::Bytes.text(3.0 * 1024.0 * 1024.0), "3 MiB");
        assert_eq!(Unit::BytesPerSecond.text(2.5e6), "2.50 MB/s");
        assert_eq!([1.0, 0.0159, 0.001].map(span), ["1 year", "5.81 days", "8.77 hours"]);
        assert_eq!(Unit::Joules.text(0.25), "250 mJ");
    }

    #[test]
    fn a_share_below_one_never_reads_as_all() {
        let texts = [0.4567, 0.9996, 0.99999, 1.0].map(|share| Unit::Share.text(share));
        assert_eq!(texts, ["45.7%", "99.96%", "99.999%", "100%"]);
    }

    #[test]
    fn nouns_agree_with_their_counts() {
        let texts = [(1, "copy"), (2, "copy"), (0, "miss"), (2, "fetch"), (1000, "read")];
        let texts = texts.map(|(value, noun)| counted(value, noun));
        assert_eq!(texts, ["1 copy", "2 copies", "0 misses", "2 fetches", "1,000 reads"]);
    }
}
