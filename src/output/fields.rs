//! The fields of one frame, at the cell centres of every level.

use std::io::Result;
use std::path::Path;

use plunge_amr::{Chombo, Frame, Patch, Tile};

use crate::case::{AXES, Case, FieldFormat, OutputField};
use crate::flow::{velocity_halos, vorticity};
use crate::math::mean;
use crate::simulation::Solver;
use crate::structure::Solid;

pub fn write<const D: usize>(simulation: &Solver<D>, fields: &[OutputField], path: &Path) -> Result<()> {
    let (Solver { case, mesh, scheme, .. }, flow) = (simulation, simulation.fields());
    let (solids, band) = (simulation.bodies.at_start(), flow.band.width);
    let walls = flow.boundaries.at(simulation.time());
    let halos = velocity_halos(mesh, flow.velocity, 1, &walls);
    let eddies = fields.contains(&OutputField::EddyViscosity).then(|| simulation.eddy_viscosity()).flatten();

    // A tile for each component.
    let values = |field: OutputField, patch: &Patch<D>| {
        let cells = patch.cells();
        let mut out: Vec<_> = (0..components(field, D)).map(|_| Tile::new(cells)).collect();
        match field {
            OutputField::Velocity => {
                (0..D).for_each(|axis| out[axis].set(cells, flow.velocity[axis][patch].line(axis, 0), mean));
            }
            OutputField::Pressure => out[0].copy(cells, flow.pressure[patch].view()),
            OutputField::Liquid => out[0].copy(cells, flow.level_set[patch].view()),
            OutputField::Solid => match solids.distances(patch, cells, band) {
                Some(distance) => out[0].set(cells, distance.view(), |psi| psi.clamp(-band, band)),
                None => out[0].fill(cells, band),
            },
            OutputField::EddyViscosity => eddies.iter().for_each(|field| out[0].copy(cells, field[patch].view())),
            OutputField::Density => scheme.cell_density(patch, solids, &mut out[0]),
            OutputField::Vorticity => {
                out = vorticity(patch, &halos.each_ref().map(|halo| halo.gather(patch)), cells).collect();
            }
        }
        if flow.is_extended && matches!(field, OutputField::Velocity | OutputField::Vorticity) {
            solids.near(patch, cells, 0.0).for_each(|solid| show_body(field, patch, solid, &mut out));
        }
        out
    };

    if case.output.format == FieldFormat::Chombo {
        let components: Vec<_> = fields.iter().flat_map(|&field| component_names(field, D)).collect();
        let (time, step, dt) = (simulation.time(), simulation.steps(), simulation.dt());
        return Chombo { components: &components, time, step, dt }
            .write(mesh, path, |patch| fields.iter().flat_map(|&field| values(field, patch)).collect());
    }
    let mut frame = Frame::create(mesh, path)?;
    for &field in fields {
        if components(field, D) == 1 {
            frame.scalar(field.name(), |patch, out| out.copy(patch.cells(), values(field, patch)[0].view()))?;
        } else {
            frame.vector(field.name(), |patch, out| {
                out.into_iter().zip(values(field, patch)).for_each(|(out, tile)| out.copy(patch.cells(), tile.view()));
            })?;
        }
    }
    frame.finish()
}

/// Gives the cells inside a body its own velocity or vorticity.
fn show_body<const D: usize>(field: OutputField, patch: &Patch<D>, solid: Solid, components: &mut [Tile<D>]) {
    let (distance, first) = (solid.distances(patch, patch.cells()), if components.len() == 1 { 2 } else { 0 });
    for cell in patch.cells().indices().filter(|&cell| distance[cell] < 0.0) {
        let value = match field {
            OutputField::Velocity => solid.motion.velocity_at(solid.offset(patch.center(cell))),
            _ => 2.0 * solid.motion.angular_velocity,
        };
        components.iter_mut().zip(first..).for_each(|(component, axis)| component[cell] = value[axis]);
    }
}

fn components(field: OutputField, dimension: usize) -> usize {
    match (field, dimension) {
        (OutputField::Velocity, _) | (OutputField::Vorticity, 3) => dimension,
        _ => 1,
    }
}

fn component_names(field: OutputField, dimension: usize) -> Vec<String> {
    match components(field, dimension) {
        1 => vec![field.name().into()],
        count => AXES[..count].iter().map(|axis| format!("{}_{axis}", field.name())).collect(),
    }
}

pub fn frame_bytes_per_cell(case: &Case) -> usize {
    let counts = case.output.fields.iter().map(|&field| components(field, case.dimension));
    match case.output.format {
        FieldFormat::Chombo => size_of::<f64>() * counts.sum::<usize>(),
        // Three components a vector, and a byte that hides covered cells.
        FieldFormat::VtkHdf => {
            let values: usize = counts.map(|count| if count > 1 { 3 } else { 1 }).sum();
            size_of::<f32>() * values + 1
        }
    }
}
