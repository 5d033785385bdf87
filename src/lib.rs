//! An adaptive-mesh solver for rigid bodies entering and leaving water.
//!
//! Load a [`Case`], then [`run`] it into a folder, [`check`] what it would take, or step a [`Simulation`] yourself. The
//! keys of a case and the files of a run are in the manual, in `docs/`.
//!
//! # A run, as `plunge run` makes it
//!
//! ```
//! use plunge::{Case, RunOptions};
//!
//! let text = "domain.size = [1, 1]\ngrid.cells = [32, 32]\nliquid.level = 0.4\ntime.end = 1";
//! let case = Case::parse(text, &["time.max_steps=3".into()])?;
//! let folder = tempfile::tempdir()?;
//! let outcome = plunge::run(&case, &RunOptions::new(folder.path()), |_event| {})?;
//! assert!(outcome.is_finished() && folder.path().join("history.csv").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # A force of your own
//!
//! Between steps, read a body and set a load on it. Here a thruster holds a heavy disc at its depth, and ends up
//! carrying its weight in water. `examples/winch.rs` is a longer example.
//!
//! ```
//! use plunge::{Case, Simulation};
//!
//! let text = r#"
//!     domain.size = [1, 1]
//!     grid.cells = [48, 48]
//!     body = [{ name = "disc", shape = "circle", diameter = 0.3, density = 2000, position = [0.5, 0.5] }]
//!     time = { end = 1, max_step = 0.005 }
//! "#;
//! let case = Case::parse(text, &[])?;
//! let mut simulation = Simulation::<2>::new(&case)?;
//! let mut thrust = 0.0;
//! while simulation.time() < case.end_time() {
//!     let disc = simulation.body("disc")?;
//!     thrust = 4e4 * (0.5 - disc.position[1]) - 4e3 * disc.velocity[1];
//!     simulation.set_load("disc", [0.0, thrust, 0.0], [0.0; 3])?;
//!     simulation.step(case.end_time())?;
//! }
//! let weight_in_water = (2000.0 - 1000.0) * 9.81 * std::f64::consts::PI * 0.15 * 0.15;
//! assert!((thrust / weight_in_water - 1.0).abs() < 0.02);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod case;
mod cli;
mod compare;
mod encoding;
#[doc(hidden)]
pub mod facade;
mod flow;
#[doc(hidden)]
pub mod fuzzing;
mod geometry;
mod hull;
mod math;
mod models;
mod output;
mod paper;
mod report;
mod run;
mod scheme;
mod sea;
mod sheet;
mod signal;
mod simulation;
mod spline;
mod step;
mod structure;
mod study;
mod suggest;
mod surface;
mod time_step;
mod undisturbed;
mod units;
mod version;

pub use case::{Case, CaseError};
#[doc(hidden)]
pub use cli::{main, main_with};
#[doc(inline)]
pub use facade::Simulation;
pub use flow::Quantity;
pub use run::{Event, Outcome, Preview, Progress, RunError, RunOptions, check, run};
pub use simulation::{BodyState, Failure};
