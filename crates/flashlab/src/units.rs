//! Sizes, times, rates, powers and shares, as configs write them.

/// A number with its unit, kept as a fraction so that `1.5ms` and `0.1GiB` lose nothing.
struct Quantity<'a> {
    digits: u128,
    divisor: u128,
    unit: &'a str,
}

impl<'a> Quantity<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let end = text.find(|c: char| !c.is_ascii_digit() && c != '.' && c != '_');
        let (number, unit) = text.split_at(end.unwrap_or(text.len()));
        let number = number.replace('_', "");
        let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
        let digits = format!("{whole}{fraction}").parse().ok()?;
        let divisor = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
        Some(Self { digits, divisor, unit: unit.trim() })
    }

    /// The value in the base unit, given the units' names and sizes.
    fn in_base(&self, units: &[(&str, u64)], base: &str) -> Result<u64, String> {
        let unit = self.unit.to_lowercase();
        let Some((_, scale)) = units.iter().find(|(name, _)| name.to_lowercase() == unit) else {
            let names: Vec<_> = units.iter().map(|(name, _)| *name).collect();
            let names = names.join(", ");
            return Err(match self.unit {
                "" => format!("it needs a unit: {names}"),
                unit => format!("`{unit}` is no known unit: use {names}"),
            });
        };
        let scaled = self.digits.checked_mul(u128::from(*scale)).ok_or("it is too large")?;
        if scaled % self.divisor != 0 {
            return Err(format!("it is not a whole number of {base}"));
        }
        u64::try_from(scaled / self.divisor).map_err(|_| "it is too large".into())
    }
}

type Units = &'static [(&'static str, u64)];

const SIZES: Units = &[
    ("B", 1),
    ("KiB", 1 << 10),
    ("MiB", 1 << 20),
    ("GiB", 1 << 30),
    ("TiB", 1 << 40),
    ("PiB", 1 << 50),
];
/// Chips are sold by these.
const BIT_SIZES: Units =
    &[("Kbit", 1 << 7), ("Mbit", 1 << 17), ("Gbit", 1 << 27), ("Tbit", 1 << 37)];
const TIMES: Units = &[("ns", 1), ("us", 1_000), ("ms", 1_000_000), ("s", 1_000_000_000)];
/// Times are read in these too, but written in seconds at most.
const SPANS: Units =
    &[TIMES[0], TIMES[1], TIMES[2], TIMES[3], ("min", 60_000_000_000), ("h", 3_600_000_000_000)];
const POWERS: Units = &[("nW", 1), ("uW", 1_000), ("mW", 1_000_000), ("W", 1_000_000_000)];
const RATES: Units = &[
    ("B/s", 1),
    ("KB/s", 1_000),
    ("KiB/s", 1 << 10),
    ("MB/s", 1_000_000),
    ("MiB/s", 1 << 20),
    ("GB/s", 1_000_000_000),
    ("GiB/s", 1 << 30),
];

/// Reads a size in bytes. `K`, `KB` and `KiB` all mean 1024, as in NAND datasheets, and
/// `1Gbit` is 128 MiB.
///
/// ```
/// assert_eq!(flashlab::units::parse_size("1.5 KiB"), Ok(1536));
/// ```
pub fn parse_size(text: &str) -> Result<u64, String> {
    let quantity = Quantity::parse(text).ok_or("it is no size, such as 4096 or \"2MiB\"")?;
    let unit = match quantity.unit.to_lowercase().as_bytes() {
        b"" | b"byte" | b"bytes" => "B".into(),
        [prefix @ (b'k' | b'm' | b'g' | b't' | b'p'), ..] if quantity.unit.len() == 1 => {
            format!("{}iB", char::from(*prefix))
        }
        [prefix @ (b'k' | b'm' | b'g' | b't' | b'p'), b'b'] => format!("{}iB", char::from(*prefix)),
        _ => quantity.unit.into(),
    };
    Quantity { unit: &unit, ..quantity }.in_base(&[SIZES, BIT_SIZES].concat(), "bytes")
}

/// For a size in a unit such as `Gb`, which a datasheet means as bits: how to write that here.
pub(crate) fn spelled_as_bits(text: &str) -> Option<String> {
    let is_bits = ["Kb", "Mb", "Gb", "Tb"].contains(&Quantity::parse(text)?.unit);
    is_bits.then(|| format!("{}it", text.trim()))
}

/// A count of erases that is written in thousands, such as `100k` or `1.5k`.
pub(crate) fn parse_thousands(text: &str) -> Option<u64> {
    Quantity::parse(text)?.in_base(&[("k", 1000)], "erases").ok()
}

/// Nanoseconds.
pub(crate) fn parse_time(text: &str) -> Result<u64, String> {
    let text = text.replace(['µ', 'μ'], "u");
    let quantity = Quantity::parse(&text).ok_or("it is no time with a unit, such as \"20us\"")?;
    quantity.in_base(SPANS, "nanoseconds")
}

/// Nanowatts.
pub(crate) fn parse_power(text: &str) -> Result<u64, String> {
    let text = text.replace(['µ', 'μ'], "u");
    let quantity = Quantity::parse(&text).ok_or("it is no power with a unit, such as \"27mW\"")?;
    quantity.in_base(POWERS, "nanowatts")
}

/// Bytes a second. `MB/s` is decimal and `MiB/s` binary.
pub(crate) fn parse_rate(text: &str) -> Result<u64, String> {
    let quantity = Quantity::parse(text).ok_or("it is no rate with a unit, such as \"400MB/s\"")?;
    quantity.in_base(RATES, "bytes a second")
}

/// `0.07` or `7%`.
pub(crate) fn parse_share(text: &str) -> Result<f64, String> {
    // Shifting the exponent gives the same float as writing the share out; dividing may not.
    let number = match text.trim().strip_suffix('%') {
        Some(percent) => format!("{}e-2", percent.trim()).parse::<f64>(),
        None => text.trim().parse(),
    };
    number
        .ok()
        .filter(|n| n.is_finite())
        .ok_or("it must be a number, such as 0.07 or \"7%\"".into())
}

/// In the largest unit that keeps the number whole.
fn exact(value: u64, units: Units) -> String {
    let fitting = units.iter().rev().find(|(_, scale)| value > 0 && value.is_multiple_of(*scale));
    let (name, scale) = fitting.unwrap_or(&units[0]);
    format!("{}{name}", value / scale)
}

/// A size as a config writes it, without rounding.
///
/// ```
/// assert_eq!(flashlab::units::size_text(3 << 20), "3MiB");
/// ```
pub fn size_text(bytes: u64) -> String {
    exact(bytes, SIZES)
}

pub(crate) fn time_text(ns: u64) -> String {
    exact(ns, TIMES)
}

pub(crate) fn power_text(nanowatts: u64) -> String {
    exact(nanowatts, POWERS)
}

pub(crate) fn rate_text(bytes_per_second: u64) -> String {
    exact(bytes_per_second, RATES)
}

/// The number that a config value stands for, in bytes, nanoseconds, bytes a second or nanowatts if
/// it has a unit. Charts use it to place a varied key's values on an axis.
///
/// ```
/// use flashlab::units::magnitude;
/// assert_eq!(magnitude("4KiB"), Some(4096.0));
/// assert_eq!(magnitude("7%"), Some(0.07));
/// assert_eq!(magnitude("lru"), None);
/// ```
pub fn magnitude(text: &str) -> Option<f64> {
    let with_unit = [parse_size, parse_time, parse_rate, parse_power];
    let whole = || with_unit.iter().find_map(|parse| parse(text).ok());
    parse_share(text).ok().or_else(|| whole().map(|n| n as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary_however_they_are_spelled() {
        for text in
            ["2048", "2K", "2k", "2KB", "2 KiB", "2kib", "2_048 B", "0.001953125MiB", "16Kbit"]
        {
            assert_eq!(parse_size(text), Ok(2048), "{text}");
        }
    }

    #[test]
    fn bad_sizes_say_why() {
        assert!(parse_size("2 KX").unwrap_err().contains("no known unit"));
        assert!(parse_size("1.5").unwrap_err().contains("whole number"));
        assert!(parse_size("99999999PiB").unwrap_err().contains("too large"));
        for text in ["", "-1", "KiB", "1.2.3", "1,024", "."] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn times_need_a_unit() {
        assert_eq!(parse_time("1.5ms"), Ok(1_500_000));
        assert_eq!(parse_time("20 µs"), Ok(20_000));
        assert_eq!(
            [parse_time("1.5h"), parse_time("90min")],
            [(); 2].map(|()| parse_time("5400s"))
        );
        assert!(parse_time("20").unwrap_err().contains("needs a unit"));
    }

    #[test]
    fn rates_tell_decimal_from_binary() {
        assert_eq!(parse_rate("400MB/s"), Ok(400_000_000));
        assert_eq!(parse_rate("20 mib/s"), Ok(20 << 20));
    }

    #[test]
    fn a_percentage_is_exactly_its_share() {
        for percent in 0..=100 {
            let share = format!("{}.{:02}", percent / 100, percent % 100);
            assert_eq!(parse_share(&format!("{percent}%")), parse_share(&share));
        }
        assert!(parse_share("nan").is_err());
    }

    #[test]
    fn text_reads_back_exactly() {
        for value in [0, 1, 1000, 1024, 1_500_000, 3 << 30, u64::MAX] {
            assert_eq!(parse_size(&size_text(value)), Ok(value));
            assert_eq!(parse_time(&time_text(value)), Ok(value));
            assert_eq!(parse_rate(&rate_text(value)), Ok(value));
            assert_eq!(parse_power(&power_text(value)), Ok(value));
        }
    }
}
