//! Rigid-body state and dynamics. A 2D body is a 3D one in the xy plane with z, rx and ry locked.

use std::fmt::Debug;
use std::sync::Arc;

use glam::{BVec3, DMat3, DQuat, DVec3};

use super::freedom::Freedoms;
use super::load::Load;
use super::mobility::InverseInertia;
use super::motion::{Motion, angles_near};
use crate::case::{self, Mass};
use crate::geometry::{Shape, SignedDistance};

#[derive(Clone, Copy, Debug)]
struct Inertia {
    mass: f64,
    /// The moments of inertia about the shape's axes through the centre of mass.
    moments: DMat3,
}

impl Inertia {
    /// The inertia tensor in the world's axes, R moments R^T.
    fn tensor(&self, orientation: DQuat) -> DMat3 {
        let rotation = DMat3::from_quat(orientation);
        rotation * self.moments * rotation.transpose()
    }
}

/// A way in which a body deforms. Its amplitude is a generalised coordinate.
pub trait Mode: Debug + Send + Sync {
    /// The displacement of a point at a unit amplitude. Both are in the shape's frame.
    fn displacement(&self, point: DVec3) -> DVec3;
}

/// A shape with its mass, its constraints and its present state.
#[derive(Clone, Debug)]
pub struct RigidBody {
    pub name: String,
    pub motion: Motion,
    /// The fluids', without the weight.
    pub load: Load,
    /// The part of its force that is the pressure's. The rest is shear.
    pub pressure_force: DVec3,
    pub acceleration: DVec3,
    pub angular_acceleration: DVec3,
    /// Whether it is left out of the flow.
    pub is_airborne: bool,
    /// The open fraction of a perforated plate, or zero.
    pub porosity: f64,
    /// The equivalent sand roughness, in metres.
    pub roughness: f64,
    /// Each adds a coordinate to the six of the rigid motion.
    pub modes: Vec<Arc<dyn Mode>>,
    shape: Shape,
    distance: SignedDistance,
    pub(super) center_of_mass: DVec3,
    pub(super) radius: f64,
    volume: f64,
    /// The axes normal to the planes of symmetry that halve it.
    pub(super) mirrors: BVec3,
    inertia: Option<Inertia>,
    translation: Freedoms,
    rotation: Freedoms,
}

impl RigidBody {
    /// The body at t = 0. Its accelerations are zero until [`Self::start`].
    pub fn new(spec: &case::Body) -> Self {
        let (shape, distance) = (spec.shape.clone(), spec.distance());
        let (mass, moments) = match spec.mass {
            None => (None, None),
            Some(Mass::Density(density)) => (Some(density * spec.volume()), None),
            Some(Mass::Given { mass, inertia, .. }) => (Some(mass), inertia),
        };
        let center_of_mass = spec.center_of_mass();
        let [x, y, z, rx, ry, rz] = spec.freedom.clone();
        let (translation, rotation) = (Freedoms::new([x, y, z]), Freedoms::new([rx, ry, rz]));
        Self {
            name: spec.name.clone(),
            motion: Motion {
                center: spec.position + spec.orientation * center_of_mass,
                orientation: spec.orientation,
                angle: angles_near(spec.orientation, spec.orientation.to_scaled_axis()),
                velocity: translation.prescribe(spec.velocity, 0.0),
                angular_velocity: rotation.prescribe(spec.angular_velocity, 0.0),
            },
            load: Load::default(),
            pressure_force: DVec3::ZERO,
            acceleration: DVec3::ZERO,
            angular_acceleration: DVec3::ZERO,
            is_airborne: false,
            porosity: spec.porosity,
            roughness: spec.roughness,
            modes: Vec::new(),
            center_of_mass,
            radius: shape.radius_about(center_of_mass) + distance.growth(&shape),
            distance,
            volume: spec.volume(),
            mirrors: spec.mirrors,
            inertia: mass.map(|mass| Inertia { mass, moments: moments.unwrap_or(mass * shape.unit_inertia()) }),
            shape,
            translation,
            rotation,
        }
    }

    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Absent only when no degree of freedom is free.
    pub fn mass(&self) -> Option<f64> {
        self.inertia.map(|inertia| inertia.mass)
    }

    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// Mass over volume.
    pub fn density(&self) -> Option<f64> {
        self.mass().map(|mass| mass / self.volume())
    }

    /// The tensor about the shape's axes through the centre of mass.
    pub fn inertia(&self) -> Option<DMat3> {
        self.inertia.map(|inertia| inertia.moments)
    }

    /// Whether any degree of freedom answers to loads.
    pub fn is_free(&self) -> bool {
        (self.translation.free() | self.rotation.free()).any()
    }

    /// Whether any does once it is let go.
    pub fn can_be_free(&self) -> bool {
        self.translation.has_free_axis() || self.rotation.has_free_axis()
    }

    /// While it is held, its free degrees of freedom are locked.
    pub(super) fn hold(&mut self, is_held: bool) {
        (self.translation.is_held, self.rotation.is_held) = (is_held, is_held);
    }

    /// The load on the whole body, from that on the part that its planes of symmetry leave in the domain.
    pub fn whole(&self, load: Load) -> Load {
        (0..3).filter(|&axis| self.mirrors.test(axis)).fold(load, |Load { force, moment }, axis| {
            let normal = DVec3::AXES[axis];
            Load { force: 2.0 * (1.0 - normal) * force, moment: 2.0 * normal * moment }
        })
    }

    /// The same for a force.
    pub fn whole_force(&self, force: DVec3) -> DVec3 {
        self.whole(Load { force, moment: DVec3::ZERO }).force
    }

    /// Into how many its planes of symmetry cut it.
    pub fn parts(&self) -> f64 {
        f64::from(1 << self.mirrors.bitmask().count_ones())
    }

    /// The number of free degrees of freedom.
    pub fn free_count(&self) -> usize {
        (self.translation.free().bitmask().count_ones() + self.rotation.free().bitmask().count_ones()) as usize
    }

    pub fn is_free_along(&self, axis: usize) -> bool {
        self.translation.free().test(axis)
    }

    /// Whether a plane of symmetry normal to this axis halves it.
    pub fn is_halved_along(&self, axis: usize) -> bool {
        self.mirrors.test(axis)
    }

    /// The centre of mass in the shape's frame.
    pub fn center_of_mass(&self) -> DVec3 {
        self.center_of_mass
    }

    /// The radius of the smallest ball about the centre of mass that holds the shape, as the flow sees it.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Signed distance at `offset` (world axes) from the centre of mass, for the body turned by `orientation`.
    #[inline]
    pub fn distance(&self, orientation: DQuat, offset: DVec3) -> f64 {
        self.distance.at(self.center_of_mass + orientation.conjugate() * offset)
    }

    /// The most that [`Self::distance`] gives where the true distance is `distance`.
    pub fn distance_bound(&self, distance: f64) -> f64 {
        self.distance.upper_bound(distance)
    }

    /// As [`Self::distance`], at `offset` and at points that follow it a `step` apart.
    pub fn distances(&self, orientation: DQuat, offset: DVec3, step: DVec3, distances: &mut [f64]) {
        let inverse = orientation.conjugate();
        self.distance.along(self.center_of_mass + inverse * offset, inverse * step, distances);
    }

    /// The outward normal in the world's axes at a point of the shape's frame, by differences over a `step`.
    pub fn normal(&self, point: DVec3, step: f64) -> DVec3 {
        self.motion.orientation * self.distance.normal(point, step)
    }

    /// Where a point of the shape's frame is now.
    pub fn to_world(&self, point: DVec3) -> DVec3 {
        self.motion.center + self.motion.orientation * (point - self.center_of_mass)
    }

    /// Sets the accelerations at t = 0. On the free axes m a = F + m g and I alpha = M - w x I w.
    pub fn start(&mut self, load: Load, gravity: DVec3) {
        self.acceleration = self.translation.initial_acceleration();
        self.angular_acceleration = self.rotation.initial_acceleration();
        if let Some(inertia) = self.inertia {
            let (tensor, spin) = (inertia.tensor(self.motion.orientation), self.motion.angular_velocity);
            let moment = load.moment - spin.cross(tensor * spin);
            let acceleration = gravity + load.force / inertia.mass;
            self.acceleration = DVec3::select(self.translation.free(), acceleration, self.acceleration);
            self.angular_acceleration = self.rotation.solve(tensor, moment, self.angular_acceleration);
        }
    }

    /// The motion at `time + dt`, from the present one, under gravity and a load held over the step. Second order.
    pub fn advanced(&self, load: Load, gravity: DVec3, time: f64, dt: f64) -> Motion {
        let Some(inertia) = self.inertia else { return self.coasted(time, dt) };
        let (displacement, velocity) = self.translate(gravity + load.force / inertia.mass, time, dt);
        let (turn, angular_velocity) = self.rotate(inertia, load.moment, time, dt);
        Motion { velocity, angular_velocity, ..self.motion.moved(displacement, turn) }
    }

    /// As [`Self::advanced`], but the free degrees of freedom keep their velocity.
    pub fn coasted(&self, time: f64, dt: f64) -> Motion {
        let (displacement, velocity) = self.translate(DVec3::ZERO, time, dt);
        let turn = self.rotation.travel(self.motion.angular_velocity, time, dt);
        let angular_velocity = self.rotation.prescribe(self.motion.angular_velocity, time + dt);
        Motion { velocity, angular_velocity, ..self.motion.moved(displacement, turn) }
    }

    /// What takes a load on its part in the domain to the accelerations of its free degrees of freedom.
    pub(super) fn inverse_inertia(&self, orientation: DQuat) -> InverseInertia {
        let Some(inertia) = self.inertia.filter(|_| self.is_free()) else { return InverseInertia::default() };
        let (tensor, parts) = (inertia.tensor(orientation), self.parts());
        let [x, y, z] = DVec3::AXES.map(|axis| self.rotation.solve(tensor, parts * axis, DVec3::ZERO));
        InverseInertia {
            linear: DVec3::select(self.translation.free(), DVec3::splat(parts / inertia.mass), DVec3::ZERO),
            angular: DMat3::from_cols(x, y, z),
            typical: [inertia.mass.recip(), inertia.moments.diagonal().max_element().recip()],
        }
    }

    /// The acceleration along a load of unit size that this load would give it.
    pub fn mobility(&self, unit: Load) -> f64 {
        unit.power(&self.inverse_inertia(self.motion.orientation).times(unit))
    }

    /// Ends a step. The accelerations become the change of velocity over `dt`.
    pub fn accept(&mut self, motion: Motion, load: Load, dt: f64) {
        self.acceleration = (motion.velocity - self.motion.velocity) / dt;
        self.angular_acceleration = (motion.angular_velocity - self.motion.angular_velocity) / dt;
        self.motion = motion;
        self.load = load;
    }

    /// A step's displacement and final velocity, with a constant acceleration on the free axes.
    fn translate(&self, acceleration: DVec3, time: f64, dt: f64) -> (DVec3, DVec3) {
        let start = self.motion.velocity;
        let end = DVec3::select(self.translation.free(), start + dt * acceleration, start);
        (self.translation.travel(start.midpoint(end), time, dt), self.translation.prescribe(end, time + dt))
    }

    /// A step's rotation vector and final angular velocity.
    ///
    /// On the free axes the angular momentum I w gains exactly M dt, and the body turns at the mean of its first and
    /// last angular velocity as it sees them itself. That turn is normal to the change of momentum in the body's frame,
    /// so a body without moments or constraints also keeps its energy.
    fn rotate(&self, inertia: Inertia, moment: DVec3, time: f64, dt: f64) -> (DVec3, DVec3) {
        // The iteration contracts by about |w| dt sqrt(I_max/I_min) / 2, which the flow's step limit keeps small.
        const MAX_ITERATIONS: usize = 50;
        let Motion { orientation, angular_velocity: start, .. } = self.motion;
        let momentum = inertia.tensor(orientation) * start + dt * moment;
        let mut turn = self.rotation.travel(start, time, dt);
        let mut end = self.rotation.prescribe(start, time + dt);
        for _ in 0..MAX_ITERATIONS {
            let half = DQuat::from_scaled_axis(turn / 2.0);
            end = self.rotation.solve(inertia.tensor(half * half * orientation), momentum, end);
            let mean = (half * start).midpoint(half.conjugate() * end);
            let previous = turn;
            turn = DVec3::select(self.rotation.free(), dt * mean, turn);
            if turn.distance(previous) <= 1e-14 * turn.length() {
                break;
            }
        }
        (turn, end)
    }
}
