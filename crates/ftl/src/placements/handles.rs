//! The handles of NVMe's Flexible Data Placement: the host says which writes belong together, here by
//! their address. `ranges` takes its bounds from the user, and `volumes` from the trace.
//!
//! The handles are the first classes, and those of the copies follow.

use flashlab_core::LogicalPage;
use flashlab_core::member::{Arguments, Declaration, Domain, MemberError, Parameter};

use super::{Knowledge, Placement, PlacementMember, Streams, informed_placement};
use crate::error::SpecError;
use crate::setup::{Setup, StreamId};
use crate::victims::Candidate;

struct Keys {
    bounds: Parameter,
    isolation: Parameter,
}

const ISOLATIONS: &[&str] = &["initial", "persistent"];

static RANGES: Keys = Keys {
    bounds: Parameter::new(
        "ranges.bounds",
        None,
        Domain::Text,
        "ranges: where each handle after the first starts, such as \"10%, 50%\" or \"1GiB\".",
    ),
    isolation: Parameter::choice(
        "ranges.isolation",
        ISOLATIONS,
        "ranges: whether the copies of all handles share a class (initial), or stay apart.",
    ),
};

static VOLUMES: Keys = Keys {
    bounds: Parameter::new(
        "volumes.bounds",
        None,
        Domain::Text,
        "volumes: where each volume after the first starts. Packing a trace sets it.",
    ),
    isolation: Parameter::choice(
        "volumes.isolation",
        ISOLATIONS,
        "volumes: whether the copies of all handles share a class (initial), or stay apart.",
    ),
};

pub(crate) fn ranges() -> PlacementMember {
    let summary = "Gives each range of addresses a class, and keeps copies apart from host writes.";
    member(Declaration::new("ranges").with_summary(summary), &RANGES)
}

pub(crate) fn volumes() -> PlacementMember {
    let summary =
        "Gives each volume of the trace a class, and keeps copies apart from host writes.";
    member(Declaration::new("volumes").with_summary(summary), &VOLUMES)
}

fn member(declaration: Declaration, keys: &'static Keys) -> PlacementMember {
    let declaration = declaration
        .with_origin("NVMe Flexible Data Placement")
        .with_parameter(keys.bounds.clone())
        .with_parameter(keys.isolation.clone());
    informed_placement(
        declaration,
        (Knowledge::Handles, 0),
        |arguments, _| {
            let handles = items(&arguments.text(&keys.bounds)).count() as u32 + 1;
            let for_copies = if keys.is_persistent(arguments) { handles } else { 1 };
            Streams::new(handles.saturating_add(for_copies)).with_copies_in(1)
        },
        |setup| {
            let is_persistent = keys.is_persistent(setup.arguments);
            Ok(Handles { starts: keys.starts(setup)?, is_persistent })
        },
    )
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|_| !list.trim().is_empty())
}

impl Keys {
    fn is_persistent(&self, arguments: &Arguments) -> bool {
        arguments.text(&self.isolation) == "persistent"
    }

    /// The bounds as pages. Each is a percentage of the capacity, or a number of bytes.
    fn starts(&self, setup: &Setup) -> Result<Vec<u64>, SpecError> {
        let (list, key) = (setup.arguments.text(&self.bounds), format!("ftl.{}", self.bounds.name));
        let (pages, page_bytes) = (setup.logical_pages as f64, u64::from(setup.page_bytes));
        let mut previous = 0.0;
        let start = |item: &str| {
            let start = match item.strip_suffix('%') {
                Some(percent) => percent.trim().parse().ok().map(|it: f64| it / 100.0 * pages),
                None => (item.parse().ok())
                    .filter(|bytes: &u64| bytes.is_multiple_of(page_bytes))
                    .map(|bytes| (bytes / page_bytes) as f64),
            };
            let start = start.filter(|&start| previous < start && start < pages);
            previous = start.ok_or_else(|| {
                let message = format!(
                    "{key} cannot hold {item:?}: give percentages or sizes that rise, as in \
                     \"10%, 50%\". Each must lie inside the capacity of {} bytes, and a size must be \
                     whole pages of {page_bytes} bytes",
                    setup.logical_pages * page_bytes
                );
                SpecError::new(&[&key], message)
            })?;
            Ok(previous.round() as u64)
        };
        items(&list).map(start).collect()
    }
}

struct Handles {
    /// The first page of each handle but the first.
    starts: Vec<u64>,
    is_persistent: bool,
}

impl Handles {
    fn for_copies(&self, victim: &Candidate) -> StreamId {
        let handles = self.starts.len() as u32 + 1;
        StreamId(handles + if self.is_persistent { victim.stream.0 % handles } else { 0 })
    }
}

impl Placement for Handles {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        Ok(StreamId(self.starts.partition_point(|&start| start <= page.0) as u32))
    }

    fn copy(&mut self, _: LogicalPage, victim: &Candidate) -> Result<StreamId, MemberError> {
        Ok(self.for_copies(victim))
    }

    fn collecting(&mut self, victim: &Candidate) -> Result<Option<StreamId>, MemberError> {
        Ok(Some(self.for_copies(victim)))
    }
}
