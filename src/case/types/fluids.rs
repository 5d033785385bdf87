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
    /// The equivalent sand roughness of the no-slip sides, in metres.
    pub roughness: f64,
}

/// The compressibility of both fluids.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elasticity {
    /// The absolute pressure at which outputs read zero.
    pub ambient: f64,
    pub gamma: f64,
    pub is_gas_compressible: bool,
    /// Whether pockets start at the pressure of the liquid around them.
    pub starts_balanced: bool,
    /// The liquid's speed of sound, in m/s, and the absolute pressure at which it cavitates, in Pa.
    pub sound_speed: Option<f64>,
    pub vapour_pressure: Option<f64>,
}

impl Elasticity {
    /// Whether the liquid's volume can change.
    pub fn is_liquid_compressible(&self) -> bool {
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
    /// The effective area, in m²: the orifice's area times its coefficient of discharge.
    pub area: f64,
    /// The share of it that planes of symmetry leave in the domain.
    pub share: f64,
}

/// Where the liquid is at the start.
#[derive(Clone, Debug)]
pub(crate) enum InitialLiquid {
    Full,
    /// The liquid lies below this coordinate on the last axis.
    Level(f64),
    /// The liquid lies where the formula is negative.
    Region(Formula),
}

impl InitialLiquid {
    /// The height of the still surface, if the case gives one.
    pub fn level(&self) -> Option<f64> {
        if let Self::Level(level) = *self { Some(level) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Waves {
    pub sea: Sea,
    /// The unit vector along which the waves travel.
    pub direction: DVec3,
    /// The time, in seconds, in which the waves grow to their full height.
    pub ramp: f64,
    /// Whether they fill the tank at t = 0.
    pub is_developed: bool,
}

/// A relaxation zone: a strip along a side in which the water is pulled towards the current, and perhaps the waves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Zone {
    pub axis: usize,
    pub is_high: bool,
    pub length: f64,
    pub has_waves: bool,
    /// The relaxation rate at the side itself, in 1/s.
    pub rate: f64,
}
