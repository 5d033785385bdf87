//! A run's state: the clock, the mesh, the bodies and a scheme. `state` declares it, and the other files each add methods.

mod advance;
mod balance;
mod bodies;
mod checkpoint;
mod checks;
mod clock;
mod failure;
mod flight;
mod grading;
mod kernels;
mod measure;
mod numbers;
mod pace;
#[cfg(test)]
mod properties;
mod record;
mod refinement;
mod sampling;
mod start;
mod state;
mod steering;
mod tagging;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod wave_tests;

pub(crate) use checks::check_overlap;
pub use failure::Failure;
pub(crate) use numbers::{Group, Number};
pub use sampling::Quantity;
pub(crate) use sampling::{Sampler, indices, interpolate};
pub(crate) use start::initial_mesh;
pub use state::Simulation;
pub use steering::BodyState;
