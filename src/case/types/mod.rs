//! The validated case that the solver reads.

mod body;
mod domain;
mod fluids;
mod output;

use std::sync::Arc;

pub(crate) use body::*;
pub(crate) use domain::*;
pub(crate) use fluids::*;
use glam::DVec3;
pub(crate) use output::*;
use plunge_amr::PATCH_SIZE;

use super::formula::Formula;
use crate::spline::Spline;

/// Patches of half the size pay from this many levels on, around bodies whose radius is under this many finest cells.
/// Both were timed on a sphere, a buoy and a ship.
const MANY_LEVELS: usize = 5;
const SMALL_BODY: f64 = 80.0;
/// A panel is off its body if it is further from the surface than so many cells, and than this share of the body's radius.
const PANEL_GAP_CELLS: f64 = 2.0;
const PANEL_GAP_SHARE: f64 = 0.05;

/// A case that has passed every check. Vectors have three components; in 2D the third is zero.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) title: String,
    pub(crate) dimension: usize,
    pub(crate) domain: Domain,
    /// Each axis has its low side and then its high side.
    pub(crate) boundary: Vec<[Boundary; 2]>,
    pub(crate) inflows: Vec<Inflow>,
    pub(crate) grid: Grid,
    pub(crate) liquid: Fluid,
    pub(crate) gas: Fluid,
    pub(crate) surface_tension: f64,
    pub(crate) elasticity: Elasticity,
    pub(crate) turbulence: Option<Turbulence>,
    pub(crate) vents: Vec<Vent>,
    pub(crate) filling: InitialLiquid,
    /// The fluids' initial velocity has one formula for each axis.
    pub(crate) velocity: Vec<Formula>,
    /// This uniform current is added to the initial velocity, and the relaxation zones keep it up.
    pub(crate) current: DVec3,
    pub(crate) waves: Option<Waves>,
    /// The relaxation zones. The one that makes the waves comes first.
    pub(crate) zones: Vec<Zone>,
    pub(crate) bodies: Vec<Body>,
    pub(crate) links: Vec<Link>,
    pub(crate) coupling: Coupling,
    pub(crate) time: Time,
    pub(crate) output: Output,
    pub(crate) probes: Vec<Probe>,
    pub(crate) panels: Vec<Panels>,
    pub(crate) recordings: Vec<Recording>,
    pub(super) warnings: Vec<String>,
    /// The text of the case with its overrides and defaults.
    pub(super) as_run: String,
}

impl Case {
    /// The longest side of the finest cells.
    pub(crate) fn cell(&self) -> f64 {
        self.grid.cell(&self.domain)
    }

    /// The number of space dimensions: 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// `time.end`, in seconds.
    pub fn end_time(&self) -> f64 {
        self.time.end
    }

    /// Whether masses and loads are per metre of span.
    pub(crate) fn is_planar(&self) -> bool {
        self.dimension == 2 && !self.domain.axisymmetric
    }

    /// What will run, but perhaps not as its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether the tank holds gas at the start, or gas may flow in later.
    pub(crate) fn has_gas(&self) -> bool {
        let has_fill = self.bodies.iter().any(|body| matches!(body.contents, Contents::Filled(_)));
        !matches!(self.filling, InitialLiquid::Full) || has_fill || self.inflows.iter().any(Inflow::may_be_gas)
    }

    /// Whether the mesh follows estimates of the error.
    pub(crate) fn follows_error(&self) -> bool {
        self.grid.is_graded && self.time.scheme == Scheme::Fast
    }

    /// The cells along a patch's side. Around small bodies in a large 3D tank most cells only nest each level in the next. Patches
    /// of half the size then save two thirds of the cells, which outweighs their double cost.
    pub(crate) fn patch_size(&self) -> i32 {
        let is_small = |body: &Body| body.shape.radius_about(body.shape.centroid()) < SMALL_BODY * self.cell();
        let has_regions = self.grid.follows_wake || self.grid.vorticity.is_some() || !self.grid.refine.is_empty();
        let is_nested = self.dimension == 3 && self.follows_error() && self.grid.levels >= MANY_LEVELS && !has_regions;
        if is_nested && self.bodies.iter().all(is_small) { PATCH_SIZE / 2 } else { PATCH_SIZE }
    }

    /// The waves, if no seabed changes them on their way. They are then known throughout the tank.
    pub(crate) fn incident_waves(&self) -> Option<&Waves> {
        let length = |body: &Body, direction: DVec3| {
            let (low, high) = body.shape.bounds(body.position, body.orientation);
            (high - low).dot(direction.abs())
        };
        let is_bed =
            |body: &Body, waves: &Waves| body.is_fixed() && length(body, waves.direction) > 0.5 * waves.sea.wavelength;
        self.waves.as_ref().filter(|waves| !self.bodies.iter().any(|body| is_bed(body, waves)))
    }

    /// Whether anything is tagged for the finer levels.
    pub(crate) fn is_refined(&self) -> bool {
        let has_interface = !self.bodies.is_empty() || self.has_gas();
        has_interface || self.grid.vorticity.is_some() || self.grid.follows_wake || !self.grid.refine.is_empty()
    }

    /// The case as run, with overrides and defaults filled in. It parses to the same case, bit for bit.
    pub fn to_toml(&self) -> String {
        self.as_run.clone()
    }

    /// Roughly the speed of a fall through the domain, if anything in it can fall.
    pub(crate) fn fall_speed(&self) -> f64 {
        let pulls = (0..=100).map(|n| self.domain.gravity_at(self.time.end * f64::from(n) / 100.0));
        let drop = pulls.map(|gravity| gravity.abs().dot(self.domain.size)).fold(0.0, f64::max);
        if self.has_gas() || !self.bodies.is_empty() { (2.0 * drop).sqrt() } else { 0.0 }
    }

    /// Maps a point of a solid to the flow. A 2D shape stands for its extrusion along z, or its revolution about y.
    pub(crate) fn in_flow(&self, point: DVec3) -> DVec3 {
        match (self.dimension, self.domain.axisymmetric) {
            (3, _) => point,
            (_, false) => point.with_z(0.0),
            _ => DVec3::new(point.with_y(0.0).length(), point.y, 0.0),
        }
    }

    /// How far an element of panels may be from the surface of a body of this radius.
    pub(crate) fn panel_reach(&self, radius: f64) -> f64 {
        (PANEL_GAP_CELLS * self.cell()).max(PANEL_GAP_SHARE * radius)
    }
}

/// The curves that were read from one file.
#[derive(Clone, Debug)]
pub(crate) struct Recording {
    /// The key that names the file, as `--set` spells it.
    pub key: String,
    pub curves: Vec<(&'static str, Arc<Spline>)>,
    /// A checkpoint holds this checksum of the samples, to tell whether the file has changed.
    pub checksum: u64,
    /// Whether its last three rows are the same.
    pub ends_still: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Coupling {
    /// `permeability` is the paper's K, in m^3 s/kg; without it K = dt/rho on each face.
    Brinkman { permeability: Option<f64> },
    /// The paper's immersed boundary, which spreads its force with this kernel.
    ImmersedBoundary { kernel: Kernel },
    /// Cut cells, whose constraint is solved with the pressure.
    Sharp,
}

/// A regularised delta function.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    FourPoint,
    ThreePoint,
    BSpline,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    Fast,
    Paper,
}

#[derive(Clone, Debug)]
pub(crate) struct Time {
    pub end: f64,
    pub scheme: Scheme,
    /// The most cells that the flow crosses in a step.
    pub courant: f64,
    /// Whether the case gave that as `time.cfl`, which is the paper's scheme's name for it.
    pub is_cfl: bool,
    pub max_step: Option<f64>,
    pub step: Option<f64>,
    pub max_steps: Option<u64>,
    pub cycles: usize,
    pub skips_flight: bool,
    /// A pressure solve stops when max |div u| dt is below this.
    pub tolerance: f64,
}
