//! The run folder: which files are Plunge's, and how they are replaced.

use std::fs;
use std::io::{Error, Result};
use std::path::{Path, PathBuf};

use super::columns::Table;
use super::summary::Summary;
use crate::case::Case;

const CASE: &str = "case.toml";
const SUMMARY: &str = "summary.json";
const HISTORY: &str = "history.csv";
const PROBES: &str = "probes.csv";
const INDEX: &str = "fields.hdf.series";
const FIELDS: &str = "fields";

pub struct Folder {
    root: PathBuf,
    /// The files that the run replaces.
    old: Vec<PathBuf>,
    has_fields: bool,
}

impl Folder {
    /// Finds the files in a run's way, and refuses to replace any without `force`. It changes nothing.
    pub fn inspect(root: &Path, case: &Case, force: bool) -> Result<Self> {
        let bodies = case.bodies.iter().map(|body| body.name.clone()).chain(former_bodies(root));
        let names = [SUMMARY, CASE, HISTORY, PROBES, INDEX].map(String::from).into_iter();
        let mut old: Vec<_> = names.chain(bodies.map(|name| body_file(&name))).map(|name| root.join(name)).collect();
        old.retain(|path| path.symlink_metadata().is_ok());
        old.extend(frames(root));
        let folder = Self { root: root.into(), old, has_fields: case.output.every.is_some() };

        let refuse = |path: &Path, cause: &str| Err(Error::other(format!("{} {cause}", path.display())));
        if let Some(path) = folder.directories().find(|path| path.exists() && !path.is_dir()) {
            return refuse(&path, "is not a folder; move it, or choose another --out");
        }
        if let Some(path) = folder.old.iter().find(|path| path.is_dir()) {
            return refuse(path, "is a folder, where the run writes a file; move it, or choose another --out");
        }
        match folder.old.first() {
            Some(_) if !force && root.join(CASE).exists() && root.join(HISTORY).exists() => {
                refuse(root, "already holds a run; replace it with --force, or choose another --out")
            }
            Some(path) if !force => refuse(path, "would be replaced; allow that with --force, or choose another --out"),
            _ => Ok(folder),
        }
    }

    /// Makes the folder and removes the old run, but only once it is sure that the new one can be written.
    pub fn clear(&self) -> Result<()> {
        fs::create_dir_all(&self.root).map_err(cannot_write(&self.root))?;
        let fields = self.root.join(FIELDS);
        try_writing(&self.root)?;
        if fields.is_dir() && (self.has_fields || self.old.iter().any(|path| path.starts_with(&fields))) {
            try_writing(&fields)?;
        }
        // The case stays until its successor is renamed over it: it may be the only copy of the one being run.
        for path in self.old.iter().filter(|path| !path.ends_with(CASE) && path.symlink_metadata().is_ok()) {
            fs::remove_file(path).map_err(cannot_write(path))?;
        }
        if self.has_fields {
            fs::create_dir_all(&fields).map_err(cannot_write(&fields))?;
        } else if self.old.iter().any(|path| path.starts_with(&fields)) {
            // This fails, as it should, if the user keeps files there.
            let _ = fs::remove_dir(&fields);
        }
        Ok(())
    }

    pub(super) fn series(&self, table: Table, case: &Case) -> PathBuf {
        match table {
            Table::History => self.root.join(HISTORY),
            Table::Probes => self.root.join(PROBES),
            Table::Body(index) => self.root.join(body_file(&case.bodies[index].name)),
        }
    }

    pub(super) fn write_case(&self, case: &Case) -> Result<()> {
        self.publish(CASE, &case.to_toml())
    }

    pub(super) fn write_summary(&self, summary: &Summary) -> Result<()> {
        self.publish(SUMMARY, &(serde_json::to_string_pretty(summary)? + "\n"))
    }

    pub(super) fn write_frame(&self, number: usize, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let path = self.root.join(frame_file(number));
        write(&path).map_err(cannot_write(&path))
    }

    /// Lists the frames, given the time of each.
    pub(super) fn write_index(&self, times: &[f64]) -> Result<()> {
        let frames: Vec<_> = times.iter().enumerate().map(|(number, &time)| (frame_file(number), time)).collect();
        let path = self.root.join(INDEX);
        plunge_amr::write_series(&path, &frames).map_err(cannot_write(&path))
    }

    /// Writes a file under a temporary name first, so that a reader never sees half of it.
    fn publish(&self, name: &str, text: &str) -> Result<()> {
        let (draft, path) = (draft(&self.root), self.root.join(name));
        let written = fs::write(&draft, text).and_then(|()| fs::rename(&draft, &path));
        written.inspect_err(|_| drop(fs::remove_file(&draft))).map_err(cannot_write(&path))
    }

    /// Those that the run writes in.
    fn directories(&self) -> impl Iterator<Item = PathBuf> {
        [self.root.clone()].into_iter().chain(self.has_fields.then(|| self.root.join(FIELDS)))
    }
}

/// Adds the path to an error.
pub fn cannot_write(path: &Path) -> impl Fn(Error) -> Error {
    move |error| Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

fn draft(directory: &Path) -> PathBuf {
    directory.join(".plunge.tmp")
}

fn try_writing(directory: &Path) -> Result<()> {
    let draft = draft(directory);
    fs::write(&draft, "\n").and(fs::remove_file(&draft)).map_err(cannot_write(directory))
}

fn body_file(name: &str) -> String {
    format!("body-{name}.csv")
}

fn frame_file(number: usize) -> String {
    format!("{FIELDS}/frame-{number:05}.hdf")
}

/// The frames in a folder, and any that a killed run left half written.
fn frames(root: &Path) -> impl Iterator<Item = PathBuf> {
    let is_frame = move |path: &Path| {
        let name = path.file_name()?.to_str()?;
        let name = name.strip_suffix(".tmp").unwrap_or(name);
        let number = name.strip_prefix("frame-")?.strip_suffix(".hdf")?.parse().ok()?;
        Some(Path::new(&frame_file(number)).ends_with(name))
    };
    let entries = fs::read_dir(root.join(FIELDS)).into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(move |path| is_frame(path) == Some(true))
}

/// The bodies of the run that a folder holds. Its summary names them; a run that was killed has only its case.
fn former_bodies(root: &Path) -> Vec<String> {
    let read = |name| fs::read_to_string(root.join(name)).ok();
    let from_summary = || {
        let summary: serde_json::Value = serde_json::from_str(&read(SUMMARY)?).ok()?;
        Some(summary.get("bodies")?.as_object()?.keys().cloned().collect())
    };
    let from_case = || Some(Case::parse(&read(CASE)?, &[]).ok()?.bodies.into_iter().map(|body| body.name).collect());
    let mut names: Vec<String> = from_summary().or_else(from_case).unwrap_or_default();
    names.retain(|name| !name.contains(std::path::is_separator));
    names
}
