//! An adaptive-mesh solver for rigid bodies entering and leaving water.

mod body;
mod case;
mod coupling;
mod flow;
mod geometry;
mod math;
mod simulation;
mod surface;

pub use case::{Case, CaseError};
pub use simulation::{Failure, Simulation};
