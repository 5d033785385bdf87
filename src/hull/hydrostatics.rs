//! What B^T p lacks of the exact buoyancy at the middle of a step.
//!
//! The smoothed hull and the smoothed surface err by O(h^2). That is little in a slam, but it is steady: it would turn a
//! floating circle and lift a neutral one. So each body's load from still liquid is found both ways, at the level of
//! its own waterline, and it gets the difference.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Field, Mesh, Patch, Tally};

use super::parts::Part;
use super::placement::Hull;
use crate::flow::Fluids;
use crate::geometry::Buoyancy;
use crate::math::{max, min};
use crate::structure::{Load, Solid, Solids, Twist};
use crate::surface::Smoothing;

/// In cells: the hull this near to the surface tells its level.
const WATERLINE: f64 = 2.0;

pub struct Hydrostatics {
    shapes: Vec<Buoyancy>,
    fluids: Fluids,
}

/// How a body lies in the liquid.
struct Waterline {
    /// The height of the waterline above the centre of mass.
    level: f64,
    area: f64,
    wet_area: f64,
    is_sealed: bool,
}

impl Hydrostatics {
    pub fn new(solids: Solids, is_revolved: bool, fluids: Fluids) -> Self {
        let shapes = solids.iter().map(|solid| Buoyancy::new(solid.body.shape(), is_revolved)).collect();
        Self { shapes, fluids }
    }

    /// The correction to each body's buoyancy. The hull is that at the end of a step, and the level set that at its
    /// middle. Collective.
    pub fn corrections<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        hull: &Hull<D>,
        solids: Solids,
        level_set: &Field<D>,
        gravity: DVec3,
        dt: f64,
    ) -> Vec<Load> {
        let Some(up) = (-gravity).try_normalize().filter(|_| !hull.is_empty()) else {
            return vec![Load::default(); self.shapes.len()];
        };
        let (Fluids { liquid, gas, ramp }, waterlines) = (self.fluids, self.waterlines(mesh, hull, level_set, up));
        // By B: the loads of a unit weight up to the waterline and over all of the body, and the area under the waterline.
        let sums = self.sum(mesh, hull, |patch, part| {
            let ([mut floating, mut submerged, mut lag], mut area, ramp) = ([Load::default(); 3], 0.0, ramp.on(patch));
            // Moving along the waterline changes no buoyancy.
            let motion = Twist::from(*solids.motion(part.body));
            let motion = Twist { linear: motion.linear.project_onto_normalized(up), ..motion };
            for &(cell, row) in &part.rows {
                let (offset, level) = (part.offset(cell), waterlines[part.body].level);
                floating += row * ramp.integral(level - up.dot(offset));
                submerged += row * -up.dot(offset);
                area += row.force.length() * ramp.at(level - up.dot(offset));
                // The hull has moved on since the middle of the step. Buoyancy taken that late would damp heave.
                let density = self.fluids.density_at(ramp, level_set[patch][cell]);
                lag += Load::at(offset, -0.5 * dt * row.power(&motion) * density * gravity);
            }
            let loads = [floating, submerged, lag].map(<[f64; 6]>::from);
            from_fn::<_, 19, _>(|n| loads.as_flattened().get(n).copied().unwrap_or(area))
        });
        let correction = |n: usize| {
            let (solid, shape, waterline, [loads @ .., under]) =
                (solids.get(n), &self.shapes[n], &waterlines[n], sums[n]);
            let [floating, submerged, lag] = from_fn(|n| Load::from(loads.as_chunks::<6>().0[n]));
            if waterline.is_sealed || waterline.area == 0.0 {
                return lag;
            }
            let floating = exact(solid, shape, up, waterline.level) + floating * -1.0;
            let submerged = exact(solid, shape, up, solid.body.radius()) + submerged * -1.0;
            // A hull that is drier than its waterline says gets less of that, and a wetter one goes over to the other.
            let Waterline { area, wet_area, .. } = *waterline;
            let beyond = max(wet_area - under, 0.0) / max(area - under, 1e-9 * area);
            let partly = floating * (min(wet_area / max(under, 1e-9 * area), 1.0) - beyond) + submerged * beyond;
            lag + (partly * (liquid.density - gas.density) + submerged * gas.density) * gravity.length()
        };
        (0..solids.count()).map(correction).collect()
    }

    fn waterlines<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        hull: &Hull<D>,
        level_set: &Field<D>,
        up: DVec3,
    ) -> Vec<Waterline> {
        let sums = self.sum(mesh, hull, |patch, part| {
            let ramp = self.fluids.ramp.on(patch);
            let [mut area, mut wet_area, mut weights, mut heights] = [0.0; 4];
            for &(cell, row) in &part.rows {
                let (own, phi) = (row.force.length(), level_set[patch][cell]);
                let weight = own * max(1.0 - phi.abs() / (WATERLINE * ramp.cell), 0.0);
                (area, wet_area) = (area + own, wet_area + own * ramp.at(-phi));
                (weights, heights) = (weights + weight, heights + weight * (up.dot(part.offset(cell)) - phi));
            }
            [area, wet_area, weights, heights, f64::from(part.is_sealed)]
        });
        let waterline = |[area, wet_area, weights, heights, sealed]: [f64; 5]| Waterline {
            level: if weights > 0.0 { heights / weights } else { 0.0 },
            area,
            wet_area,
            is_sealed: sealed > 0.0,
        };
        sums.into_iter().map(waterline).collect()
    }

    /// Sums some terms over each body's parts.
    fn sum<const D: usize, const N: usize>(
        &self,
        mesh: &Mesh<D>,
        hull: &Hull<D>,
        terms: impl Fn(&Patch<D>, &Part<D>) -> [f64; N] + Sync,
    ) -> Vec<[f64; N]> {
        let sums = Tally::new(self.shapes.len());
        mesh.leaves().for_each((), |patch, ()| {
            hull.parts(patch).iter().for_each(|part| sums.add(part.body, terms(patch, part)));
        });
        sums.totals(mesh.communicator())
    }
}

/// The load of a liquid of unit weight up to a level above the centre of mass, on the part of a body in the domain.
fn exact(solid: Solid, shape: &Buoyancy, up: DVec3, level: f64) -> Load {
    let (turn, center) = (solid.motion.orientation, solid.body.center_of_mass());
    let up = turn.conjugate() * up;
    let [force, moment] = shape.below(up, level + up.dot(center));
    Load { force: turn * force, moment: turn * (moment - center.cross(force)) } * solid.body.parts().recip()
}
