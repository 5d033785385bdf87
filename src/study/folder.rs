//! A study's folder: what may be written there, and which of its runs still count.

use std::fs;
use std::io::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plunge_amr::SingleProcess;

use super::plan::{PLAN, Plan};
use super::record::SHEET;
use crate::case::Case;
use crate::output::disk::{cannot_write, refusal, try_writing};
use crate::output::layout::{CASE, REPORT, holds_run};
use crate::output::{Folder, has_same_inputs};
use crate::report::Results;
use crate::version::VERSION;

/// Where runs go whose case has changed.
const EARLIER: &str = "earlier";

/// Refuses a folder that holds a run, or without `force` files that are not this study's. It changes nothing.
pub fn check(root: &Path, plan: &Plan, force: bool) -> Result<()> {
    let refuse = |path: &Path, cause: &str| Err(refusal(path, cause));
    if holds_run(root) {
        return refuse(root, "holds a single run; choose another --out");
    }
    let help = "replace it with --force, or choose another --out";
    match Plan::read(root) {
        _ if force => Ok(()),
        Ok(Some(former)) if former.name() == plan.name() => Ok(()),
        Ok(Some(former)) => refuse(root, &format!("holds a `{}` study; {help}", former.name())),
        Ok(None) => match [PLAN, SHEET, REPORT].map(|name| root.join(name)).iter().find(|path| path.exists()) {
            Some(path) => refuse(path, &format!("is in the way; {help}")),
            None => Ok(()),
        },
        Err(error) => Err(Error::other(format!("{error}; {help}"))),
    }
}

pub fn make(root: &Path) -> Result<()> {
    fs::create_dir_all(root).map_err(cannot_write(root)).and_then(|()| try_writing(root))
}

/// Moves a run aside if it is of another case or another version of Plunge, and returns its new place.
pub fn retire(root: &Path, name: &str, case: &Case) -> Result<Option<PathBuf>> {
    let folder = root.join(name);
    let Ok(former) = fs::read(folder.join(CASE)) else { return Ok(None) };
    let run = Results::read(&folder, name).unwrap_or_default();
    let is_same_version = run.summary["version"].as_str().is_none_or(|version| version == VERSION);
    // Without a checkpoint, a run that has not finished starts afresh anyway.
    let is_same_shape =
        || has_same_inputs(&Folder::new(&folder, Arc::new(SingleProcess)), case).unwrap_or(!run.is_finished());
    if is_same_version && essence(&String::from_utf8_lossy(&former)) == essence(&case.to_toml()) && is_same_shape() {
        return Ok(None);
    }
    let mut places = (1..).map(|number| root.join(EARLIER).join(format!("{name}.{number}")));
    let place = places.find(|place| !place.exists()).expect("the numbers never end");
    fs::create_dir_all(root.join(EARLIER)).and_then(|()| fs::rename(&folder, &place)).map_err(cannot_write(&place))?;
    Ok(Some(place))
}

/// A case as run, without the keys that change neither a result nor which files there are. Their order does not count.
fn essence(text: &str) -> Option<serde_json::Value> {
    let mut case: toml::Table = text.parse().ok()?;
    case.remove("title");
    case.get_mut("output")?.as_table_mut()?.retain(|key, _| !["wall_minutes", "checkpoint_minutes"].contains(&key));
    serde_json::to_value(case).ok()
}

pub fn is_finished(folder: &Path) -> bool {
    Results::read(folder, "").is_ok_and(|run| run.is_finished())
}
