//! The physics that a case adds to the default step. `model.rs` has their interface, and `list.rs` chooses a case's.

mod compressibility;
mod list;
mod model;
mod screens;
mod surface_tension;
mod terms;
mod turbulence;
mod ventilation;
mod view;
mod wall_layer;
mod zones;

pub use compressibility::{Compressibility, VentReading, compression_numbers};
pub use list::models_of;
pub use model::{Model, Models, divergences};
pub use surface_tension::{Contour, SurfaceTension};
pub use terms::{Divergence, FluidLoad, PatchMomentum, PatchTransport, StressTerm, Stresses, Verdict};
pub use turbulence::LargeEddies;
pub use view::{Flow, Midstep, Purpose};
pub use wall_layer::wall_friction;
pub use zones::Zones;
