//! Builds every file in `configs/` into the library as a preset.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    // A package holds its own copy, made from the link; a checkout on Windows may have no links.
    let folder = if Path::new("configs").is_dir() { "configs" } else { "../../configs" };
    println!("cargo::rerun-if-changed={folder}");

    let mut presets = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".toml")) {
            presets.push((name.to_owned(), fs::read_to_string(&path)?));
        }
    }
    presets.sort();

    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out).join("presets.rs"), format!("&{presets:?}"))
}
