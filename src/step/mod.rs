//! The default step, which a case calls the "fast" scheme. Start with `advance.rs`; `docs/numerics.md` has the equations.

mod advance;
mod estimate;
mod extrapolation;
mod forces;
mod inflow;
mod projection;
mod regrid;
mod residual;
mod scheme;
mod seams;
mod solution;
mod speeds;
mod splitting;
mod start;
mod surface;
#[cfg(test)]
mod tests;
mod transport;
mod uncovering;

pub use advance::FastScheme;
