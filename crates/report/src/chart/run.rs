//! The charts of one run.

use flashlab::RunResult;
use flashlab::result::{Latencies, Wear};

use super::Chart;
use super::axis::{Axis, Quantity, extent};
use super::draw::{
    Bar, Caption, Pen, Sample, Scale, Series, WearCell, bars, histogram, lines, wear_map,
};
use super::latency::{LATENCY, distribution};
use crate::format::{Unit, count, counted};
use crate::summary::shown_wear;
use crate::writes;

type Column<'a> = (&'a str, Vec<Option<f64>>);

/// Where the writes went, the wear map, the erase histogram, wear, erases and write amplification
/// over time, the classes of a placement that has several and, with timing on, the latency
/// distribution and latency over time. A chart without data is left out.
///
/// ```no_run
/// # let result = flashlab::RunResult::default();
/// for chart in flashlab_report::run_charts(&result) {
///     std::fs::write(format!("{}.svg", chart.name), chart.svg)?;
/// }
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn run_charts(result: &RunResult) -> Vec<Chart> {
    let mut charts = Vec::from_iter(writes_by_cause(result));
    if let (Some(wear), Some(device)) = (&result.wear, &result.device) {
        charts.extend(maps(wear, device.physical_blocks));
    }
    if let Some(spread) = shown_wear(result).filter(|spread| !spread.histogram.is_empty()) {
        let chart = Chart::new("erase-histogram", histogram(titled("Erase histogram"), spread));
        charts.push(chart.blank_if(spread.max == 0));
        charts.extend(history(result));
    }
    charts.extend(super::placement::charts(&result.placement));
    charts.extend(result.latency.iter().flat_map(latency));
    charts
}

fn titled(title: &str) -> Caption<'_> {
    Caption { title, notes: &[] }
}

fn number(label: &str) -> Quantity<'_> {
    Quantity { label, unit: Unit::Number }
}

fn writes_by_cause(result: &RunResult) -> Option<Chart> {
    let unit_bytes = writes::unit_bytes(result.device.as_ref()?) as f64;
    let bar = |(cause, units): (&str, u64)| Bar {
        group: String::new(),
        name: cause.into(),
        parts: vec![(cause.into(), Pen::marked(0), (units as f64 * unit_bytes).into())],
    };
    let causes: Vec<_> = writes::by_cause(result).into_iter().map(bar).collect();
    let quantity = Quantity { label: "Written to flash", unit: Unit::Bytes };
    let draw = || bars(titled("Where the writes went"), quantity, &causes);
    (!causes.is_empty()).then(|| Chart::new("writes-by-cause", draw()))
}

/// Where a cell holds several blocks, their mean hides a worn one and their maximum hides the
/// rest, so there is a map of each.
fn maps(wear: &Wear, blocks: u64) -> Vec<Chart> {
    let per_cell = wear.map.blocks_per_cell.max(1);
    let cell = |index: usize, value: f64| {
        let first = per_cell.saturating_mul(index as u64);
        let last = first.saturating_add(per_cell).min(blocks).saturating_sub(1).max(first);
        let bad_blocks = wear.map.bad_blocks.get(index).copied().unwrap_or(0);
        WearCell { first, last, value, bad_blocks }
    };
    let mean = |(index, &erases): (usize, &u64)| {
        let sum = cell(index, erases as f64);
        WearCell { value: sum.value / ((sum.last - sum.first) as f64 + 1.0), ..sum }
    };
    let max = |(index, &erases): (usize, &u32)| cell(index, erases.into());
    let means: Vec<_> = wear.map.erases.iter().enumerate().map(mean).collect();
    let maxima: Vec<_> = wear.map.max.iter().enumerate().map(max).collect();
    let map = |name, title: &str, label, cells: &[WearCell]| {
        let title = format!("Wear map{title}");
        let is_blank = cells.iter().all(|cell| cell.value == 0.0 && cell.bad_blocks == 0);
        let chart = || Chart::new(name, wear_map(titled(&title), number(label), cells));
        (!cells.is_empty()).then(|| chart().blank_if(is_blank))
    };
    let shared = |what| format!(": {what} of each {} blocks", count(per_cell));
    let maps = match per_cell {
        1 => [map("wear-map", "", "Erases", &means), None],
        _ => [
            map("wear-map", &shared("the mean"), "Mean erases", &means),
            map("wear-map-max", &shared("the most worn"), "Most erases", &maxima),
        ],
    };
    maps.into_iter().flatten().collect()
}

fn history(result: &RunResult) -> impl Iterator<Item = Chart> {
    let history = &result.history;
    let (x, places) = match result.lifetime {
        Some(_) => (
            Quantity { label: "Written by the host", unit: Unit::Bytes },
            &history.host_bytes_written,
        ),
        None => (number("Requests"), &history.requests),
    };
    let places: Vec<_> = places.iter().map(|&place| place as f64).collect();
    let whole = |counts: &[u32]| counts.iter().map(|&count| Some(count.into())).collect();
    let wear = vec![
        ("most worn", whole(&history.wear_max)),
        ("mean", history.wear_mean.iter().copied().map(Some).collect()),
        ("least worn", whole(&history.wear_min)),
        ("standard deviation", history.wear_stddev.iter().copied().map(Some).collect()),
    ];
    let erases = vec![("", history.erases.iter().map(|&count| Some(count as f64)).collect())];
    let amplification = match result.flash_cache {
        None => vec![("", history.write_amplification.clone())],
        Some(_) => Vec::new(),
    };
    let bad = result.nand.bad_blocks;
    let bad_note =
        (bad > 0).then(|| format!("over all blocks, with the {}", counted(bad, "bad one")));
    let charts = [
        ("Wear", bad_note, number("Erases of a block"), wear),
        ("Erases", None, number("Erases so far"), erases),
        ("Write amplification", None, number("Write amplification"), amplification),
    ];
    charts.into_iter().filter_map(move |(what, note, y, columns)| {
        over_time((what, note.as_slice()), (x, &places), (y, Scale::Linear), columns)
    })
}

fn latency(latencies: &Latencies) -> impl Iterator<Item = Chart> {
    let kinds = [("read", &latencies.read), ("write", &latencies.write)].into_iter();
    let curves: Vec<_> = kinds.filter_map(|(kind, it)| Some((kind.into(), it.as_ref()?))).collect();
    let title = match curves.as_slice() {
        [(kind, _)] => format!("Latency distribution of {kind}s"),
        _ => "Latency distribution".into(),
    };
    let chart = || Chart::new("latency-distribution", distribution(titled(&title), &curves));
    let history = &latencies.history;
    let columns = vec![
        ("read mean", history.read_mean_us.clone()),
        ("write mean", history.write_mean_us.clone()),
        ("read max", history.read_max_us.clone()),
        ("write max", history.write_max_us.clone()),
    ];
    let time = (Quantity { label: "Time", unit: Unit::Micros }, history.time_us.as_slice());
    let history = over_time(("Latency", &[]), time, (LATENCY, Scale::Fitting), columns);
    [(!curves.is_empty()).then(chart), history].into_iter().flatten()
}

fn over_time(
    (what, notes): (&str, &[String]),
    (x, places): (Quantity, &[f64]),
    y: (Quantity, Scale),
    columns: Vec<Column>,
) -> Option<Chart> {
    let sample = |(&place, value): (&f64, Option<f64>)| Sample {
        x: place,
        at: format!("{}: {}", x.label, x.unit.text(place)),
        stat: value.map(Into::into),
    };
    let series = columns.into_iter().enumerate().map(|(index, (name, values))| Series {
        name: name.into(),
        pen: Pen::dashed(index),
        samples: places.iter().zip(values).map(sample).collect(),
    });
    let has_values = |series: &Series| series.samples.iter().any(|sample| sample.stat.is_some());
    let series: Vec<_> = series.filter(has_values).collect();
    let title = format!("{what} over time");
    let axis = Axis::from_zero(x, places).cut_to(0.0, extent(places).1);
    let name = title.to_lowercase().replace(' ', "-");
    let chart = || Chart::new(&name, lines(Caption { title: &title, notes }, &axis, y, &series));
    (!series.is_empty()).then(|| chart().blank_if(series.iter().all(Series::is_zero)))
}
