//! Relaxation zones, which make and absorb waves.

mod relaxation;
mod waves;

pub use relaxation::Zones;
