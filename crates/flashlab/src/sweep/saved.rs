//! Gathering saved results into one study.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value as Json;

use super::folder::{Folder, Manifest, TraceVersion};
use crate::config::{AUTO, corrected_keys, flatten_with_later_keys};
use crate::result::{Point, SCHEMA, Study};
use crate::{Error, RunResult};

const MAX_FILE_BYTES: u64 = 4 << 30;

/// Keys that are often left for a run to work out, and so differ without having been varied.
const DERIVED: [&str; 5] = [
    "ftl.capacity",
    "replay.addressing",
    "workload.pages",
    "buffer.page_size",
    "buffer.write_back",
];

impl Study {
    /// Reads sweep folders, results saved from `--json`, and folders of such results.
    ///
    /// Shards that were saved apart are merged, and a point that no shard has finished is an `Err`.
    ///
    /// ```no_run
    /// let study = flashlab::result::Study::load(&["results"])?;
    /// println!("{} points", study.points.len());
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn load(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let folders = paths.iter().map(|path| Folder(path.as_ref()));
        let manifests: Vec<Option<Manifest>> = folders
            .map(|folder| folder.is_sweep().then(|| folder.manifest()).transpose())
            .collect::<Result<_, _>>()?;
        let mut gathered = Gathered { content_ids: content_ids(&manifests), ..Gathered::default() };
        for (path, manifest) in paths.iter().map(AsRef::as_ref).zip(manifests) {
            if let Some(manifest) = manifest {
                gathered.add_sweep(&Folder(path), manifest)?;
            } else if path.is_dir() {
                json_files(path)?.iter().try_for_each(|file| gathered.add_file(file))?;
            } else {
                gathered.add_file(path)?;
            }
        }
        let Gathered { mut points, mut keys, .. } = gathered;
        keys.dedup();
        let varied = match <[_; 1]>::try_from(keys) {
            Ok([Some(varied)]) => with_mixed_rules(varied, &mut points),
            _ => find_varied(&mut points),
        };
        Ok(Self { varied, points })
    }
}

#[derive(Default)]
struct Gathered {
    points: Vec<Point>,
    /// The varied keys of each input, where it tells them.
    keys: Vec<Option<Vec<String>>>,
    /// The name under which all versions know a point, by its id, where the two differ.
    content_ids: FxHashMap<String, String>,
    position: FxHashMap<String, usize>,
    /// The digest of each trace's requests, by the trace's id.
    requests: FxHashMap<String, String>,
}

impl Gathered {
    fn add_sweep(&mut self, folder: &Folder<'_>, manifest: Manifest) -> Result<(), Error> {
        for (listed, (point, trace)) in manifest.points.iter().zip(folder.load_all(&manifest)) {
            if trace.is_some_and(|trace| !self.agrees_on(trace)) {
                return Err(Error::saved(
                    folder.0,
                    format_args!(
                        "{} did not hold the same requests for all of these points: run the whole \
                         sweep again, or report each folder by itself",
                        listed.trace
                    ),
                ));
            }
            let id = self.content_ids.get(&listed.id).unwrap_or(&listed.id);
            let position = *self.position.entry(id.clone()).or_insert(self.points.len());
            match self.points.get_mut(position) {
                None => self.points.push(point),
                Some(known)
                    if known.result.as_ref().is_err_and(|error| error.starts_with("missing")) =>
                {
                    *known = point
                }
                Some(_) => {}
            }
        }
        self.keys.push(Some(manifest.varied));
        Ok(())
    }

    /// Whether the points so far ran on the same requests, if they ran on this trace.
    fn agrees_on(&mut self, trace: TraceVersion) -> bool {
        *self.requests.entry(trace.id).or_insert_with(|| trace.requests.clone()) == trace.requests
    }

    fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        let text = flashlab_trace::read_text(path, MAX_FILE_BYTES)
            .map_err(|error| Error::saved(path, error))?;
        let refuse = |error| {
            Error::saved(
                path,
                format_args!("this is no whole result, as `--json` prints one: {error}"),
            )
        };
        let objects = match serde_json::from_str(&text).map_err(refuse)? {
            Json::Array(objects) if !objects.is_empty() => objects,
            object => vec![object],
        };
        for object in objects {
            if object["schema"].as_u64().is_some_and(|schema| schema > SCHEMA.into()) {
                return Err(Error::saved(
                    path,
                    "a newer flashlab wrote this result: upgrade to open it",
                ));
            }
            let names = object["traces"].as_array().into_iter().flatten().filter_map(Json::as_str);
            let trace = names.collect::<Vec<_>>().join(" + ");
            let result = match object["error"].as_str() {
                Some(error) => Err(error.to_owned()),
                None => Ok(RunResult::deserialize(&object).map_err(refuse)?),
            };
            let bounds = Deserialize::deserialize(&object["sweep"]["bounds"]).map_err(refuse)?;
            self.points.push(Point { trace, values: Vec::new(), result, bounds });
        }
        self.keys.push(None);
        Ok(())
    }
}

/// The content ids that the lists tell. Release 0.1's fill in for the traces that no later shard parsed.
fn content_ids(manifests: &[Option<Manifest>]) -> FxHashMap<String, String> {
    let all = || manifests.iter().flatten();
    let released = all().flat_map(|a| all().flat_map(|b| a.released_ids(b)));
    let points = all().flat_map(|manifest| &manifest.points);
    let stated = points.filter_map(|point| Some((&*point.id, point.content_id.as_deref()?)));
    // Of two pairs for one id, the later one stays.
    released.chain(stated).map(|(id, content_id)| (id.into(), content_id.into())).collect()
}

fn json_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| Error::saved(folder, error))?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    if files.is_empty() {
        Err(Error::saved(folder, "this folder holds no sweep and no .json results"))
    } else {
        Ok(files)
    }
}

fn settings(point: &Point) -> Vec<(String, String)> {
    point.result.as_ref().map(|result| flatten_with_later_keys(&result.config)).unwrap_or_default()
}

/// One sweep, run by two versions, can hold a policy under its old and its corrected rule. The key
/// that tells them apart then counts as varied.
fn with_mixed_rules(mut varied: Vec<String>, points: &mut [Point]) -> Vec<String> {
    let corrected: Vec<_> = corrected_keys().collect();
    let rules = |point: &Point| -> BTreeMap<_, _> {
        settings(point).into_iter().filter(|(key, _)| corrected.contains(key)).collect()
    };
    let rules: Vec<_> = points.iter().map(rules).collect();
    for key in corrected {
        let values: BTreeSet<_> = rules.iter().filter_map(|rules| rules.get(&key)).collect();
        if values.len() > 1 && !varied.contains(&key) {
            for (point, rules) in points.iter_mut().zip(&rules) {
                point.values.push(rules.get(&key).map_or(AUTO, String::as_str).to_owned());
            }
            varied.push(key);
        }
    }
    varied
}

/// The keys in which the results' configs differ. Each point's `values` are set to match.
fn find_varied(points: &mut [Point]) -> Vec<String> {
    let mut keys: Vec<String> = Vec::new();
    for (key, _) in points.iter().flat_map(settings) {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    let done = points.iter().filter(|point| point.result.is_ok());
    let rows: Vec<(&str, BTreeMap<_, _>)> =
        done.map(|point| (point.trace.as_str(), settings(point).into_iter().collect())).collect();
    keys.retain(|key| rows.iter().any(|(_, row)| row.get(key) != rows[0].1.get(key)));

    // A key that follows from the trace and the other keys was not varied: a policy brings its parameters.
    for key in keys.clone().iter().rev() {
        let may_follow = DERIVED.contains(&key.trim_start_matches("device_"))
            || rows.iter().any(|(_, row)| !row.contains_key(key));
        let mut seen = BTreeMap::new();
        let follows = rows.iter().all(|(trace, row)| {
            let others: Vec<_> =
                keys.iter().filter(|other| *other != key).map(|other| row.get(other)).collect();
            *seen.entry((trace, others)).or_insert(row.get(key)) == row.get(key)
        });
        if may_follow && follows {
            keys.retain(|other| other != key);
        }
    }
    for point in points {
        let row: BTreeMap<_, _> = settings(point).into_iter().collect();
        let unset = if point.result.is_ok() { AUTO } else { "?" };
        point.values =
            keys.iter().map(|key| row.get(key).map_or(unset, String::as_str).to_owned()).collect();
    }
    keys
}
