//! Arguments, ranks, signals, the terminal and exit codes.

mod arguments;
mod examples;
mod launcher;
mod progress;
mod results;
mod signals;
mod terminal;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use arguments::{Arguments, Command, Job, New, Source, Study};
use clap::{CommandFactory, Parser};
use launcher::Launch;
use plunge_amr::{Communicator, SingleProcess};
use progress::Meter;
use terminal::{print, say, warn};

use crate::case::{Case, json_schema};
use crate::output::layout::REPORT;
use crate::report::listed;
use crate::run::{self, Event, RunError, RunOptions, failed};
use crate::study::{self, Design, Ending};

const FINISHED: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const STOPPED: u8 = 3;

/// The `plunge` command.
pub fn main() -> ExitCode {
    main_with(std::env::args_os()).into()
}

/// The same with these arguments, the first of which is its own name. Returns the exit code.
pub fn main_with(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let launch = Launch::detect();
    signals::survive_large_files();
    match Arguments::try_parse_from(arguments).map(|arguments| arguments.command) {
        Ok(Command::Run(arguments)) => on_ranks(&arguments.job, "", launch, |options| {
            run(&arguments.job.source, &RunOptions { resume: arguments.resume, ..options })
        }),
        Ok(Command::Study(arguments)) => {
            let (job, suffix) = arguments.job();
            on_ranks(job, suffix, launch, |options| study(job, &arguments, &options))
        }
        Ok(_) if launch.rank > 0 => FINISHED,
        Ok(Command::Check(source)) => exit_code(check(&source)),
        Ok(Command::New(arguments)) => exit_code(new(&arguments)),
        Ok(Command::Report(arguments)) => exit_code(results::report(&arguments)),
        Ok(Command::Compare(arguments)) => exit_code(results::compare(&arguments)),
        Ok(Command::Schema) => exit_code(print(format_args!("{:#}\n", json_schema()))),
        Ok(Command::Completions { shell }) => exit_code(completions(shell)),
        Err(error) if launch.rank == 0 => error.exit(),
        Err(error) if error.use_stderr() => refuse_silently(),
        Err(_) => FINISHED,
    }
}

/// Does a job on all ranks. It starts MPI only under a launcher, because that takes a good part of a second.
fn on_ranks(job: &Job, suffix: &str, launch: Launch, work: impl FnOnce(RunOptions) -> Result<u8, RunError>) -> u8 {
    let mut options = RunOptions::new(job.folder(suffix));
    (options.threads, options.force) = (job.threads, job.force);
    match signals::stop_flag() {
        Ok(stop) => options.stop = stop,
        Err(error) => say(format_args!("warning: a signal will end this run without a checkpoint: {error}")),
    }
    let run_on = |communicator: Arc<dyn Communicator>| {
        if communicator.size() == 1 && launch.has_other_ranks() {
            return refuse_copies(launch);
        }
        let is_first = communicator.rank() == 0;
        options.communicator = communicator;
        // The message goes out before MPI ends: once a rank has left with an error, the launcher kills the rest.
        work(options).unwrap_or_else(|error| explain(&error, is_first))
    };
    #[cfg(feature = "mpi")]
    if launch.size != Some(1) {
        let code = plunge_amr::Mpi::run(|mpi| run_on(mpi));
        return code.unwrap_or_else(|error| explain(&RunError::Failed(error.to_string()), launch.rank == 0));
    }
    run_on(Arc::new(SingleProcess))
}

fn run(source: &Source, options: &RunOptions) -> Result<u8, RunError> {
    let case = load(source, &*options.communicator)?;
    let is_first = options.communicator.rank() == 0;
    let outcome = run::run(&case, options, observer(is_first))?;
    if is_first {
        warn(outcome.warnings());
        say(format_args!("{outcome}"));
        point_to_results(options);
    }
    Ok(if outcome.is_finished() { FINISHED } else { STOPPED })
}

fn study(job: &Job, arguments: &Study, options: &RunOptions) -> Result<u8, RunError> {
    let source = job.source.on(&*options.communicator);
    let design = match arguments {
        Study::Refine(study) => Design::refine(&source, &study.request),
        Study::Cost(study) => Design::cost(&source, &study.request, options),
        Study::Sweep(study) => Design::sweep(&source, &study.request),
        Study::Radiation(study) => Design::radiation(&source, &study.request),
        Study::Rao(study) => Design::rao(&source, &study.request),
        Study::Decay(study) => Design::decay(&source, &study.request),
        Study::Phase(study) => Design::phase(&source, &study.request),
    }?;
    let is_first = options.communicator.rank() == 0;
    if is_first {
        warn(&design.warnings());
    }
    let (ending, findings) = study::conduct(design, options, &mut observer(is_first))?;
    if is_first {
        // The terminal of a study that was stopped may be gone.
        print(findings).or_else(|error| if matches!(ending, Ending::Stopped) { Ok(()) } else { Err(error) })?;
        if matches!(ending, Ending::Stopped) {
            say("stopped with a checkpoint: the same command, without --force, goes on from there");
        }
        point_to_results(options);
    }
    match ending {
        Ending::Finished => Ok(FINISHED),
        Ending::Stopped => Ok(STOPPED),
        Ending::Failed(labels) => Err(failed(format!("these runs failed: {}", listed(&labels)))),
    }
}

/// Shows what runs tell, on one rank. A message ends the meter, so each run has its own.
fn observer(aloud: bool) -> impl FnMut(Event) + Send {
    let mut meter = None;
    move |event| match event {
        _ if !aloud => {}
        Event::Progress(progress) => meter.get_or_insert_with(Meter::new).show(progress),
        Event::Note(text) | Event::Warning(text) => {
            meter = None;
            if matches!(event, Event::Note(_)) { say(text) } else { warn(&[text]) }
        }
    }
}

fn point_to_results(options: &RunOptions) {
    say(format_args!("results are in {}: open {}", options.folder.display(), options.folder.join(REPORT).display()));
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

fn load(source: &Source, comm: &dyn Communicator) -> Result<Case, RunError> {
    let case = source.on(comm).load(&[])?;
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
    explain(&RunError::Refused(format!("plunge was started on several ranks, {cause}")), true)
}

/// Gives the rank that explains the time to do so, before the launcher sees an error and kills it.
fn refuse_silently() -> u8 {
    std::thread::sleep(Duration::from_secs(1));
    BAD_INPUT
}

fn exit_code(outcome: Result<(), RunError>) -> u8 {
    outcome.map_or_else(|error| explain(&error, true), |()| FINISHED)
}

/// Returns the exit code for an error, and prints the error on the rank that speaks.
fn explain(error: &RunError, aloud: bool) -> u8 {
    if aloud {
        say(format_args!("error: {error}"));
    }
    if matches!(error, RunError::Refused(_)) { BAD_INPUT } else { FAILED }
}
