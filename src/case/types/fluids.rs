//! The fluids, how they start, and their waves.

use glam::DVec3;

use crate::case::formula::Formula;
use crate::sea::Sea;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fluid {
    pub density: f64,
    pub viscosity: f64,
}

/// Large-eddy simulation, with a wall law.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turbulence {
    /// Of the no-slip sides, in metres of sand.
    pub roughness: f64,
}

/// How the fluids give way to pressure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elasticity {
    /// The absolute pressure at which outputs read zero.
    pub ambient: f64,
    pub gamma: f64,
    pub is_gas_compressible: bool,
    /// Whether pockets start at the pressure of the liquid around them.
    pub starts_balanced: bool,
    /// Of the liquid. The pressure is absolute.
    pub sound_speed: Option<f64>,
    pub vapour_pressure: Option<f64>,
}

impl Elasticity {
    /// Whether the liquid's volume can change.
    pub fn strains_liquid(&self) -> bool {
        self.sound_speed.is_some() || self.vapour_pressure.is_some()
    }
}

/// An orifice from a pocket of gas to the outside air.
#[derive(Clone, Debug)]
pub(crate) struct Vent {
    pub name: String,
    /// The index of the body that it is in; `position` is then in that shape's frame.
    pub body: Option<usize>,
    pub position: DVec3,
    /// Its area times its coefficient of discharge.
    pub area: f64,
    /// The share of it that planes of symmetry leave in the domain.
    pub share: f64,
}

/// Where the liquid is at the start.
#[derive(Clone, Debug)]
pub(crate) enum Filling {
    Full,
    /// Below this coordinate on the last axis.
    Level(f64),
    /// Where the formula is negative.
    Region(Formula),
}

impl Filling {
    /// The height of the still surface, if the case gives one.
    pub fn level(&self) -> Option<f64> {
        if let Self::Level(level) = *self { Some(level) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Waves {
    pub sea: Sea,
    /// In which they travel.
    pub direction: DVec3,
    /// Seconds that they take to reach their height.
    pub ramp: f64,
    /// Whether they fill the tank at t = 0.
    pub is_developed: bool,
}

/// A strip along a side in which the water is pulled towards the current, and perhaps the waves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Zone {
    pub axis: usize,
    pub is_high: bool,
    pub length: f64,
    pub has_waves: bool,
    /// Of the pull at the side, in 1/s.
    pub rate: f64,
}
