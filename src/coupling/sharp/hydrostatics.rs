//! What B^T p lacks of the exact buoyancy at the middle of a step.
//!
//! The smoothed hull and the smoothed surface err by O(h^2). That is little in a slam, but it is steady: it would turn a
//! floating circle and lift a neutral one. So each body's load from still liquid is found both ways, at the level of
//! its own waterline, and it gets the difference.

use glam::DVec3;
use plunge_amr::{Field, Mesh, Patch, Tally};

use super::Hull;
use super::hull::Part;
use crate::body::{Load, Twist};
use crate::flow::Fluids;
use crate::geometry::Buoyancy;
use crate::math::{max, min};
use crate::surface::{Smoothing, Solid, Solids};

/// In cells: the hull this near to the surface tells its level.
const WATERLINE: f64 = 2.0;

pub struct Hydrostatics {
    shapes: Vec<Buoyancy>,
    fluids: Fluids,
    pub gravity: DVec3,
}

/// How a body lies in the liquid.
struct Wetting {
    /// Of its waterline, above its centre of mass.
    level: f64,
    area: f64,
    wet_area: f64,
    is_sealed: bool,
}

impl Hydrostatics {
    pub fn new(solids: Solids, is_revolved: bool, fluids: Fluids, gravity: DVec3) -> Self {
        let shapes = solids.iter().map(|solid| Buoyancy::new(solid.body.shape(), is_revolved)).collect();
        Self { shapes, fluids, gravity }
    }

    /// For each body of a hull that stands at the end of a step. The level set is that of its middle. Collective.
    pub fn corrections<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        hull: &Hull<D>,
        solids: Solids,
        level_set: &Field<D>,
        dt: f64,
    ) -> Vec<Load> {
        let Some(up) = (-self.gravity).try_normalize() else { return vec![Load::default(); self.shapes.len()] };
        let (Fluids { liquid, gas, ramp }, wettings) = (self.fluids, self.wettings(mesh, hull, level_set, up));
        // By B: the loads of a unit weight up to the waterline and over all of the body, and the area under the former.
        let sums = self.sum(mesh, hull, |patch, part| {
            let (mut loads, mut area, ramp) = ([Load::default(); 3], 0.0, ramp.on(patch));
            // Moving along the waterline changes no buoyancy.
            let motion = Twist::from(*solids.motion(part.body));
            let motion = Twist { linear: motion.linear.project_onto_normalized(up), ..motion };
            for &(cell, row) in &part.rows {
                let (offset, level) = (part.offset(cell), wettings[part.body].level);
                loads[0] += row * ramp.integral(level - up.dot(offset));
                loads[1] += row * -up.dot(offset);
                area += row.force.length() * ramp.at(level - up.dot(offset));
                // The hull has moved on since the middle of the step. Buoyancy taken that late would damp heave.
                let density = self.fluids.density_at(ramp, level_set[patch][cell]);
                loads[2] += Load::at(offset, -0.5 * dt * row.power(&motion) * density * self.gravity);
            }
            let loads = loads.map(<[f64; 6]>::from);
            std::array::from_fn::<_, 19, _>(|n| if n < 18 { loads[n / 6][n % 6] } else { area })
        });
        let bodies = solids.iter().zip(&self.shapes).zip(wettings.iter().zip(sums));
        let correction = |((solid, shape), (wetting, sums)): ((Solid, &Buoyancy), (&Wetting, [f64; 19]))| {
            let [floating, submerged, lag] = [0, 1, 2].map(|n| Load::from(sums.as_chunks::<6>().0[n]));
            if wetting.is_sealed || wetting.area == 0.0 {
                return lag;
            }
            let floating = exact(solid, shape, up, wetting.level) + floating * -1.0;
            let submerged = exact(solid, shape, up, solid.body.radius()) + submerged * -1.0;
            // A hull that is drier than its waterline says gets less of that, and a wetter one goes over to the other.
            let (wet, under) = (wetting.wet_area, sums[18]);
            let beyond = max(wet - under, 0.0) / max(wetting.area - under, 1e-9 * wetting.area);
            let partly = floating * (min(wet / max(under, 1e-9 * wetting.area), 1.0) - beyond) + submerged * beyond;
            lag + (partly * (liquid.density - gas.density) + submerged * gas.density) * self.gravity.length()
        };
        bodies.map(correction).collect()
    }

    fn wettings<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        hull: &Hull<D>,
        level_set: &Field<D>,
        up: DVec3,
    ) -> Vec<Wetting> {
        let sums = self.sum(mesh, hull, |patch, part| {
            let ramp = self.fluids.ramp.on(patch);
            let [mut area, mut wet_area, mut waterline, mut heights] = [0.0; 4];
            for &(cell, row) in &part.rows {
                let (own, phi) = (row.force.length(), level_set[patch][cell]);
                let weight = own * max(1.0 - phi.abs() / (WATERLINE * ramp.cell), 0.0);
                (area, wet_area) = (area + own, wet_area + own * ramp.at(-phi));
                (waterline, heights) = (waterline + weight, heights + weight * (up.dot(part.offset(cell)) - phi));
            }
            [area, wet_area, waterline, heights, f64::from(part.is_sealed)]
        });
        let wetting = |[area, wet_area, waterline, heights, sealed]: [f64; 5]| Wetting {
            level: if waterline > 0.0 { heights / waterline } else { 0.0 },
            area,
            wet_area,
            is_sealed: sealed > 0.0,
        };
        sums.into_iter().map(wetting).collect()
    }

    /// For each body, over its parts.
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
