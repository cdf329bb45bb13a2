//! The files `NAME.blktrace.N`, one for each processor, which make up one recording.

use std::path::{Path, PathBuf};

/// What a name like `NAME.blktrace.N.gz` shares with the rest of its set, and its processor.
pub(super) fn name_parts(name: &str) -> Option<((&str, &str), u32)> {
    let (name, rest) = name.rsplit_once(".blktrace.")?;
    let (cpu, suffix) = rest.split_once('.').unwrap_or((rest, ""));
    Some(((name, suffix), cpu.parse().ok()?))
}

/// The files `NAME.blktrace.N` beside this one, in order; none if it has no such name. A suffix such as `.gz` may follow.
pub(crate) fn set_of(path: &Path) -> Vec<PathBuf> {
    fn parts(path: &Path) -> Option<((&str, &str), u32)> {
        name_parts(path.file_name()?.to_str()?)
    }
    let Some((set, _)) = parts(path) else { return Vec::new() };
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let siblings = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| path.with_file_name(entry.file_name()));
    let mut files: Vec<_> = siblings
        .filter_map(|file| Some((parts(&file).filter(|parts| parts.0 == set)?.1, file)))
        .collect();
    files.sort();
    files.into_iter().map(|(_, file)| file).collect()
}

/// blktrace leaves a file for every processor, even an idle one, so a gap in a set's numbers is suspect.
pub(crate) fn gap_warning(set: &[PathBuf]) -> Option<String> {
    let cpus = set.iter().filter_map(|file| Some(name_parts(file.file_name()?.to_str()?)?.1));
    let (missing, _) = (0..).zip(cpus).find(|(expected, cpu)| expected != cpu)?;
    Some(format!(
        "the set has no file for processor {missing}; unless that was offline, its requests are missing"
    ))
}
