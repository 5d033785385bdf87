//! The two fluids: their state, their materials, their boundaries, and the operators that a scheme is built from.

mod atmosphere;
mod boundary;
mod buffers;
mod declaration;
mod diffusion;
mod fluids;
mod lattice;
mod measure;
mod projection;
mod reflux;
mod relaxation;
mod sampling;
mod setup;
mod spread;
mod state;
mod stress;
mod sweep;
#[cfg(test)]
pub mod tests;
mod viscosity;

pub use boundary::{Boundaries, ComponentWalls, velocity_halos};
pub use buffers::{Buffers, FaceField32};
pub(crate) use declaration::state;
pub use declaration::{State, StateField, stored};
pub use diffusion::{Diffusion, TooStiff, ViscousSolver};
pub use fluids::{Fluids, Mixture, Phases, blend};
pub(crate) use lattice::cut;
pub use lattice::{Array, Lattice, SWEEP_HALO, SWEEP_REACH, face_radius, line};
pub use measure::{Speeds, vorticity};
pub use projection::{level_pressure, restrict_fluxes};
pub use reflux::{FluxRecord, Reflux, edge_faces, is_refluxed, record_flux};
pub use relaxation::Relaxation;
pub use sampling::{Fields, Quantity, Sampler, indices, interpolate};
pub use setup::Setup;
pub use spread::spread;
pub use state::{Conserved, FlowState};
pub use stress::Stress;
pub use sweep::{ControlVolumes, Fluxes, Sweep};
pub use viscosity::{EXPLICIT_LIMIT, add_laplacian, add_stress, viscous_stiffness};
