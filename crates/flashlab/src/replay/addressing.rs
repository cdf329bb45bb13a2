//! How a trace's addresses become the device's: `direct`, `pack` or `wrap`.

use std::sync::Arc;

use flashlab_trace::{Op, Request, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Pass;
use super::overflow::past_the_end;
use crate::Error;
use crate::config::Config;

/// Rewrites requests to the device's addresses.
#[derive(Clone)]
pub(crate) enum Addressing {
    /// Keeps addresses. `volume` is the one that the first request named.
    Direct {
        capacity_bytes: Option<u64>,
        volume: Option<u32>,
    },
    Pack(Arc<Packing>),
    /// A request may still run past the end, and then goes on at the start.
    Wrap {
        capacity_bytes: u64,
    },
}

impl Addressing {
    pub(crate) fn direct(capacity_bytes: Option<u64>) -> Self {
        Self::Direct { capacity_bytes, volume: None }
    }

    /// `batch` is the latest of `pass`. The `config` serves to advise on a request that does not fit.
    pub(crate) fn apply(
        &mut self,
        batch: &mut [Request],
        pass: &mut Pass,
        config: &Config,
    ) -> Result<(), Error> {
        let file = pass.source().file_name().to_owned();
        let refuse = |request: &Request, cause| Error::Address {
            file: file.clone(),
            line: request.line,
            cause,
        };
        let has_address = |request: &Request| request.len > 0;
        match self {
            Self::Direct { capacity_bytes, volume } => {
                let limit = capacity_bytes.unwrap_or(u64::MAX);
                *volume = volume.or_else(|| Some(batch.iter().find(|r| has_address(r))?.volume));
                let Some(volume) = *volume else { return Ok(()) };
                let misfits = |request: &Request| {
                    (request.volume != volume || request.offset + request.len > limit)
                        && has_address(request)
                };
                if let Some(index) = batch.iter().position(misfits) {
                    let cause = match batch[index].volume == volume {
                        true => past_the_end(config, limit, &batch[index..], pass),
                        false => second_volume(&batch[index], pass.source()),
                    };
                    return Err(refuse(&batch[index], cause));
                }
            }
            Self::Pack(packing) => {
                for request in batch.iter_mut().filter(|request| has_address(request)) {
                    packing.translate(request).ok_or_else(|| {
                        refuse(request, "the trace changed while it was read".into())
                    })?;
                }
            }
            Self::Wrap { capacity_bytes } => {
                for request in batch.iter_mut().filter(|request| has_address(request)) {
                    request.offset %= *capacity_bytes;
                    if request.op == Op::Trim {
                        request.len =
                            request.len.min(capacity_bytes.saturating_mul(2) - request.offset);
                    }
                }
            }
        }
        Ok(())
    }

    /// The byte of the device at which each volume after the first starts, if they are kept apart.
    pub(crate) fn volume_starts(&self) -> Option<impl Iterator<Item = u64>> {
        let Self::Pack(packing) = self else { return None };
        let changes = (1..).zip(packing.sorted.windows(2)).filter(|(_, two)| two[0].0 != two[1].0);
        Some(changes.map(|(extent, _)| extent * packing.extent_bytes))
    }

    /// The trace's own address for a byte of the device.
    pub(crate) fn original(&self, byte: u64) -> u64 {
        let Self::Pack(packing) = self else { return byte };
        let (extent, within) = (byte / packing.extent_bytes, byte % packing.extent_bytes);
        // What the trace never touches counts on from its last extent, so that no number is used twice.
        let nearest = extent.min((packing.sorted.len() as u64).saturating_sub(1));
        packing.sorted.get(nearest as usize).map_or(byte, |&(_, own)| {
            (own + extent - nearest).saturating_mul(packing.extent_bytes).saturating_add(within)
        })
    }
}

/// The parts of a request with the device's addresses: more than one if it wraps round the end.
pub(crate) fn split_at_end(
    request: &Request,
    capacity_bytes: u64,
) -> impl Iterator<Item = Request> + use<> {
    let mut rest = *request;
    std::iter::from_fn(move || {
        (rest.len > 0).then(|| {
            let part = Request { len: rest.len.min(capacity_bytes - rest.offset), ..rest };
            (rest.offset, rest.len) = (0, rest.len - part.len);
            part
        })
    })
}

fn second_volume(request: &Request, source: &dyn Source) -> String {
    let name = source.summary().volumes.get(request.volume as usize).cloned().unwrap_or_default();
    format!(
        "`{name}` is a second volume, and `direct` addressing takes one: keep them apart with \
         `--set replay.addressing=pack`, or choose one with `trace.volume`"
    )
}

/// The extents that a trace reads or writes, as (volume, number), gathered in a first pass.
pub(crate) struct Footprint {
    extent_bytes: u64,
    extents: FxHashSet<(u32, u64)>,
}

impl Footprint {
    pub(crate) fn new(extent_bytes: u64) -> Self {
        Self { extent_bytes, extents: FxHashSet::default() }
    }

    pub(crate) fn add(&mut self, batch: &[Request]) {
        for request in batch
            .iter()
            .filter(|request| matches!(request.op, Op::Read | Op::Write) && request.len > 0)
        {
            for extent in request.offset / self.extent_bytes
                ..=(request.offset + request.len - 1) / self.extent_bytes
            {
                // Nearly every extent is known already, and asking costs less than inserting.
                if !self.extents.contains(&(request.volume, extent)) {
                    self.extents.insert((request.volume, extent));
                }
            }
        }
    }

    pub(crate) fn bytes(&self) -> u64 {
        (self.extents.len() as u64).saturating_mul(self.extent_bytes)
    }

    /// Lays the extents end to end, by ascending volume and address.
    pub(crate) fn pack(self, volume_order: &[u32]) -> Packing {
        let volume_rank: FxHashMap<u32, u32> = volume_order.iter().copied().zip(0..).collect();
        let mut sorted: Vec<_> = self.extents.into_iter().collect();
        sorted.sort_unstable_by_key(|&(volume, extent)| (volume_rank.get(&volume), extent));
        let position = sorted.iter().copied().zip(0..).collect();
        Packing { extent_bytes: self.extent_bytes, volume_rank, sorted, position }
    }
}

/// Where each extent of a [`Footprint`] lies on the device.
pub(crate) struct Packing {
    extent_bytes: u64,
    volume_rank: FxHashMap<u32, u32>,
    sorted: Vec<(u32, u64)>,
    position: FxHashMap<(u32, u64), u64>,
}

impl Packing {
    /// Neighbours stay neighbours, so every request stays in one piece. A trim shrinks to what was kept.
    fn translate(&self, request: &mut Request) -> Option<()> {
        if request.op == Op::Trim {
            let end = self.kept_before(request.volume, request.offset + request.len);
            request.offset = self.kept_before(request.volume, request.offset);
            request.len = end - request.offset;
            return Some(());
        }
        let position = self.position.get(&(request.volume, request.offset / self.extent_bytes))?;
        request.offset = position * self.extent_bytes + request.offset % self.extent_bytes;
        (request.offset + request.len <= self.sorted.len() as u64 * self.extent_bytes).then_some(())
    }

    /// How many of the device's bytes come before this address of the trace.
    fn kept_before(&self, volume: u32, byte: u64) -> u64 {
        let key = |&(volume, extent): &(u32, u64)| (self.volume_rank.get(&volume), extent);
        match self.sorted.binary_search_by_key(&key(&(volume, byte / self.extent_bytes)), key) {
            Ok(position) => position as u64 * self.extent_bytes + byte % self.extent_bytes,
            Err(position) => position as u64 * self.extent_bytes,
        }
    }
}
