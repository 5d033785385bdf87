//! The five kinds of side, as conditions on velocity and pressure.

use std::array::from_fn;

use plunge_amr::{
    Beyond, Block, FaceField, Halo, Interpolation, Location, Mesh, Patch, Scalar, Side, Stencil, Wall, Walls,
};

use crate::case::{Boundary, Case, InitialLiquid, Scheme};
use crate::math::{to_array, to_vector};
use crate::surface::{Heaviside, Ramp, Smoothing};

/// The sides of the domain.
pub struct Boundaries<const D: usize> {
    sides: [[Boundary; 2]; D],
    ambient: Ambient<D>,
}

/// The conditions on one component of the velocity.
#[derive(Clone, Copy)]
pub struct ComponentWalls<'a, const D: usize> {
    sides: &'a [[Boundary; 2]; D],
    component: usize,
    /// Without a time these are the conditions on a change of velocity, so given values count as zero.
    time: Option<f64>,
}

impl<const D: usize> Walls<D> for ComponentWalls<'_, D> {
    fn wall(&self, axis: usize, side: Side) -> Wall {
        match &self.sides[axis][side as usize] {
            Boundary::Open | Boundary::Periodic => Wall::Even,
            Boundary::Slip if axis != self.component => Wall::Even,
            Boundary::Velocity(given) if self.time.is_some() => {
                given[self.component].as_constant().map_or(Wall::Varying, Wall::Value)
            }
            _ => Wall::Value(0.0),
        }
    }

    fn value(&self, axis: usize, side: Side, point: [f64; D]) -> f64 {
        match (&self.sides[axis][side as usize], self.time) {
            (Boundary::Velocity(given), Some(time)) => given[self.component].eval(to_vector(point), time),
            _ => 0.0,
        }
    }
}

impl<const D: usize> ComponentWalls<'_, D> {
    /// Sets the patch's faces on sides that give the normal velocity.
    pub fn impose(&self, patch: &Patch<D>, velocity: &mut Block<D>) {
        let axis = self.component;
        for (_, side) in patch.sides(Beyond::Wall).filter(|&(normal, _)| normal == axis) {
            let faces = patch.cells().faces(axis).end(axis, side);
            match self.wall(axis, side) {
                Wall::Value(value) => velocity.fill(faces, value),
                Wall::Varying => {
                    velocity.set_each(faces, |face| self.value(axis, side, patch.position(Location::Face(axis), face)));
                }
                _ => {}
            }
        }
    }
}

impl<const D: usize> Boundaries<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        Self { sides: from_fn(|axis| case.boundary[axis].clone()), ambient: Ambient::new(case, mesh) }
    }

    /// The conditions on the velocity at one time.
    pub fn at(&self, time: f64) -> [ComponentWalls<'_, D>; D] {
        from_fn(|component| ComponentWalls { sides: &self.sides, component, time: Some(time) })
    }

    /// The conditions on a change of velocity.
    pub fn homogeneous(&self) -> [ComponentWalls<'_, D>; D] {
        from_fn(|component| ComponentWalls { sides: &self.sides, component, time: None })
    }

    /// Whether the pressure is given, for each axis and side.
    pub fn open(&self) -> [[bool; 2]; D] {
        self.sides.each_ref().map(|sides| sides.each_ref().map(|side| matches!(side, Boundary::Open)))
    }

    /// Whether the case gives the velocity on a side.
    pub fn is_given(&self, axis: usize, side: Side) -> bool {
        matches!(self.sides[axis][side as usize], Boundary::Velocity(_))
    }

    pub fn is_slip(&self, axis: usize, side: Side) -> bool {
        matches!(self.sides[axis][side as usize], Boundary::Slip)
    }

    pub fn is_no_slip(&self, axis: usize, side: Side) -> bool {
        matches!(self.sides[axis][side as usize], Boundary::NoSlip)
    }

    /// Whether no side gives the pressure, so that its level is arbitrary.
    pub fn is_closed(&self) -> bool {
        self.open() == [[false; 2]; D]
    }

    /// Adds the push of the pressure outside the open sides. The projection then takes it to be zero there.
    ///
    /// What enters comes from rest, and has paid for its speed with rho u^2/2 of that pressure. Without that, an inflow
    /// would bring its kinetic energy for free, and jets through an open top would grow without end. That is a quadratic
    /// drag, whose rate is taken from a `velocity` and added to the `inertia`, so it is stable however fast the gas is.
    pub fn push(
        &self,
        patch: &Patch<D>,
        axis: usize,
        dt: f64,
        velocity: &Block<D>,
        momentum: &mut Block<D>,
        inertia: &mut Block<D>,
    ) {
        for (_, side) in patch.sides(Beyond::Wall).filter(|&(a, side)| a == axis && self.open()[a][side as usize]) {
            let (outwards, scale) = (f64::from(side.sign()), 2.0 * dt / patch.spacing()[axis]);
            for face in
                patch.cells().faces(axis).end(axis, side).intersection(patch.leaf_bounds().faces(axis)).indices()
            {
                let drag = 0.5 * scale * inertia[face] * (-outwards * velocity[face]).max(0.0);
                let outside = self.ambient.pressure(patch, patch.position(Location::Face(axis), face));
                momentum[face] -= outwards * scale * outside;
                inertia[face] += drag;
            }
        }
    }

    /// The volume that the given velocities pass through the sides in a second, in and out alike.
    pub fn throughput(&self, mesh: &Mesh<D>, time: f64) -> f64 {
        let walls = self.at(time);
        mesh.level(0).sum((), |patch, ()| {
            let through = |(axis, side): (usize, Side)| {
                let faces = patch.cells().faces(axis).end(axis, side).indices();
                let speed = |point: [f64; D]| walls[axis].value(axis, side, point).abs() * patch.weight(point[0]);
                faces.map(|face| speed(patch.position(Location::Face(axis), face))).sum::<f64>() * patch.cell_volume()
                    / patch.spacing()[axis]
            };
            [patch.sides(Beyond::Wall).map(through).sum()]
        })[0]
    }

    /// The most cells a second, summed over the axes, that a given velocity crosses on a patch's sides. NaN counts as
    /// infinity.
    pub fn rate(&self, patch: &Patch<D>, time: f64) -> f64 {
        let mut fastest = 0.0_f64;
        for (axis, side) in patch.sides(Beyond::Wall) {
            if let Boundary::Velocity(given) = &self.sides[axis][side as usize] {
                for face in patch.cells().faces(axis).end(axis, side).indices() {
                    let point = to_vector(patch.position(Location::Face(axis), face));
                    let rate: f64 = (0..D).map(|a| given[a].eval(point, time).abs() / patch.spacing()[a]).sum();
                    fastest = fastest.max(if rate.is_nan() { f64::INFINITY } else { rate });
                }
            }
        }
        fastest
    }
}

/// Prepares to gather each component of a velocity. The interpolation is linear in the data, so that the ghosts of a
/// mean are the mean of the ghosts.
pub fn velocity_halos<'a, const D: usize, T: Scalar>(
    mesh: &'a Mesh<D>,
    velocity: &'a FaceField<D, T>,
    width: i32,
    walls: &'a [impl Walls<D>; D],
) -> [Halo<'a, D, T>; D] {
    mesh.together(|| from_fn(|a| mesh.halo(&velocity[a], Stencil::star(width).with(Interpolation::Smooth), &walls[a])))
}

/// The fluid at rest outside the domain: liquid up to the case's `level`, or everywhere if it fills the domain, and gas
/// otherwise. Its pressure is zero at the middle of the top.
struct Ambient<const D: usize> {
    top: [f64; D],
    /// The weight of a unit volume of the fluid at the top.
    weight: [f64; D],
    /// The height of the surface, and the weight of a unit volume that the liquid adds under it.
    level: f64,
    extra: f64,
    head: Head,
}

/// The depth of liquid over a place, with the surface smoothed just as the projection balances it.
enum Head {
    /// What the liquid adds to the pressure at the heights of the finest cells, from the top down, and their height.
    Column(Vec<f64>, f64),
    /// The integrals of the smoothed steps.
    Graded(Heaviside),
    Ramp(Ramp),
}

impl<const D: usize> Ambient<D> {
    fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        let (domain, up) = (mesh.domain(), D - 1);
        let top: [f64; D] = from_fn(|a| domain.origin[a] + domain.size[a] * if a == up { 1.0 } else { 0.5 });
        let cell_height = mesh.finest_spacing()[up];
        let (fluid, level) = match case.filling {
            InitialLiquid::Full => (case.liquid, f64::NEG_INFINITY),
            InitialLiquid::Level(level) => (case.gas, level),
            InitialLiquid::Region(_) => (case.gas, f64::NEG_INFINITY),
        };
        let (heaviside, extra) =
            (Heaviside::of(case, mesh), (fluid.density - case.liquid.density) * case.domain.gravity[up]);
        let column = (0..=case.grid.cells[up]).scan(0.0, |pressure, face| {
            let length = if face == 0 { 0.5 } else { 1.0 } * cell_height;
            *pressure += extra * heaviside.at(level - top[up] + face as f64 * cell_height) * length;
            Some(*pressure)
        });
        let head = match case.time.scheme {
            Scheme::Fast => Head::Ramp(Ramp::new(case, mesh)),
            Scheme::Paper if case.grid.is_graded => Head::Graded(heaviside),
            Scheme::Paper => Head::Column(column.collect(), cell_height),
        };
        Self { top, weight: to_array(case.domain.gravity * fluid.density), level, extra, head }
    }

    fn pressure(&self, patch: &Patch<D>, point: [f64; D]) -> f64 {
        let liquid = match &self.head {
            Head::Ramp(ramp) => self.extra * ramp.on(patch).integral(self.level - point[D - 1]),
            Head::Graded(heaviside) => self.extra * heaviside.on(patch).integral(self.level - point[D - 1]),
            Head::Column(column, cell_height) => {
                let depth = (self.top[D - 1] - point[D - 1]) / cell_height - 0.5;
                let above = (depth as usize).min(column.len() - 2);
                match depth {
                    ..0.0 => column[0] * (1.0 + 2.0 * depth),
                    _ => column[above] + (depth - above as f64) * (column[above + 1] - column[above]),
                }
            }
        };
        liquid + (0..D).map(|axis| self.weight[axis] * (point[axis] - self.top[axis])).sum::<f64>()
    }
}
