//! A trace's description on one screen.

use flashlab::result::TraceStats;

use super::run::{SCREEN_COLUMNS, wrapped};
use crate::format::{Unit, counted, number, printable};

const MARGIN: usize = 12;
const BAR_COLUMNS: f64 = 30.0;
const MOST_VOLUMES: usize = 12;
const MOST_CURVE_ROWS: usize = 8;

/// What `flashlab trace stats` prints, in lines of 80 columns. Warnings are left out.
pub fn trace_stats_text(stats: &TraceStats) -> String {
    let charts = [("", size_bars(stats)), ("LRU misses", curve(stats))];
    let mut text = String::new();
    for (title, lines) in trace_facts(stats).into_iter().chain(charts) {
        for (index, line) in lines.iter().enumerate() {
            text +=
                &format!("{:MARGIN$}{}\n", if index == 0 { title } else { "" }, line.trim_end());
        }
    }
    text
}

/// The lines under each title. The requests' sizes come last.
pub(crate) fn trace_facts(stats: &TraceStats) -> [(&'static str, Vec<String>); 6] {
    [
        ("Trace", counts(stats)),
        ("Volumes", volumes(stats)),
        ("Footprint", footprint(stats)),
        ("Duration", duration(stats)),
        ("Skew", skew(stats)),
        ("Requests", sizes(stats)),
    ]
}

fn trace_name(stats: &TraceStats) -> String {
    let format = &stats.trace.format;
    match &stats.traces[..] {
        [] => "generated workload".to_owned(),
        [only] => format!("{} ({format})", printable(only)),
        [first, more @ ..] => format!("{} and {} more ({format})", printable(first), more.len()),
    }
}

fn facts(facts: &[String]) -> Vec<String> {
    wrapped(facts, SCREEN_COLUMNS - MARGIN)
}

fn bytes(value: u64) -> String {
    Unit::Bytes.text(value as f64)
}

fn bar(label: String, share: f64) -> String {
    format!(
        "{label} {:>7} |{}",
        Unit::Share.text(share),
        "#".repeat((share * BAR_COLUMNS).round() as usize)
    )
}

fn counts(stats: &TraceStats) -> Vec<String> {
    let trace = &stats.trace;
    let mut kinds = vec![
        format!("{} ({})", counted(trace.reads, "read"), bytes(trace.bytes_read)),
        format!("{} ({})", counted(trace.writes, "write"), bytes(trace.bytes_written)),
    ];
    let others =
        [(trace.trims, "trim"), (trace.flushes, "flush"), (trace.skipped_lines, "skipped line")];
    kinds.extend(
        others.into_iter().filter(|other| other.0 > 0).map(|(value, noun)| counted(value, noun)),
    );
    [facts(&[trace_name(stats), counted(trace.requests, "request")]), facts(&kinds)].concat()
}

fn volumes(stats: &TraceStats) -> Vec<String> {
    let names = &stats.volume_names;
    let mut shown: Vec<_> = names
        .iter()
        .take(MOST_VOLUMES)
        .filter(|_| names.len() > 1)
        .map(|name| printable(name))
        .collect();
    shown.extend(
        (names.len() > MOST_VOLUMES).then(|| format!("and {} more", names.len() - MOST_VOLUMES)),
    );
    facts(&shown)
}

fn footprint(TraceStats { trace, profile, .. }: &TraceStats) -> Vec<String> {
    facts(&[
        format!(
            "{} in {} of {}",
            bytes(profile.footprint.bytes),
            counted(trace.distinct_pages, "page"),
            bytes(profile.page_bytes.into())
        ),
        format!("{} of it written", bytes(profile.footprint.written_bytes)),
        counted(trace.page_refs, "page reference"),
        format!("addresses up to {}", bytes(profile.footprint.end_offset)),
    ])
}

fn duration(stats: &TraceStats) -> Vec<String> {
    let Some(duration) = stats.profile.duration else { return Vec::new() };
    facts(&[
        Unit::Micros.text(duration.seconds * 1e6),
        format!("{} requests a second", number(duration.requests_per_second)),
        format!("{} written a day", Unit::Bytes.text(duration.bytes_written_per_day)),
    ])
}

fn skew(stats: &TraceStats) -> Vec<String> {
    let mut shares = Vec::new();
    for top in &stats.profile.skew {
        let (pages, references) =
            (Unit::Share.text(top.top_pages), Unit::Share.text(top.references));
        shares.push(match shares.is_empty() {
            true => format!("the top {pages} of the pages get {references} of the references"),
            false => format!("{pages} get {references}"),
        });
    }
    facts(&shares)
}

fn sizes(TraceStats { profile, .. }: &TraceStats) -> Vec<String> {
    let Some((sizes, sequentiality)) = profile.sizes.as_ref().zip(profile.sequentiality) else {
        return Vec::new();
    };
    let range = match sizes.min_bytes == sizes.max_bytes {
        true => format!("{} each", bytes(sizes.min_bytes)),
        false => format!(
            "{} to {}, mean {}",
            bytes(sizes.min_bytes),
            bytes(sizes.max_bytes),
            Unit::Bytes.text(sizes.mean_bytes)
        ),
    };
    facts(&[range, format!("{} sequential", Unit::Share.text(sequentiality))])
}

fn size_bars(TraceStats { trace, profile, .. }: &TraceStats) -> Vec<String> {
    let varied = profile.sizes.iter().filter(|sizes| sizes.histogram.len() > 1);
    let bars = varied.flat_map(|sizes| &sizes.histogram).map(|class| {
        let share = (class.reads + class.writes) as f64 / (trace.reads + trace.writes) as f64;
        bar(format!("{:>27}", format!("up to {}", bytes(class.up_to_bytes))), share)
    });
    bars.collect()
}

/// Evenly thinned out, from the largest size down.
fn curve(TraceStats { profile, .. }: &TraceStats) -> Vec<String> {
    let stride = profile.miss_ratio_curve.len().div_ceil(MOST_CURVE_ROWS).max(1);
    let points = profile.miss_ratio_curve.iter().rev().step_by(stride).rev();
    let size = |pages: u64| bytes(pages.saturating_mul(profile.page_bytes.into()));
    points
        .map(|point| {
            bar(
                format!("{:>17} {:>9}", counted(point.pages, "page"), size(point.pages)),
                point.miss_ratio,
            )
        })
        .collect()
}

/// LRU's whole miss-ratio curve: a row for each buffer size that misses less than the one before.
pub fn miss_ratio_csv(stats: &TraceStats) -> String {
    let rows = stats
        .profile
        .lru_steps()
        .map(|point| format!("{},{},{}\n", point.pages, point.misses, point.miss_ratio));
    std::iter::once("pages,misses,miss_ratio\n".to_owned()).chain(rows).collect()
}
