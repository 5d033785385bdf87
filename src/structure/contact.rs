//! Where free bodies may meet each other or the walls within a step, and the impulses that keep them apart.

use glam::{DVec2, DVec3};

use super::load::Load;
use super::mobility::{Column, Mobility, Row};
use super::motion::Twist;
use super::rigid_body::RigidBody;
use crate::case::{Boundary, Case, Material};
use crate::geometry::{Collider, ContactFinder, ContactPoint};

/// This bounds the cost of a step whose Gauss-Seidel sweeps do not converge.
const MOST_SWEEPS: usize = 200;

/// A body that is where it cannot be.
#[derive(Clone, Copy, Debug)]
pub enum Violation {
    /// It has reached a side, given by its axis and end, through which the fluid passes.
    Left(usize, [usize; 2]),
    /// It has been forced a cell deep into a wall, or into another body.
    InWall(usize, [usize; 2]),
    InBody(usize, usize),
}

#[derive(Clone, Copy)]
pub(super) struct Contact {
    /// The constraint's rows along the normal and two tangents.
    pub rows: [Row; 3],
    /// The gap at the start of the step.
    pub gap: f64,
    pub restitution: f64,
    friction: f64,
    /// The speed at which the two would meet.
    pub impact: f64,
    /// The least speed at which they must part.
    pub least: f64,
    pub impulse: DVec3,
    columns: [Column; 3],
}

/// The shapes that can collide.
#[derive(Clone)]
pub(super) struct Obstacles {
    bodies: Vec<(Collider, Material)>,
    sides: Vec<Side>,
    /// Pairs that a joint holds together, and the time until which it does.
    joined: Vec<([usize; 2], f64)>,
    /// The domain's length along periodic axes, and zero along the others.
    period: DVec3,
    cell: f64,
    finder: ContactFinder,
}

#[derive(Clone, Copy)]
struct Side {
    place: [usize; 2],
    /// The inward normal, and the side's distance from the origin along it.
    normal: DVec3,
    offset: f64,
    is_wall: bool,
}

impl Obstacles {
    pub fn new(case: &Case) -> Self {
        let (mut sides, mut period, domain) = (Vec::new(), DVec3::ZERO, &case.domain);
        for (axis, end) in (0..case.dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let is_wall = match &case.boundary[axis][end] {
                Boundary::NoSlip | Boundary::Slip => true,
                Boundary::Open => false,
                Boundary::Velocity(velocity) => velocity[axis].as_constant() == Some(0.0),
                Boundary::Periodic => {
                    period[axis] = domain.size[axis];
                    continue;
                }
            };
            let normal = [1.0, -1.0][end] * DVec3::AXES[axis];
            let offset = normal.dot(domain.origin + end as f64 * domain.size);
            sides.push(Side { place: [axis, end], normal, offset, is_wall });
        }
        let joints = case.links.iter().filter(|link| link.kind.is_joint());
        Self {
            bodies: case.bodies.iter().map(|body| (Collider::new(&body.shape), body.material)).collect(),
            sides,
            joined: joints.filter_map(|link| Some(([link.body, link.to?], link.release))).collect(),
            period,
            cell: case.cell(),
            finder: ContactFinder::new(case.dimension),
        }
    }

    pub fn are_joined(&self, a: usize, b: usize, time: f64) -> bool {
        self.joined.iter().any(|&(pair, until)| time < until && (pair == [a, b] || pair == [b, a]))
    }

    /// Lists the places where a free body is now within `reach` of something.
    pub fn find(
        &mut self,
        bodies: &[RigidBody],
        time: f64,
        reach: f64,
        contacts: &mut Vec<Contact>,
    ) -> Option<Violation> {
        contacts.clear();
        let mut violation = None;
        for (n, body) in bodies.iter().enumerate().filter(|(_, body)| body.is_free()) {
            let (center, (collider, material)) = (body.motion.center, &self.bodies[n]);
            let shape = collider.at(body.to_world(DVec3::ZERO), body.motion.orientation);
            for &Side { place, normal, offset, is_wall } in &self.sides {
                if body.mirrors.test(place[0]) && (normal.dot(center) - offset).abs() < self.cell
                    || normal.dot(center) - offset > body.radius + reach
                {
                    continue;
                }
                for touch in self.finder.on_wall(shape, normal, offset, reach) {
                    if is_wall {
                        contacts.push(Contact::new(touch, (n, center), None, [*material; 2]));
                        violation = violation.or((touch.gap < -self.cell).then_some(Violation::InWall(n, place)));
                    } else if touch.gap < -1e-6 * self.cell {
                        violation = Some(Violation::Left(n, place));
                    }
                }
            }
            for (m, other) in bodies.iter().enumerate().filter(|&(m, other)| m > n || !other.is_free()) {
                // The shift leads to the nearest periodic image.
                let periods = ((center - other.motion.center) / self.period).round();
                let shift = DVec3::select(self.period.cmpgt(DVec3::ZERO), periods * self.period, DVec3::ZERO);
                let image = other.motion.center + shift;
                if center.distance(image) > body.radius + other.radius + reach || self.are_joined(n, m, time) {
                    continue;
                }
                let (collider, others) = &self.bodies[m];
                let other = collider.at(other.to_world(DVec3::ZERO) + shift, other.motion.orientation);
                for touch in self.finder.between(shape, other, reach) {
                    contacts.push(Contact::new(touch, (n, center), Some((m, image)), [*material, *others]));
                    violation = violation.or((touch.gap < -self.cell).then_some(Violation::InBody(n, m)));
                }
            }
        }
        violation
    }
}

impl Contact {
    /// A contact of a body with another or with a wall. Each body is given by its index and its centre.
    fn new(at: &ContactPoint, body: (usize, DVec3), other: Option<(usize, DVec3)>, materials: [Material; 2]) -> Self {
        let (normal, [a, b]) = (at.normal.normalize(), materials);
        let (first, second) = normal.any_orthonormal_pair();
        let row = |direction: DVec3| {
            let point = at.point - at.gap * normal;
            let reaction = other.map(|(other, center)| (other, Load::at(point - center, -direction)));
            Row::new(body.0, Load::at(at.point - body.1, direction), reaction)
        };
        let mean = |a: Option<f64>, b: Option<f64>| a.zip(b).map(|(a, b)| a.midpoint(b)).or(a).or(b);
        Self {
            rows: [normal, first, second].map(row),
            gap: at.gap,
            restitution: mean(a.restitution, b.restitution).unwrap_or(Material::RESTITUTION),
            friction: mean(a.friction, b.friction).unwrap_or(Material::FRICTION),
            impact: 0.0,
            least: 0.0,
            impulse: DVec3::ZERO,
            columns: Default::default(),
        }
    }

    /// The rows along which it has held: the normal if it pushes, and the tangents too if it does not slide.
    pub fn held_rows(&self) -> &[Row] {
        let sticks = libm::hypot(self.impulse.y, self.impulse.z) < 0.999 * self.friction * self.impulse.x;
        &self.rows[..if sticks { 3 } else { usize::from(self.impulse.x > 0.0) }]
    }
}

/// Finds the impulses, and adds their effect to the velocities: by projected Gauss-Seidel sweeps from the last ones,
/// until no speed changes by more than `tolerance`. Friction is Coulomb's.
pub(super) fn solve_contacts(
    contacts: &mut [Contact],
    mobility: &mut Mobility,
    velocities: &mut [Twist],
    tolerance: f64,
) {
    for contact in &mut *contacts {
        contact.columns = contact.rows.each_ref().map(|row| mobility.column(row));
        if contact.columns[0].own == 0.0 {
            contact.impulse = DVec3::ZERO;
        }
        (0..3).for_each(|n| mobility.kick(contact.columns[n], contact.impulse[n], velocities));
    }
    for _ in 0..MOST_SWEEPS {
        let mut largest = 0.0_f64;
        for contact in contacts.iter_mut().filter(|contact| contact.columns[0].own > 0.0) {
            let Contact { rows, columns, impulse, least, friction, .. } = contact;
            let old = *impulse;
            impulse.x = (old.x + (*least - rows[0].speed(velocities)) / columns[0].own).max(0.0);
            mobility.kick(columns[0], impulse.x - old.x, velocities);

            // One gain for both tangents leaves the friction opposite to the sliding.
            let slip = DVec2::from([1, 2].map(|n| if columns[n].own > 0.0 { rows[n].speed(velocities) } else { 0.0 }));
            let gain = (columns[1].own + columns[2].own).max(f64::MIN_POSITIVE);
            let drag = (DVec2::new(old.y, old.z) - slip / gain).clamp_length_max(*friction * impulse.x);
            (impulse.y, impulse.z) = drag.into();
            (1..3).for_each(|n| mobility.kick(columns[n], impulse[n] - old[n], velocities));
            largest = (0..3).fold(largest, |largest, n| largest.max((impulse[n] - old[n]).abs() * columns[n].own));
        }
        if largest <= tolerance {
            break;
        }
    }
}
