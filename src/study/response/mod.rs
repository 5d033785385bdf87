//! The studies of a body's response: to forced motion, to regular waves, and to a push.

pub mod decay;
mod fit;
mod mode;
mod periods;
pub mod radiation;
pub mod rao;
mod tank;
