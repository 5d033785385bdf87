//! Flows with known answers, run through the executable.

mod bodies;
#[path = "../common/mod.rs"]
mod common;
mod compressible;
mod flight;
mod mesh;
mod one_fluid;
mod open_water;
mod records;
mod rest;
mod round;
mod sharp;
mod slamming;
mod steps;
mod streams;
mod thin;
mod turbulence;
mod two_fluids;

const METHODS: [&str; 3] = ["coupling.method=sharp", "coupling.method=brinkman", "coupling.method=immersed-boundary"];

/// `[[probe]]` tables named p0, p1, ...
fn probes(kind: &str, places: &[Vec<f64>]) -> String {
    let table = |(n, place)| format!("[[probe]]\nname = 'p{n}'\nkind = '{kind}'\nposition = {place:?}\n");
    places.iter().enumerate().map(table).collect()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// The root mean square of what alternates from one value to the next, over their mean size.
fn zigzag(values: &[f64]) -> f64 {
    let squares: f64 = values.windows(3).map(|three| (three[1] - three[0].midpoint(three[2])).powi(2)).sum();
    0.5 * (squares * values.len() as f64).sqrt() / values.iter().map(|value| value.abs()).sum::<f64>()
}
