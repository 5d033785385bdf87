//! What the user can type.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};
use plunge_amr::Communicator;

use crate::study::response::{decay, radiation, rao};
use crate::study::{cost, phase, refine, sweep};
use crate::version::{FEATURES, VERSION};
use crate::{compare, run};

const START: &str = "To start:
  plunge new cylinder                  write a case to edit
  plunge run cylinder.toml             run it, then open out/cylinder/report.html
  plunge study refine cylinder.toml    is it converged?";
const COMPARE: &str = "Examples:
  plunge compare out/cylinder height.csv --series cylinder.y
  plunge compare out/cylinder lab.csv --series cylinder.y --column depth --scale -1 --shift 0.385 --time-shift 0.32";

#[derive(Parser)]
#[command(version = version(), about, after_help = START)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case, and write its series, fields and report to a folder
    Run(Run),
    /// Validate a case, and print its bodies, its grid and the memory and disk that it needs
    Check(Source),
    /// List the built-in cases, or write one out to edit
    New(New),
    /// Run a family of cases: for convergence, cost, a sweep, added mass, RAOs, decay or the worst wave
    #[command(subcommand)]
    Study(Study),
    /// Write the report of a run or a study again, even while it is going, or one that overlays several runs
    Report(Report),
    /// Overlay measurements on a series of a run, and print the rms and peak error
    #[command(after_help = COMPARE)]
    Compare(Compare),
    /// Print a JSON schema of the case file, for editors
    Schema,
    /// Print a script that completes plunge's commands in a shell
    #[command(after_help = "For example, in ~/.bashrc:\n  source <(plunge completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct New {
    /// The case to write; without it, they are listed
    pub example: Option<String>,
    /// The file to write [default: EXAMPLE.toml]
    #[arg(long, value_name = "FILE", requires = "example")]
    pub out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "example")]
    pub force: bool,
}

#[derive(Args)]
pub struct Source {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    pub case: PathBuf,
    /// Override a value of the case, as in grid.levels=1 or body.cylinder.density=400
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Source {
    /// The case file, for these ranks to read.
    pub fn on<'a>(&'a self, communicator: &'a dyn Communicator) -> run::Source<'a> {
        run::Source { path: &self.case, overrides: &self.set, communicator }
    }
}

/// What a run and a study have in common.
#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    pub source: Source,
    /// The folder to write to [default: out/CASE for a run; out/CASE-refine and so on for a study]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The number of threads of each rank; results do not depend on it [default: one a core]
    #[arg(long, value_name = "N", value_parser = thread_count)]
    pub threads: Option<NonZeroUsize>,
    /// Replace the results that the folder holds
    #[arg(long)]
    pub force: bool,
}

impl Job {
    pub fn folder(&self, suffix: &str) -> PathBuf {
        let mut name = self.source.case.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        self.out.clone().unwrap_or_else(|| Path::new("out").join(name))
    }
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub job: Job,
    /// Go on from the checkpoint in the folder, or start from the beginning if it has none yet
    #[arg(long)]
    pub resume: bool,
}

#[derive(Subcommand)]
#[command(after_help = "The same command again goes on where a study stopped.")]
pub enum Study {
    /// Run three or more resolutions, and give each quantity's order, limit and error bar
    Refine(StudyOf<refine::Request>),
    /// Run the uniform grid and each number of levels, and compare their time, memory and results
    Cost(StudyOf<cost::Request>),
    /// Run the case with other values of any keys, or with each coupling
    Sweep(StudyOf<sweep::Request>),
    /// Force a body to oscillate at some periods, and give its added mass and damping
    Radiation(StudyOf<radiation::Request>),
    /// Run regular waves of some periods, and give the amplitude and phase of each motion
    Rao(StudyOf<rao::Request>),
    /// Push a body, and give the natural period and the linear and quadratic damping
    Decay(StudyOf<decay::Request>),
    /// Run an entry at each phase of the waves, and name the worst
    Phase(StudyOf<phase::Request>),
}

#[derive(Args)]
pub struct StudyOf<R: Args> {
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    pub request: R,
}

impl Study {
    /// The study's job, and the suffix of its default folder.
    pub fn job(&self) -> (&Job, &'static str) {
        match self {
            Self::Refine(study) => (&study.job, "-refine"),
            Self::Cost(study) => (&study.job, "-cost"),
            Self::Sweep(study) => (&study.job, "-sweep"),
            Self::Radiation(study) => (&study.job, "-radiation"),
            Self::Rao(study) => (&study.job, "-rao"),
            Self::Decay(study) => (&study.job, "-decay"),
            Self::Phase(study) => (&study.job, "-phase"),
        }
    }
}

#[derive(Args)]
pub struct Report {
    /// The folders of runs or studies
    #[arg(value_name = "DIR", required = true)]
    pub folders: Vec<PathBuf>,
    /// The page to write [default: DIR/report.html; for several, overlay.html beside the first]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct Compare {
    /// The folder of a run, or of a study to compare all its runs
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    #[command(flatten)]
    pub request: compare::Request,
    /// The page to write [default: DIR/compare.html]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

fn version() -> &'static str {
    format!("{VERSION} (features: {})", if FEATURES.is_empty() { "none".into() } else { FEATURES.join(", ") }).leak()
}

fn thread_count(text: &str) -> Result<NonZeroUsize, String> {
    const MOST: usize = 4096;
    let count = text.parse().ok().filter(|count: &NonZeroUsize| count.get() <= MOST);
    count.ok_or_else(|| format!("expected a whole number from 1 to {MOST}"))
}
