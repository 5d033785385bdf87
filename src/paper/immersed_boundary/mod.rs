//! The paper's FD/IB coupling.

mod kernel;
mod markers;
mod method;
#[cfg(test)]
mod tests;

pub use method::ImmersedBoundary;
