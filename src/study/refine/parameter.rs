//! What a refinement study varies.

use serde::{Deserialize, Serialize};

use crate::report::Results;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Parameter {
    /// The case's grid, and coarser ones
    #[default]
    #[value(aliases = ["cells", "grid.cells"])]
    Grid,
    /// The case's CFL number, or its fixed step, and smaller ones
    #[value(aliases = ["time.cfl", "step", "time.step"])]
    Cfl,
    /// The fast scheme's Courant number, and smaller ones
    #[value(alias = "time.courant")]
    Courant,
    /// Fewer and fewer levels, at one finest spacing
    #[value(alias = "grid.levels")]
    Levels,
    /// The case's impact levels, and fewer or more
    #[value(name = "impact_levels", aliases = ["impact-levels", "grid.impact_levels"])]
    #[serde(rename = "impact_levels")]
    ImpactLevels,
    /// The case's buffer around tagged cells, and wider ones
    #[value(alias = "grid.buffer")]
    Buffer,
    /// The case's vorticity threshold, and lower ones
    #[value(alias = "grid.vorticity")]
    Vorticity,
}

impl Parameter {
    /// A run's value of it, and what an axis calls that. A grid's is the side of a cube as large as its finest cell.
    pub fn of(self, run: &Results) -> (f64, &'static str) {
        let number = |table: &str, key: &str| run.case[table][key].as_f64();
        let (value, label) = match self {
            Self::ImpactLevels => {
                let levels = number("grid", "impact_levels").unwrap_or(0.0);
                (Some(Self::Grid.of(run).0 * libm::exp2(-levels)), "Cell at impacts (m)")
            }
            Self::Grid => {
                let side =
                    |(axis, cells): (usize, usize)| Some(run.case["domain"]["size"][axis].as_f64()? / cells as f64);
                let volume: Option<f64> = run.cells().into_iter().enumerate().map(side).product();
                (volume.map(|volume| libm::pow(volume, 1.0 / run.axes().len() as f64)), "Finest cell (m)")
            }
            Self::Cfl if number("time", "step").is_some() => (number("time", "step"), "Time step (s)"),
            Self::Cfl => (number("time", "cfl"), "CFL number"),
            Self::Courant => (number("time", "courant"), "Courant number"),
            Self::Levels => (number("grid", "levels"), "Levels"),
            Self::Buffer => (number("grid", "buffer"), "Buffer (cells)"),
            Self::Vorticity => (number("grid", "vorticity"), "Vorticity threshold (1/s)"),
        };
        (value.unwrap_or(0.0), label)
    }

    /// Whether errors fall as a power of it.
    pub fn has_order(self) -> bool {
        matches!(self, Self::Grid | Self::ImpactLevels | Self::Cfl | Self::Courant)
    }
}
