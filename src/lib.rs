//! An adaptive-mesh solver for rigid bodies entering and leaving water.
//!
//! Load a [`Case`], then [`run`] it into a folder, [`check`] what it would take, or step a [`Simulation`] yourself.

mod body;
mod case;
mod cli;
mod compare;
mod coupling;
mod flow;
mod geometry;
mod math;
mod output;
mod report;
mod run;
mod sea;
mod simulation;
mod study;
mod surface;

pub use case::{Case, CaseError};
#[doc(hidden)]
pub use cli::main;
pub use run::{Event, Outcome, Preview, Progress, RunError, RunOptions, check, run};
pub use simulation::{Failure, Simulation};
