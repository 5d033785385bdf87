//! The errors on the hulls.

use plunge_amr::{Block, Index, Region, Tile};

use super::errors::Errors;
use super::snapshot::{MARGIN, PatchFlow, bend};
use super::surface::NEAR;
use crate::case::{Body, Contents, ProbeKind};
use crate::math::{max, min, to_vector};
use crate::structure::Solid;

/// In cells: a part is thin unless it is this deep somewhere nearby, and so is a gap. The smoothed hull is not closed any nearer to its surface.
const DEEP: f64 = 1.5;
/// In finest cells: the most that a wet hull may leave a straight line from one cell to the next.
const MOST_BEND: f64 = 0.25;
/// The fewest cells along a body's radius: where the fluid's load on it counts, and where it is only that of the gas. The latter
/// has fewer, down to the third of these, as long as they are within two levels of the finest.
const LOADED: f64 = 32.0;
const DRY: [f64; 2] = [16.0, 4.0];
/// The gas's load counts on a body, or beside a liquid, that is less than this many times as dense as it.
const LIGHT: f64 = 50.0;

impl<const D: usize> PatchFlow<'_, D> {
    pub(super) fn judge_hulls(&self, most_velocity_bend: f64, errors: &mut Errors<D>) {
        let Some(hulls) = &self.hulls else { return };
        let (patch, finest) = (self.patch, self.case.cell());
        let near =
            self.flow.solids.iter().enumerate().filter(|(_, solid)| solid.is_near(patch, patch.cells(), self.size));
        let mut into_fluid = self.distance_to_solids();
        into_fluid.apply(patch.cells().grown(MARGIN), |distance| -distance);
        let widest = least_around(patch.cells(), &into_fluid);
        for (n, solid) in near {
            let (spec, distance) = (&self.case.bodies[n], solid.distances(patch, patch.cells().grown(MARGIN)));
            let ([wet, dry], deepest) = (self.largest_cells(spec, solid), least_around(patch.cells(), &distance));
            let probes =
                self.case.probes.iter().filter(|probe| probe.body == Some(n) && probe.kind == ProbeKind::Pressure);
            let probes: Vec<_> = probes.map(|probe| solid.body.to_world(probe.position)).collect();
            let is_probed = |cell: Index<D>| {
                probes.iter().any(|probe| probe.distance(to_vector(patch.center(cell))) < NEAR * self.size)
            };
            self.inner.for_each(|cell| {
                // What lies inside another body does not count.
                if distance[cell].abs() >= self.size || hulls[cell] < -self.size {
                    return;
                }
                let (height, is_outside) = (self.height(cell), hulls[cell] > 0.0);
                let is_wet = height < 0.0;
                if self.size > if is_wet { wet } else { dry }
                    || deepest[cell] > -DEEP * self.size
                    || (is_outside || !spec.is_fixed()) && widest[cell] > -DEEP * self.size
                    || is_outside && height.abs() < NEAR
                    || is_outside
                        && is_wet
                        && (bend(&distance, cell, |_| true) > MOST_BEND * finest
                            || self.velocity_bend(cell) > most_velocity_bend
                            || is_probed(cell))
                {
                    errors.too_coarse.push(cell);
                }
                if let Some([excess, bend]) = (is_outside && height < -NEAR).then(|| self.pressure(cell)).flatten() {
                    errors.pressure.push((cell, bend));
                    errors.largest_pressure = max(errors.largest_pressure, bend);
                    errors.highest_pressure = max(errors.highest_pressure, excess.abs());
                }
            });
        }
    }

    /// Those that a body may have where it is wet, and where it is dry.
    fn largest_cells(&self, spec: &Body, solid: Solid) -> [f64; 2] {
        if spec.porosity > 0.0 || matches!(spec.contents, Contents::Filled(_)) {
            return [0.0; 2];
        }
        let (radius, liquid) = (solid.body.radius(), self.case.liquid.density);
        let feels_gas =
            spec.is_fixed() || min(solid.body.density().unwrap_or(liquid), liquid) < LIGHT * self.case.gas.density;
        let dry = max(radius / DRY[0], min(radius / DRY[1], 4.0 * self.case.cell()));
        [radius / LOADED, if feels_gas { radius / LOADED } else { dry }].map(|size| (1.0 + 1e-9) * size)
    }
}

/// For each of some cells, the least value within the [`MARGIN`].
fn least_around<const D: usize>(cells: Region<D>, values: &Block<D>) -> Tile<D> {
    let mut least = Tile::new(cells.grown(MARGIN));
    least.copy(cells.grown(MARGIN), values.view());
    for axis in 0..D {
        let region = least.region().extended(axis, -MARGIN, -MARGIN);
        let mut next = Tile::new(region);
        next.set(region, least.line(axis, -MARGIN), |line: [f64; 2 * MARGIN as usize + 1]| {
            line.into_iter().fold(f64::MAX, min)
        });
        least = next;
    }
    least
}
