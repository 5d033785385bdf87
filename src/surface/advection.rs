//! Semi-Lagrangian advection of the level set, one axis at a time, with quintic interpolation.

use plunge_amr::{Block, Even, FaceField, Field, Mesh, Patch, Region, Side, Stencil, Tile, moved};

use super::band::Band;
use super::barriers::{BARRIER_REACH, Barriers, CLOSED, JUMP};
use crate::math::{clamp, mean, minmod};

/// The most cells that anything is carried along an axis in a step. Only gas is faster, and it is carried at this speed.
pub const MOST_COURANT: f64 = 0.9;

/// The curvature between two cells is at most this many times the lesser of theirs. An unlimited polynomial overshoots
/// beside the kink in the middle of a thin sheet, which then swells as it flies.
const BEND: f64 = 2.0;

/// What moves a level set through a step.
pub struct Advection<'a, const D: usize> {
    pub band: &'a Band,
    pub barriers: &'a Barriers<'a, D>,
    /// The velocity at the start of the step.
    pub start: &'a FaceField<D>,
    /// The velocity at its middle.
    pub middle: &'a FaceField<D, f32>,
    /// The velocity with which the surface itself moves then.
    pub own: &'a FaceField<D, f32>,
    pub dt: f64,
}

impl<const D: usize> Advection<'_, D> {
    /// Sets `to` to the level set after it has moved along one axis, and adds that axis's part of the first half step
    /// to `middle`.
    ///
    /// The middle is not the mean of both ends. It is where leapfrog would have the surface, which differs by
    /// (w - u) dt / 2 for the velocities w at the middle and u at the start. With the mean, the extrapolation of w would
    /// make the shortest gravity and capillary waves grow.
    pub fn sweep(&self, mesh: &Mesh<D>, axis: usize, from: &Field<D>, to: &mut Field<D>, middle: &mut Field<D>) {
        let (halo, band) = (mesh.halo(from, Stencil::line(axis, BARRIER_REACH), &Even), self.band.width);
        mesh.leaves().for_each((&mut *to, middle), |patch, (to, middle)| {
            let Some(cells) = self.band.fill_far(patch, to) else { return };
            let rises = self.rises(patch, cells, axis, &halo.gather_around(patch, cells));
            let (scale, from) = (self.dt / patch.spacing()[axis], from[patch].view());
            let courant = move |speed: f64| clamp(scale * speed, -MOST_COURANT, MOST_COURANT);
            let (start, carrier) = (self.start[axis][patch].line(axis, 0), self.middle[axis][patch].line(axis, 0));
            to.set(
                cells,
                (from, rises.line(axis, -2), self.own[axis][patch].line(axis, 0)),
                #[inline(always)]
                move |(phi, rises, [low, high])| {
                    // Back along the path, to second order.
                    let (low, high) = (courant(low.into()), courant(high.into()));
                    let back = clamp(-mean([low, high]) * (1.0 - 0.5 * (high - low)), -1.0, 1.0);
                    clamp(phi + quintic(rises, back), -band, band)
                },
            );
            let inputs = ([from, to.view()], rises.line(axis, 0), start, carrier);
            middle.update(cells, inputs, move |phi, ([from, to], rises, start, [low, high])| {
                let carrier = [low.into(), high.into()];
                phi + 0.5 * ((to - from) - (courant(mean(carrier)) - courant(mean(start))) * mean(rises))
            });
        });
        drop(halo);
        mesh.restrict(to);
    }

    /// The differences across the faces that the stencils of some cells span.
    fn rises(&self, patch: &Patch<D>, cells: Region<D>, axis: usize, level_set: &Block<D>) -> Tile<D> {
        let (faces, h) =
            (cells.faces(axis).extended(axis, BARRIER_REACH - 1, BARRIER_REACH - 1), patch.spacing()[axis]);
        let mut rises = Tile::new(faces);
        rises.set(faces, level_set.line(axis, -1), |[low, high]| high - low);
        if !self.barriers.reach(patch) {
            return rises;
        }
        rises.update(faces, self.barriers.on(patch, cells, axis).view(), move |rise, closed| {
            if (closed > CLOSED) & (rise.abs() > JUMP * h) { 0.0 } else { rise }
        });
        // Past a leaning wall the level set goes on as it comes, but no more steeply than still water's.
        for (side, wall) in self.barriers.tilt.walls(patch, axis) {
            let inwards = if side == Side::Low { 1 } else { -1 };
            for face in faces.intersection(faces.plane(axis, wall)).indices() {
                let slope = minmod(rises[moved(face, axis, inwards)], self.barriers.tilt.up[axis] * h);
                rises[face] = slope;
                let beyond =
                    (1..BARRIER_REACH).map(|n| moved(face, axis, -inwards * n)).filter(|&face| faces.contains(face));
                beyond.for_each(|face| rises[face] += 2.0 * slope);
            }
        }
        rises
    }
}

/// How much the polynomial through six cells changes from a cell to a place `shift` cells from it, by Gauss's formula.
/// `rises` are the differences between the seven cells around it.
#[inline(always)]
fn quintic([a, b, c, d, e, f]: [f64; 6], shift: f64) -> f64 {
    let second = [b - a, c - b, d - c, e - d, f - e];
    let third = [second[1] - second[0], second[2] - second[1], second[3] - second[2], second[4] - second[3]];
    let fourth = [third[1] - third[0], third[2] - third[1], third[3] - third[2]];
    let (t, towards) = (shift.abs(), |behind: f64, ahead: f64| if shift > 0.0 { ahead } else { -behind });
    let sum = fourth[1] + (0.2 * t + 0.4) * towards(fourth[1] - fourth[0], fourth[2] - fourth[1]);
    let sum = towards(third[1], third[2]) + (0.25 * t - 0.5) * sum;
    let sum = second[2] + (1.0 / 3.0) * (t + 1.0) * sum;
    let ends = minmod(second[2], if shift > 0.0 { second[3] } else { second[1] });
    t * (towards(c, d) + 0.5 * (t - 1.0) * minmod(sum, BEND * ends))
}

#[cfg(test)]
mod tests {
    use super::quintic;

    #[test]
    fn the_interpolation_is_exact_up_to_the_fifth_power() {
        for power in 1..=5 {
            let value = |x: f64| (x / 4.0 + 1.3).powi(power);
            let rises = std::array::from_fn(|n| value(n as f64 - 2.0) - value(n as f64 - 3.0));
            for shift in [-0.9, -0.2, 0.0, 0.45, 1.0] {
                assert!((value(0.0) + quintic(rises, shift) - value(shift)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_straight_flank_beside_a_kink_stays_straight() {
        assert!((quintic([-1.0, -1.0, 0.4, 1.0, 1.0, 1.0], 0.3) - 0.3).abs() < 1e-15);
    }
}
