//! Refluxing: at a coarse-fine boundary, the sum of the fine fluxes replaces the coarse flux.

use std::array::from_fn;

use crate::block::{Block, Scalar};
use crate::exchange::{Inbox, Routes};
use crate::face_group::{for_each_group, with_constant_axis};
use crate::field::Field;
use crate::mesh::{Beyond, Mesh, Patch, Seam};
use crate::outputs::{Outputs, Slices};
use crate::region::{Index, Region, Side, moved};
use crate::regrid::Regrid;
use crate::route_cache::Purpose;

/// A face between two levels, seen from one of them, with the coarse cell that it bounds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Crossing<const D: usize> {
    /// The axis that the face is normal to.
    pub axis: usize,
    /// The face, in the indices of the patch that is asked.
    pub face: Index<D>,
    /// 1 if a positive flux enters the coarse cell, -1 if it leaves.
    pub sign: f64,
    /// The coarse cell's length in cells of the patch that is asked: 2 for the fine one, 1 for the coarse.
    pub length: f64,
}

impl<const D: usize> Crossing<D> {
    /// The index of the cell on the coarse side of the face.
    #[inline(always)]
    pub fn coarse_side(&self) -> Index<D> {
        moved(self.face, self.axis, -i32::from(self.sign < 0.0))
    }

    /// The index of the cell on the fine side of the face.
    #[inline(always)]
    pub fn fine_side(&self) -> Index<D> {
        moved(self.face, self.axis, -i32::from(self.sign > 0.0))
    }
}

impl<const D: usize> Patch<D> {
    /// Calls `f` with each face at which its uncovered cells meet a finer level.
    #[inline(always)]
    pub fn for_each_crossing(&self, mut f: impl FnMut(Crossing<D>)) {
        for seam in &self.seams {
            let sign = -f64::from(seam.side.sign());
            with_constant_axis::<D>(
                seam.axis,
                #[inline(always)]
                |axis| {
                    seam.faces().for_each(
                        #[inline(always)]
                        |face| f(Crossing { axis, face, sign, length: 1.0 }),
                    )
                },
            );
        }
    }

    /// The smallest box around the uncovered cells that meet a finer level.
    pub fn beside_finer_level(&self) -> Region<D> {
        self.seams.iter().fold(Region::EMPTY, |bounds, seam| bounds.bounds_with(seam.cells))
    }

    /// Whether any of its uncovered cells meets a finer level.
    pub fn meets_finer_level(&self) -> bool {
        !self.seams.is_empty()
    }
}

/// Holds what fine patches send into the coarse cells beside them.
///
/// While a loop updates a cell field, each patch calls [`Ledger::record`]. A second loop calls
/// [`Arrivals::settle`]. The field's total is then kept to round-off.
pub struct FluxRegister<const D: usize, T = f64>(Field<D, T>);

/// Where the ledger holds the coarse face that is `lateral` from the corner of one side.
#[inline(always)]
fn entry<const D: usize>(axis: usize, side: Side, lateral: Index<D>) -> Index<D> {
    from_fn(|n| if n == D - 1 { 2 * axis as i32 + side as i32 } else { lateral[(axis + 1 + n) % D] })
}

impl<const D: usize, T: Scalar> FluxRegister<D, T> {
    /// An empty register.
    #[track_caller]
    pub fn new(mesh: &Mesh<D>) -> Self {
        Self(Field::private(mesh, Region::sized([mesh.domain().patch_size / 2; D]).with(D - 1, 0..2 * D as i32)))
    }

    /// Follows a regrid.
    pub fn resize(&mut self, regrid: &Regrid<D>) {
        regrid.resize(&mut self.0);
    }

    /// Sends what has been recorded to the coarse patches. Collective.
    pub fn arrivals<'a>(&'a self, mesh: &'a Mesh<D>) -> Arrivals<'a, D, T> {
        self.arrivals_on(mesh, None)
    }

    /// As [`Self::arrivals`], for the patches of one grid, or of all levels if none is given.
    pub(crate) fn arrivals_on<'a>(&'a self, mesh: &'a Mesh<D>, grid: Option<usize>) -> Arrivals<'a, D, T> {
        let routes = mesh.seam_routes(grid);
        Arrivals { ledgers: &self.0.blocks, routes, inbox: routes.post_blocks(&mesh.bundler, &self.0.blocks) }
    }
}

impl<const D: usize> Mesh<D> {
    /// A link for each seam of one grid or of all levels, in the ledger's own indices.
    pub(crate) fn seam_routes(&self, grid: Option<usize>) -> &Routes<D> {
        let grids = grid.map_or(self.base..self.grids.len(), |grid| grid..grid + 1);
        self.routes(grid.map_or(Purpose::Seams, Purpose::GridSeams), grids, &|patch| {
            let link = |seam: &Seam<D>| {
                let [lo, last] = [seam.cells.lo, seam.cells.hi.map(|i| i - 1)].map(|cell| seam.entry(cell));
                self.link(patch.grid + 1, seam.fine, Region { lo, hi: last.map(|i| i + 1) }, [0; D])
            };
            patch.seams.iter().map(link).collect()
        })
    }
}

impl<const D: usize> Seam<D> {
    /// Where the fine patch's ledger holds the gain of one of the cells.
    #[inline(always)]
    fn entry(&self, cell: Index<D>) -> Index<D> {
        entry(self.axis, self.side.opposite(), from_fn(|a| cell[a] - self.cells.lo[a]))
    }
}

/// What a [`FluxRegister`] has recorded, as the coarse patches see it.
pub struct Arrivals<'a, const D: usize, T = f64> {
    ledgers: &'a [Block<D, T>],
    routes: &'a Routes<D>,
    inbox: Inbox<T>,
}

impl<const D: usize, T: Scalar> Arrivals<'_, D, T> {
    /// Adds what the finer level recorded to the cells of a patch that border it.
    pub fn settle(&self, patch: &Patch<D>, change: &mut Block<D, T>) {
        self.for_each(patch, |cell, gain| change[cell] = change[cell] + gain);
    }

    pub(crate) fn for_each(&self, patch: &Patch<D>, mut f: impl FnMut(Index<D>, T)) {
        for (seam, link) in patch.seams.iter().zip(self.routes.plan(patch).links) {
            let ledger = self.inbox.view(link, self.ledgers);
            with_constant_axis::<D>(
                seam.axis,
                #[inline(always)]
                |axis| {
                    seam.cells.for_each(
                        #[inline(always)]
                        |cell| f(cell, ledger.get(Seam { axis, ..*seam }.entry(cell))),
                    )
                },
            );
        }
    }
}

/// One patch's part of a [`FluxRegister`].
pub struct Ledger<'a, const D: usize, T = f64>(&'a mut Block<D, T>);

impl<const D: usize, T: Scalar> Ledger<'_, D, T> {
    /// Takes the patch's own fluxes towards a finer level back out of `change`, and notes those towards a coarser one.
    /// `gain` is what a flux adds to the value of a cell of this patch's size on the coarse side: sign x flux x dt/h.
    #[inline]
    pub fn record(&mut self, patch: &Patch<D>, change: &mut Block<D, T>, gain: impl Fn(Crossing<D>) -> T) {
        patch.for_each_crossing(
            #[inline(always)]
            |crossing| {
                let cell = crossing.coarse_side();
                change[cell] = change[cell] - gain(crossing);
            },
        );
        self.record_fine(patch, gain);
    }

    /// Records the fluxes towards a coarser level. A coarse cell has 2^D times the volume of a fine one.
    #[inline]
    pub(crate) fn record_fine(&mut self, patch: &Patch<D>, gain: impl Fn(Crossing<D>) -> T) {
        let share = T::of(1.0 / f64::from(1 << D));
        for (axis, side) in patch.sides(Beyond::Coarser) {
            let sign = f64::from(side.sign());
            for_each_group(
                patch.cells().faces(axis).end(axis, side),
                axis,
                #[inline(always)]
                |group| {
                    let total = group.sum(
                        #[inline(always)]
                        |face| gain(Crossing { axis: group.axis, face, sign, length: 2.0 }),
                    );
                    self.0[entry(group.axis, side, group.first.map(|i| i >> 1))] = share * total;
                },
            );
        }
    }
}

pub struct Ledgers<'a, const D: usize, T>(&'a mut [Block<D, T>]);

impl<'a, const D: usize, T: Scalar> Slices for Ledgers<'a, D, T> {
    type Item = Ledger<'a, D, T>;

    fn take(&mut self, count: usize) -> Self {
        Ledgers(Slices::take(&mut self.0, count))
    }

    fn next(&mut self) -> Self::Item {
        Ledger(self.0.next())
    }
}

impl<'a, const D: usize, T: Scalar> Outputs for &'a mut FluxRegister<D, T> {
    type Item = Ledger<'a, D, T>;
    type Slices = Ledgers<'a, D, T>;

    fn check(&self, stamp: u64) {
        self.0.check(stamp);
    }

    fn slices(self) -> Self::Slices {
        Ledgers(&mut self.0.blocks)
    }
}
