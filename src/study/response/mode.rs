//! One degree of freedom of one body: which it is, and the stiffness and the inertia that it has at rest.

use glam::{DQuat, DVec3};

use crate::body::{Load, RigidBody};
use crate::case::{Body, Case, FREEDOMS, Filling, Line, Link, LinkKind};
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
    /// From 0 to 5.
    pub freedom: usize,
    /// What a turn is about.
    pub pivot: DVec3,
}

impl Choice {
    /// Its turns are about the centre of mass.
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
        let freedoms: Vec<_> =
            FREEDOMS.into_iter().filter(|&(_, n)| case.dimension == 3 || [0, 1, 5].contains(&n)).collect();
        let &(name, freedom) =
            freedoms.iter().find(|(name, _)| name.eq_ignore_ascii_case(&self.dof)).ok_or_else(|| {
                let names: Vec<_> = freedoms.iter().map(|&(name, _)| name).collect();
                format!("--dof: in {}D it is one of {}", case.dimension, names.join(", "))
            })?;
        let body = &case.bodies[index];
        Ok(Mode { case, index, body, name, freedom, pivot: body.to_world(body.center_of_mass()) })
    }
}

impl Mode<'_> {
    pub fn is_turn(&self) -> bool {
        self.freedom >= 3
    }

    pub fn axis(&self) -> DVec3 {
        DVec3::AXES[self.freedom % 3]
    }

    /// An override of one of the body's keys.
    pub fn set(&self, key: &str, value: impl std::fmt::Display) -> String {
        format!("body.{}.{key}={value}", self.body.name)
    }

    /// In metres or radians: a motion that moves the body's surface by this share of its breadth.
    pub fn size(&self, share: f64) -> f64 {
        let (low, high) = self.body.shape.bounds(self.body.position, self.body.orientation);
        let breadth = (0..self.case.dimension - 1).map(|axis| (high - low)[axis]).fold(f64::MAX, f64::min);
        let arm = (high - self.pivot).max(self.pivot - low).reject_from(self.axis()).abs().max_element();
        share * breadth / if self.is_turn() { arm } else { 1.0 }
    }

    /// The turn and the shift that take the world's points with the body, for a displacement.
    fn pose(&self, displacement: f64) -> (DQuat, DVec3) {
        let turn = DQuat::from_scaled_axis(self.axis() * if self.is_turn() { displacement } else { 0.0 });
        (turn, if self.is_turn() { self.pivot - turn * self.pivot } else { displacement * self.axis() })
    }

    /// The generalised force of a force at a point of the world.
    fn work(&self, point: DVec3, force: DVec3) -> f64 {
        let Load { force, moment } = Load::at(point - self.pivot, force);
        self.axis().dot(if self.is_turn() { moment } else { force })
    }

    /// Of still liquid on the body, or on its part in the domain if its series are of that, over displacements up to `reach`.
    pub fn hydrostatic_stiffness(&self, reach: f64) -> f64 {
        let (case, body) = (self.case, self.body);
        let radius = body.shape.radius_about(body.center_of_mass());
        let size = (0.3 * reach * if self.is_turn() { radius } else { 1.0 })
            .max(radius / if case.dimension == 2 { 2e4 } else { 300.0 });
        let (hull, up) = (Hull::new(case, body, size), (-case.domain.gravity).normalize_or_zero());
        let pressure = |place: DVec3| match case.filling {
            Filling::Level(level) => pressure_at(case, level - up.dot(place)),
            _ => case.liquid.density * case.domain.gravity.dot(place),
        };
        let load = |displacement: f64| {
            let (turn, shift) = self.pose(displacement);
            let on = |&[point, area]: &[DVec3; 2]| {
                let place = turn * body.to_world(point) + shift;
                self.work(place, -pressure(place) * (turn * body.orientation * area))
            };
            hull.elements.iter().map(on).sum::<f64>()
        };
        // Over 0.87 of its amplitude, a cubic has the slope of its first harmonic.
        (load(-0.87 * reach) - load(0.87 * reach)) / (1.74 * reach)
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        self.case.links.iter().filter(|link| link.body == self.index || link.to == Some(self.index))
    }

    /// With its turns about the hinge that holds the body, if one does.
    pub fn hinged(self) -> Self {
        let hinge = self.links().find(|link| matches!(link.kind, LinkKind::Hinge));
        Self { pivot: hinge.map_or(self.pivot, |link| self.case.bodies[link.body].to_world(link.point)), ..self }
    }

    /// Whether [`Self::stiffness`] lacks that of a link.
    pub fn is_moored(&self) -> bool {
        self.links().any(|link| matches!(link.kind, LinkKind::Line { line: Line::Mooring { .. }, .. }))
    }

    /// That of the liquid, the body's weight, and its springs and tethers, while all other bodies stay where they are.
    pub fn stiffness(&self, reach: f64) -> f64 {
        let (bodies, weight) =
            (&self.case.bodies, RigidBody::new(self.body).mass().unwrap_or(0.0) * self.case.domain.gravity);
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
                    self.work(own, link.spring.stiffness * stretch * span.normalize_or_zero())
                        * link.share
                        * self.parts()
                }
                LinkKind::Torsion | LinkKind::Hinge | LinkKind::Slider
                    if matches!(link.kind, LinkKind::Slider) != self.is_turn() =>
                {
                    -link.spring.stiffness
                        * link.axis.dot(self.axis()).powi(2)
                        * displacement
                        * link.share
                        * self.parts()
                }
                _ => 0.0,
            };
            self.work(turn * self.center() + shift, weight) + self.links().map(of_link).sum::<f64>()
        };
        // A taut tether would go slack over the whole reach.
        self.hydrostatic_stiffness(reach) + (load(-1e-4 * reach) - load(1e-4 * reach)) / (2e-4 * reach)
    }

    fn parts(&self) -> f64 {
        RigidBody::new(self.body).parts()
    }

    pub fn center(&self) -> DVec3 {
        self.body.to_world(self.body.center_of_mass())
    }

    /// The body's own, and a guess of what the liquid adds: as much as the body displaces.
    pub fn inertias(&self) -> Option<[f64; 2]> {
        let (body, axis) = (RigidBody::new(self.body), self.body.orientation.inverse() * self.axis());
        let (mass, arm) = (body.mass()?, (self.center() - self.pivot).reject_from(self.axis()));
        let own = if self.is_turn() { axis.dot(body.inertia()? * axis) + mass * arm.length_squared() } else { mass };
        let displaced = self.case.liquid.density * body.volume() / mass;
        Some([own, own * if self.case.has_gas() { displaced.min(1.0) } else { displaced }])
    }
}
