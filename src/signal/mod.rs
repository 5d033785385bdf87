//! What is read from a series in time: its low frequencies, its harmonics and its decay. The times may be uneven.

mod decay;
mod filter;
mod harmonic;

pub use decay::Decay;
pub use filter::low_pass;
pub use harmonic::first_harmonic;

/// Linear between the values, whose times rise, and constant beyond the ends.
pub fn interpolate(times: &[f64], values: &[f64], time: f64) -> f64 {
    match times.partition_point(|&row| row <= time) {
        0 => values[0],
        after if after == times.len() => values[after - 1],
        after => {
            let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
            values[after - 1] + share * (values[after] - values[after - 1])
        }
    }
}

/// Rising times up to `end`, whose steps vary smoothly by a factor of five.
#[cfg(test)]
fn uneven_times(end: f64, count: u32) -> Vec<f64> {
    let share = |n: u32| f64::from(n) / f64::from(count);
    (0..=count).map(|n| end * (share(n) + 0.007 * (30.0 * std::f64::consts::PI * share(n)).sin())).collect()
}
