//! The level sets: phi, which is negative in the liquid and moves with the flow, and psi, which is negative in the bodies.

mod advection;
mod band;
mod barriers;
mod extent;
mod fractions;
mod heaviside;
mod initial;
mod layers;
mod pools;
mod ramp;
mod redistance;
mod shape;
mod smoothing;
mod solid;

pub use advection::{Advection, MOST_COURANT};
pub use band::Band;
pub use barriers::{BARRIER_REACH, Barriers, CLOSED, JUMP, NARROW, Tilt};
pub use extent::{Extent, Moments, VolumeBudget, weighted_count};
pub use fractions::{Fractions, SolidFractions, sharp_fraction};
pub use heaviside::Heaviside;
pub use initial::{distance_by, initial_distance};
pub use layers::Layers;
pub use pools::{Pools, WetCells};
pub use ramp::{Ramp, mean_of_clamped};
pub use redistance::redistance;
pub use shape::{curvature, gradient};
pub use smoothing::Smoothing;
pub use solid::load_weight;
