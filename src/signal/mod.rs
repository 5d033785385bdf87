//! What is read from a series in time: its low frequencies, its harmonics and its decay. The times may be uneven.

mod decay;
mod filter;
mod harmonic;
mod interpolation;

pub use decay::Decay;
pub use filter::low_pass;
pub use harmonic::first_harmonic;
pub use interpolation::interpolate;

/// Rising times up to `end`, whose steps vary smoothly by a factor of five.
#[cfg(test)]
fn uneven_times(end: f64, count: u32) -> Vec<f64> {
    let share = |n: u32| f64::from(n) / f64::from(count);
    (0..=count).map(|n| end * (share(n) + 0.007 * (30.0 * std::f64::consts::PI * share(n)).sin())).collect()
}
