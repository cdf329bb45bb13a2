//! What a declaration must be like for its names to serve as config keys and values.

use flashlab_core::member::{Declaration, Parameter};

use super::{Family, Registry};
use crate::config::keys::{Catalog, overlap};
use crate::config::{AUTO, Kind, printable, same_name};

/// Words that have a meaning of their own where a member's name may stand.
const RESERVED: [&str; 3] = ["all", AUTO, "none"];

/// Says why `member` cannot join `registry`.
pub(super) fn newcomer(
    registry: &Registry,
    family: Family,
    member: &Declaration,
) -> Result<(), String> {
    let name = &member.name;
    if let Some(other) = registry.member(family, name) {
        return Err(format!("`{}` has that name already; choose another", other.name));
    }
    if !is_word(name) {
        return Err("a name is a letter from a to z, and then letters, digits, `-` or `_`".into());
    }
    if RESERVED.iter().any(|word| same_name(word, name)) {
        return Err("that word has a meaning of its own in a config; choose another".into());
    }
    let catalog = Catalog::new(registry.clone());
    let mut keys: Vec<String> = catalog.keys.into_iter().map(|info| info.name).collect();
    for parameter in &member.parameters {
        let shown = printable(&parameter.name);
        let refuse = |why| format!("its parameter `{shown}` {why}");
        check_parameter(parameter).map_err(refuse)?;
        if family != Family::Policy {
            if Registry::is_built_in(parameter) {
                continue;
            }
            // By this a program without the member knows its keys in a result or an image.
            if !parameter.name.starts_with(&format!("{name}.")) {
                return Err(refuse(format!("needs a name that starts with `{name}.`")));
            }
        }
        let key = family.parameter_key(member, parameter);
        if let Some(taken) = keys.iter().find(|taken| overlap(taken, &key)) {
            return Err(refuse(format!("clashes with the key `{taken}`; rename it")));
        }
        keys.push(key);
    }
    Ok(())
}

fn check_parameter(parameter: &Parameter) -> Result<(), String> {
    if !parameter.name.split('.').all(is_word) {
        return Err("needs a name of words, with dots between them".into());
    }
    let Some(default) = &parameter.default else { return Ok(()) };
    let (domain, kind) = (&parameter.domain, Kind::from(&parameter.domain));
    if !domain.contains(default) {
        return Err(format!("has the default {default:?}, but must be {domain}"));
    }
    let written = kind.parse(&kind.text(default));
    written.map(drop).map_err(|why| format!("has a default that a config cannot hold: {why}"))
}

/// Capitals and a leading `_` are allowed, so that a Python class can go by its own name.
fn is_word(text: &str) -> bool {
    text.trim_start_matches('_').starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_'))
}
