//! Which runs a study has.

use std::fs;
use std::io::{self, Error, ErrorKind};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::member::Member;
use super::response::{decay, radiation, rao};
use super::{cost, phase, refine, sweep};
use crate::case::{Case, NO_EFFECT};
use crate::run::{RunError, RunOptions, Source, refused};

pub const PLAN: &str = "study.json";
const FORMAT_VERSION: u64 = 1;

/// All that `study.json` must hold for the analysis to be made again from the runs' folders.
#[derive(Clone, Serialize, Deserialize)]
pub struct Plan {
    format_version: u64,
    pub(super) title: String,
    #[serde(flatten)]
    pub(super) kind: Kind,
    /// The runs in their order: the cheapest first, where that is known.
    pub(super) runs: Vec<Member>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "study", rename_all = "lowercase")]
pub(super) enum Kind {
    Refine(refine::Refinement),
    Cost(cost::Cost),
    Sweep(sweep::Sweep),
    Radiation(radiation::Radiation),
    Rao(rao::Rao),
    Decay(decay::Decay),
    Phase(phase::Phase),
}

/// A plan whose cases have all passed their checks.
pub struct Design {
    pub(super) plan: Plan,
    pub(super) cases: Vec<Case>,
}

impl Design {
    pub fn refine(source: &Source, request: &refine::Request) -> Result<Self, RunError> {
        refine::design(source, request).and_then(|(kind, runs)| Self::new(source, Kind::Refine(kind), runs))
    }

    /// It checks which runs fit in the ranks' memory. Collective.
    pub fn cost(source: &Source, request: &cost::Request, options: &RunOptions) -> Result<Self, RunError> {
        cost::design(source, request, options).and_then(|(kind, runs)| Self::new(source, Kind::Cost(kind), runs))
    }

    pub fn sweep(source: &Source, request: &sweep::Request) -> Result<Self, RunError> {
        sweep::design(source, request).and_then(|(kind, runs)| Self::new(source, Kind::Sweep(kind), runs))
    }

    pub fn radiation(source: &Source, request: &radiation::Request) -> Result<Self, RunError> {
        radiation::design(source, request).and_then(|(kind, runs)| Self::new(source, Kind::Radiation(kind), runs))
    }

    pub fn rao(source: &Source, request: &rao::Request) -> Result<Self, RunError> {
        rao::design(source, request).and_then(|(kind, runs)| Self::new(source, Kind::Rao(kind), runs))
    }

    pub fn decay(source: &Source, request: &decay::Request) -> Result<Self, RunError> {
        decay::design(source, request).and_then(|(kind, runs)| Self::new(source, Kind::Decay(kind), runs))
    }

    pub fn phase(source: &Source, request: &phase::Request) -> Result<Self, RunError> {
        phase::design(source, request).and_then(|(kind, runs)| Self::new(source, Kind::Phase(kind), runs))
    }

    fn new(source: &Source, kind: Kind, mut runs: Vec<Member>) -> Result<Self, RunError> {
        let mut cases: Vec<Case> = Vec::new();
        for number in 0..runs.len() {
            let label = &runs[number].label;
            let case = runs[number].load(source)?;
            if let Some(twin) = cases.iter().position(|other| other.to_toml() == case.to_toml()) {
                return Err(refused(format!("the runs `{}` and `{label}` would be the same case", runs[twin].label)));
            }
            cases.push(case);
            // No name from `Member::new` has a plus.
            if runs[..number].iter().any(|other| other.folder == runs[number].folder) {
                runs[number].folder += &format!("+{}", number + 1);
            }
        }
        let name = source.path.file_stem().unwrap_or_default().to_string_lossy();
        let title = Some(&*cases[0].title).filter(|title| !title.is_empty()).unwrap_or(&name).into();
        Ok(Self { plan: Plan { format_version: FORMAT_VERSION, title, kind, runs }, cases })
    }

    /// The cases' warnings, each once. A key that has an effect in any of the runs draws none.
    pub fn warnings(&self) -> Vec<&String> {
        let mut all: Vec<_> = self.cases.iter().flat_map(Case::warnings).collect();
        let is_common = |warning: &String| self.cases.iter().all(|case| case.warnings().contains(warning));
        all.retain(|warning| !warning.contains(NO_EFFECT) || is_common(warning));
        all.sort();
        all.dedup();
        all
    }
}

impl Plan {
    /// Reads the plan in a folder, if that holds a study.
    pub fn read(root: &Path) -> io::Result<Option<Self>> {
        let path = root.join(PLAN);
        let read = || {
            let tree: Value = match fs::read(&path) {
                Err(error) if [ErrorKind::NotFound, ErrorKind::NotADirectory].contains(&error.kind()) => {
                    return Ok(None);
                }
                bytes => serde_json::from_slice(&bytes?)?,
            };
            match tree["format_version"].as_u64() {
                Some(version) if version > FORMAT_VERSION => {
                    Err(Error::other(format!("it has format version {version}, which needs a newer Plunge")))
                }
                _ => Ok(Some(serde_json::from_value(tree)?)),
            }
        };
        read().map_err(|error| Error::other(format!("cannot read {}: {error}", path.display())))
    }

    /// The subcommand.
    pub(super) fn name(&self) -> &'static str {
        match self.kind {
            Kind::Refine(_) => "refine",
            Kind::Cost(_) => "cost",
            Kind::Sweep(_) => "sweep",
            Kind::Radiation(_) => "radiation",
            Kind::Rao(_) => "rao",
            Kind::Decay(_) => "decay",
            Kind::Phase(_) => "phase",
        }
    }
}
