//! Builds lines of output without the cost of `format!`.

pub(super) struct Line<'a>(pub &'a mut Vec<u8>);

impl Line<'_> {
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    /// A number, and the separator after it.
    pub fn number(&mut self, value: u64, separator: u8) -> &mut Self {
        self.text(itoa::Buffer::new().format(value)).0.push(separator);
        self
    }

    /// With the customary six decimals, or nine where those would lose something.
    pub fn seconds(&mut self, ns: u64) -> &mut Self {
        const SECOND_NS: u64 = 1_000_000_000;
        let mut digits = itoa::Buffer::new();
        // The leading 1 holds the zeros in place.
        let decimals = &digits.format(SECOND_NS + ns % SECOND_NS)[1..];
        self.number(ns / SECOND_NS, b'.').text(decimals.strip_suffix("000").unwrap_or(decimals))
    }
}
