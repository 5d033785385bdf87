//! How fast the fluids cross the grid, which limits the step.

use std::array::from_fn;

use plunge_amr::{Block, Patch, max_of};

use crate::flow::{FaceField32, Speeds};
use crate::math::{max, mean, select};
use crate::models::Flow;
use crate::surface::NARROW;

/// The faces that set the step are not [`NARROW`], and have at least this fraction of the heavier fluid's density.
const LEAST_DENSITY_FRACTION: f64 = 0.1;

/// The largest on a patch of: the speed squared, and the cells a second that are crossed along an axis by the liquid, by any fluid and
/// at the domain's sides. The liquid's is negative if there is none, and only then does any fluid's mean anything.
pub fn patch_maxima<const D: usize>(
    flow: Flow<D>,
    patch: &Patch<D>,
    velocity: [&Block<D>; D],
    density: &FaceField32<D>,
) -> [f64; 4] {
    let (heavy, per_length) = (LEAST_DENSITY_FRACTION * flow.setup.fluids.heaviest(), patch.spacing().map(f64::recip));
    let (solid, [mut squared, mut liquid, mut any]) =
        (from_fn::<_, D, _>(|a| flow.hull.solid_on(patch, a)), [0.0, -1.0, 0.0]);
    for &cells in patch.leaves() {
        let sides = from_fn::<_, D, _>(|a| (velocity[a].line(a, 0), solid[a].line(a, 0)));
        let outside = |(u, solid): ([f64; 2], [f64; 2])| if mean(solid) < 0.5 { mean(u) } else { 0.0 };
        squared =
            max(squared, max_of(cells, sides, move |sides: [_; D]| sides.map(outside).iter().map(|u| u * u).sum()));
        for a in 0..D {
            let (faces, inputs) = (cells.faces(a), (velocity[a].view(), solid[a], density[a][patch].view()));
            let of_liquid = move |(u, solid, rho): (f64, f64, f32)| {
                if (f64::from(rho) >= heavy) & (solid <= NARROW) { u.abs() } else { -1.0 }
            };
            liquid = max(liquid, max_of(faces, inputs, of_liquid) * per_length[a]);
            if liquid < 0.0 {
                any = max(
                    any,
                    max_of(faces, inputs, |(u, solid, _)| if solid > NARROW { 0.0 } else { u.abs() }) * per_length[a],
                );
            }
        }
    }
    [squared, liquid, any, flow.setup.boundaries.rate(patch, flow.step.end())]
}

/// The speeds, from those maxima over all patches. Without any liquid, the gas sets the step.
pub fn speeds_from([squared, liquid, any, sides]: [f64; 4]) -> Speeds {
    let rate = max(if liquid < 0.0 { any } else { liquid }, sides);
    Speeds { speed: squared.sqrt(), rate: if squared.is_finite() { rate } else { f64::INFINITY }, divergence: 0.0 }
}

/// The most cells a second that the state's liquid crosses along an axis, when no projection has found that. Collective.
pub fn liquid_rate<const D: usize>(flow: Flow<D>) -> f64 {
    flow.mesh.leaves().max((), |patch, ()| {
        let liquid = flow.fractions().liquid_fraction(patch, &flow.state.level_set[patch]);
        let along = |a: usize| {
            let inputs = (flow.state.velocity[a][patch].line(a, 0), liquid.view());
            let speed =
                |([low, high], fraction): ([f64; 2], f64)| select(fraction > 0.5, 0.5 * (low + high).abs(), 0.0);
            patch.leaves().iter().map(|&leaf| max_of(leaf, inputs, speed)).fold(0.0, max) / patch.spacing()[a]
        };
        [(0..D).map(along).fold(0.0, max)]
    })[0]
}
