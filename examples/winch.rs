//! Drives a simulation with a force of its own: a winch of limited strength lifts a sunken pipe out of the water at a
//! steady speed. Prints a CSV table.
//!
//! `cargo run --release --example winch`

use plunge::{Case, Simulation};

const CASE: &str = r#"
domain.size = [0.8, 0.8]
grid.cells = [128, 128]
liquid.level = 0.4
body = [{ name = "pipe", shape = "circle", diameter = 0.1, density = 1500, position = [0.4, 0.2] }]
time.end = 0.8
"#;

/// In m/s, N/m, and N/m for each m/s that the pipe is too slow.
const SPEED: f64 = 0.5;
const STRENGTH: f64 = 200.0;
const GAIN: f64 = 2000.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let case = Case::parse(CASE, &[])?;
    let mut simulation = Simulation::<2>::new(&case)?;
    println!("t,height,speed,pull");
    while simulation.time() < case.end_time() {
        let pipe = simulation.body("pipe")?;
        let pull = (GAIN * (SPEED - pipe.velocity[1])).clamp(0.0, STRENGTH);
        println!("{:.4},{:.4},{:.4},{pull:.1}", simulation.time(), pipe.position[1], pipe.velocity[1]);
        simulation.set_load("pipe", [0.0, pull, 0.0], [0.0; 3])?;
        simulation.step(case.end_time())?;
    }
    Ok(())
}
