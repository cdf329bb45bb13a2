//! Keeps one volume, a span of time or a range of requests.

use super::chain::Chain;
use crate::error::some_of;
use crate::sink::{matches, natural_order};
use crate::{ReadOptions, Request, Source, Summary, TraceError};

pub(super) fn apply(chain: Chain, options: &ReadOptions) -> Box<dyn Source> {
    let by_count = options.skip_requests > 0 || options.max_requests.is_some();
    if options.volume.is_none() && time_key(options).is_none() && !by_count {
        return Box::new(chain);
    }
    let options = options.clone();
    Box::new(Selection {
        chain,
        options,
        volumes: Vec::new(),
        kept_names: Vec::new(),
        in_span: 0,
        origin_ns: None,
        ended: false,
    })
}

/// The key that asks for a span of time, if one does.
fn time_key(options: &ReadOptions) -> Option<&'static str> {
    options.end_ns.map(|_| "trace.end").or((options.start_ns > 0).then_some("trace.start"))
}

/// What is kept is a trace of its own: its volumes count from 0, and so does its time.
struct Selection {
    chain: Chain,
    options: ReadOptions,
    /// By the whole trace's numbers.
    volumes: Vec<VolumeState>,
    kept_names: Vec<String>,
    /// Requests so far of the right volume and time.
    in_span: u64,
    origin_ns: Option<u64>,
    ended: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum VolumeState {
    Dropped,
    Wanted,
    KeptAs(u32),
}

impl Selection {
    fn learn_volumes(&mut self) {
        let wanted = self.options.volume.as_deref();
        let new_names = &self.chain.sink().volume_names()[self.volumes.len()..];
        let state = |name: &String| {
            if wanted.is_none_or(|wanted| matches(name, wanted)) {
                VolumeState::Wanted
            } else {
                VolumeState::Dropped
            }
        };
        self.volumes.extend(new_names.iter().map(state));
    }

    fn keep(&mut self, request: &mut Request) -> bool {
        self.ended |= self.options.end_ns.is_some_and(|end_ns| request.time_ns >= end_ns);
        let state = &mut self.volumes[request.volume as usize];
        if self.ended || *state == VolumeState::Dropped || request.time_ns < self.options.start_ns {
            return false;
        }
        self.in_span += 1;
        if self.in_span <= self.options.skip_requests {
            return false;
        }
        self.ended = self.options.max_requests == Some(self.in_span - self.options.skip_requests);
        if *state == VolumeState::Wanted {
            *state = VolumeState::KeptAs(self.kept_names.len() as u32);
            self.kept_names.push(self.chain.sink().volume_names()[request.volume as usize].clone());
        }
        if let VolumeState::KeptAs(volume) = *state {
            request.volume = volume;
        }
        request.time_ns -= *self.origin_ns.get_or_insert(request.time_ns);
        true
    }

    fn why_empty(&self) -> TraceError {
        let is_absent = self.volumes.iter().all(|&state| state == VolumeState::Dropped);
        if let Some(wanted) = self.options.volume.as_ref().filter(|_| is_absent) {
            let names = self.chain.sink().volume_names();
            let names: Vec<_> =
                natural_order(names).iter().map(|&id| names[id as usize].clone()).collect();
            let cause = format!("the trace has no volume `{wanted}`; it has {}", some_of(&names));
            TraceError::setting("trace.volume", cause)
        } else if let Some(key) = time_key(&self.options).filter(|_| self.in_span == 0) {
            TraceError::setting(key, "no requests arrive in the chosen span of time")
        } else {
            TraceError::setting(
                "trace.skip_requests",
                format!("no requests are left, as there are only {}", self.in_span),
            )
        }
    }
}

impl Source for Selection {
    fn next_batch(&mut self, batch: &mut Vec<Request>) -> Result<bool, TraceError> {
        batch.clear();
        while batch.is_empty() && !self.ended && self.chain.next_batch(batch)? {
            if let Some(key) = time_key(&self.options).filter(|_| !self.chain.sink().is_timed()) {
                return Err(TraceError::setting(
                    key,
                    "the trace has no times; use trace.skip_requests and trace.max_requests",
                ));
            }
            self.learn_volumes();
            batch.retain_mut(|request| self.keep(request));
        }
        if self.origin_ns.is_none() { Err(self.why_empty()) } else { Ok(!batch.is_empty()) }
    }

    fn summary(&self) -> Summary {
        Summary {
            volumes: self.kept_names.clone(),
            volume_order: natural_order(&self.kept_names),
            ..self.chain.summary()
        }
    }

    fn file_name(&self) -> &str {
        self.chain.file_name()
    }

    fn progress(&self) -> Option<f64> {
        let kept = self.in_span.saturating_sub(self.options.skip_requests);
        let by_count = self.options.max_requests.map(|most| kept as f64 / most as f64);
        self.chain.progress().into_iter().chain(by_count).reduce(f64::max)
    }
}
