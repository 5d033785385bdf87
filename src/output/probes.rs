//! Readings at points and along vertical lines.

use std::array::from_fn;

use plunge_amr::{Beyond, Block, Even, Interpolation, Location, Mesh, Patch, Region, Side, Stencil};

use super::between::{indices, interpolate};
use crate::case::{Probe, ProbeKind};
use crate::simulation::Simulation;

pub const STENCIL: Stencil = Stencil::full(1).with(Interpolation::Smooth);

/// A probe's present values: one, or one an axis.
pub fn read<const D: usize>(simulation: &Simulation<D>, probe: &Probe) -> Vec<f64> {
    let (mesh, flow) = (&simulation.mesh, simulation.fields());
    let point = place(simulation, probe);
    match probe.kind {
        ProbeKind::Surface => vec![surface_height(simulation, point)],
        ProbeKind::Pressure => {
            let halo = mesh.halo(flow.pressure, STENCIL, &Even);
            vec![on_patch_at(mesh, point, |patch| pressure_at(patch, &halo.gather(patch), point))]
        }
        ProbeKind::Velocity => {
            let mut solids = simulation.bodies.at_start(mesh).iter();
            if let Some(solid) = solids.find(|solid| flow.is_extended && solid.distance(point) < 0.0) {
                return solid.motion.velocity_at(solid.offset(point)).to_array()[..D].to_vec();
            }
            let walls = flow.boundaries.at(simulation.time());
            let component = |axis: usize| {
                let halo = mesh.halo(&flow.velocity[axis], STENCIL, &walls[axis]);
                on_patch_at(mesh, point, |patch| {
                    let velocity = halo.gather(patch);
                    interpolate(&velocity, velocity.region(), indices(patch, Location::Face(axis), point))
                })
            };
            (0..D).map(component).collect()
        }
    }
}

/// From a patch's pressure, with the ghosts of [`STENCIL`].
pub fn pressure_at<const D: usize>(patch: &Patch<D>, pressure: &Block<D>, point: [f64; D]) -> f64 {
    interpolate(pressure, on_own_level(patch), indices(patch, Location::Cell, point))
}

/// Where a probe is now, wrapped or clamped into the domain.
fn place<const D: usize>(simulation: &Simulation<D>, probe: &Probe) -> [f64; D] {
    let point = probe.body.map_or(probe.position, |body| simulation.bodies.all[body].to_world(probe.position));
    let domain = simulation.mesh.domain();
    from_fn(|axis| {
        let (offset, size) = (point[axis] - domain.origin[axis], domain.size[axis]);
        domain.origin[axis] + if domain.periodic[axis] { offset.rem_euclid(size) } else { offset.clamp(0.0, size) }
    })
}

/// A value from the one patch that holds a point uncovered.
fn on_patch_at<const D: usize>(mesh: &Mesh<D>, point: [f64; D], value: impl Fn(&Patch<D>) -> f64) -> f64 {
    // Its rank alone adds anything to the sum, so the bits arrive as they are.
    let mut bits = [mesh.locate(point).map_or(0, |(patch, _)| value(patch).to_bits() as i64)];
    mesh.communicator().sum(&mut bits);
    f64::from_bits(bits[0] as u64)
}

/// A patch's cells and its neighbours' nearest. A mirror image beyond a wall lacks the hydrostatic slope, and passes
/// that fault on to what is interpolated from a coarser level, so the pressure is extrapolated towards both.
fn on_own_level<const D: usize>(patch: &Patch<D>) -> Region<D> {
    (0..D).fold(patch.cells(), |cells, axis| {
        let [below, above] = Side::BOTH.map(|side| i32::from(patch.beyond(axis, side) == Beyond::Neighbour));
        cells.extended(axis, below, above)
    })
}

/// The top of the liquid outside the bodies, on the vertical line through a point; the floor if there is none.
fn surface_height<const D: usize>(simulation: &Simulation<D>, point: [f64; D]) -> f64 {
    let (mesh, up) = (&simulation.mesh, D - 1);
    let (halo, solids) =
        (mesh.halo(simulation.fields().level_set, Stencil::full(1), &Even), simulation.bodies.at_start(mesh));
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
