//! How a shape floats in still liquid, at a given attitude.

use glam::{DQuat, DVec2, DVec3, Vec3Swizzles};

use super::Shape;
use super::triangles::{Triangle, area_vector, box_around, clip, fan, sides};

#[derive(Clone, Copy, Debug)]
pub struct Floating {
    /// From the lowest point up to the surface.
    pub draught: f64,
    /// Of the centre of mass, above the surface.
    pub height: f64,
    /// The metacentric heights for a heel along the waterplane's two principal axes, the lesser first.
    pub metacentric: [f64; 2],
    /// The one for a heel along x.
    pub metacentric_x: f64,
    /// The level distance from the centre of mass to that of buoyancy.
    pub lever: f64,
}

impl Shape {
    /// With a `share` of its volume, between 0 and 1, below the surface. `turn` takes the shape's frame to one in which
    /// z is up, and in which a 2D shape's span is level.
    pub fn floating(&self, turn: DQuat, center_of_mass: DVec3, share: f64) -> Floating {
        let facets: Vec<_> = self.facets().iter().map(|facet| facet.map(|x| turn * (x - center_of_mass))).collect();
        let bounds = box_around(facets.as_flattened());
        let displaced = |level: f64| flux(&facets, level, |point| point.z - level);
        let (volume, mut low, mut high) = (share * displaced(bounds.maxs.z), bounds.mins.z, bounds.maxs.z);
        for _ in 0..36 {
            let level = low.midpoint(high);
            *(if displaced(level) < volume { &mut low } else { &mut high }) = level;
        }

        // By Gauss's theorem, the waterplane's integral of f(x, y) is minus the flux of f through the wetted surface.
        let level = low.midpoint(high);
        let plane = |f: &dyn Fn(DVec3) -> f64| -flux(&facets, level, f);
        let buoyancy = |axis: usize| flux(&facets, level, |point| point[axis] * (point.z - level)) / volume;
        let rise = flux(&facets, level, |point| (point.z * point.z - level * level) / 2.0) / volume;
        let flotation = DVec2::new(plane(&|point| point.x), plane(&|point| point.y)) / plane(&|_| 1.0).max(1e-300);
        let [xx, yy, xy] = [(0, 0), (1, 1), (0, 1)]
            .map(|(a, b)| plane(&|point| (point.xy() - flotation)[a] * (point.xy() - flotation)[b]) / volume);
        Floating {
            draught: level - bounds.mins.z,
            height: -level,
            metacentric: [-1.0, 1.0].map(|sign| rise + xx.midpoint(yy) + sign * libm::hypot(xy, (xx - yy) / 2.0)),
            metacentric_x: rise + xx,
            lever: libm::hypot(buoyancy(0), buoyancy(1)),
        }
    }
}

/// The integral of f n_z over the facets below a level. It is exact for a quadratic f.
fn flux(facets: &[Triangle], level: f64, f: impl Fn(DVec3) -> f64) -> f64 {
    let whole =
        |facet: &Triangle| area_vector(facet).z * sides(facet).map(|(a, b)| f(a.midpoint(b))).sum::<f64>() / 3.0;
    let wet = |facet: &Triangle| match facet.iter().filter(|corner| corner.z <= level).count() {
        0 => 0.0,
        3 => whole(facet),
        _ => fan(&clip(facet, |point| point.z - level)).map(|part| whole(&part)).sum(),
    };
    facets.iter().map(wet).sum()
}
