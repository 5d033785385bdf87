//! One Jacobi sweep of d phi/d tau = sign(phi) (1 - |grad phi|), which brings a level set back towards a distance.

use std::array::from_fn;

use plunge_amr::{Block, Even, Field, Mesh, Patch, Region, Stencil};

use super::band::Band;
use super::barriers::{Barriers, CLOSED};
use crate::math::{max, min, minmod, times_sign};

/// Sets `to` to a level set after one sweep, and leaves its covered cells to be restricted. `strength`, up to 1, scales
/// the pseudo-time step.
pub fn redistance<const D: usize>(
    mesh: &Mesh<D>,
    band: &Band,
    barriers: Option<&Barriers<D>>,
    strength: impl Fn(&Patch<D>) -> f64 + Sync,
    from: &Field<D>,
    to: &mut Field<D>,
) {
    let halo = mesh.halo(from, Stencil::star(2), &Even);
    mesh.leaves().for_each(to, |patch, to| {
        let Some(cells) = band.fill_far(patch, to) else { return };
        let (level_set, sweep) = (halo.gather_around(patch, cells), Sweep::new(patch, strength(patch), band.width));
        match barriers.filter(|barriers| barriers.reach(patch)) {
            Some(barriers) => sweep.beside_barriers(patch, cells, barriers, &level_set, to),
            None => sweep.in_the_open(cells, &level_set, to),
        }
    });
}

/// The sweep on one patch.
#[derive(Clone, Copy)]
struct Sweep<const D: usize> {
    per_length: [f64; D],
    shortest: f64,
    courant: f64,
    band: f64,
}

impl<const D: usize> Sweep<D> {
    fn new(patch: &Patch<D>, strength: f64, band: f64) -> Self {
        let (h, courant) = (patch.spacing(), strength * if D == 2 { 0.45 } else { 0.3 });
        Self { per_length: h.map(f64::recip), shortest: h.into_iter().fold(f64::INFINITY, min), courant, band }
    }

    /// Sets `out` from a level set with two ghost cells. The slopes are ENO2.
    fn in_the_open(self, cells: Region<D>, level_set: &Block<D>, out: &mut Block<D>) {
        out.set(
            cells,
            from_fn::<_, D, _>(|axis| level_set.line(axis, -2)),
            #[inline(always)]
            move |lines: [[f64; 5]; D]| {
                let (mut norm, mut crossing) = (0.0, 0.0);
                for axis in 0..D {
                    let [a, b, c, d, e] = downhill(lines[axis]);
                    let curve = b - 2.0 * c + d;
                    let behind = c - b + 0.5 * minmod(curve, a - 2.0 * b + c);
                    let ahead = c - d + 0.5 * minmod(curve, c - 2.0 * d + e);
                    let slope = max(max(behind, ahead), 0.0) * self.per_length[axis];
                    norm += slope * slope;
                    let lowest = min(b, d);
                    crossing = max(crossing, if lowest < 0.0 { (c - lowest) * self.per_length[axis] } else { 0.0 });
                }
                self.step(lines[0][2], norm.sqrt() - 1.0, crossing)
            },
        );
    }

    /// The same where some faces are closed. Across those the slope is unknown: it may be anything from none to that of
    /// still water, and a cell changes only as far as all of those agree.
    fn beside_barriers(
        self,
        patch: &Patch<D>,
        cells: Region<D>,
        barriers: &Barriers<D>,
        level_set: &Block<D>,
        out: &mut Block<D>,
    ) {
        let (closed, up): ([_; D], _) = (from_fn(|axis| barriers.on(patch, cells, axis)), barriers.tilt.up);
        out.set(
            cells,
            from_fn::<_, D, _>(|axis| (level_set.line(axis, -2), closed[axis].line(axis, -1))),
            #[inline(always)]
            move |lines: [([f64; 5], [f64; 4]); D]| {
                let phi = lines[0].0[2];
                let (mut least, mut most, mut crossing, mut opening) = (0.0, 0.0, 0.0, 0.0);
                for axis in 0..D {
                    let ([a, b, c, d, e], closed) = (downhill(lines[axis].0), lines[axis].1);
                    let unless = |closed: f64, value: f64| if closed > CLOSED { 0.0 } else { value };
                    let (behind, ahead) = (unless(closed[1], c - b), unless(closed[2], c - d));
                    let curve = unless(max(closed[1], closed[2]), b - 2.0 * c + d);
                    let slope = max(
                        behind + 0.5 * minmod(curve, unless(closed[0], a - 2.0 * b + c)),
                        ahead + 0.5 * minmod(curve, unless(closed[3], c - 2.0 * d + e)),
                    );
                    let (slope, still) = (max(slope, 0.0) * self.per_length[axis], times_sign(up[axis], phi));
                    let unseen = max(still - unless(closed[1], still), unless(closed[2], still) - still);
                    (least, most) = (least + slope * slope, most + max(slope, unseen) * max(slope, unseen));
                    let fall = max(behind, ahead);
                    crossing = max(crossing, if fall > c { fall * self.per_length[axis] } else { 0.0 });
                    opening = max(opening, 1.0 - min(closed[1], closed[2]));
                }
                let excess = minmod(least.sqrt() - 1.0, most.sqrt() - 1.0);
                self.step(phi, if opening >= 1.0 - CLOSED { excess } else { 0.0 }, crossing)
            },
        );
    }

    /// The new value of a cell whose slope exceeds 1 by `excess`. `crossing` is the slope towards a neighbour of the
    /// other sign, if it has one.
    ///
    /// Within a single sweep Min's (2010) subcell fix gives ENO2's slopes, since it takes the surface from the same
    /// parabola. What is left of it is a step no longer than the way to the surface, so that two cells that straddle it
    /// change in proportion and it stays where it is.
    #[inline(always)]
    fn step(self, phi: f64, excess: f64, crossing: f64) -> f64 {
        let step = if crossing * self.shortest > phi.abs() { phi.abs() / crossing } else { self.shortest };
        let step = if phi == 0.0 { 0.0 } else { step };
        // The floor keeps the sign where the level set is very rough.
        let distance = max(phi.abs() - self.courant * step * excess, 0.1 * phi.abs());
        times_sign(min(distance, self.band), phi)
    }
}

/// Five values, turned so that the middle one is positive and the surface lies downhill.
#[inline(always)]
fn downhill([a, b, c, d, e]: [f64; 5]) -> [f64; 5] {
    [times_sign(a, c), times_sign(b, c), c.abs(), times_sign(d, c), times_sign(e, c)]
}
