//! Wall time by phase. It is reported, and never steers the arithmetic.

use std::time::Instant;

#[derive(Clone, Copy, Debug, Default)]
pub struct PhaseSeconds {
    pub flow: f64,
    pub surface: f64,
    pub coupling: f64,
    pub regrid: f64,
}

/// Does some work, and adds the time that it takes to `seconds`.
pub fn timed<R>(seconds: &mut f64, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}
