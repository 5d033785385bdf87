//! Cells that are held at the gas's pressure: those where gas creeps along a hull, and one in each sealed hollow.

mod anchors;
mod gaps;

pub use gaps::Ventilation;
