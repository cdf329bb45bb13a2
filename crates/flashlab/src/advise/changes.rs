//! The changes that an engineer could make to a device, without buying another chip.

use flashlab_buffer::OnFlush;
use flashlab_core::BufferLayer;
use flashlab_core::member::{Domain, Label};
use flashlab_ftl::Knowledge;

use crate::Family;
use crate::config::keys::replay::{ADDRESSING, AddressMode, FILL};
use crate::config::keys::workload::{FLUSH_EVERY, FLUSH_RATIO, RATE, TRIM_RATIO};
use crate::config::keys::{buffer, ftl, nand};
use crate::config::{Config, ConfigError};
use crate::result::Trace;
use crate::stack::{StackSpec, extent_bytes};
use crate::units::size_text;

/// The shares of the capacity that are kept, the multiples of the buffer, and of the writes between flushes.
const CAPACITIES: [f64; 3] = [0.9, 0.75, 0.5];
const BUFFERS: [u64; 2] = [4, 16];
const FLUSH_GAPS: [u64; 2] = [10, 100];

const FIRMWARE: [Family; 3] = [Family::Leveller, Family::Placement, Family::VictimRule];

pub(super) type Settings = Vec<(String, String)>;

/// Changes of one lever exclude each other, and those of different levers can be combined.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Lever {
    /// The key that chooses a part or switches one's behaviour. It costs nothing but firmware.
    Firmware(String),
    Capacity,
    Buffer,
    Flushes,
}

#[derive(Debug, Clone)]
pub(super) struct Change {
    pub(super) lever: Lever,
    pub(super) settings: Settings,
}

impl Change {
    fn new<const N: usize>(lever: Lever, settings: [(&str, String); N]) -> Self {
        Self { lever, settings: settings.map(|(key, value)| (key.into(), value)).into() }
    }

    fn firmware(key: &str, value: impl ToString) -> Self {
        Self::new(Lever::Firmware(key.into()), [(key, value.to_string())])
    }
}

/// How many levellers, placements and victim rules the registry holds.
pub(super) fn members(config: &Config) -> u64 {
    FIRMWARE.map(|family| config.registry().members(family).len() as u64).iter().sum()
}

/// Every other leveller, placement and victim rule of the registry, and each switch of those in use.
pub(super) fn parts(spec: &StackSpec) -> Vec<Change> {
    let (config, mut changes) = (&spec.config, Vec::new());
    let families = match spec.ftl.ftl.builder().collects_garbage() {
        true => &FIRMWARE[..],
        false => &[Family::Leveller],
    };
    // Firmware alone knows neither the future nor the host's handles.
    let is_firmware = |family, name: &str| {
        let mut placements = config.registry().placements.iter();
        family != Family::Placement
            || placements.any(|it| it.name() == name && it.builder().knowledge() == Knowledge::Past)
    };
    for &family in families {
        let members = config.registry().members(family).into_iter();
        for member in members.filter(|member| is_firmware(family, &member.name)) {
            if config.get(family.key()).as_ref() != Some(&member.name) {
                // A yardstick knows what no firmware does.
                if member.label != Label::Bound {
                    changes.push(Change::firmware(family.key(), &member.name));
                }
                continue;
            }
            for switch in member.parameters.iter().filter(|it| it.domain == Domain::Flag) {
                let key = family.parameter_key(member, switch);
                changes.push(Change::firmware(&key, config.get(&key).as_deref() != Some("true")));
            }
        }
    }
    changes
}

/// Every other buffer policy that a real device could run.
pub(super) fn policies(spec: &StackSpec) -> Vec<Change> {
    let (config, key) = (&spec.config, Family::Policy.key());
    let others = config.policies().filter(|policy| {
        !policy.needs_future() && config.get(key).as_deref() != Some(policy.name())
    });
    others.map(|policy| Change::firmware(key, policy.name())).collect()
}

/// Less capacity on the same chip. The data stays the same as far as it fits.
pub(super) fn capacities(asked: &Config, spec: &StackSpec) -> Result<Vec<Change>, ConfigError> {
    let (config, extent) = (&spec.config, extent_bytes(&spec.config)?);
    let capacity = spec.capacity_bytes().unwrap_or(0) as f64;
    let change = |share: f64| {
        let bytes = (capacity * share) as u64 / extent * extent;
        let chip = [
            (nand::BLOCKS.name, spec.nand.blocks.to_string()),
            (ftl::CAPACITY.name, size_text(bytes)),
        ];
        let mut change = Change::new(Lever::Capacity, chip);
        if config.read(FILL) < 1.0 {
            let fill = (config.read(FILL) * capacity / bytes as f64).min(1.0);
            change.settings.push((FILL.name.into(), format!("{fill:.4}")));
        }
        // Setting a capacity would otherwise end the packing that `auto` implies.
        if asked.read(ADDRESSING).is_none() && config.read(ADDRESSING) == Some(AddressMode::Pack) {
            change.settings.push((ADDRESSING.name.into(), "pack".into()));
        }
        change
    };
    Ok(CAPACITIES.map(change).into())
}

/// A larger host buffer, or one where there is none.
pub(super) fn buffers(spec: &StackSpec) -> Vec<Change> {
    let Some(buffer) = &spec.host_buffer else {
        return vec![with_buffer(spec, Change::new(Lever::Buffer, []))];
    };
    let larger = |times: u64| (times * u64::from(buffer.frames)).to_string();
    BUFFERS.map(|times| Change::new(Lever::Buffer, [("buffer.pages", larger(times))])).into()
}

/// Fewer flushes from a workload. A trace has its own, which only the buffer can ignore.
pub(super) fn flushes(spec: &StackSpec, trace: &Trace, is_generated: bool) -> Vec<Change> {
    let config = &spec.config;
    let fewer = |times: u64| {
        let every = config
            .read(FLUSH_EVERY)
            .map(|writes| (FLUSH_EVERY.name, writes.saturating_mul(times).to_string()));
        let shares = with_fewer_flushes(config, times as f64);
        let shares = shares.map(|(key, value)| (key, format!("{value:e}")));
        let settings = every.into_iter().chain(shares).map(|(key, value)| (key.into(), value));
        Change { lever: Lever::Flushes, settings: settings.collect() }
    };
    let changes = match &spec.host_buffer {
        _ if trace.flushes == 0 => Vec::new(),
        Some(buffer) if buffer.on_flush == OnFlush::Ignore => Vec::new(),
        _ if is_generated => FLUSH_GAPS.map(fewer).into(),
        _ => vec![Change::new(Lever::Flushes, [("buffer.on_flush", "ignore".into())])],
    };
    changes.into_iter().map(|change| with_buffer(spec, change)).collect()
}

/// `workload.flush_ratio` is a share of all requests. So when flushes go, the rate and the shares must
/// follow, or writes would take their place.
fn with_fewer_flushes(config: &Config, times: f64) -> impl Iterator<Item = (&'static str, f64)> {
    let flushes = config.read(FLUSH_RATIO);
    let requests_left = 1.0 - flushes + flushes / times;
    let changed = [
        (FLUSH_RATIO.name, flushes / times / requests_left),
        (TRIM_RATIO.name, config.read(TRIM_RATIO) / requests_left),
        (RATE.name, config.read(RATE).unwrap_or(0.0) * requests_left),
    ];
    changed.into_iter().filter(move |&(_, value)| flushes > 0.0 && value > 0.0)
}

fn with_buffer(spec: &StackSpec, mut change: Change) -> Change {
    if spec.host_buffer.is_none() {
        change.settings.push((buffer::policy_key(BufferLayer::Host), "lru".into()));
    }
    change
}
