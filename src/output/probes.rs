//! Readings at points and along vertical lines.

use std::array::from_fn;

use glam::{DQuat, DVec3};
use plunge_amr::{Even, Location, Mesh, Patch, Region, Stencil};

use crate::case::{Probe, ProbeKind};
use crate::flow::{Quantity, indices, interpolate};
use crate::math::to_array;
use crate::simulation::Solver;

/// The present values of all the case's probes: for each one, or one an axis.
pub fn read<const D: usize>(simulation: &Solver<D>) -> Vec<f64> {
    let probes = &simulation.case.probes;
    let all = |kind, quantity| {
        let points: Vec<_> =
            probes.iter().filter(|probe| probe.kind == kind).map(|probe| place(simulation, probe)).collect();
        if points.is_empty() { Vec::new() } else { simulation.read_at(quantity, &points) }.into_iter()
    };
    let mut pressures = all(ProbeKind::Pressure, Quantity::Pressure);
    let mut velocities: [_; D] = from_fn(|axis| all(ProbeKind::Velocity, Quantity::Velocity(axis)));
    let mut values = Vec::new();
    for probe in probes {
        match probe.kind {
            ProbeKind::Surface => values.push(surface_height(simulation, place(simulation, probe))),
            ProbeKind::Acceleration => values.extend(to_array::<D>(specific_force(simulation, probe))),
            ProbeKind::Pressure => values.extend(pressures.next()),
            ProbeKind::Velocity => values.extend(velocities.iter_mut().filter_map(Iterator::next)),
        }
    }
    values
}

/// What an accelerometer reads in the middle of the last step, in the shape's axes: the acceleration of its point, less gravity.
fn specific_force<const D: usize>(simulation: &Solver<D>, probe: &Probe) -> DVec3 {
    let body = &simulation.bodies.all[probe.body.expect("an accelerometer has a body")];
    let (half, alpha) = (simulation.dt() / 2.0, body.angular_acceleration);
    let omega = body.motion.angular_velocity - half * alpha;
    let orientation =
        DQuat::from_scaled_axis(-half * omega.midpoint(body.motion.angular_velocity)) * body.motion.orientation;
    let arm = orientation * (probe.position - body.center_of_mass());
    let acceleration = body.acceleration + alpha.cross(arm) + omega.cross(omega.cross(arm));
    orientation.inverse() * (acceleration - simulation.case.domain.gravity_at(simulation.load_time()))
}

/// Where a probe is now, wrapped or clamped into the domain.
fn place<const D: usize>(simulation: &Solver<D>, probe: &Probe) -> [f64; D] {
    let point = probe.body.map_or(probe.position, |body| simulation.bodies.all[body].to_world(probe.position));
    let domain = simulation.mesh.domain();
    from_fn(|axis| {
        let (offset, size) = (point[axis] - domain.origin[axis], domain.size[axis]);
        domain.origin[axis] + if domain.periodic[axis] { offset.rem_euclid(size) } else { offset.clamp(0.0, size) }
    })
}

/// The top of the liquid outside the bodies, on the vertical line through a point; the floor if there is none.
fn surface_height<const D: usize>(simulation: &Solver<D>, point: [f64; D]) -> f64 {
    let (mesh, up) = (&simulation.mesh, D - 1);
    let halo = mesh.halo(simulation.fields().level_set, Stencil::full(1), &Even);
    let solids = simulation.bodies.at_start();
    let (floor, roof) = (mesh.domain().origin[up], mesh.domain().origin[up] + mesh.domain().size[up]);
    let [height] = mesh.leaves().max((), |patch, ()| {
        let column = column(mesh, patch, point);
        if patch.leaves().iter().all(|leaf| leaf.intersection(column).is_empty()) {
            return [floor];
        }
        let level = halo.gather(patch);
        // The height of a row of cells, and a level set there that is negative in the liquid outside the bodies.
        let sample = |row: i32| {
            let mut point = point;
            point[up] = patch.center([row; D])[up];
            let phi = interpolate(&level, level.region(), indices(patch, Location::Cell, point));
            (point[up], solids.iter().fold(phi, |phi, solid| phi.max(-solid.distance(point))))
        };
        let top = |row: i32| match (sample(row), sample(row + 1)) {
            ((low, wet), (high, dry)) if wet < 0.0 && dry >= 0.0 => low + (high - low) * wet / (wet - dry),
            ((_, wet), (high, _)) if wet < 0.0 && high > roof => roof,
            _ => floor,
        };
        let parts = patch.leaves().iter().map(|leaf| leaf.intersection(column)).filter(|part| !part.is_empty());
        [parts.flat_map(|part| part.lo[up] - 1..part.hi[up]).map(top).fold(floor, f64::max).min(roof)]
    });
    height
}

/// The cells of a patch's level on the vertical line through a point, over the patch's height and in its indices.
fn column<const D: usize>(mesh: &Mesh<D>, patch: &Patch<D>, point: [f64; D]) -> Region<D> {
    let domain = mesh.domain();
    (0..D - 1).fold(patch.cells(), |cells, axis| {
        let last = (domain.cells[axis] << patch.level()) as i32 - 1;
        let cell = (((point[axis] - domain.origin[axis]) / patch.spacing()[axis]) as i32).min(last);
        cells.plane(axis, cell - patch.corner()[axis])
    })
}
