//! The validated case that the solver reads.

use std::sync::Arc;

use glam::{BVec3, DMat3, DQuat, DVec3};

use super::Formula;
use crate::geometry::Shape;
use crate::sea::Sea;
use crate::spline::Spline;

/// A case that has passed every check. Vectors have three components; in 2D the third is zero.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) title: String,
    /// 2 or 3.
    pub(crate) dimension: usize,
    pub(crate) domain: Domain,
    /// By axis, then low and high side.
    pub(crate) boundary: Vec<[Boundary; 2]>,
    pub(crate) inflows: Vec<Inflow>,
    pub(crate) grid: Grid,
    pub(crate) liquid: Fluid,
    pub(crate) gas: Fluid,
    pub(crate) surface_tension: f64,
    pub(crate) elasticity: Elasticity,
    pub(crate) turbulence: Option<Turbulence>,
    pub(crate) vents: Vec<Vent>,
    pub(crate) filling: Filling,
    /// The fluids' initial velocity, a formula an axis.
    pub(crate) velocity: Vec<Formula>,
    /// What both fluids start with besides, and what the zones keep up.
    pub(crate) current: DVec3,
    pub(crate) waves: Option<Waves>,
    /// That which makes the waves comes first.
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

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub origin: DVec3,
    pub size: DVec3,
    /// At t = 0.
    pub gravity: DVec3,
    /// If it changes.
    pub varying_gravity: Option<Course>,
    /// Whether a 2D case stands for a solid of revolution about x = 0.
    pub axisymmetric: bool,
}

/// A vector in time.
#[derive(Clone, Debug)]
pub(crate) struct Course(pub [Formula; 3]);

impl Course {
    pub fn at(&self, time: f64) -> DVec3 {
        self.0.each_ref().map(|component| component.at(time)).into()
    }

    /// Unless it is constant.
    pub fn varying(self) -> Option<Self> {
        self.0.iter().any(|component| component.as_constant().is_none()).then_some(self)
    }
}

/// The curves that were read from one file.
#[derive(Clone, Debug)]
pub(crate) struct Recording {
    /// The one that names the file.
    pub key: String,
    pub curves: Vec<(&'static str, Arc<Spline>)>,
    /// Of the numbers that they were drawn through.
    pub checksum: u64,
    /// Whether its last three rows are the same.
    pub ends_still: bool,
}

/// A side that says which fluid comes in through it.
#[derive(Clone, Debug)]
pub(crate) struct Inflow {
    pub axis: usize,
    pub is_high: bool,
    /// In position and time, negative in the liquid.
    pub fluid: Formula,
}

impl Inflow {
    pub fn may_be_gas(&self) -> bool {
        self.fluid.as_constant().is_none_or(|value| value >= 0.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Boundary {
    NoSlip,
    Slip,
    Periodic,
    Open,
    /// A formula an axis, in position and time.
    Velocity(Vec<Formula>),
}

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// On the finest level; multiples of 2^(levels - 1). The third is 1 in 2D.
    pub cells: [usize; 3],
    pub levels: usize,
    /// Beyond the finest level, around impacts.
    pub impact_levels: usize,
    /// Which of `surface` and `levels` the case leaves to Plunge.
    pub defaults: Vec<&'static str>,
    /// Cells around everything that is tagged.
    pub buffer: i32,
    /// Whether the surface may leave the finest level where it is calm, and with the fast scheme the hulls too.
    pub is_graded: bool,
    /// Vorticity, in 1/s, from which a cell belongs on the finest level.
    pub vorticity: Option<f64>,
    /// Whether the liquid's vorticity is refined by a threshold that follows from the flow.
    pub follows_wake: bool,
    pub refine: Vec<RefineBox>,
}

#[derive(Clone, Debug)]
pub(crate) struct RefineBox {
    pub min: DVec3,
    pub max: DVec3,
    /// Counted from 0, the coarsest.
    pub level: usize,
}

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

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub name: String,
    pub shape: Shape,
    /// Of the shape's origin.
    pub position: DVec3,
    pub orientation: DQuat,
    /// Of the centre of mass.
    pub velocity: DVec3,
    pub angular_velocity: DVec3,
    /// Absent only when no degree of freedom is free.
    pub mass: Option<Mass>,
    /// For x, y, z, rx, ry, rz. In 2D z, rx and ry are locked.
    pub freedom: [Freedom; 6],
    /// The axes normal to the slip walls that halve it, as planes of symmetry. Only a free body has any.
    pub mirrors: BVec3,
    /// Whether its shape is the section of a solid of revolution. The axis then counts as a mirror.
    pub is_revolved: bool,
    /// The time until which its free degrees of freedom are locked.
    pub release: f64,
    pub material: Material,
    /// The flow sees no plate of it as thinner than this.
    pub least_thickness: f64,
    /// The open share of a perforated plate, or zero.
    pub porosity: f64,
    /// In metres of sand.
    pub roughness: f64,
    pub contents: Contents,
}

/// What a body's hollows hold at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contents {
    /// Whatever is outside at the same height.
    Flooded,
    Dry,
    /// Liquid up to this height in the shape's frame.
    Filled(f64),
}

/// What a body's surface does in a contact, as far as it is given.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Material {
    pub restitution: Option<f64>,
    pub friction: Option<f64>,
}

impl Material {
    /// For a contact in which neither side gives one.
    pub const RESTITUTION: f64 = 0.0;
    pub const FRICTION: f64 = 0.5;
}

/// What ties a body to another or to the world, or pushes it.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub name: String,
    pub kind: LinkKind,
    /// Indices of bodies. Without a second, the link is to the world.
    pub body: usize,
    pub to: Option<usize>,
    /// In the frame of the body's shape, and in that of the other's or the world's.
    pub point: DVec3,
    pub anchor: DVec3,
    /// That of a line whose anchor moves.
    pub moving_anchor: Option<Course>,
    /// A unit vector, in the world at t = 0.
    pub axis: DVec3,
    pub spring: Spring,
    /// At t = 0, in metres or radians.
    pub stretch: f64,
    /// The time at which it lets go; it may be infinite.
    pub release: f64,
    /// The share of it that planes of symmetry leave in the domain.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum LinkKind {
    /// From the anchor to the point, with an unstretched length.
    Line {
        line: Line,
        length: Formula,
    },
    Torsion,
    Hinge,
    Slider,
    /// Formulas in `t`, along and about the world's axes.
    Force {
        force: Box<[Formula; 3]>,
        moment: Box<[Formula; 3]>,
    },
}

impl LinkKind {
    pub fn is_joint(&self) -> bool {
        matches!(self, Self::Hinge | Self::Slider)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Line {
    Spring,
    /// It only pulls.
    Tether,
    /// With its weight in N/m, the axis that points up, and the height of the bed on which it may lie.
    Mooring {
        weight: f64,
        up: usize,
        bed: f64,
    },
}

/// A spring with a damper beside it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spring {
    pub stiffness: f64,
    pub damping: f64,
}

/// In 2D, per metre of span.
#[derive(Clone, Debug)]
pub(crate) enum Mass {
    Density(f64),
    /// `inertia` is the tensor about the shape's axes through the centre of mass; in 2D only its zz counts.
    /// What is absent is that of a uniform body.
    Given {
        mass: f64,
        inertia: Option<DMat3>,
        center: Option<DVec3>,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum Freedom {
    Free,
    /// Keeps its initial velocity.
    Locked,
    /// Its velocity is this formula in `t`.
    Prescribed(Formula),
}

#[derive(Clone, Debug)]
pub(crate) enum Coupling {
    /// `permeability` is the paper's K, in m^3 s/kg; without it K = dt/rho on each face.
    Brinkman {
        permeability: Option<f64>,
    },
    ImmersedBoundary {
        kernel: Kernel,
    },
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
    /// Whether that is summed over the axes and counts both fluids, or holds for each axis in the liquid.
    pub is_summed: bool,
    pub max_step: Option<f64>,
    pub step: Option<f64>,
    pub max_steps: Option<u64>,
    pub cycles: usize,
    pub skips_flight: bool,
    /// A pressure solve stops when max |div u| dt is below this.
    pub tolerance: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    /// Seconds between field files, if any are written.
    pub every: Option<f64>,
    pub fields: Vec<OutputField>,
    pub format: FieldFormat,
    /// The intervals into which the animation's pictures divide the run; 0 for no animation.
    pub pictures: usize,
    /// The time from which extremes and statistics count.
    pub start: f64,
    /// Wall time between checkpoints, if they have a timer.
    pub checkpoint_minutes: Option<f64>,
    /// Wall time after which a job stops.
    pub wall_minutes: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldFormat {
    VtkHdf,
    Chombo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputField {
    Velocity,
    Pressure,
    Liquid,
    Solid,
    Density,
    Vorticity,
    EddyViscosity,
}

impl OutputField {
    pub const ALL: [Self; 7] = [
        Self::Velocity,
        Self::Pressure,
        Self::Liquid,
        Self::Solid,
        Self::Density,
        Self::Vorticity,
        Self::EddyViscosity,
    ];

    /// In a case and in a frame.
    pub fn name(self) -> &'static str {
        match self {
            Self::Velocity => "velocity",
            Self::Pressure => "pressure",
            Self::Liquid => "liquid",
            Self::Solid => "solid",
            Self::Density => "density",
            Self::Vorticity => "vorticity",
            Self::EddyViscosity => "eddy_viscosity",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub name: String,
    pub kind: ProbeKind,
    pub position: DVec3,
    /// The index of the body that it rides on; `position` is then in that shape's frame.
    pub body: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProbeKind {
    Pressure,
    Velocity,
    Surface,
    Acceleration,
}

impl ProbeKind {
    /// Whether it has a column for each axis.
    pub fn is_vector(self) -> bool {
        matches!(self, Self::Velocity | Self::Acceleration)
    }
}

/// A user's mesh of a body's surface, on whose elements the pressure is wanted.
#[derive(Clone, Debug)]
pub(crate) struct Panels {
    pub name: String,
    pub body: usize,
    pub mesh: Arc<PanelMesh>,
    /// Whether the mesh stands for a polyline in 2D.
    pub is_polyline: bool,
    /// Seconds between the rows of its series.
    pub every: f64,
}

#[derive(Debug, Default)]
pub(crate) struct PanelMesh {
    /// Each with its number, in the frame of the body's shape.
    pub nodes: Vec<(u32, DVec3)>,
    /// Each with its number, and its corners as places in the list of nodes.
    pub elements: Vec<(u32, Vec<u32>)>,
    /// The places in that list of the members inside the hull, which take no pressure. They rise.
    pub members: Vec<usize>,
    /// What an assembly calls each element. It is empty for any other mesh.
    pub labels: Vec<String>,
    /// The metres in a structural deck's unit of length.
    pub unit: Option<f64>,
}

pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];
pub(crate) const FREEDOMS: [(&str, usize); 6] = [("x", 0), ("y", 1), ("z", 2), ("rx", 3), ("ry", 4), ("rz", 5)];

/// What bodies and links are read against.
#[derive(Clone, Copy)]
pub(super) struct Tank<'a> {
    pub dimension: usize,
    pub domain: &'a Domain,
    pub boundary: &'a [[Boundary; 2]],
    /// The longest side of the finest cells.
    pub cell: f64,
    /// That of still liquid, if it is given.
    pub level: Option<f64>,
    /// Whether the coupling is `sharp`.
    pub is_sharp: bool,
}
