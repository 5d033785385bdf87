//! `plunge new`: the cases that are built in.

use std::fs;
use std::path::{Path, PathBuf};

use crate::output::disk::cannot_write;
use crate::run::{RunError, refused};
use crate::suggest::suggest;

/// The name and bytes of each file of `cases/`.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/cases.rs"));

/// The name and text of each case.
fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(|(name, bytes)| Some((name.strip_suffix(".toml")?, str::from_utf8(bytes).ok()?)))
}

pub fn list() -> String {
    let line = |(name, text): (&str, &str)| {
        let case: toml::Table = text.parse().ok()?;
        let dimension = case.get("domain")?.get("size")?.as_array()?.len();
        Some(format!("{name:<18}{dimension}D  {}\n", case.get("title")?.as_str()?))
    };
    cases().filter_map(line).collect::<String>() + "\nWrite one out with `plunge new NAME`.\n"
}

/// Writes a case, and beside it the files that it names. Returns their paths, the case's first.
pub fn write(name: &str, path: Option<&Path>, may_replace: bool) -> Result<Vec<PathBuf>, RunError> {
    let name = name.strip_suffix(".toml").unwrap_or(name);
    let Some((name, text)) = cases().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
        let names: Vec<_> = cases().map(|(name, _)| name).collect();
        return Err(refused(format!("there is no built-in case `{name}`; {}", suggest(name, &names))));
    };
    let file = format!("{name}.toml");
    let path = path.map_or(PathBuf::from(&file), |path| if path.is_dir() { path.join(&file) } else { path.into() });
    let named = FILES.iter().filter(|(name, _)| text.contains(&format!("\"{name}\"")));
    let beside = named.map(|&(name, bytes)| (path.with_file_name(name), bytes));
    let files: Vec<_> = [(path.clone(), text.as_bytes())].into_iter().chain(beside).collect();

    let is_in_the_way = |path: &Path, bytes| path.exists() && !fs::read(path).is_ok_and(|there| there == bytes);
    if let Some((path, _)) = files.iter().find(|(path, bytes)| !may_replace && is_in_the_way(path, *bytes)) {
        return Err(refused(format!("{} exists; replace it with --force, or choose another --out", path.display())));
    }
    for (path, bytes) in &files {
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
        folder.and_then(|()| fs::write(path, bytes)).map_err(cannot_write(path)).map_err(refused)?;
    }
    Ok(files.into_iter().map(|(path, _)| path).collect())
}
