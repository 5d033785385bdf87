//! The bodies with their links and contacts, in generalised coordinates. It knows no mesh.

mod bodies;
mod catenary;
mod contact;
mod coordinates;
mod freedom;
mod line;
mod link;
mod load;
mod mechanism;
mod mobility;
mod motion;
mod rigid_body;
mod root;
mod snap;
mod solids;
#[cfg(test)]
mod tests;

pub use bodies::Bodies;
pub use contact::Violation;
pub use coordinates::{Generalised, Response};
pub use link::Reading;
pub use load::Load;
pub use motion::{Motion, Twist};
#[cfg(test)]
pub use rigid_body::Mode;
pub use rigid_body::RigidBody;
pub use solids::{Solid, Solids};
