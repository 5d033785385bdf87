//! Results go to standard output, and messages to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use crate::run::RunError;

/// Writes a result to standard output. A reader may leave before its end.
pub fn print(text: impl Display) -> Result<(), RunError> {
    match write!(io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(RunError::Failed(format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

pub fn warn(warnings: &[impl Display]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// Writes a line to standard error, in one piece. That nobody listens is no reason to stop a run.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
