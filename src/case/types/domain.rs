//! The tank, its sides and its grid.

use glam::DVec3;

use crate::case::formula::Formula;

pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub origin: DVec3,
    pub size: DVec3,
    /// The acceleration of gravity at t = 0, in m/s².
    pub gravity: DVec3,
    /// Gravity as a function of time, unless it is constant.
    pub varying_gravity: Option<VectorInTime>,
    /// Whether a 2D case stands for a solid of revolution about x = 0.
    pub axisymmetric: bool,
}

impl Domain {
    pub fn gravity_at(&self, time: f64) -> DVec3 {
        self.varying_gravity.as_ref().map_or(self.gravity, |course| course.at(time))
    }

    /// Whether gravity never has a part along an axis.
    pub fn is_level(&self, axis: usize) -> bool {
        let is_zero = |course: &VectorInTime| course.0[axis].as_constant() == Some(0.0);
        self.varying_gravity.as_ref().map_or(self.gravity[axis] == 0.0, is_zero)
    }

    /// How far, in metres, rounding may push a point on a side out of the domain.
    pub(crate) fn slack(&self) -> f64 {
        1e-9 * self.size.max_element()
    }

    /// Says where the domain lies along an axis, for the help under an error.
    pub fn describe_axis(&self, axis: usize) -> String {
        let low = self.origin[axis];
        format!("the domain has {} from {} to {}", AXES[axis], low as f32, (low + self.size[axis]) as f32)
    }
}

/// A vector whose components are formulas in `t`.
#[derive(Clone, Debug)]
pub(crate) struct VectorInTime(pub [Formula; 3]);

impl VectorInTime {
    pub fn at(&self, time: f64) -> DVec3 {
        self.0.each_ref().map(|component| component.at(time)).into()
    }

    /// From the components that a case gives, padded with zeros.
    pub fn new(components: impl IntoIterator<Item = Formula>) -> Self {
        let mut components = components.into_iter();
        Self([(); 3].map(|()| components.next().unwrap_or(Formula::constant(0.0))))
    }

    /// This vector, unless it is constant.
    pub fn varying(self) -> Option<Self> {
        self.0.iter().any(|component| component.as_constant().is_none()).then_some(self)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Boundary {
    NoSlip,
    Slip,
    Periodic,
    Open,
    /// The velocity is prescribed, by one formula in position and time for each axis.
    Velocity(Vec<Formula>),
}

/// A side that says which fluid comes in through it.
#[derive(Clone, Debug)]
pub(crate) struct Inflow {
    pub axis: usize,
    pub is_high: bool,
    /// This formula in position and time is negative where liquid comes in.
    pub fluid: Formula,
}

impl Inflow {
    pub fn may_be_gas(&self) -> bool {
        self.fluid.as_constant().is_none_or(|value| value >= 0.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// The counts on the finest level are multiples of 2^(levels - 1). The third is 1 in 2D.
    pub cells: [usize; 3],
    pub levels: usize,
    /// So many further levels are added around impacts.
    pub impact_levels: usize,
    /// Which of `surface` and `levels` the case leaves to Plunge.
    pub defaults: Vec<&'static str>,
    /// So many cells are refined around everything that is tagged.
    pub buffer: i32,
    /// Whether the surface may leave the finest level where it is calm, and with the fast scheme the hulls too.
    pub is_graded: bool,
    /// Vorticity, in 1/s, from which a cell belongs on the finest level.
    pub vorticity: Option<f64>,
    /// Whether the liquid's vorticity is refined by a threshold that follows from the flow.
    pub follows_wake: bool,
    pub refine: Vec<RefineBox>,
}

impl Grid {
    /// The levels that a mesh has room for.
    pub fn depth(&self) -> usize {
        self.levels + self.impact_levels
    }

    /// Whether the surface, and with the fast scheme a hull, may cross from one level to another.
    pub fn crosses_levels(&self) -> bool {
        self.is_graded || self.impact_levels > 0
    }

    /// The longest side of the finest cells.
    pub fn cell(&self, domain: &Domain) -> f64 {
        (0..3).map(|axis| domain.size[axis] / self.cells[axis] as f64).fold(0.0, f64::max)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RefineBox {
    pub min: DVec3,
    pub max: DVec3,
    /// Levels count from 0, the coarsest.
    pub level: usize,
}

/// The parts of a case that are known by the time that its bodies and links are read.
#[derive(Clone, Copy)]
pub(crate) struct Tank<'a> {
    pub dimension: usize,
    pub domain: &'a Domain,
    pub boundary: &'a [[Boundary; 2]],
    /// The longest side of the finest cells.
    pub cell: f64,
    /// The height of the still surface, if the case gives one.
    pub level: Option<f64>,
    /// Whether the coupling is `sharp`.
    pub is_sharp: bool,
}

impl Tank<'_> {
    /// With `sharp`, the flow sees no plate as thinner than this. A thinner one could lie between the corners of a cell.
    pub fn least_thickness(self) -> f64 {
        if self.is_sharp { (self.dimension as f64).sqrt() * self.cell } else { 0.0 }
    }
}
