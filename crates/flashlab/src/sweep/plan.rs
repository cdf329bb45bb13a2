//! Listing a sweep's points, and parsing the traces that one shard's points need.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use flashlab_trace::{ReadOptions, TraceFiles};

use super::Sweep;
use super::folder::{Listed, TraceVersion, digest};
use super::grid::{Combination, Grid};
use super::job::Job;
use super::parsed::{ParsedTrace, TraceStore};
use crate::Error;
use crate::config::keys::trace::read_options;
use crate::monitor::Monitor;
use crate::replay::{Input, Length};

/// What stands for the digest of a trace in the id of a generated workload's point.
const NO_CONTENTS: [u8; 32] = [0; 32];

pub(super) struct Plan<'a> {
    sweep: &'a Sweep,
    grid: &'a Grid,
    /// Whether to parse the traces of other shards too, so that every point gets its content id.
    parses_all: bool,
    /// Every point, trace by trace. All shards list the same, so an id cannot depend on a file's contents.
    pub(super) listed: Vec<Listed>,
    /// The points of this shard.
    pub(super) jobs: Vec<Job>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(sweep: &'a Sweep, grid: &'a Grid, parses_all: bool) -> Result<Self, Error> {
        let mut plan = Self { sweep, grid, parses_all, listed: Vec::new(), jobs: Vec::new() };
        if sweep.trace_paths().is_empty() {
            for combination in &grid.combinations {
                let id = plan.id(combination, "", &NO_CONTENTS);
                plan.add(combination, "", (id, None), None);
            }
            return Ok(plan);
        }
        let options: Vec<ReadOptions> = grid
            .combinations
            .iter()
            .map(|combination| read_options(&combination.config))
            .collect::<Result<_, _>>()?;
        let store = TraceStore::new()?;
        for path in sweep.trace_paths() {
            plan.add_trace(path, &options, &store)?;
        }
        Ok(plan)
    }

    /// The trace is parsed once for each way in which this shard's points read it.
    fn add_trace(
        &mut self,
        path: &Path,
        options: &[ReadOptions],
        store: &TraceStore,
    ) -> Result<(), Error> {
        let (sweep, files) = (self.sweep, TraceFiles::new(vec![path.to_owned()]));
        let own = sweep.sources.iter().rfind(|source| path.as_os_str() == source.name.as_str());
        let name = own.map_or_else(|| files.names().concat(), |source| source.name.clone());
        let size = size_bytes(&files).filter(|_| own.is_none() && path != Path::new("-"));
        if own.is_none() && size.is_none() && options.iter().any(|other| *other != options[0]) {
            files.spool()?;
        }
        let mut known: Vec<(&ReadOptions, Arc<ParsedTrace>)> = Vec::new();
        let mut parse = |options| -> Result<Arc<ParsedTrace>, Error> {
            if let Some((_, trace)) = known.iter().find(|(known, _)| *known == options) {
                return Ok(Arc::clone(trace));
            }
            let monitor = Monitor::new(&sweep.hooks, tracing::Span::none());
            let input = match own {
                Some(source) => source.input(ReadOptions::clone(options)),
                None => Input::Files(files.clone(), ReadOptions::clone(options)),
            };
            let pass = input.open(&monitor)?;
            let trace = Arc::new(store.parse(pass, name.clone())?);
            monitor.note_result();
            known.push((options, Arc::clone(&trace)));
            Ok(trace)
        };
        for (combination, options) in self.grid.combinations.iter().zip(options) {
            // A pipe or a source has no size, and only its contents tell it from another of the same name.
            let identity = match size {
                Some(size) => size.to_le_bytes().to_vec(),
                None => parse(options)?.digest.to_vec(),
            };
            let is_needed = self.parses_all || self.is_next_ours();
            let trace = if is_needed { Some(parse(options)?) } else { None };
            let id = self.id(combination, &name, &identity);
            let content_id = trace.as_ref().map(|trace| self.id(combination, &name, &trace.digest));
            let trace = trace.map(|trace| {
                let version = TraceVersion {
                    id: digest([name.as_bytes(), &identity, format!("{options:?}").as_bytes()]),
                    requests: digest([trace.digest.as_slice()]),
                };
                (trace, version)
            });
            self.add(combination, &name, (id, content_id), trace);
        }
        Ok(())
    }

    /// With the digest of the trace's contents for its identity, this is the id that release 0.1 gave.
    fn id(&self, combination: &Combination, trace_name: &str, trace_identity: &[u8]) -> String {
        let (verify, length) = (self.sweep.verify, self.grid.length);
        let config = combination.config.to_canonical_json().to_string();
        let unwritten = combination.config.unwritten_settings();
        let parts = [
            config.as_bytes(),
            trace_name.as_bytes(),
            trace_identity,
            &[verify.into(), (length == Length::Endless).into()],
        ];
        digest(parts.into_iter().chain(unwritten.iter().map(String::as_bytes)))
    }

    fn add(
        &mut self,
        combination: &Combination,
        trace_name: &str,
        (id, content_id): (String, Option<String>),
        trace: Option<(Arc<ParsedTrace>, TraceVersion)>,
    ) {
        let (verify, length) = (self.sweep.verify, self.grid.length);
        let values = combination.values.clone();
        let listed = Listed { id, content_id, trace: trace_name.into(), values };
        if self.is_next_ours() {
            self.jobs.push(Job::new(listed.clone(), &combination.config, trace, verify, length));
        }
        self.listed.push(listed);
    }

    fn is_next_ours(&self) -> bool {
        let (number, count) = self.sweep.shard;
        self.listed.len() % count == number - 1
    }
}

/// `None` unless the trace consists of ordinary files.
fn size_bytes(files: &TraceFiles) -> Option<u64> {
    let size = |path| fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len());
    files.paths().into_iter().map(size).sum()
}
