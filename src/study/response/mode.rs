//! One degree of freedom of one body: which it is, and the stiffness and the inertia that it has at rest.

use glam::{DQuat, DVec3};

use crate::case::{Body, Case, FREEDOMS, InitialLiquid, Line, Link, LinkKind};
use crate::report::Results;
use crate::structure::{Load, RigidBody};
use crate::suggest::suggest;
use crate::undisturbed::{Hull, pressure_at};

#[derive(clap::Args)]
pub struct Choice {
    /// The degree of freedom: x, y, z, rx, ry or rz
    #[arg(long, value_name = "AXIS")]
    dof: String,
    /// The body [default: the only one, or the only one that moves]
    #[arg(long, value_name = "NAME")]
    body: Option<String>,
}

pub struct Mode<'a> {
    pub case: &'a Case,
    pub index: usize,
    pub body: &'a Body,
    pub name: &'static str,
    /// Its index: 0 to 2 for translations, and 3 to 5 for rotations.
    pub freedom: usize,
    /// The point that a rotation is about.
    pub pivot: DVec3,
}

/// The name and the index of each degree of freedom that a body has in the case's dimension.
pub fn freedoms(case: &Case) -> impl Iterator<Item = (&'static str, usize)> {
    FREEDOMS.into_iter().filter(|&(_, n)| case.dimension == 3 || [0, 1, 5].contains(&n))
}

impl Choice {
    /// The chosen mode of a case. Its rotations are about the centre of mass.
    pub fn of<'a>(&self, case: &'a Case) -> Result<Mode<'a>, String> {
        let names: Vec<_> = case.bodies.iter().map(|body| body.name.as_str()).collect();
        let moving: Vec<_> = (0..names.len()).filter(|&n| names.len() == 1 || !case.bodies[n].is_fixed()).collect();
        let index = match (&self.body, &moving[..]) {
            _ if names.is_empty() => return Err("the case has no body".into()),
            (Some(name), _) => names
                .iter()
                .position(|own| own == name)
                .ok_or_else(|| format!("--body: there is no `{name}`; {}", suggest(name, &names)))?,
            (None, &[only]) => only,
            _ => return Err(format!("say with --body which of `{}` is meant", names.join("`, `"))),
        };
        let Some((name, freedom)) = freedoms(case).find(|(name, _)| name.eq_ignore_ascii_case(&self.dof)) else {
            let names: Vec<_> = freedoms(case).map(|(name, _)| name).collect();
            return Err(format!("--dof: in {}D it is one of {}", case.dimension, names.join(", ")));
        };
        let body = &case.bodies[index];
        Ok(Mode { case, index, body, name, freedom, pivot: body.to_world(body.center_of_mass()) })
    }
}

impl Mode<'_> {
    pub fn is_rotation(&self) -> bool {
        self.freedom >= 3
    }

    pub fn axis(&self) -> DVec3 {
        DVec3::AXES[self.freedom % 3]
    }

    /// An override of one of the body's keys.
    pub fn set(&self, key: &str, value: impl std::fmt::Display) -> String {
        format!("body.{}.{key}={value}", self.body.name)
    }

    /// The displacement, in metres or radians, that moves the body's surface by this share of its breadth.
    pub fn size(&self, share: f64) -> f64 {
        let (low, high) = self.body.shape.bounds(self.body.position, self.body.orientation);
        let breadth = (0..self.case.dimension - 1).map(|axis| (high - low)[axis]).fold(f64::MAX, f64::min);
        let arm = (high - self.pivot).max(self.pivot - low).reject_from(self.axis()).abs().max_element();
        share * breadth / if self.is_rotation() { arm } else { 1.0 }
    }

    /// Converts a displacement that the user gave in metres or degrees to metres or radians.
    pub fn to_si(&self, size: f64) -> f64 {
        if self.is_rotation() { size.to_radians() } else { size }
    }

    /// The turn and the shift that take the world's points with the body, for a displacement.
    fn pose(&self, displacement: f64) -> (DQuat, DVec3) {
        let turn = DQuat::from_scaled_axis(self.axis() * if self.is_rotation() { displacement } else { 0.0 });
        (turn, if self.is_rotation() { self.pivot - turn * self.pivot } else { displacement * self.axis() })
    }

    /// The part of a force at a point of the world that does work in this mode.
    fn generalised_force(&self, point: DVec3, force: DVec3) -> f64 {
        let Load { force, moment } = Load::at(point - self.pivot, force);
        self.axis().dot(if self.is_rotation() { moment } else { force })
    }

    /// The stiffness of still liquid over displacements up to `amplitude`. It is for the part of the body in the
    /// domain, if its series are for that part.
    pub fn hydrostatic_stiffness(&self, amplitude: f64) -> f64 {
        let (case, body) = (self.case, self.body);
        let radius = body.shape.radius_about(body.center_of_mass());
        let size = (0.3 * amplitude * if self.is_rotation() { radius } else { 1.0 })
            .max(radius / if case.dimension == 2 { 2e4 } else { 300.0 });
        let (hull, up) = (Hull::new(case, body, size), (-case.domain.gravity).normalize_or_zero());
        let pressure = |place: DVec3| match case.filling {
            InitialLiquid::Level(level) => pressure_at(case, level - up.dot(place)),
            _ => case.liquid.density * case.domain.gravity.dot(place),
        };
        let load = |displacement: f64| {
            let (turn, shift) = self.pose(displacement);
            let on = |&[point, area]: &[DVec3; 2]| {
                let place = turn * body.to_world(point) + shift;
                self.generalised_force(place, -pressure(place) * (turn * body.orientation * area))
            };
            hull.elements.iter().map(on).sum::<f64>()
        };
        // Over 0.87 of its amplitude, a cubic has the slope of its first harmonic.
        (load(-0.87 * amplitude) - load(0.87 * amplitude)) / (1.74 * amplitude)
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        self.case.links.iter().filter(|link| link.body == self.index || link.to == Some(self.index))
    }

    /// The same mode with its rotations about the hinge that holds the body, if one does.
    pub fn hinged(self) -> Self {
        let hinge = self.links().find(|link| matches!(link.kind, LinkKind::Hinge));
        Self { pivot: hinge.map_or(self.pivot, |link| self.case.bodies[link.body].to_world(link.point)), ..self }
    }

    /// Whether [`Self::stiffness`] lacks that of a link.
    pub fn is_moored(&self) -> bool {
        self.links().any(|link| matches!(link.kind, LinkKind::Line { line: Line::Mooring { .. }, .. }))
    }

    /// The stiffness of the liquid, the body's weight, and its springs and tethers, while all other bodies stay where
    /// they are.
    pub fn stiffness(&self, amplitude: f64) -> f64 {
        let (bodies, rigid) = (&self.case.bodies, RigidBody::new(self.body));
        let (weight, parts) = (rigid.mass().unwrap_or(0.0) * self.case.domain.gravity, rigid.parts());
        let load = |displacement: f64| {
            let (turn, shift) = self.pose(displacement);
            let of_link = |link: &Link| match &link.kind {
                LinkKind::Line { line: line @ (Line::Spring | Line::Tether), length } => {
                    let mut ends = [
                        bodies[link.body].to_world(link.point),
                        link.to.map_or(link.anchor, |to| bodies[to].to_world(link.anchor)),
                    ];
                    ends.rotate_left(usize::from(link.body != self.index));
                    let (own, span) = (turn * ends[0] + shift, ends[1] - turn * ends[0] - shift);
                    let stretch =
                        (span.length() - length.at(0.0)).max(if matches!(line, Line::Tether) { 0.0 } else { f64::MIN });
                    let tension = link.spring.stiffness * stretch * span.normalize_or_zero();
                    self.generalised_force(own, tension) * link.share * parts
                }
                LinkKind::Torsion | LinkKind::Hinge | LinkKind::Slider
                    if matches!(link.kind, LinkKind::Slider) != self.is_rotation() =>
                {
                    -link.spring.stiffness * link.axis.dot(self.axis()).powi(2) * displacement * link.share * parts
                }
                _ => 0.0,
            };
            self.generalised_force(turn * self.center() + shift, weight) + self.links().map(of_link).sum::<f64>()
        };
        // A taut tether would go slack over the whole amplitude.
        self.hydrostatic_stiffness(amplitude) + (load(-1e-4 * amplitude) - load(1e-4 * amplitude)) / (2e-4 * amplitude)
    }

    pub fn center(&self) -> DVec3 {
        self.body.to_world(self.body.center_of_mass())
    }

    /// The body's own inertia in this mode, and a guess of the added one: as much as the body displaces.
    pub fn inertias(&self) -> Option<[f64; 2]> {
        let (body, axis) = (RigidBody::new(self.body), self.body.orientation.inverse() * self.axis());
        let (mass, arm) = (body.mass()?, (self.center() - self.pivot).reject_from(self.axis()));
        let own =
            if self.is_rotation() { axis.dot(body.inertia()? * axis) + mass * arm.length_squared() } else { mass };
        let displaced = self.case.liquid.density * body.volume() / mass;
        Some([own, own * if self.case.has_gas() { displaced.min(1.0) } else { displaced }])
    }
}

/// The units of the coefficients in a mode's equation of motion.
pub struct Units {
    pub inertia: &'static str,
    pub damping: &'static str,
    pub quadratic_damping: &'static str,
    pub stiffness: &'static str,
}

impl Units {
    pub fn new(run: &Results, is_rotation: bool) -> Self {
        let pick = |linear, angular| if is_rotation { angular } else { linear };
        Self {
            inertia: pick(run.unit("kg", "kg/m"), run.unit("kg m²", "kg m²/m")),
            damping: pick(run.unit("N s/m", "N s/m²"), run.unit("N m s", "N m s/m")),
            quadratic_damping: pick(run.unit("N s²/m²", "N s²/m³"), run.unit("N m s²", "N m s²/m")),
            stiffness: pick(run.unit("N/m", "N/m²"), run.unit("N m", "N m/m")),
        }
    }
}
