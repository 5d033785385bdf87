//! The liquid's level set inside the bodies.
//!
//! It moves with the fluid's continued velocity, as if there were no body. That alone would leave a film of gas on a hull
//! that enters the water. So the level set is also continued along the hull's normals, but never in a way that would
//! bend still water: gravity would turn the bend into currents.

use std::array::from_fn;

use plunge_amr::{Block, Even, Field, Halo, Mesh, Patch, Region, Stencil, Tile};

use super::aperture::rise;
use super::placement::Hull;
use crate::flow::{Relaxation, Setup};
use crate::math::{clamp, max, min, minmod, select};
use crate::surface::{Band, CLOSED, JUMP};

/// In cells: the head of liquid that squeezes out a film of gas, beyond the depth that the level set shows, and at most. No calm
/// surface is near a pressure that high.
const BEYOND_DEPTH: f64 = 0.5;
const PRESSED: f64 = 3.0;

/// Through a cell along one axis: the hull's distance, the level set and the pressure, and its two faces' solid fractions.
type Line = ([[f64; 3]; 3], [f64; 2]);

pub struct Wetting<'a, const D: usize> {
    pub hull: &'a Hull<D>,
    /// Gas enters through the cells where one of these sparse fields is positive.
    pub gas_inlets: &'a [&'a Field<D>],
    pub band: &'a Band,
    pub pressure: &'a Field<D>,
    pub setup: &'a Setup<D>,
    /// It says how much of a film the step removes.
    pub relaxation: Relaxation,
}

impl<const D: usize> Wetting<'_, D> {
    /// One upwind sweep, from a restricted level set. It leaves the covered cells to be restricted. Collective.
    pub fn sweep(&self, mesh: &Mesh<D>, level_set: &mut Field<D>, spare: &mut Field<D>) {
        let ([phi, pressure], inlets) = mesh.together(|| {
            let inlets = self.gas_inlets.iter().map(|cells| mesh.halo(cells, Stencil::full(1), &Even));
            (
                [&*level_set, self.pressure].map(|field| mesh.halo(field, Stencil::star(1), &Even)),
                inlets.collect::<Vec<_>>(),
            )
        });
        let swept = |patch: &Patch<D>| self.band.near(patch).and(self.hull.reached(patch)).map(|(_, cells)| cells);
        mesh.leaves().for_each(&mut *spare, |patch, out| {
            if let Some(cells) = swept(patch) {
                self.continue_inwards(
                    patch,
                    cells,
                    [&phi, &pressure].map(|halo| halo.gather_around(patch, cells)),
                    out,
                );
                inlets.iter().for_each(|inlets| self.dry(patch, cells, inlets, &level_set[patch], out));
            }
        });
        drop((phi, pressure, inlets));
        mesh.leaves().for_each(level_set, |patch, level_set| {
            swept(patch).inspect(|&cells| level_set.copy(cells, spare[patch].view()));
        });
    }

    /// Where the hull is pressed, towards the liquid. Elsewhere only in cells that are wholly closed, and only as far as
    /// still water's slope.
    fn continue_inwards(&self, patch: &Patch<D>, cells: Region<D>, [phi, pressure]: [Tile<D>; 2], out: &mut Block<D>) {
        let (psi, per_length) =
            (&self.hull.on(patch).expect("a body is there").distance, patch.spacing().map(f64::recip));
        let (cell, strength, band) = (patch.cell_size(), self.relaxation.on(patch), self.band.width);
        let weight = self.setup.gravity.iter().map(|g| g * g).sum::<f64>().sqrt();
        let up = self.setup.gravity.map(|g| if weight > 0.0 { -g / weight } else { 0.0 });
        let unit = self.setup.fluids.liquid.density * weight;
        let lines = from_fn::<_, D, _>(|a| {
            ([psi, &phi, &pressure].map(|block| block.line(a, -1)), self.hull.solid(a)[patch].line(a, 0))
        });
        out.set(
            cells,
            (lines, self.setup.atmosphere.pressures(patch).view()),
            #[inline(always)]
            move |(lines, gas): ([Line; D], f64)| {
                let ([[_, depth, _], [_, own, _], _], _) = lines[0];
                if depth >= 0.0 {
                    return own;
                }
                // The slopes along the normal, of the level set and of still water's, and the pressure outside.
                let (mut slope, mut still, mut excess, mut rate, mut solid) = (0.0, 0.0, 0.0, 0.0, 1.0);
                // In the corner of a thin hull, part of that slope is the jump to the fluid on its other side.
                let mut across = 0.0;
                for a in 0..D {
                    let ([psi, phi, pressure], [low, high]) = lines[a];
                    let normal = rise(psi) * per_length[a];
                    let outside = |line: [f64; 3]| select(normal > 0.0, line[2], line[0]);
                    let step = per_length[a] * (outside(phi) - own);
                    let is_other = (select(normal > 0.0, high, low) > CLOSED) & (step.abs() > JUMP);
                    (slope, across) =
                        (slope + normal.abs() * step, across + select(is_other, normal.abs() * step, 0.0));
                    (still, rate) = (still + normal * up[a], rate + normal.abs() * per_length[a]);
                    let head = unit * min(BEYOND_DEPTH * cell + max(-outside(phi), 0.0), PRESSED * cell);
                    (excess, solid) =
                        (excess + normal.abs() * (outside(pressure) - gas - head), min(solid, min(low, high)));
                }
                let slope = select(solid > CLOSED, slope, slope - across);
                let open = select(excess > 0.0, strength * min(-depth / cell, 1.0) * min(slope, 0.0), 0.0);
                // A pressed hull's closed cells become liquid, and no more than that: still water's are as deep already.
                let wetted = select(excess > 0.0, max(slope, min(-(PRESSED - 1.0) * cell - own, 0.0) * rate), 0.0);
                let steep = slope - minmod(slope, still);
                let closed = select(wetted < 0.0, min(wetted, steep), steep);
                let change = select(solid > CLOSED, closed, open) / max(rate, 1.0 / cell);
                clamp(own + change, -band, band)
            },
        );
    }

    /// Puts gas into the hull beside the cells that let it in.
    fn dry(&self, patch: &Patch<D>, cells: Region<D>, inlets: &Halo<D>, level_set: &Block<D>, out: &mut Block<D>) {
        let (mut beside, mut cells) = (inlets.gather_around(patch, cells), cells.grown(1));
        for axis in 0..D {
            cells = cells.extended(axis, -1, -1);
            let mut wider = Tile::new(cells);
            wider.set(cells, beside.line(axis, -1), |[a, b, c]| a + b + c);
            beside = wider;
        }
        let psi = self.hull.on(patch).expect("a body is there").distance.view();
        let strength = self.relaxation.on(patch);
        out.update(cells, (beside.view(), psi, level_set.view()), move |continued, (beside, psi, phi)| {
            if (beside > 0.0) & (psi < 0.0) { phi + strength * max(-psi - phi, 0.0) } else { continued }
        });
    }
}
