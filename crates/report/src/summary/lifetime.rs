//! A lifetime in words: the answer, the moments behind it, and what it assumes.

use flashlab::RunResult;
use flashlab::result::{Lifetime, Milestone};

use super::{Lines, bytes, setting};
use crate::format::{Unit, count, counted, number, span};

/// The sentence that a report leads with.
pub(crate) fn answer(result: &RunResult) -> Option<String> {
    let life = result.lifetime.as_ref()?;
    let first = &life.first_block;
    let (amount, pace) = (|times| lasting(first, times), pace(life));
    let range = life.drive_writes_low.zip(life.drive_writes_high).filter(|(low, high)| low < high);
    let sentence = match range {
        _ if life.unfinished => {
            format!("Unfinished: the device lasts at least {} {pace}.", amount(1.0))
        }
        Some((low, high)) => format!(
            "The device lasts about {} {pace}: {} estimate, most likely between {} and {}.",
            amount(1.0),
            if life.is_rough() { "a rough" } else { "an" },
            amount(low / first.drive_writes),
            amount(high / first.drive_writes)
        ),
        None => {
            format!("The device lasts {} {pace}, until its first block wears out.", amount(1.0))
        }
    };
    let hint = if first.years.is_none() { " For years, give --daily-writes." } else { "" };
    Some(sentence + hint)
}

/// So many `times` the life until `moment`: as a time or, if there is no pace, in bytes.
pub(crate) fn lasting(moment: &Milestone, times: f64) -> String {
    match moment.years {
        Some(years) => span(years * times),
        None => Unit::Bytes.text(moment.host_bytes_written as f64 * times),
    }
}

/// The words that follow those of [`lasting`].
pub(crate) fn pace(life: &Lifetime) -> String {
    life.bytes_per_day
        .map_or("of writes".into(), |daily| format!("at {} a day", Unit::Bytes.text(daily)))
}

pub(super) fn moments(result: &RunResult) -> Lines {
    let Some(life) = &result.lifetime else { return Vec::new() };
    let line = |moment: &str, at: &Milestone| {
        facts![
            format!("{moment} after {} ({} TBW)", bytes(at.host_bytes_written), number(at.tbw)),
            at.years.map(span),
            format!("{} drive writes", number(at.drive_writes)),
            format!("{} of the endurance used", Unit::Share.text(at.endurance_used)),
            format!("{} DWPD over {} years", number(at.dwpd), number(life.warranty_years)),
        ]
    };
    let first = if life.unfinished { "still in use" } else { "first block worn out" };
    let mut first = line(first, &life.first_block);
    first.extend(life.estimated.then(|| "an estimate".into()));
    vec![first, life.end.as_ref().map(|end| line("read-only", end)).unwrap_or_default()]
}

pub(super) fn assumptions(result: &RunResult) -> Lines {
    let Some(life) = &result.lifetime else { return Vec::new() };
    vec![
        chip(result),
        start(result),
        repeats(life),
        buffering(result, life),
        own_pace(result, life),
    ]
}

fn share_setting(result: &RunResult, key: &str) -> Option<f64> {
    result.setting(key)?.as_f64()
}

fn chip(result: &RunResult) -> Vec<String> {
    let endurance = result.setting("nand.endurance").and_then(|erases| erases.as_u64());
    let spread = share_setting(result, "nand.endurance_spread").filter(|&spread| spread > 0.0);
    facts![
        endurance.map(|erases| format!("a block survives {}", counted(erases, "erase"))),
        spread.map(|spread| format!("give or take {}", Unit::Share.text(spread))),
        setting(result, "ftl.wear_levelling").map(|name| format!("with wear levelling `{name}`")),
    ]
}

fn start(result: &RunResult) -> Vec<String> {
    let fill = Unit::Share.text(share_setting(result, "replay.fill").unwrap_or(1.0));
    facts![setting(result, "replay.precondition").map(|start| match start.as_str() {
        "empty" => "the device starts empty".into(),
        "steady" => format!("the device starts {fill} full, and fragmented by use (`steady`)"),
        _ => format!("the device starts {fill} full, freshly written in order (`full`)"),
    })]
}

fn repeats(life: &Lifetime) -> Vec<String> {
    facts![
        life.passes.map(|passes| format!("the trace is played {} times", number(passes))),
        life.touched_share
            .map(|share| format!("and touches {} of the device", Unit::Share.text(share))),
    ]
}

fn buffering(result: &RunResult, life: &Lifetime) -> Vec<String> {
    let Some(absorbed) = life.absorbed_share else { return Vec::new() };
    let trace = &result.trace;
    facts![
        match (trace.flushes, setting(result, "buffer.on_flush").as_deref()) {
            (0, _) | (_, Some("ignore")) => "the buffer is never flushed".into(),
            (flushes, _) if flushes >= trace.writes - trace.writes / 100 =>
                "each write is flushed".into(),
            (flushes, _) => format!(
                "a flush comes every {} writes",
                number(trace.writes as f64 / flushes as f64)
            ),
        },
        (absorbed >= 0.001).then(|| format!(
            "and at least {} of the bytes never reach flash",
            Unit::Share.text(absorbed)
        )),
    ]
}

fn own_pace(result: &RunResult, life: &Lifetime) -> Vec<String> {
    let is_own = life.bytes_per_day.is_some() && setting(result, "lifetime.daily_writes").is_none();
    facts![is_own.then(|| "the requests keep their own pace, day and night".into())]
}

pub(super) fn stand_in(result: &RunResult) -> Lines {
    let Some(it) = result.lifetime.as_ref().and_then(|life| life.stand_in.as_ref()) else {
        return Vec::new();
    };
    vec![facts![
        format!("the counts below are scaled up from a device of {}", bytes(it.capacity_bytes)),
        format!(
            "with {} of {} pages",
            counted(it.physical_blocks, "block"),
            count(it.pages_per_block.into())
        ),
        format!("which lived for {}", counted(it.endurance.into(), "erase")),
    ]]
}
