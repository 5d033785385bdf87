//! How much of each fluid there is, and where.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Mesh, Patch, Region};

use crate::math::mean;

/// The volume of one fluid outside the bodies, and its centre. An absent fluid has the domain's centre.
#[derive(Clone, Copy, Debug)]
pub struct Extent<const D: usize> {
    pub volume: f64,
    pub centroid: [f64; D],
}

/// The budget of the liquid's volume.
#[derive(Clone, Copy, Debug, Default)]
pub struct VolumeBudget {
    pub initial: f64,
    /// The initial volume, plus what has flowed in.
    pub expected: f64,
    /// The sum of the corrections' sizes.
    pub restored: f64,
}

/// One fluid's volume on a patch, and its first moments about the domain's centre, and a correction to that volume.
pub struct Moments<const D: usize> {
    center: [f64; D],
    volume: f64,
    moments: DVec3,
    correction: f64,
}

impl<const D: usize> Moments<D> {
    /// The liquid and the gas, from what `add` finds of each on the leaves of each patch.
    pub fn of_both_fluids(mesh: &Mesh<D>, add: impl Fn(&Patch<D>, &mut [Self; 2]) + Sync) -> [Extent<D>; 2] {
        let domain = mesh.domain();
        let center: [f64; D] = from_fn(|axis| domain.origin[axis] + domain.size[axis] / 2.0);
        let sums: [f64; 10] = mesh.leaves().sum((), |patch, ()| {
            let mut fluids = from_fn(|_| Self { center, volume: 0.0, moments: DVec3::ZERO, correction: 0.0 });
            add(patch, &mut fluids);
            let terms = fluids
                .map(|Self { volume, correction, moments, .. }| [volume, correction, moments.x, moments.y, moments.z]);
            from_fn(|n| terms.as_flattened()[n])
        });
        from_fn(|fluid| {
            let [volume, correction, moments @ ..] = sums.as_chunks::<5>().0[fluid];
            let centroid = from_fn(|axis| match axis {
                0 if domain.revolved => 0.0,
                _ => center[axis] + if volume > 0.0 { moments[axis] / volume } else { 0.0 },
            });
            Extent { volume: volume + correction, centroid }
        })
    }

    /// Adds some cells that the fluid fills.
    pub fn add_cells(&mut self, patch: &Patch<D>, cells: Region<D>) {
        self.add(weighted_count(patch, cells) * patch.cell_volume(), middle(patch, cells));
    }

    /// Adds these fractions of some cells, which include their [weights](Patch::weight).
    pub fn add_fractions(&mut self, patch: &Patch<D>, cells: Region<D>, fractions: &Block<D>) {
        let mut columns = [0.0; plunge_amr::PATCH_SIZE as usize];
        for start in cells.rows() {
            let row = fractions.row(start, cells.extent(0));
            columns.iter_mut().zip(row).for_each(|(column, fraction)| *column += fraction);
            self.add(row.iter().sum::<f64>() * patch.cell_volume(), patch.center(start));
        }
        let along_rows: f64 = columns.iter().zip(0..).map(|(column, i)| column * f64::from(i)).sum();
        self.moments.x += along_rows * patch.spacing()[0] * patch.cell_volume();
    }

    /// Adds a volume that does not move the centre.
    pub fn correct(&mut self, volume: f64) {
        self.correction += volume;
    }

    fn add(&mut self, volume: f64, place: [f64; D]) {
        self.volume += volume;
        (0..D).for_each(|axis| self.moments[axis] += volume * (place[axis] - self.center[axis]));
    }
}

fn middle<const D: usize>(patch: &Patch<D>, cells: Region<D>) -> [f64; D] {
    let ends = [cells.lo, cells.hi.map(|i| i - 1)].map(|cell| patch.center(cell));
    from_fn(|axis| mean([ends[0][axis], ends[1][axis]]))
}

pub fn weighted_count<const D: usize>(patch: &Patch<D>, cells: Region<D>) -> f64 {
    cells.count() as f64 * patch.weight(middle(patch, cells)[0])
}
