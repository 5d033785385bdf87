//! Arguments, ranks, signals, the terminal and exit codes.

mod arguments;
mod examples;
mod launcher;
mod progress;
mod signals;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use arguments::{Arguments, Command, New, Run, Source};
use clap::{CommandFactory, Parser};
use launcher::Launch;
use plunge_amr::{Communicator, SingleProcess, agree};
use progress::Meter;

use crate::case::{Case, json_schema};
use crate::run::{self, Event, RunError, RunOptions};

const FINISHED: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const STOPPED: u8 = 3;

/// The `plunge` command.
pub fn main() -> ExitCode {
    let launch = Launch::detect();
    ExitCode::from(match Arguments::try_parse().map(|arguments| arguments.command) {
        Ok(Command::Run(arguments)) => run_on_ranks(&arguments, launch),
        Ok(_) if launch.rank > 0 => FINISHED,
        Ok(Command::Check(source)) => exit_code(check(&source)),
        Ok(Command::New(arguments)) => exit_code(new(&arguments)),
        Ok(Command::Schema) => exit_code(print(format_args!("{:#}\n", json_schema()))),
        Ok(Command::Completions { shell }) => exit_code(completions(shell)),
        Err(error) if launch.rank == 0 => error.exit(),
        Err(error) if error.use_stderr() => refuse_silently(),
        Err(_) => FINISHED,
    })
}

/// Starts MPI only under a launcher, because that takes a good part of a second.
fn run_on_ranks(arguments: &Run, launch: Launch) -> u8 {
    let mut options = RunOptions::new(arguments.folder());
    (options.threads, options.force, options.resume) = (arguments.threads, arguments.force, arguments.resume);
    match signals::stop_flag() {
        Ok(stop) => options.stop = stop,
        Err(error) => say(format_args!("warning: a signal will end this run without a checkpoint: {error}")),
    }
    let run_on = |communicator: Arc<dyn Communicator>| {
        if communicator.size() == 1 && launch.has_company() {
            return refuse_copies(launch);
        }
        let is_first = communicator.rank() == 0;
        options.communicator = communicator;
        // The message goes out before MPI ends: once a rank has left with an error, the launcher kills the rest.
        let code = run(&arguments.source, &options).unwrap_or_else(|error| report(&error, is_first));
        drop(options);
        code
    };
    #[cfg(feature = "mpi")]
    if launch.size != Some(1) {
        let code = plunge_amr::Mpi::run(|mpi| run_on(mpi));
        return code.unwrap_or_else(|error| report(&RunError::Failed(error.to_string()), launch.rank == 0));
    }
    run_on(Arc::new(SingleProcess))
}

fn run(source: &Source, options: &RunOptions) -> Result<u8, RunError> {
    let case = load(source, &*options.communicator)?;
    let is_first = options.communicator.rank() == 0;
    let mut meter = is_first.then(Meter::new);
    let outcome = run::run(&case, options, move |event| match (&mut meter, event) {
        (Some(meter), Event::Progress(progress)) => meter.show(progress),
        (Some(_), Event::Note(note)) => say(note),
        (Some(_), Event::Warning(warning)) => warn(&[warning]),
        _ => {}
    })?;
    if is_first {
        warn(outcome.warnings());
        say(format_args!("{outcome}\nresults are in {}", options.folder.display()));
    }
    Ok(if outcome.is_finished() { FINISHED } else { STOPPED })
}

fn check(source: &Source) -> Result<(), RunError> {
    print(run::check(&load(source, &SingleProcess)?)?)
}

fn new(arguments: &New) -> Result<(), RunError> {
    let Some(example) = &arguments.example else { return print(examples::list()) };
    let paths = examples::write(example, arguments.out.as_deref(), arguments.force)?;
    paths.iter().for_each(|path| say(format_args!("wrote {}", path.display())));
    say(format_args!("next: edit it, then `plunge check {0}` and `plunge run {0}`", paths[0].display()));
    Ok(())
}

fn completions(shell: clap_complete::Shell) -> Result<(), RunError> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "plunge", &mut script);
    print(String::from_utf8_lossy(&script))
}

/// Writes a result to standard output. A reader may leave before its end.
fn print(text: impl Display) -> Result<(), RunError> {
    match write!(io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(RunError::Failed(format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

fn load(source: &Source, comm: &dyn Communicator) -> Result<Case, RunError> {
    let case = agree(comm, Case::load(&source.case, &source.set).map_err(io::Error::other));
    let case = case.map_err(|error| RunError::Refused(error.to_string()))?;
    if comm.rank() == 0 {
        warn(case.warnings());
    }
    Ok(case)
}

/// Ranks that cannot talk to each other would each run the whole case, into one folder.
fn refuse_copies(launch: Launch) -> u8 {
    if !launch.speaks_for_all() {
        return refuse_silently();
    }
    let cause = if cfg!(feature = "mpi") {
        "but its MPI library sees only one: use the launcher of the MPI that it was built with"
    } else {
        "but was built without MPI: build it with `--features mpi`, or start it once and use --threads"
    };
    report(&RunError::Refused(format!("plunge was started on several ranks, {cause}")), true)
}

/// Gives the rank that explains the time to do so, before the launcher sees an error and kills it.
fn refuse_silently() -> u8 {
    std::thread::sleep(Duration::from_secs(1));
    BAD_INPUT
}

fn exit_code(outcome: Result<(), RunError>) -> u8 {
    outcome.map_or_else(|error| report(&error, true), |()| FINISHED)
}

/// The exit code for an error, which one rank prints.
fn report(error: &RunError, aloud: bool) -> u8 {
    if aloud {
        say(format_args!("error: {error}"));
    }
    if matches!(error, RunError::Refused(_)) { BAD_INPUT } else { FAILED }
}

fn warn(warnings: &[impl Display]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// Writes a line to standard error, in one piece. That nobody listens is no reason to stop a run.
fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
