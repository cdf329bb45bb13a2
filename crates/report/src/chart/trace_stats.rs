//! The charts that describe a trace.

use flashlab::result::{AddressMap, CurvePoint, SizeClass, Sizes, TraceStats};

use super::Chart;
use super::axis::{Axis, Quantity};
use super::draw::{
    Bar, Caption, Pen, Sample, Scale, Series, address_map, are_straight, bars, lines,
};
use crate::format::{Unit, counted, printable};

const MOST_MAPS: usize = 4;
/// The curve has cliffs, which its powers of two alone would hide.
const POINTS_A_DOUBLING: u32 = 4;

/// LRU's miss-ratio curve, the requests' sizes, and a map of addresses over time for each of the
/// four busiest volumes. A chart without data is left out.
///
/// ```
/// # use flashlab::{Config, Simulation};
/// let stats = Simulation::new(Config::default()).trace_text("W 3 R 4 R 3").trace_stats()?;
/// assert_eq!(flashlab_report::trace_stats_charts(&stats)[0].name, "miss-ratio-curve");
/// # Ok::<(), flashlab::Error>(())
/// ```
pub fn trace_stats_charts(stats: &TraceStats) -> Vec<Chart> {
    let maps = stats.profile.address_maps.iter().take(MOST_MAPS).enumerate();
    let maps = maps.map(|(rank, map)| addresses(stats, rank, map));
    curve(stats).into_iter().chain(stats.profile.sizes.as_ref().map(sizes)).chain(maps).collect()
}

fn curve(TraceStats { profile, .. }: &TraceStats) -> Option<Chart> {
    let largest = profile.miss_ratio_curve.last()?.pages;
    let bytes = |pages: u64| pages as f64 * f64::from(profile.page_bytes);
    let steps = (0..).map(|step| (f64::from(step) / f64::from(POINTS_A_DOUBLING)).exp2() as u64);
    let mut sizes: Vec<_> = steps.take_while(|&pages| pages < largest).chain([largest]).collect();
    sizes.dedup();
    let sample = |point: CurvePoint| Sample {
        x: bytes(point.pages),
        at: format!("{}, {}", counted(point.pages, "page"), Unit::Bytes.text(bytes(point.pages))),
        stat: Some(point.miss_ratio.into()),
    };
    let samples = sizes.into_iter().map(|pages| sample(profile.lru(pages))).collect();
    let tick = |power: u32| (bytes(1 << power), Unit::Bytes.text(bytes(1 << power)));
    let series = [Series { name: String::new(), pen: Pen::dashed(0), samples }];
    let size = Quantity { label: "Buffer size", unit: Unit::Bytes };
    let x = match are_straight(&series) {
        true => Axis::from_zero(size, &[bytes(largest)]),
        false => {
            Axis::at(size.label, (0..=largest.next_power_of_two().ilog2()).map(tick).collect())
        }
    };
    let y = (Quantity { label: "Miss ratio", unit: Unit::Share }, Scale::Linear);
    let notes = [format!("pages of {}", Unit::Bytes.text(bytes(1)))];
    let caption = Caption { title: "Miss-ratio curve of LRU", notes: &notes };
    Some(Chart::new("miss-ratio-curve", lines(caption, &x, y, &series)))
}

fn sizes(sizes: &Sizes) -> Chart {
    let part =
        |index, name: &str, count: u64| (name.into(), Pen::marked(index), (count as f64).into());
    let bar = |class: &SizeClass| Bar {
        group: String::new(),
        name: format!("up to {}", Unit::Bytes.text(class.up_to_bytes as f64)),
        parts: vec![part(0, "reads", class.reads), part(1, "writes", class.writes)],
    };
    let classes: Vec<_> = sizes.histogram.iter().map(bar).collect();
    let requests = Quantity { label: "Requests", unit: Unit::Number };
    let caption = Caption { title: "Request sizes", notes: &[] };
    Chart::new("request-sizes", bars(caption, requests, &classes))
}

fn addresses(stats: &TraceStats, rank: usize, map: &AddressMap) -> Chart {
    let volumes = stats.volume_names.len();
    let mut named = stats.volume_numbers.iter().zip(&stats.volume_names).filter(|_| volumes > 1);
    let volume = named.find(|(number, _)| **number == map.volume);
    let volume = volume.map(|(_, name)| format!("volume {}, one of {volumes}", printable(name)));
    let has_pauses = !map.is_timed && stats.profile.duration.is_some();
    let order = has_pauses.then(|| "in order, as pauses take nearly all the time".to_owned());
    let notes: Vec<_> =
        volume.into_iter().chain(order).chain(["darker is busier".into()]).collect();
    let name = if rank == 0 { "addresses".to_owned() } else { format!("addresses-{}", rank + 1) };
    Chart::new(&name, address_map(Caption { title: "Addresses over time", notes: &notes }, map))
}
