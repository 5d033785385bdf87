//! Arguments, the terminal and exit codes.

mod arguments;
mod progress;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use arguments::{Arguments, Command, Run, Source};
use clap::Parser;
use plunge::{Case, RunError, RunOptions};
use progress::Meter;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

pub fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Run(arguments) => run(&arguments),
        Command::Check(source) => check(&source),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    say(format_args!("error: {error}"));
    ExitCode::from(if matches!(error, RunError::Refused(_)) { BAD_INPUT } else { FAILED })
}

fn run(arguments: &Run) -> Result<(), RunError> {
    if arguments.resume {
        return Err(RunError::Refused("--resume is not available in this version".into()));
    }
    let (case, folder) = (load(&arguments.source)?, arguments.folder());
    let mut options = RunOptions::new(&folder);
    (options.threads, options.force) = (arguments.threads, arguments.force);
    let mut meter = Meter::new();
    let outcome = plunge::run(&case, &options, move |progress| meter.show(progress))?;
    warn(outcome.warnings());
    say(format_args!("{outcome}\nresults are in {}", folder.display()));
    Ok(())
}

fn check(source: &Source) -> Result<(), RunError> {
    let preview = plunge::check(&load(source)?)?;
    match write!(io::stdout(), "{preview}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(RunError::Failed(format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

fn load(source: &Source) -> Result<Case, RunError> {
    let case = Case::load(&source.case, &source.set).map_err(|error| RunError::Refused(error.to_string()))?;
    warn(case.warnings());
    Ok(case)
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// Writes a line to standard error. That nobody listens is no reason to stop a run.
fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
