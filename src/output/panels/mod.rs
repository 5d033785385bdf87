//! The mean pressure on each element of a user's mesh: as a series, at its worst instants, and as loads for a structural model.

mod decks;
mod files;
mod loads;
mod quadrature;
mod resultant;

pub use loads::PanelLoads;
