//! Matching the names that people type.

/// Names ignore case, `-` and `_`, and either spelling of "levelling" will do.
fn fold(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', '_'], "").replace("leveling", "levelling")
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a == b || fold(a) == fold(b)
}

/// Asks after the nearest of `names`, if any is near enough to be meant.
pub(crate) fn did_you_mean(typed: &str, names: &[impl AsRef<str>]) -> Option<String> {
    let typed: String = fold(typed).chars().take(80).collect();
    let last_part = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
    let likeness = |name: &str| {
        let name = fold(name);
        let whole = strsim::normalized_damerau_levenshtein(&typed, &name);
        let last = strsim::normalized_damerau_levenshtein(&last_part(&typed), &last_part(&name));
        // The last part weighs most, so that a key in the wrong section finds its home.
        0.4 * whole + 0.6 * last
    };
    let scored = names.iter().rev().map(|name| (likeness(name.as_ref()), name.as_ref()));
    let (score, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= 0.3).then(|| format!("Did you mean `{nearest}`?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelling_variants_are_one_name() {
        assert!(same_name("CF-LRU", "cflru"));
        assert!(same_name("ftl.wear_leveling", "ftl.wear_levelling"));
        assert!(!same_name("lru", "lfu"));
    }

    #[test]
    fn a_key_in_the_wrong_section_finds_its_home() {
        let names = ["nand.read", "nand.endurance", "ftl.capacity"];
        assert_eq!(did_you_mean("nand.capacity", &names).unwrap(), "Did you mean `ftl.capacity`?");
        assert_eq!(did_you_mean("zzzzzz", &names), None);
    }
}
