//! Gravity on the faces between two levels, where the surface or a hull crosses them.
//!
//! Elsewhere a face's weight is just the difference of still water's pressures. Here it is not, for two reasons. The surface is
//! smoothed over cells of two sizes. And where a hull cuts a coarse face, each of the fine ones joins two cells that do not lie
//! on its normal. These faces get what is lacking, so that still water stays still on any mesh.

use std::array::from_fn;

use plunge_amr::{Beyond, Block, Even, FaceField, Index, Patch, Region, Side, Stencil, Tile, moved};

use crate::flow::Phases;
use crate::math::min;
use crate::models::{Flow, Midstep};
use crate::surface::Smoothing;

/// Adds that to a velocity. The fine faces of such a coarse one also share their `inertia`, as the projection has it. Collective.
pub fn balance_seams<const D: usize>(
    flow: Flow<D>,
    middle: &Midstep<D>,
    velocity: &mut FaceField<D>,
    inertia: &mut FaceField<D>,
) {
    let (mesh, mixture) = (flow.mesh, middle.mixture);
    let nearest = mesh.halo(middle.level_set, Stencil::NEAREST, &Even);
    mesh.leaves().for_each((velocity.each_mut(), inertia.each_mut()), |patch, (velocity, inertia)| {
        if patch.sides(Beyond::Coarser).next().is_none() {
            return;
        }
        let (phases, level_set) = (mixture.on(patch), nearest.gather(patch));
        let hull = Some(flow.hull).filter(|hull| hull.reached(patch).is_some());
        let mut densities: Option<[Tile<D>; D]> = None;
        for (axis, side) in patch.sides(Beyond::Coarser) {
            let (edge, face) = (patch.cells().end(axis, side), |cell| moved(cell, axis, side as i32));
            // From the fine cells towards the coarse one, over the distance between them.
            let scale = flow.step.dt * f64::from(side.sign()) / (1.5 * patch.spacing()[axis]);
            for cells in edge.coarsened().indices().map(|index| Region::single(index).refined().intersection(edge)) {
                let is_cut =
                    hull.is_some_and(|hull| cells.indices().any(|cell| hull.solid(axis)[patch][face(cell)] > 0.0));
                let excess = excess_of_surface(flow, patch, &level_set, cells, axis, side);
                if !is_cut && excess.is_none() {
                    continue;
                }
                let densities = densities.get_or_insert_with(|| from_fn(|a| Phases::density(&phases, patch, a)));
                let faces = cells.shifted(face([0; D]));
                let mass = share_inertia(flow, faces, axis, &densities[axis], velocity[axis], inertia[axis]);
                let liquid = mean(faces, |face| densities[axis][face]) - flow.setup.fluids.gas.density;
                for cell in cells.indices() {
                    let mut lack = excess.map_or(0.0, |[head, rise]| head + rise * liquid);
                    if is_cut {
                        lack -= head_over_middle(flow, patch, densities, cell, axis);
                    }
                    velocity[axis][face(cell)] += scale * lack / mass;
                }
            }
        }
    });
}

/// Gives the fine `faces` of a coarse one the mean of their inertia, and returns it. What a light face gains comes with the
/// velocity of their mass. Otherwise fast gas would push as if it were liquid, and gain energy.
fn share_inertia<const D: usize>(
    flow: Flow<D>,
    faces: Region<D>,
    axis: usize,
    density: &Block<D>,
    velocity: &mut Block<D>,
    inertia: &mut Block<D>,
) -> f64 {
    let (mass, impulse) = (mean(faces, |face| inertia[face]), flow.step.dt * flow.setup.gravity[axis]);
    // Under a drag, a face has fallen more slowly.
    faces.for_each(|face| velocity[face] -= impulse * density[face] / inertia[face]);
    let of_mass = |velocity: &Block<D>| mean(faces, |face| inertia[face] * velocity[face]) / mass;
    let common = of_mass(velocity);
    faces.for_each(|face| velocity[face] = (velocity[face] - common) * min(inertia[face] / mass, 1.0));
    let shift = common - of_mass(velocity) + impulse * mean(faces, |face| density[face]) / mass;
    velocity.apply(faces, move |u| u + shift);
    inertia.fill(faces, mass);
    mass
}

/// From some fine `cells` to the coarse one on their `side`: the rise of the pressure that still water would have for this level
/// set, and that of the level set times gravity. They cancel where there is only one fluid, and then this is `None`.
fn excess_of_surface<const D: usize>(
    flow: Flow<D>,
    patch: &Patch<D>,
    level_set: &Block<D>,
    cells: Region<D>,
    axis: usize,
    side: Side,
) -> Option<[f64; 2]> {
    let fluids = flow.setup.fluids;
    let [fine, coarse] = [1.0, 2.0].map(|size| fluids.ramp.over(size * patch.cell_size()));
    let (own, other) = (mean(cells, |cell| level_set[cell]), level_set[moved(cells.lo, axis, side.sign())]);
    (own.abs() < 4.0 * coarse.cell).then(|| {
        let gravity = flow.setup.gravity.iter().map(|g| g * g).sum::<f64>().sqrt();
        let depth = coarse.integral(-other) - mean(cells, |cell| fine.integral(-level_set[cell]));
        [gravity * (fluids.liquid.density - fluids.gas.density) * depth, gravity * (other - own)]
    })
}

/// How far still water's pressure in a fine cell exceeds the mean of those along its coarse face, which is normal to an axis.
fn head_over_middle<const D: usize>(
    flow: Flow<D>,
    patch: &Patch<D>,
    densities: &[Tile<D>; D],
    cell: Index<D>,
    axis: usize,
) -> f64 {
    let along = |b: usize| {
        let (is_upper, weight) = (cell[b] & 1, flow.setup.gravity[b] * patch.spacing()[b]);
        (f64::from(is_upper) - 0.5) * weight * densities[b][moved(cell, b, 1 - is_upper)]
    };
    (0..D).filter(|&b| b != axis).map(along).sum()
}

fn mean<const D: usize>(cells: Region<D>, value: impl Fn(Index<D>) -> f64) -> f64 {
    cells.indices().map(value).sum::<f64>() / cells.count() as f64
}
