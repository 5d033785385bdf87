//! One Jacobi sweep of d phi/d tau = sign(phi) (1 - |grad phi|), which brings a level set back towards a distance.

use std::array::from_fn;

use plunge_amr::{Block, Patch, Region};

use crate::math::{max, min, minmod, times_sign};

/// Sets `out` from a level set with two ghost cells. `strength`, up to 1, scales the pseudo-time step.
///
/// The slopes are ENO2. Within a single sweep Min's (2010) subcell fix gives those same slopes, since it takes the
/// surface from the same parabola. What is left of it is a step no longer than the way to the surface, so that two
/// cells that straddle it change in proportion and it stays where it is.
pub fn sweep<const D: usize>(
    patch: &Patch<D>,
    cells: Region<D>,
    level: &Block<D>,
    out: &mut Block<D>,
    strength: f64,
    band: f64,
) {
    let (h, per_length) = (patch.spacing(), patch.spacing().map(f64::recip));
    let courant = strength * if D == 2 { 0.45 } else { 0.3 };
    let shortest = h.into_iter().fold(f64::INFINITY, min);
    out.set(
        cells,
        from_fn::<_, D, _>(|axis| level.line(axis, -2)),
        #[inline(always)]
        move |lines: [[f64; 5]; D]| {
            let phi = lines[0][2];
            let (mut norm, mut crossing) = (0.0, 0.0);
            for axis in 0..D {
                // Turned so that the middle is positive, and the surface lies downhill.
                let [a, b, c, d, e] = lines[axis];
                let [a, b, c, d, e] =
                    [times_sign(a, phi), times_sign(b, phi), c.abs(), times_sign(d, phi), times_sign(e, phi)];
                let curve = b - 2.0 * c + d;
                let behind = c - b + 0.5 * minmod(curve, a - 2.0 * b + c);
                let ahead = c - d + 0.5 * minmod(curve, c - 2.0 * d + e);
                let slope = max(max(behind, ahead), 0.0) * per_length[axis];
                norm += slope * slope;
                let lowest = min(b, d);
                crossing = max(crossing, if lowest < 0.0 { (c - lowest) * per_length[axis] } else { 0.0 });
            }
            let step = if crossing * shortest > phi.abs() { phi.abs() / crossing } else { shortest };
            let step = if phi == 0.0 { 0.0 } else { step };
            // The floor keeps the sign where the level set is very rough.
            let distance = max(phi.abs() - courant * step * (norm.sqrt() - 1.0), 0.1 * phi.abs());
            times_sign(min(distance, band), phi)
        },
    );
}
