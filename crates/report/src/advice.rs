//! Advice in words. The terminal and the HTML page both show it.

use flashlab::result::{Advice, Costs, Trial};

use crate::format::{Unit, counted, number, plain, printable, span};
use crate::summary::lifetime::{lasting, pace};

/// A change that multiplies the life by less is within the error of the estimates.
const WORTH_SHOWING: f64 = 1.03;

/// The answer, a paragraph each: the life as it is, and what to do about it.
pub(crate) fn verdict(advice: &Advice) -> Vec<String> {
    let Advice { baseline, options, .. } = advice;
    let as_it_is =
        format!("As it is, the device lasts about {} {}", life(baseline), pace(&baseline.life));
    let does = |it: &Trial| {
        format!(
            "{}. That gives about {}, and costs {}.",
            words(it).join(" "),
            life(it),
            costs(&it.costs)
        )
    };
    let best = shown(advice).next().map(|(_, best)| best);
    let longest = best.map_or("No change that was tried lengthens it.".into(), |best| {
        format!("The longest life comes from {}", does(best))
    });
    let Some(target) = advice.target_years.map(span) else { return vec![as_it_is + ".", longest] };
    match advice.cheapest.and_then(|place| options.get(place)) {
        _ if baseline.reaches_target == Some(true) => {
            vec![format!(
                "{as_it_is}, which reaches the target of {target}.{}",
                narrowly(advice, baseline)
            )]
        }
        Some(cheapest) => vec![
            format!("{as_it_is}, short of the target of {target}."),
            format!(
                "The cheapest way to reach it is {}{}",
                does(cheapest),
                narrowly(advice, cheapest)
            ),
        ],
        None => vec![
            format!(
                "{as_it_is}. Nothing that was tried reaches the target of {target}, which takes a \
                 larger or tougher chip, or fewer writes."
            ),
            longest,
        ],
    }
}

/// Says so if the target lies within the range of the estimate.
fn narrowly(advice: &Advice, trial: &Trial) -> &'static str {
    if trial.years_low() < advice.target_years {
        " The margin is within the error of the estimate."
    } else {
        ""
    }
}

/// The options that lengthen the life by more than some part of them does, and any that is
/// recommended, each with its place.
pub(crate) fn shown(advice: &Advice) -> impl Iterator<Item = (usize, &Trial)> {
    let adds_something = |option: &Trial| {
        let is_part = |other: &&Trial| {
            other.set.len() < option.set.len()
                && other.set.iter().all(|(key, value)| option.set.get(key) == Some(value))
        };
        let parts = advice.options.iter().filter(is_part);
        option.gain >= WORTH_SHOWING * parts.map(|part| part.gain).fold(1.0, f64::max)
    };
    let options = advice.options.iter().enumerate();
    options.filter(move |&(place, it)| adds_something(it) || Some(place) == advice.cheapest)
}

pub(crate) fn notes(advice: &Advice) -> Vec<String> {
    let others = (advice.options.len() - shown(advice).count()) as u64;
    let others = (others > 0).then(|| {
        format!("{} added less than 3%; --json lists all.", counted(others, "other change"))
    });
    let check = "These are estimates, until the first block wears out. To check one, give `flashlab \
                 lifetime` the same config, and each of its settings with --set.";
    let risk = shown(advice).any(|(_, it)| it.costs.bytes_at_risk > 0);
    let risk = risk.then(|| "Data at risk is written data that a power cut would lose.".into());
    let is_rough =
        advice.baseline.life.is_rough() || shown(advice).any(|(_, it)| it.life.is_rough());
    let rough = is_rough.then(|| "A rough life may well be over 10% off.".into());
    others.into_iter().chain(risk).chain(rough).chain([check.into()]).collect()
}

pub(crate) fn life(trial: &Trial) -> String {
    lasting(&trial.life.first_block, 1.0) + if trial.life.is_rough() { " (rough)" } else { "" }
}

pub(crate) fn gain(trial: &Trial) -> String {
    format!("{}x", number(trial.gain))
}

/// The trial's settings, as `--set` takes them.
pub(crate) fn words(trial: &Trial) -> Vec<String> {
    trial.set.iter().map(|(key, value)| printable(&format!("{key}={}", plain(value)))).collect()
}

pub(crate) fn cost_list(costs: &Costs) -> Vec<String> {
    let amounts = [
        (costs.capacity_bytes, "of capacity"),
        (costs.ram_bytes, "of RAM"),
        (costs.bytes_at_risk, "more at risk"),
    ];
    let amounts = amounts.into_iter().filter(|(bytes, _)| *bytes > 0);
    let list: Vec<_> = amounts
        .map(|(bytes, what)| format!("{} {what}", Unit::Bytes.text(bytes as f64)))
        .chain(costs.drops_flushes.then(|| "fewer flushes".into()))
        .collect();
    if list.is_empty() { vec!["only firmware".into()] } else { list }
}

fn costs(costs: &Costs) -> String {
    cost_list(costs).join(" and ")
}
