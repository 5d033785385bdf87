//! `plunge._core`: the public Rust API, for the Python package to wrap. `plunge/_core.pyi` has its types.

mod simulation;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use plunge::{Event, RunOptions};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(plunge, Error, PyException, "Anything that Plunge refuses, or that fails in it.");
pyo3::create_exception!(
    plunge,
    InputError,
    Error,
    "A case, a folder or an argument was refused, and nothing was changed."
);
pyo3::create_exception!(plunge, RunError, Error, "A step or a write failed.");

/// How often a run looks for Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(50);

fn refused(cause: impl ToString) -> PyErr {
    InputError::new_err(cause.to_string())
}

fn failed(cause: impl ToString) -> PyErr {
    RunError::new_err(cause.to_string())
}

fn raise(error: plunge::RunError) -> PyErr {
    if matches!(error, plunge::RunError::Refused(_)) { refused(error) } else { failed(error) }
}

#[pyclass(frozen, module = "plunge._core")]
struct Case(plunge::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn load(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        py.detach(|| plunge::Case::load(&path, &overrides)).map(Self).map_err(refused)
    }

    #[staticmethod]
    fn parse(py: Python, text: &str, overrides: Vec<String>) -> PyResult<Self> {
        py.detach(|| plunge::Case::parse(text, &overrides)).map(Self).map_err(refused)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().into()
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn check(&self, py: Python) -> PyResult<String> {
        py.detach(|| plunge::check(&self.0)).map(|preview| preview.to_string()).map_err(raise)
    }
}

/// Returns the run's warnings. On Ctrl-C it writes a checkpoint first, and then raises.
#[pyfunction]
fn run(
    py: Python,
    case: &Case,
    folder: PathBuf,
    threads: Option<NonZeroUsize>,
    resume: bool,
    force: bool,
) -> PyResult<Vec<String>> {
    let mut options = RunOptions::new(folder);
    (options.threads, options.resume, options.force) = (threads, resume, force);
    let ((sender, receiver), options) = (mpsc::channel(), &options);
    let receiver = Mutex::new(receiver);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut warnings = Vec::new();
            let outcome = plunge::run(&case.0, options, |event| {
                if let Event::Warning(warning) = event {
                    warnings.push(warning.to_owned());
                }
            });
            let all = |outcome: plunge::Outcome| {
                [warnings, outcome.warnings().into(), outcome.obstacle().map(String::from).into_iter().collect()]
            };
            let _ = sender.send(outcome.map(|outcome| all(outcome).concat()));
        });
        let mut interruption = Ok(());
        loop {
            match py.detach(|| receiver.lock().expect("one thread receives").recv_timeout(PATIENCE)) {
                Ok(outcome) => return interruption.and(outcome.map_err(raise)),
                Err(RecvTimeoutError::Disconnected) => return Err(failed("the run's thread has ended")),
                Err(RecvTimeoutError::Timeout) => interruption = interruption.and(py.check_signals()),
            }
            options.stop.store(interruption.is_err(), Ordering::Relaxed);
        }
    })
}

/// The `plunge` command. Returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| plunge::main_with(arguments))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{Case, Error, InputError, RunError, main, run, simulation::Simulation};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
