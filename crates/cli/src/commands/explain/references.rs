//! References as textbooks write them: `W1 R2`, `W(1)`, and letters for pages.

use flashlab_trace::{ReadOptions, TraceFiles};

const ADVICE: &str = r#"type references like "W1 R2", "W(1) R(2)", "W a R b" or "a b c""#;

/// References in the trace format `op-page`, and the letters of pages 0, 1, 2... if they had any.
#[derive(Debug, PartialEq)]
pub struct References {
    pub text: String,
    pub letters: Vec<char>,
}

#[derive(Clone, Copy)]
enum Page {
    Number(u64),
    Letter(char),
}

/// Translates `text`, unless it is left to the readers of traces. If they are `configured`, they
/// may know a format that cannot be recognised, and get whatever is not understood here.
pub fn translate(text: &str, configured: bool) -> Result<Option<References>, String> {
    if !text.contains(char::is_alphabetic) || is_a_trace(text) {
        return Ok(None);
    }
    match parse(text) {
        Ok(references) => Ok(Some(references)),
        Err(_) if configured || !text.trim_start().starts_with(char::is_alphabetic) => Ok(None),
        Err(cause) => Err(format!("--refs: {cause}")),
    }
}

fn is_a_trace(text: &str) -> bool {
    TraceFiles::from_text("", text).open(&ReadOptions::default()).is_ok_and(|mut source| {
        let mut batch = Vec::new();
        source.next_batch(&mut batch).is_ok()
    })
}

fn parse(text: &str) -> Result<References, String> {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';');
    let mut words = text.split(is_separator).filter(|word| !word.is_empty());
    let (mut references, mut loose_operation, mut bare_letters) = (Vec::new(), None, Vec::new());
    while let Some(word) = words.next() {
        let unknown =
            |word: &str| format!("`{}` is not a reference: {ADVICE}", word.escape_debug());
        references.push(if let Some(operation) = operation(word) {
            let next = words.next().ok_or_else(|| {
                format!("the last `{word}` has no page; if it is a page itself, write R({word})")
            })?;
            loose_operation = word.chars().next().filter(|_| word.len() == 1).or(loose_operation);
            (operation, page(next).ok_or_else(|| unknown(&format!("{word} {next}")))?)
        } else if let Some(page) = page(word) {
            bare_letters.extend(letter(page));
            ('R', page)
        } else {
            joined(word).ok_or_else(|| unknown(word))?
        });
    }
    let same_case =
        |op: &char| bare_letters.iter().any(|it| it.is_lowercase() == op.is_lowercase());
    if let Some(op) = loose_operation.filter(same_case) {
        return Err(format!(
            "`{op}` could be a page or an operation: write R({op}) to read that page, or put the \
             page of an operation in brackets, as in W(a)"
        ));
    }
    number(&references)
}

/// Makes `a` page 0, `b` page 1, and so on, so that neighbours share a block.
fn number(references: &[(char, Page)]) -> Result<References, String> {
    let typed: Vec<char> = references.iter().filter_map(|&(_, page)| letter(page)).collect();
    let mut letters = Vec::new();
    if let Some(first) = typed.first() {
        if typed.len() < references.len() {
            return Err("some pages are letters and some are numbers: use one kind".into());
        }
        if typed.iter().any(|other| other.is_lowercase() != first.is_lowercase()) {
            return Err("some pages are capitals and some are small letters: use one kind".into());
        }
        letters.extend(if first.is_lowercase() { 'a'..='z' } else { 'A'..='Z' });
    }
    let pair = |&(operation, page)| match page {
        Page::Number(number) => format!("{operation} {number}"),
        Page::Letter(letter) => format!("{operation} {}", letter.to_ascii_lowercase() as u8 - b'a'),
    };
    Ok(References { text: references.iter().map(pair).collect::<Vec<_>>().join("\n"), letters })
}

fn operation(word: &str) -> Option<char> {
    match word.to_ascii_lowercase().as_str() {
        "r" | "read" => Some('R'),
        "w" | "write" => Some('W'),
        _ => None,
    }
}

/// `7`, `a`, or either in brackets.
fn page(word: &str) -> Option<Page> {
    let word = word.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(word);
    match word.as_bytes() {
        &[letter] if letter.is_ascii_alphabetic() => Some(Page::Letter(letter.into())),
        digits if digits.iter().all(u8::is_ascii_digit) => word.parse().ok().map(Page::Number),
        _ => None,
    }
}

fn letter(page: Page) -> Option<char> {
    match page {
        Page::Letter(letter) => Some(letter),
        Page::Number(_) => None,
    }
}

/// `W1`, `Wa` or `write(1)`.
fn joined(word: &str) -> Option<(char, Page)> {
    let split = |at| word.split_at_checked(at);
    (1..="write".len()).filter_map(split).find_map(|(start, rest)| operation(start).zip(page(rest)))
}
