//! The values of a varied key: lists, ranges and `all`.

use rustc_hash::FxHashSet;

use crate::config::{
    AUTO, Config, ConfigError, KeyInfo, Kind, Value, Varied, printable, same_name,
};

/// A sweep of more points than this is a slip of the finger.
pub(super) const MOST_POINTS: usize = 100_000;

/// A varied key with its values, each checked and written as a config would write it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Axis {
    pub(super) key: String,
    pub(super) values: Vec<String>,
    /// Those that only `all` has brought.
    pub(super) unnamed: Vec<String>,
}

impl Axis {
    pub(super) fn new(config: &Config, varied: &Varied) -> Result<Self, ConfigError> {
        let here = |error: ConfigError| error.at(varied.source.clone());
        let info = config.key(&varied.key).map_err(here)?;
        let (mut values, mut named) = (Vec::new(), FxHashSet::default());
        for item in &varied.items {
            let refuse = |why| {
                here(
                    ConfigError::new(format!(
                        "`{}` cannot vary over `{}`: {why}",
                        info.name,
                        printable(item)
                    ))
                    .about(&info.name),
                )
            };
            let is_all = same_name(item, "all");
            let expanded = match is_all && info.name.ends_with("buffer.policy") {
                true => config.policies().map(|policy| policy.name().to_owned()).collect(),
                false => expand(info, item).map_err(refuse)?,
            };
            named.extend(expanded.iter().filter(|_| !is_all).cloned());
            values.extend(expanded);
        }
        let mut seen = FxHashSet::default();
        values.retain(|value| seen.insert(value.clone()));
        if values.is_empty() {
            return Err(here(
                ConfigError::new(format!("`{}` has no values to vary over", info.name))
                    .about(&info.name),
            ));
        }
        let unnamed = values.iter().filter(|it| !named.contains(*it)).cloned().collect();
        Ok(Self { key: info.name.clone(), values, unnamed })
    }
}

fn expand(info: &KeyInfo, item: &str) -> Result<Vec<String>, String> {
    let kind = &info.kind;
    let values = match (kind, item.split_once("..")) {
        _ if info.is_optional() && same_name(item, AUTO) => return Ok(vec![AUTO.into()]),
        (Kind::Choice(names), _) if same_name(item, "all") => {
            return Ok(names.iter().map(|name| name.to_string()).collect());
        }
        (Kind::Switch, _) if same_name(item, "all") => [false, true].map(Value::Flag).into(),
        (Kind::Text, _) | (_, None) => vec![kind.parse(item)?],
        (_, Some((first, rest))) => range(kind, first, rest)?,
    };
    Ok(values.iter().map(|value| kind.text(value)).collect())
}

/// `first..last*factor`, `first..last+step`, or `first..last` in steps of 1.
fn range(kind: &Kind, first: &str, rest: &str) -> Result<Vec<Value>, String> {
    let is_sign = |index: usize| rest[..index].ends_with(['e', 'E']);
    let operator =
        rest.match_indices(['*', '+']).map(|(index, _)| index).find(|&index| !is_sign(index));
    let (last, step) = rest.split_at(operator.unwrap_or(rest.len()));
    let (first, last) = (kind.parse(first)?, kind.parse(last)?);
    let (start, end) = number(&first).zip(number(&last)).ok_or("only numbers have ranges")?;
    let is_count =
        matches!(kind.json(&first), serde_json::Value::Number(number) if number.is_u64());
    let nth: Box<dyn Fn(f64) -> f64> = match step.split_at_checked(1) {
        Some(("*", factor)) => {
            let factor =
                factor.trim().parse().ok().filter(|&factor: &f64| factor > 1.0 && start > 0.0);
            let factor = factor
                .ok_or("a range that multiplies needs a factor above 1 and a start above 0")?;
            Box::new(move |n| start * libm::pow(factor, n))
        }
        Some((_, step)) => {
            let step = number(&kind.step().parse(step)?)
                .filter(|&step| step > 0.0)
                .ok_or("the step must be above 0")?;
            Box::new(move |n| start + step * n)
        }
        None if is_count => Box::new(move |n| start + n),
        None => return Err("it needs a step, as in 0.1..0.9+0.1 or 1MiB..64MiB*2".into()),
    };
    if start > end {
        return Err("it must run upwards".into());
    }
    // Twelve digits, so that 0.1 + 2 x 0.1 is 0.3.
    let tidy = |real: f64| format!("{real:.11e}").parse().unwrap_or(real);
    let is_whole = matches!(first, Value::Whole(_));
    let reals = (0..=MOST_POINTS)
        .map(|n| nth(n as f64))
        .map(|real| if is_whole { real.round() } else { tidy(real) });
    let values: Vec<_> = reals
        .take_while(|&real| real <= end)
        .map(|real| if is_whole { Value::Whole(real as u64) } else { Value::Real(real) })
        .collect();
    if values.len() > MOST_POINTS {
        Err(format!("it has over {MOST_POINTS} values"))
    } else {
        Ok(values)
    }
}

fn number(value: &Value) -> Option<f64> {
    match *value {
        Value::Whole(whole) => Some(whole as f64),
        Value::Real(real) => Some(real),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(key: &str, list: &str) -> Result<String, String> {
        let axis = Axis::new(&Config::default(), &Varied::new(key, list));
        axis.map(|axis| axis.values.join(" ")).map_err(|error| error.to_string())
    }

    #[test]
    fn ranges_give_exact_values_and_include_their_end() {
        assert_eq!(values("buffer.pages", "256..2048*2").unwrap(), "256 512 1024 2048");
        assert_eq!(values("buffer.cflru.window", "0.1..0.5+0.1").unwrap(), "0.1 0.2 0.3 0.4 0.5");
        assert_eq!(values("buffer.size", "512KiB..2MiB*2").unwrap(), "512KiB 1MiB 2MiB");
        assert_eq!(values("nand.read", "10us..30us+10us").unwrap(), "10us 20us 30us");
        assert_eq!(
            values("ftl.over_provisioning", "7%, 10%..30%+10%").unwrap(),
            "0.07 0.1 0.2 0.3"
        );
        assert_eq!(values("seed", "1..3,2").unwrap(), "1 2 3");
    }

    #[test]
    fn all_is_every_choice() {
        assert_eq!(
            values("ftl.wear_levelling", "all").unwrap(),
            "none dynamic static dual-pool bet lazy ubi random health"
        );
        let policies = values("buffer.policy", "all").unwrap();
        assert_eq!(policies.split(' ').count(), flashlab_buffer::policies().count());
    }

    #[test]
    fn a_range_that_would_not_end_is_refused() {
        for list in ["1..8*1", "1..8+0", "8..1", "1..1e9", "1..8*nan", "1..", ""] {
            assert!(values("buffer.pages", list).unwrap_err().contains("buffer.pages"), "{list}");
        }
        assert!(values("seed", "0..8*2").is_err());
        assert!(values("buffer.policy", "lru..fifo").is_err());
    }
}
