//! The run folder: which files are Plunge's, and how they are replaced. The first rank does the work for all.

use std::fs;
use std::io::Result;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plunge_amr::{Communicator, agree};

use super::disk::{cannot_write, publish, refusal, try_writing};
use super::layout::*;
use super::lock::Lock;
use crate::case::{Case, FieldFormat};

#[derive(Clone)]
pub struct Folder {
    root: PathBuf,
    communicator: Arc<dyn Communicator>,
}

impl Folder {
    pub fn new(root: &Path, communicator: Arc<dyn Communicator>) -> Self {
        Self { root: root.into(), communicator }
    }

    pub fn communicator(&self) -> &Arc<dyn Communicator> {
        &self.communicator
    }

    /// Does some work on the first rank. The others get its error, or an empty value.
    pub fn on_first<T: Default>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        agree(&*self.communicator, if self.communicator.rank() == 0 { work() } else { Ok(T::default()) })
    }

    /// Gives every rank the first rank's answer.
    pub fn ask_first(&self, question: impl FnOnce() -> Result<bool>) -> Result<bool> {
        let mut answer = [f64::from(self.on_first(question)?)];
        self.communicator.max(&mut answer);
        Ok(answer[0] > 0.0)
    }

    pub fn holds(&self, path: &Path) -> Result<bool> {
        self.ask_first(|| Ok(path.symlink_metadata().is_ok()))
    }

    /// Keeps other jobs out for as long as the first rank keeps the result.
    pub fn lock(&self) -> Result<Lock> {
        self.on_first(|| Lock::take(&self.root))
    }

    /// The paths of the latest checkpoint and of the one before it.
    pub fn checkpoints(&self) -> [PathBuf; 2] {
        [CHECKPOINT, PREVIOUS].map(|name| self.root.join(name))
    }

    /// Refuses a folder with things in a run's way, and one with files to replace unless it may. It changes nothing.
    pub fn check(&self, case: &Case, may_replace: bool) -> Result<()> {
        self.on_first(|| {
            let (root, old) = (&self.root, self.old_files(case));
            // A temporary file is never the user's, so it may be removed without --force.
            let temporaries = self.temporaries();
            let mut directories = [root.clone()].into_iter().chain(case.output.every.map(|_| root.join(FIELDS)));
            if let Some(path) = directories.find(|path| path.exists() && !path.is_dir()) {
                return Err(refusal(&path, "is not a folder; move it, or choose another --out"));
            }
            if let Some(path) = old.iter().find(|path| path.is_dir()) {
                return Err(refusal(
                    path,
                    "is a folder, where the run writes a file; move it, or choose another --out",
                ));
            }
            match old.iter().find(|path| !may_replace && !temporaries.contains(path)) {
                Some(_) if holds_run(root) => Err(refusal(
                    root,
                    "already holds a run; continue it with --resume, replace it with --force, or choose another --out",
                )),
                Some(path) => Err(refusal(path, "would be replaced; allow that with --force, or choose another --out")),
                None => Ok(()),
            }
        })
    }

    /// Whether a folder without checkpoints holds a run of this case that was killed before its first. Any other run is
    /// an error.
    pub fn holds_false_start(&self, case: &Case) -> Result<bool> {
        self.ask_first(|| {
            let status = former_summary(&self.root).and_then(|mut summary| summary.remove("status"));
            if status.is_some_and(|status| status == "finished" || status == "stopped") {
                return Err(refusal(&self.root, "holds a run whose checkpoints are gone"));
            }
            // A case with comments, or without its defaults, is the user's own file.
            let text = fs::read_to_string(self.root.join(CASE)).unwrap_or_default();
            let Some(former) = former_case(&self.root, case).filter(|former| former.to_toml() == text) else {
                return Ok(false);
            };
            case.check_continues(&former, false).map(|()| true).map_err(|cause| refusal(&self.root.join(CASE), &cause))
        })
    }

    /// Makes the folder, and makes sure that a run can be written before anything is removed for it.
    pub fn prepare(&self, case: &Case) -> Result<()> {
        self.on_first(|| {
            fs::create_dir_all(&self.root).map_err(cannot_write(&self.root))?;
            try_writing(&self.root)?;
            let fields = self.root.join(FIELDS);
            let is_used = case.output.every.is_some() || frames(&self.root).next().is_some();
            if fields.is_dir() && is_used { try_writing(&fields) } else { Ok(()) }
        })
    }

    /// Removes the old run.
    pub fn clear(&self, case: &Case) -> Result<()> {
        // The case stays until its successor is renamed over it: it may be the only copy of the one being run.
        self.on_first(|| self.remove(self.old_files(case).into_iter().filter(|path| !path.ends_with(CASE))))
    }

    pub fn discard_latest_checkpoint(&self) -> Result<()> {
        self.on_first(|| self.remove([self.root.join(CHECKPOINT)]))
    }

    /// Removes the summary, the report, what was left half written, and all frames but those at these times.
    pub(super) fn rewind(&self, times: &[f64], format: FieldFormat) -> Result<()> {
        self.write_index(times, format)?;
        self.on_first(|| {
            let later = frames(&self.root).filter(|&(number, _)| number >= times.len()).map(|(_, path)| path);
            let derived = panel_files(&self.root).filter(|path| !path.ends_with(PANEL_SERIES));
            let ended = [SUMMARY, REPORT].map(|name| self.root.join(name));
            self.remove(ended.into_iter().chain(self.temporaries()).chain(later).chain(derived))
        })
    }

    pub(super) fn root(&self) -> &Path {
        &self.root
    }

    /// All ranks take part in `write`.
    pub(super) fn write_frame(&self, name: &str, write: &dyn Fn(&Path) -> Result<()>) -> Result<()> {
        let (fields, path) = (self.root.join(FIELDS), self.root.join(name));
        // Not the folders above it: if the run's own is gone, so are its series, and that must be an error.
        let make = || if fields.is_dir() { Ok(()) } else { fs::create_dir(&fields) };
        self.on_first(|| make().map_err(cannot_write(&fields)))?;
        write(&path).map_err(cannot_write(&path))
    }

    /// Writes the bodies' surfaces beside a frame.
    pub(super) fn write_surfaces(&self, number: usize, encode: impl FnOnce() -> String) -> Result<()> {
        self.on_first(|| publish(&self.root.join(surface_file(number)), encode()))
    }

    /// Lists the surfaces that frames at these times have.
    fn write_surface_index(&self, times: &[f64]) -> Result<()> {
        let files = times.iter().enumerate().map(|(number, &time)| (surface_file(number), time));
        let files: Vec<_> = files.filter(|(name, _)| self.root.join(name).exists()).collect();
        let path = self.root.join(SURFACE_INDEX);
        if files.is_empty() {
            self.remove([path])
        } else {
            plunge_amr::write_series(&path, &files).map_err(cannot_write(&path))
        }
    }

    /// Lists the frames for ParaView, given the time of each. Without such frames there is no index.
    pub(super) fn write_index(&self, times: &[f64], format: FieldFormat) -> Result<()> {
        self.on_first(|| {
            self.write_surface_index(times)?;
            let path = self.root.join(INDEX);
            if times.is_empty() || format != FieldFormat::VtkHdf {
                return self.remove([path]);
            }
            let frames: Vec<_> =
                times.iter().enumerate().map(|(number, &time)| (frame_file(number, format), time)).collect();
            plunge_amr::write_series(&path, &frames).map_err(cannot_write(&path))
        })
    }

    pub(super) fn publish(&self, name: &str, text: &str) -> Result<()> {
        self.on_first(|| publish(&self.root.join(name), text))
    }

    /// The files that a new run replaces. Checkpoints come before the series, without which they are useless.
    fn old_files(&self, case: &Case) -> Vec<PathBuf> {
        let bodies = case.bodies.iter().map(|body| body.name.clone()).chain(former_bodies(&self.root, case));
        let reports = [SUMMARY, REPORT, COMPARISON];
        let results = [CASE, HISTORY, PROBES, LINKS, VENTS, INDEX, SURFACE_INDEX, ANIMATION, SCENE];
        let names = reports.into_iter().chain([PREVIOUS, CHECKPOINT]).chain(results).map(String::from);
        let paths = names.chain(bodies.map(|name| body_file(&name))).map(|name| self.root.join(name));
        let paths = paths.chain(self.temporaries()).filter(|path| path.symlink_metadata().is_ok());
        paths.chain(frames(&self.root).map(|(_, path)| path)).chain(panel_files(&self.root)).collect()
    }

    /// The temporary names that a killed job may leave.
    fn temporaries(&self) -> [PathBuf; 6] {
        [CHECKPOINT, INDEX, SURFACE_INDEX, CASE, SUMMARY, REPORT]
            .map(|name| self.root.join(name).with_added_extension("tmp"))
    }

    /// Removes those of the files that exist, and the frames' folder with the last frame.
    fn remove(&self, paths: impl IntoIterator<Item = PathBuf>) -> Result<()> {
        let fields = self.root.join(FIELDS);
        let paths: Vec<_> = paths.into_iter().collect();
        for path in paths.iter().filter(|path| path.symlink_metadata().is_ok()) {
            fs::remove_file(path).map_err(cannot_write(path))?;
        }
        if paths.iter().any(|path| path.starts_with(&fields)) {
            // This fails, as it should, if anything is left there.
            let _ = fs::remove_dir(&fields);
        }
        for path in paths.iter().filter(|path| path.starts_with(self.root.join(PANELS))) {
            path.ancestors().skip(1).take(2).for_each(|folder| drop(fs::remove_dir(folder)));
        }
        Ok(())
    }
}

fn former_summary(root: &Path) -> Option<serde_json::Map<String, serde_json::Value>> {
    serde_json::from_str(&fs::read_to_string(root.join(SUMMARY)).ok()?).ok()
}

fn former_case(root: &Path, case: &Case) -> Option<Case> {
    case.parse_former(&fs::read_to_string(root.join(CASE)).ok()?).ok()
}

/// The bodies of the run that a folder holds. Its summary names them; a run that was killed has only its case.
fn former_bodies(root: &Path, case: &Case) -> Vec<String> {
    let from_summary = || Some(former_summary(root)?.get("bodies")?.as_object()?.keys().cloned().collect());
    let from_case = || Some(former_case(root, case)?.bodies.into_iter().map(|body| body.name).collect());
    let mut names: Vec<String> = from_summary().or_else(from_case).unwrap_or_default();
    names.retain(|name| !name.contains(std::path::is_separator));
    names
}
