//! The fields of one frame, at the cell centres of every level.

use std::io::Result;
use std::path::Path;

use plunge_amr::Frame;

use crate::case::{Case, OutputField};
use crate::flow::{velocity_halos, vorticity};
use crate::math::mean;
use crate::simulation::Simulation;

pub fn write<const D: usize>(simulation: &Simulation<D>, fields: &[OutputField], path: &Path) -> Result<()> {
    let Simulation { mesh, flow, surface, .. } = simulation;
    let (solids, band) = (simulation.bodies.at_start(mesh), surface.band());
    let walls = flow.boundaries.at(simulation.time());
    let halos = velocity_halos(mesh, &flow.velocity, 1, &walls);

    let mut frame = Frame::create(mesh, path)?;
    for field in fields {
        match field {
            OutputField::Velocity => frame.vector("velocity", |patch, out| {
                (0..D).for_each(|axis| out[axis].set(patch.cells(), flow.velocity[axis][patch].line(axis, 0), mean));
            }),
            OutputField::Pressure => {
                frame.scalar("pressure", |patch, out| out.copy(patch.cells(), flow.pressure[patch].view()))
            }
            OutputField::Liquid => {
                frame.scalar("liquid", |patch, out| out.copy(patch.cells(), surface.level[patch].view()))
            }
            OutputField::Solid => {
                frame.scalar("solid", |patch, out| match solids.distances(patch, patch.cells(), band) {
                    Some(distance) => out.set(patch.cells(), distance.view(), |psi| psi.clamp(-band, band)),
                    None => out.fill(patch.cells(), band),
                })
            }
            OutputField::Density => frame.scalar("density", |patch, out| {
                flow.materials.cell_density(patch, &surface.level[patch], solids, out);
            }),
            OutputField::Vorticity if D == 2 => frame.scalar("vorticity", |patch, out| {
                let velocity = halos.each_ref().map(|halo| halo.gather(patch));
                out.set_each(patch.cells(), |cell| vorticity(patch, &velocity, cell).z);
            }),
            OutputField::Vorticity => frame.vector("vorticity", |patch, out| {
                let velocity = halos.each_ref().map(|halo| halo.gather(patch));
                for cell in patch.cells().indices() {
                    let curl = vorticity(patch, &velocity, cell);
                    (0..D).for_each(|axis| out[axis][cell] = curl[axis]);
                }
            }),
        }?;
    }
    frame.finish()
}

/// Single precision, three components a vector, and in 2D a byte that hides covered cells.
pub fn frame_bytes_per_cell(case: &Case) -> usize {
    let components = |field: &OutputField| match field {
        OutputField::Velocity => 3,
        OutputField::Vorticity if case.dimension == 3 => 3,
        _ => 1,
    };
    size_of::<f32>() * case.output.fields.iter().map(components).sum::<usize>() + usize::from(case.dimension == 2)
}
