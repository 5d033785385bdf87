//! What a refinement study varies.

use serde::{Deserialize, Serialize};

use crate::report::Results;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Parameter {
    /// The case's grid, and coarser ones
    #[default]
    Grid,
    /// The case's CFL number, or its fixed step, and smaller ones
    Cfl,
    /// The fast scheme's Courant number, and smaller ones
    Courant,
    /// Fewer and fewer levels, at one finest spacing
    Levels,
    /// The case's impact levels, and fewer or more
    #[value(name = "impact_levels")]
    #[serde(rename = "impact_levels")]
    ImpactLevels,
    /// The case's buffer around tagged cells, and wider ones
    Buffer,
    /// The case's vorticity threshold, and lower ones
    Vorticity,
}

impl Parameter {
    /// A run's value of it. A grid's is the side of a cube as large as its finest cell.
    pub fn of(self, run: &Results) -> f64 {
        let number = |table: &str, key: &str| run.case[table][key].as_f64();
        let value = match self {
            Self::Grid => {
                let side =
                    |(axis, cells): (usize, usize)| Some(run.case["domain"]["size"][axis].as_f64()? / cells as f64);
                let volume: Option<f64> = run.cells().into_iter().enumerate().map(side).product();
                volume.map(|volume| libm::pow(volume, 1.0 / run.axes().len() as f64))
            }
            Self::ImpactLevels => {
                Some(Self::Grid.of(run) * libm::exp2(-number("grid", "impact_levels").unwrap_or(0.0)))
            }
            Self::Cfl => number("time", "step").or(number("time", "cfl")),
            Self::Courant => number("time", "courant"),
            Self::Levels => number("grid", "levels"),
            Self::Buffer => number("grid", "buffer"),
            Self::Vorticity => number("grid", "vorticity"),
        };
        value.unwrap_or(0.0)
    }

    /// The label of an axis with such values.
    pub fn label(self, run: &Results) -> &'static str {
        match self {
            Self::Grid => "Finest cell (m)",
            Self::ImpactLevels => "Cell at impacts (m)",
            Self::Cfl if run.case["time"]["step"].is_number() => "Time step (s)",
            Self::Cfl => "CFL number",
            Self::Courant => "Courant number",
            Self::Levels => "Levels",
            Self::Buffer => "Buffer (cells)",
            Self::Vorticity => "Vorticity threshold (1/s)",
        }
    }

    /// Whether errors fall as a power of it.
    pub fn has_order(self) -> bool {
        matches!(self, Self::Grid | Self::ImpactLevels | Self::Cfl | Self::Courant)
    }
}
