//! The scheme of Bhalla et al. (2020) with its two couplings: SSP-RK3, CUI and xsPPM7 in fixed-point cycles. Start with `step.rs`.

mod brinkman;
mod coupling;
mod edges;
mod forcing;
mod grading;
mod gravity;
mod immersed_boundary;
mod materials;
mod ppm;
mod projection;
mod scheme;
mod stair_step;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod tracker;
#[cfg(test)]
mod tracker_tests;
mod transport;
mod viscosity;
mod volume;

pub use grading::{CORE, tag_surface};
pub use state::PaperState;
pub use step::PaperScheme;
