//! Where the fast scheme's mesh is fine, by estimates of its error. `docs/mesh.md` has the rules and their reasons.

mod errors;
mod hulls;
mod impacts;
mod rules;
mod snapshot;
mod surface;
mod waves;

pub use impacts::tag_impacts;
pub use rules::{tag_errors, tie_surface};
pub use snapshot::Snapshot;
