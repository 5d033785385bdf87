//! What the user can type.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case, and write its series, fields and summary to a folder
    Run(Run),
    /// Validate a case, and print its bodies, its grid and the memory and disk that it needs
    Check(Source),
    /// List the built-in cases, or write one out to edit
    New(New),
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

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub source: Source,
    /// The folder to write to [default: out/<the case file's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The number of threads of each rank; results do not depend on it [default: one a core]
    #[arg(long, value_name = "N", value_parser = thread_count)]
    pub threads: Option<NonZeroUsize>,
    /// Replace the run that the folder holds
    #[arg(long)]
    pub force: bool,
    /// Go on from the checkpoint in the folder, or start from the beginning if it has none yet
    #[arg(long)]
    pub resume: bool,
}

impl Run {
    pub fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("out").join(self.source.case.file_stem().unwrap_or_default()))
    }
}

fn thread_count(text: &str) -> Result<NonZeroUsize, String> {
    const MOST: usize = 4096;
    let count = text.parse().ok().filter(|count: &NonZeroUsize| count.get() <= MOST);
    count.ok_or_else(|| format!("expected a whole number from 1 to {MOST}"))
}
