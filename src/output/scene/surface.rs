//! The liquid's surface, as a surface net over each patch's cells.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Even, Index, Patch, Region, Stencil, moved};

use super::canvas::{Canvas, Vertex};
use super::colors;
use crate::math::to_vector;
use crate::simulation::Solver;
use crate::structure::RigidBody;

/// Draws this rank's part, and its images in the planes of symmetry that halve the `subject`. Collective.
pub fn draw<const D: usize>(simulation: &Solver<D>, subject: Option<&RigidBody>, canvases: &mut [Canvas; 2]) {
    let (mesh, flow, cameras) =
        (&simulation.mesh, simulation.fields(), canvases.each_ref().map(|canvas| canvas.camera));
    let sides = |axis: usize| {
        let plane = subject.filter(|body| body.is_halved_along(axis)).map(|body| body.motion.center[axis]);
        [None].into_iter().chain(plane.map(Some))
    };
    let images: Vec<_> = sides(0).flat_map(|x| sides(1).map(move |y| [x, y])).collect();
    let (halo, mut quads) = (mesh.halo(flow.level_set, Stencil::full(1), &Even), vec![Vec::new(); mesh.patch_count()]);
    mesh.leaves().for_each(&mut quads, |patch, quads| {
        let [low, high] = [patch.cells().lo.map(|i| i - 1), patch.cells().hi].map(|cell| to_vector(patch.center(cell)));
        let is_seen = |&image: &_| {
            cameras.iter().any(|camera| camera.sees(mirrored(low.midpoint(high), image), low.distance(high) / 2.0))
        };
        if flow.band.near(patch).is_some() && images.iter().any(is_seen) {
            *quads = net(patch, &halo.gather(patch));
        }
    });
    for (quad, &image) in quads.iter().flatten().flat_map(|quad| images.iter().map(move |image| (quad, image))) {
        let mirror = |Vertex { place, normal, values }| Vertex {
            place: mirrored(place, image),
            normal: mirrored(normal, image.map(|plane| plane.and(Some(0.0)))),
            values,
        };
        canvases.iter_mut().for_each(|canvas| canvas.add(&quad.map(mirror), 0.0, |light, _| colors::liquid(light)));
    }
}

/// A quadrilateral across the line between each two cells of different fluids, from a level set with a halo.
fn net<const D: usize>(patch: &Patch<D>, phi: &Block<D>) -> Vec<[Vertex; 4]> {
    let mut quads = Vec::new();
    for (cell, axis) in patch.leaf_cells().flat_map(|cell| (0..D).map(move |axis| (cell, axis))) {
        if (phi[cell] < 0.0) != (phi[moved(cell, axis, 1)] < 0.0) {
            let corner =
                |[b, c]: [i32; 2]| vertex(patch, phi, moved(moved(cell, (axis + 1) % D, b), (axis + 2) % D, c));
            quads.push([[-1, -1], [0, -1], [0, 0], [-1, 0]].map(corner));
        }
    }
    quads
}

/// The point of the surface between the eight cells from this one on.
fn vertex<const D: usize>(patch: &Patch<D>, phi: &Block<D>, first: Index<D>) -> Vertex {
    let (h, mut mean, mut slope) = (to_vector(patch.spacing()), 0.0, DVec3::ZERO);
    Region::sized([2; D]).for_each(|step| {
        let value = phi[from_fn::<_, D, _>(|a| first[a] + step[a])];
        (mean, slope) = (mean + value / 8.0, slope + value * to_vector(step.map(|n| f64::from(n) - 0.5)) / (2.0 * h));
    });
    let shift = (-mean * slope / slope.length_squared().max(1e-6)).clamp(-h / 2.0, h / 2.0);
    let place = to_vector(patch.center(first)) + h / 2.0 + shift;
    Vertex { place, normal: slope.normalize_or(DVec3::Z), values: [0.0; 2] }
}

/// The image of a point in the planes of symmetry that are given, by axis.
fn mirrored(point: DVec3, planes: [Option<f64>; 2]) -> DVec3 {
    let mirror = |axis: usize| planes[axis].map_or(point[axis], |plane| 2.0 * plane - point[axis]);
    DVec3::new(mirror(0), mirror(1), point.z)
}
