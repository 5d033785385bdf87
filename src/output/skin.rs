//! The bodies' surfaces, at the grid's resolution, and how much of them is wet.

use glam::DVec3;

use super::images::in_domain;
use crate::case::Case;
use crate::flow::{Quantity, Sampler};
use crate::geometry::Outline;
use crate::simulation::Solver;
use crate::structure::RigidBody;

pub struct Skin {
    /// One outline for each body.
    pub outlines: Vec<Outline>,
    /// For all their points in turn, the outward area that each stands for, and its size.
    areas: Vec<(DVec3, f64)>,
    /// It holds the points where they were at the last call of [`Self::locate`].
    pub sampler: Sampler,
    level_set: Vec<f64>,
}

/// A body's areas, in m², or in m²/m in a plane 2D case.
#[derive(Clone, Copy)]
pub struct Areas {
    pub wetted: f64,
    /// The area of what faces downwards, projected on a horizontal plane.
    pub plan: f64,
}

impl Skin {
    pub fn new(case: &Case) -> Self {
        let outlines: Vec<_> = case.bodies.iter().map(|body| Outline::new(&body.distance(), case.cell())).collect();
        let areas: Vec<_> =
            outlines.iter().flat_map(|outline| outline.areas(case.dimension, case.domain.axisymmetric)).collect();
        Self { level_set: vec![0.0; areas.len()], outlines, areas, sampler: Sampler::default() }
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.areas.len()
    }

    /// The outward normal at a point, in its shape's frame.
    pub fn normal(&self, point: usize) -> DVec3 {
        self.areas[point].0.normalize_or(DVec3::Z)
    }

    /// The points of all outlines in turn, in their shapes' frames.
    pub fn points<'a, const D: usize>(
        &'a self,
        simulation: &'a Solver<D>,
    ) -> impl Iterator<Item = (&'a RigidBody, DVec3)> {
        let bodies = simulation.bodies.all.iter().zip(&self.outlines);
        bodies.flat_map(|(body, outline)| outline.points.iter().map(move |&point| (body, point)))
    }

    /// Gives the sampler the points where they are now.
    pub fn locate<const D: usize>(&mut self, simulation: &Solver<D>) {
        let (mesh, mut sampler) = (&simulation.mesh, std::mem::take(&mut self.sampler));
        let images = self.points(simulation).map(|(body, point)| in_domain(mesh.domain(), body, body.to_world(point)));
        sampler.locate(mesh, images);
        self.sampler = sampler;
    }

    /// Each body's areas, after [`Self::locate`]. A point is wet by the share 1/2 - phi/h, clamped to [0, 1].
    /// Collective.
    pub fn areas<const D: usize>(&mut self, simulation: &Solver<D>) -> Vec<Areas> {
        if self.outlines.is_empty() {
            return Vec::new();
        }
        self.sampler.read(&simulation.mesh, simulation.fields(), Quantity::Liquid, &mut self.level_set);
        let (case, mut points) = (&simulation.case, self.areas.iter().zip(&self.level_set));
        // Whole numbers have the same sum in any order, and so on any ranks.
        let unit = 1e-7 * case.cell().powi(if case.is_planar() { 1 } else { 2 });
        let mut sums = vec![[0; 2]; self.outlines.len()];
        for ((body, outline), [wetted, plan]) in simulation.bodies.all.iter().zip(&self.outlines).zip(&mut sums) {
            let down = body.motion.orientation.inverse() * -DVec3::AXES[D - 1];
            let own = points.by_ref().take(outline.points.len());
            for (&(area, size), &phi) in own.filter(|&(_, &phi)| phi != Sampler::UNSEEN) {
                *wetted += (size * (0.5 - phi / case.cell()).clamp(0.0, 1.0) / unit) as i64;
                *plan += (area.dot(down).max(0.0) / unit) as i64;
            }
        }
        simulation.mesh.communicator().sum(sums.as_flattened_mut());
        let areas = |[wetted, plan]: [i64; 2]| Areas { wetted: unit * wetted as f64, plan: unit * plan as f64 };
        sums.into_iter().map(areas).collect()
    }
}
