//! A sweep's folder: `sweep.json` lists the points, and `points/` has a file for each that has run.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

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
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Listed {
    /// A digest of the point's config and trace, which names its file.
    pub(super) id: String,
    pub(super) trace: String,
    pub(super) values: Vec<String>,
}

/// A point's file: a result like any other, with one more section; or else its error.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Saved {
    Done {
        #[serde(flatten)]
        result: Box<RunResult>,
        sweep: Extras,
    },
    Failed {
        error: String,
    },
}

#[derive(Serialize, Deserialize)]
struct Extras {
    bounds: Option<Bounds>,
    /// Ties the result to its point and to the very program that made it.
    seal: String,
}

impl Listed {
    pub(super) fn with(&self, result: Result<RunResult, String>, bounds: Option<Bounds>) -> Point {
        Point { trace: self.trace.clone(), values: self.values.clone(), result, bounds }
    }
}

pub(super) struct Folder<'a>(pub(super) &'a Path);

impl Folder<'_> {
    /// Makes the folder, and lists the sweep in it. Points of an earlier sweep stay.
    pub(super) fn begin(&self, varied: Vec<String>, points: Vec<Listed>) -> Result<(), Error> {
        if self.0.join(MANIFEST).exists() {
            self.manifest()?;
        }
        let refuse =
            |cause| Error::saved(self.0, format_args!("this folder cannot be made: {cause}"));
        fs::create_dir_all(self.0.join(POINTS)).map_err(refuse)?;
        let manifest = Manifest { format: FORMAT, varied, points };
        write_whole(self.0.join(MANIFEST), &to_json(&manifest))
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

    pub(super) fn is_sweep(&self) -> bool {
        self.0.join(MANIFEST).is_file()
    }

    pub(super) fn save(&self, id: &str, point: &Point) -> Result<(), Error> {
        let saved = match point.result.clone() {
            Ok(result) => Saved::Done {
                sweep: Extras { bounds: point.bounds, seal: seal(id, &result, point.bounds) },
                result: Box::new(result),
            },
            Err(error) => Saved::Failed { error },
        };
        write_whole(self.path_of(id), &to_json(&saved))
    }

    /// The point, if this very program has finished it before.
    pub(super) fn reuse(&self, listed: &Listed) -> Option<Point> {
        let Ok(Saved::Done { result, sweep }) = self.read(&listed.id) else { return None };
        (sweep.seal == seal(&listed.id, &result, sweep.bounds))
            .then(|| listed.with(Ok(*result), sweep.bounds))
    }

    /// The point, whichever version made it, or what became of it.
    pub(super) fn load(&self, listed: &Listed) -> Point {
        match self.read(&listed.id) {
            Ok(Saved::Done { result, sweep }) => listed.with(Ok(*result), sweep.bounds),
            Ok(Saved::Failed { error }) => listed.with(Err(error), None),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                listed.with(Err("missing: it has not been run".into()), None)
            }
            Err(_) => listed.with(
                Err(format!("missing: {} is damaged", self.path_of(&listed.id).display())),
                None,
            ),
        }
    }

    fn read(&self, id: &str) -> io::Result<Saved> {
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

fn seal(id: &str, result: &RunResult, bounds: Option<Bounds>) -> String {
    // Two builds can share a version number and still count differently, as can plugged-in policies.
    static PROGRAM: LazyLock<String> = LazyLock::new(|| {
        let code = std::env::current_exe().and_then(fs::read).unwrap_or_default();
        digest([env!("CARGO_PKG_VERSION").as_bytes(), &code])
    });
    digest([&PROGRAM, id, &result.to_json(), &to_json(&bounds)].map(str::as_bytes))
}

/// A kill at any moment leaves the old file or the new one.
fn write_whole(path: PathBuf, text: &str) -> Result<(), Error> {
    let write = || {
        let folder = path.parent().unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new()
            .prefix(".draft-")
            .make_in(folder, |path| File::create_new(path))?;
        writeln!(draft, "{text}")?;
        draft.persist(&path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|cause| Error::Write { path, cause })
}
