//! A run's state: the clock, the mesh, the bodies and a scheme. `state` declares it, and the other files each add methods.

mod advance;
mod balance;
mod bodies;
mod checkpoint;
mod checks;
mod clock;
#[cfg(test)]
mod drogue;
mod failure;
mod flight;
mod kernels;
mod measure;
#[cfg(test)]
mod model_tests;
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

pub use checks::check_overlap;
pub use failure::Failure;
pub use numbers::{Group, Number};
pub use start::{initial_mesh, numbers_per_cell};
pub use state::Solver;
pub use steering::BodyState;
