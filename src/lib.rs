//! An adaptive-mesh solver for rigid bodies entering and leaving water.

mod body;
mod case;
mod geometry;

pub use case::{Case, CaseError};
