use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Even, Field, Location, Tile};

use super::markers::Marker;
use super::method::{ImmersedBoundary, STENCIL};
use crate::case::Case;
use crate::case::Kernel;
use crate::math::to_vector;
use crate::simulation::Solver;
use crate::structure::Load;

/// Spreads a force from a tilted box that lies across patch borders, and interpolates a velocity to it.
fn interpolation_and_spreading_are_adjoint_and_keep_force_and_moment<const D: usize>(body: &str) {
    let text = format!(
        "domain.size = {:?}\ngrid = {{ cells = {:?}, levels = 2 }}\nbody = [{{ shape = 'box', free = [], {body} }}]
         coupling.method = 'immersed-boundary'\ntime.end = 1",
        [1.0; D],
        &[48, 40, 36][..D]
    );
    let Solver { mesh, bodies, .. } = Solver::<D>::new(&Case::parse(&text, &[]).unwrap()).unwrap();
    let solid = bodies.at_start().iter().next().unwrap();
    let wave = |axis: usize, x: [f64; D]| (7.0 * x[0] + 3.0 * x[D - 1] + axis as f64).sin();
    let force =
        |marker: Marker<D>| to_vector::<D>(from_fn(|axis| 0.3 + wave(axis + 5, marker.position.map(|x| 9.0 * x))));
    let velocity: [_; D] = from_fn(|axis| Field::from_fn(&mesh, Location::Face(axis), |x| wave(axis, x)));
    let halos = velocity.each_ref().map(|field| mesh.halo(field, STENCIL, &Even));
    for kernel in [Kernel::FourPoint, Kernel::ThreePoint, Kernel::BSpline] {
        let method = ImmersedBoundary::new(kernel, &mesh, &bodies);
        let markers = &method.markers[0];
        // Power and load on the markers, less those on the faces.
        let (mut power, mut load, mut volume) = (0.0, Load::default(), 0.0);
        for patch in mesh.level(1).iter() {
            let u = halos.each_ref().map(|halo| halo.gather(patch));
            markers.for_each(mesh.domain(), solid, patch, 0, |marker| {
                power += markers.volume * force(marker).dot(method.interpolate(patch, &u, marker));
                load += Load::at(marker.offset, markers.volume * force(marker));
                volume += markers.volume;
            });
            let mut spread: [_; D] = from_fn(|axis| Tile::filled(u[axis].region(), 0.0));
            method.spread(&mesh, markers, solid, patch, &mut spread, |marker, _, axis| force(marker)[axis]);
            for (face, axis) in patch.leaf_cells().flat_map(|cell| (0..D).map(move |axis| (cell, axis))) {
                let force = spread[axis][face] * patch.cell_volume();
                power -= force * u[axis][face];
                load += Load::at(solid.offset(patch.position(Location::Face(axis), face)), -force * DVec3::AXES[axis]);
            }
        }
        assert!((volume / solid.body.volume() - 1.0).abs() < 1e-12);
        assert!(power.abs().max(load.force.length()).max(load.moment.length()) < 1e-12 * volume, "{power} {load:?}");
    }
}

#[test]
fn interpolation_and_spreading_are_adjoint_and_keep_force_and_moment_in_2d() {
    interpolation_and_spreading_are_adjoint_and_keep_force_and_moment::<2>(
        "size = [0.5, 0.3], position = [0.5, 0.47], angle = 25",
    );
}

#[test]
fn interpolation_and_spreading_are_adjoint_and_keep_force_and_moment_in_3d() {
    let body = "size = [0.4, 0.3, 0.2], position = [0.5, 0.47, 0.52], angle = [25, 10, 40]";
    interpolation_and_spreading_are_adjoint_and_keep_force_and_moment::<3>(body);
}
