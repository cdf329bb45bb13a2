//! A sweep's folder: `sweep.json` lists the points, and `points/` has a file for each that has run.

use std::cell::LazyCell;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::build_digest::build_digest;
use super::job::Job;
use crate::result::{Bounds, Point, to_json};
use crate::{Error, RunResult};

const MANIFEST: &str = "sweep.json";
const POINTS: &str = "points";
const FORMAT: u32 = 1;

/// The whole sweep, whichever shard writes it.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    format: u32,
    pub(super) varied: Vec<String>,
    pub(super) points: Vec<Listed>,
    /// Whether the folder may hold points that are named by their content ids. Absent in release 0.1.
    needs_content_ids: Option<bool>,
}

impl Manifest {
    /// The id of each point here, with its id in `other`, if that is this very sweep as release 0.1
    /// listed it. One shared id shows that the keys which are not varied agree.
    pub(super) fn released_ids<'a>(&'a self, other: &'a Self) -> Vec<(&'a str, &'a str)> {
        let pairs = || self.points.iter().zip(&other.points);
        let is_same = other.needs_content_ids.is_none()
            && (&self.varied, self.points.len()) == (&other.varied, other.points.len())
            && pairs().all(|(a, b)| a.trace == b.trace && a.values == b.values)
            && pairs().any(|(a, b)| a.content_id.as_ref() == Some(&b.id));
        if is_same { pairs().map(|(a, b)| (&*a.id, &*b.id)).collect() } else { Vec::new() }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Listed {
    /// A digest of the point's config and of its trace's name and size, which names its file.
    pub(super) id: String,
    /// The same with the trace's contents for its size, which is how release 0.1 named the point.
    /// A shard knows it only for the traces that it parses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) content_id: Option<String>,
    pub(super) trace: String,
    pub(super) values: Vec<String>,
}

/// A point's file: a result like any other, with one more section; or else its error.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum PointFile {
    Done {
        #[serde(flatten)]
        result: Box<RunResult>,
        sweep: SweepSection,
    },
    Failed {
        error: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        content_id: Option<String>,
    },
}

#[derive(Serialize, Deserialize)]
struct SweepSection {
    bounds: Option<Bounds>,
    /// Release 0.1 did not store it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trace: Option<TraceVersion>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    content_id: Option<String>,
    /// Ties the result to its point, to its requests and to the very build that made it.
    #[serde(rename = "seal")]
    checksum: String,
}

/// What a trace held when a point ran on it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct TraceVersion {
    /// A digest of its name, its size and the way in which it was read.
    pub(super) id: String,
    /// A digest of its requests.
    pub(super) requests: String,
}

impl Listed {
    pub(super) fn with(&self, result: Result<RunResult, String>, bounds: Option<Bounds>) -> Point {
        Point { trace: self.trace.clone(), values: self.values.clone(), result, bounds }
    }
}

pub(super) struct Folder<'a>(pub(super) &'a Path);

impl Folder<'_> {
    /// Makes the folder, and lists the sweep in it. Points of an earlier sweep stay.
    pub(super) fn begin(
        &self,
        varied: Vec<String>,
        points: Vec<Listed>,
        needs_content_ids: bool,
    ) -> Result<(), Error> {
        if self.0.join(MANIFEST).exists() {
            self.manifest()?;
        }
        let refuse =
            |cause| Error::saved(self.0, format_args!("this folder cannot be made: {cause}"));
        fs::create_dir_all(self.0.join(POINTS)).map_err(refuse)?;
        let manifest =
            Manifest { format: FORMAT, varied, points, needs_content_ids: Some(needs_content_ids) };
        write_json(self.0.join(MANIFEST), &manifest)
    }

    pub(super) fn manifest(&self) -> Result<Manifest, Error> {
        let path = self.0.join(MANIFEST);
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::saved(&path, format_args!("this is no list of a sweep's points: {cause}"))
        };
        let json: serde_json::Value =
            serde_json::from_slice(&fs::read(&path).map_err(|error| refuse(&error))?)
                .map_err(|error| refuse(&error))?;
        if json["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
            return Err(Error::saved(
                &path,
                "a newer flashlab wrote this sweep: upgrade to open it",
            ));
        }
        let manifest = Manifest::deserialize(json).map_err(|error| refuse(&error))?;
        match manifest.points.iter().all(|point| point.values.len() == manifest.varied.len()) {
            true => Ok(manifest),
            false => Err(refuse(&"its points do not have a value for each varied key")),
        }
    }

    pub(super) fn needs_content_ids(&self) -> bool {
        self.manifest().is_ok_and(|manifest| manifest.needs_content_ids.unwrap_or(true))
    }

    pub(super) fn is_sweep(&self) -> bool {
        self.0.join(MANIFEST).is_file()
    }

    /// Removes what killed sweeps were writing.
    pub(super) fn remove_abandoned_drafts(&self) {
        flashlab_draft::remove_abandoned(&self.0.join(MANIFEST));
        flashlab_draft::remove_abandoned(&self.path_of("0"));
    }

    pub(super) fn save(&self, job: &Job, point: &Point) -> Result<(), Error> {
        let content_id = job.listed.content_id.clone();
        let file = match point.result.clone() {
            Ok(result) => PointFile::Done {
                sweep: SweepSection {
                    bounds: point.bounds,
                    trace: job.trace.clone(),
                    content_id,
                    checksum: checksum(job, &result, point.bounds),
                },
                result: Box::new(result),
            },
            Err(error) => PointFile::Failed { error, content_id },
        };
        write_json(self.path_of(&job.listed.id), &file)
    }

    /// The point, if this very build has finished it before, on the same requests.
    pub(super) fn reuse(&self, job: &Job) -> Option<Point> {
        let Ok(PointFile::Done { result, sweep }) = self.read(&job.listed.id) else { return None };
        (sweep.checksum == checksum(job, &result, sweep.bounds))
            .then(|| job.listed.with(Ok(*result), sweep.bounds))
    }

    /// Each point, whichever version made it, or what became of it; and the trace that it ran on.
    pub(super) fn load_all(&self, manifest: &Manifest) -> Vec<(Point, Option<TraceVersion>)> {
        // If release 0.1 wrote the list last, it names the points of later versions by content ids.
        let later = LazyCell::new(|| match manifest.needs_content_ids {
            None => self.ids_by_content(),
            Some(_) => FxHashMap::default(),
        });
        let load = |listed: &Listed| {
            let is_saved = |id: &&String| self.path_of(id).exists();
            let id = [&listed.id].into_iter().chain(&listed.content_id).find(is_saved);
            self.load(listed, id.or_else(|| later.get(&listed.id)).unwrap_or(&listed.id))
        };
        manifest.points.iter().map(load).collect()
    }

    fn ids_by_content(&self) -> FxHashMap<String, String> {
        let files = fs::read_dir(self.0.join(POINTS)).into_iter().flatten().flatten();
        let ids = files.filter_map(|file| Some(file.path().file_stem()?.to_str()?.to_owned()));
        ids.filter_map(|id| match self.read(&id).ok()? {
            PointFile::Done { sweep: SweepSection { content_id, .. }, .. }
            | PointFile::Failed { content_id, .. } => Some((content_id?, id)),
        })
        .collect()
    }

    fn load(&self, listed: &Listed, id: &str) -> (Point, Option<TraceVersion>) {
        let error = match self.read(id) {
            Ok(PointFile::Done { result, sweep }) => {
                return (listed.with(Ok(*result), sweep.bounds), sweep.trace);
            }
            Ok(PointFile::Failed { error, .. }) => error,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                "missing: it has not been run".into()
            }
            Err(_) => format!("missing: {} is damaged", self.path_of(id).display()),
        };
        (listed.with(Err(error), None), None)
    }

    fn read(&self, id: &str) -> io::Result<PointFile> {
        Ok(serde_json::from_slice(&fs::read(self.path_of(id))?)?)
    }

    fn path_of(&self, id: &str) -> PathBuf {
        let name: String = id.chars().filter(char::is_ascii_hexdigit).collect();
        self.0.join(POINTS).join(name + ".json")
    }
}

/// A short name for `parts`, each of which ends unambiguously.
pub(super) fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let hasher = parts.into_iter().fold(Sha256::new(), |hasher, part| {
        hasher.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
    });
    hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn checksum(job: &Job, result: &RunResult, bounds: Option<Bounds>) -> String {
    let (trace, result, bounds) = (to_json(&job.trace), result.to_json(), to_json(&bounds));
    digest([build_digest(), &job.listed.id, &trace, &result, &bounds].map(str::as_bytes))
}

fn write_json(path: PathBuf, value: &impl Serialize) -> Result<(), Error> {
    flashlab_draft::write(&path, |out| writeln!(out, "{}", to_json(value)))
        .map_err(|cause| Error::Write { path, cause })
}
