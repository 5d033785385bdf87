//! From TOML to a validated [`Case`]. This is the only module that reads a case's text.
//!
//! The text becomes a tree that remembers where each value was written (`document`), `overrides` edit the tree,
//! `unknown` refuses the keys that `keys` does not declare, and `load` calls one function for each table. Those read
//! through `reader` and `values`, and fill in the `types`.

mod bodies;
mod changes;
mod compressibility;
mod deck;
mod document;
mod error;
mod files;
mod formula;
mod grid;
mod ground;
mod idle;
mod keys;
mod limits;
mod links;
mod load;
#[cfg(test)]
mod manual_tests;
mod mesh_file;
mod motion;
mod open_water;
mod overrides;
mod panels;
mod placement;
mod points_file;
mod polyline;
mod probes;
mod reader;
mod records;
mod seabed;
mod seabed_file;
mod shapes;
mod sides;
mod symmetry;
mod tables;
#[cfg(test)]
mod tests;
mod time;
mod turbulence;
mod types;
mod unknown;
mod values;
mod varying;
mod waves;
mod wetted;

pub use error::CaseError;
pub(crate) use formula::{Formula, Variable};
pub(crate) use idle::NO_EFFECT;
pub(crate) use keys::json_schema;
pub(crate) use polyline::SECTORS;
pub(crate) use time::default_limit;
pub use types::Case;
pub(crate) use types::*;
