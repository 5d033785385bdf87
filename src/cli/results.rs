//! `plunge report` and `plunge compare`, which read the folders of runs and studies.

use std::io;
use std::path::{Path, PathBuf};

use super::arguments::{Compare, Report};
use super::terminal::{print, say, warn};
use crate::compare::Comparison;
use crate::output::disk::cannot_write;
use crate::output::layout::{COMPARISON, REPORT};
use crate::report::{self, Page, Results, check_replaceable};
use crate::run::{RunError, failed, refused};
use crate::study::{Plan, Record};

/// The default page for several runs, beside the first of them.
const OVERLAY: &str = "overlay.html";

pub fn report(Report { folders, out }: &Report) -> Result<(), RunError> {
    let [folder] = &folders[..] else {
        let runs = read_all(folders).map_err(refused)?;
        let beside = if folders[0].file_name().is_some() { folders[0].with_file_name(OVERLAY) } else { OVERLAY.into() };
        return write(&report::overlay(&runs.iter().collect::<Vec<_>>()), out.as_deref(), beside);
    };
    let page = match Plan::read(folder).map_err(refused)?.map(|plan| Record::read(plan, folder)) {
        Some(study) => study.page(),
        None => report::of_run(&Results::read(folder, &report::label(folder)).map_err(refused)?),
    };
    write(&page, out.as_deref(), folder.join(REPORT))
}

pub fn compare(Compare { folder, request, out }: &Compare) -> Result<(), RunError> {
    let runs = read(folder, &report::label(folder)).map_err(refused)?;
    let runs: Vec<_> = runs.iter().filter(|run| !run.series.is_empty()).collect();
    if runs.is_empty() {
        return Err(refused(format!("{} has no results yet", folder.display())));
    }
    let comparison = Comparison::new(&runs, request).map_err(refused)?;
    comparison.notes.iter().for_each(|note| say(format_args!("note: {note}")));
    warn(&report::sections::warnings(&runs));
    print(&comparison.errors)?;
    write(&comparison.page(&runs, request), out.as_deref(), folder.join(COMPARISON))
}

/// A run, or the runs of a study.
fn read(folder: &Path, label: &str) -> io::Result<Vec<Results>> {
    match Plan::read(folder)? {
        Some(plan) => Ok(Record::read(plan, folder).into_runs()),
        None => Ok(vec![Results::read(folder, label)?]),
    }
}

/// Reads several folders. Runs that share a name are labelled by their paths.
fn read_all(folders: &[PathBuf]) -> io::Result<Vec<Results>> {
    let mut runs = Vec::new();
    for folder in folders {
        runs.extend(read(folder, &report::label(folder))?);
    }
    let labels: Vec<_> = runs.iter().map(|run| run.label.clone()).collect();
    for run in runs.iter_mut().filter(|run| labels.iter().filter(|&label| *label == run.label).count() > 1) {
        run.label = run.folder.display().to_string();
    }
    Ok(runs)
}

/// Writes a page to the file or the folder that the user chose, or else to the usual path.
fn write(page: &Page, choice: Option<&Path>, usual: PathBuf) -> Result<(), RunError> {
    let path = match choice {
        Some(folder) if folder.is_dir() => folder.join(usual.file_name().unwrap_or_default()),
        _ => choice.map_or(usual, PathBuf::from),
    };
    check_replaceable(&path).map_err(refused)?;
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(cannot_write(&path)).map_err(refused)?;
    page.write(&path).map_err(failed)?;
    say(format_args!("wrote {}", path.display()));
    Ok(())
}
