//! From fine levels to the coarse values that they cover.

use std::array::from_fn;

use crate::block::{Block, Scalar, Tile, View};
use crate::field::{FaceField, Field, Location};
use crate::mesh::{Mesh, PATCH_SIZE, Patch};
use crate::region::{Index, Region, Side, moved};

const SIZE: usize = PATCH_SIZE as usize;

impl<const D: usize> Mesh<D> {
    /// Sets each covered cell to the mean of its fine cells, or each face under or beside a finer level to the mean of
    /// its fine faces.
    pub fn restrict<T: Scalar>(&self, field: &mut Field<D, T>) {
        for grid in (field.first_grid..self.top()).rev() {
            let location = field.location;
            let first = self.ids(grid).end;
            let (coarse, fine) = field.blocks.split_at_mut(first);
            self.on_grid(grid).for_each(coarse, |patch, block| match location {
                Location::Cell => restrict_cells(patch, block, |id| fine[id - first].view()),
                Location::Face(axis) => restrict_faces(patch, block, axis, |id| fine[id - first].view()),
            });
        }
    }

    /// Restricts every component.
    pub fn restrict_faces<T: Scalar>(&self, faces: &mut FaceField<D, T>) {
        faces.iter_mut().for_each(|field| self.restrict(field));
    }

    /// Where two patches of a level share a face, gives both the value of the one on its high side. Two copies that
    /// are advanced separately would otherwise drift apart from round-off.
    pub fn reconcile<T: Scalar>(&self, faces: &mut FaceField<D, T>) {
        for (axis, field) in faces.iter_mut().enumerate() {
            for patch in self.leaves().iter() {
                let next = self.grids[patch.grid].neighbour(patch.place(), axis, 1);
                if let Some(next) = next.and_then(|place| self.id(patch.grid, place))
                    && !self.patches[next].is_covered()
                {
                    let shared = patch.cells().faces(axis).end(axis, Side::High);
                    let mut values = Tile::new(shared);
                    values.copy(shared, field.blocks[next].view().step(axis, -shared.lo[axis]));
                    field[patch].copy(shared, values.view());
                }
            }
        }
    }
}

/// Sets the covered cells of a patch from its children's blocks.
#[inline]
pub(crate) fn restrict_cells<'a, const D: usize, T: Scalar>(
    patch: &Patch<D>,
    block: &mut Block<D, T>,
    fine: impl Fn(usize) -> View<'a, D, T>,
) {
    let weight = T::of(0.5f64.powi(D as i32));
    for child in &patch.children {
        let fine = fine(child.id);
        for start in child.cells.coarsened().rows() {
            // Whole rows: past a wall they hold zeros, which is what an odd grid's last cell needs.
            let sum: [T; SIZE] = sum_rows(fine, start.map(|i| 2 * i), None);
            let means: [T; SIZE / 2] = from_fn(|i| weight * (sum[2 * i] + sum[2 * i + 1]));
            block.row_mut(from_fn(|a| child.corner[a] + start[a]), SIZE / 2).copy_from_slice(&means);
        }
    }
}

fn restrict_faces<'a, const D: usize, T: Scalar>(
    patch: &Patch<D>,
    block: &mut Block<D, T>,
    axis: usize,
    fine: impl Fn(usize) -> View<'a, D, T>,
) {
    let weight = T::of(0.5f64.powi(D as i32 - 1));
    for child in &patch.children {
        // On an odd grid the last coarse face is the last fine one.
        let (fine, last) = (fine(child.id), child.cells.hi[axis]);
        let faces = child.cells.coarsened().faces(axis);
        for start in faces.rows() {
            let under = from_fn(|a| if a == axis { last.min(2 * start[a]) } else { 2 * start[a] });
            let row = block.row_mut(from_fn(|a| child.corner[a] + start[a]), faces.extent(0));
            if axis == 0 {
                let sum: [T; SIZE + 1] = sum_rows(fine, under, None);
                row.iter_mut().enumerate().for_each(|(i, mean)| *mean = weight * sum[(2 * i).min(last as usize)]);
            } else {
                let sum: [T; SIZE] = sum_rows(fine, under, Some(axis));
                row.iter_mut().zip(sum.as_chunks().0).for_each(|(mean, &[a, b])| *mean = weight * (a + b));
            }
        }
    }
    for seam in patch.seams.iter().filter(|seam| seam.axis == axis) {
        let (fine, faces) = (fine(seam.fine), seam.faces());
        block.set_each(faces, |face| {
            let first = from_fn(|a| seam.fine_faces.lo[a] + 2 * (face[a] - faces.lo[a]));
            weight * sum_across(first, axis, |face| fine.get(face))
        });
    }
}

/// The sum of the rows that share a coarse row with the one at `start`, not counting along the axis `skip`.
#[inline(always)]
fn sum_rows<const D: usize, T: Scalar, const N: usize>(
    fine: View<D, T>,
    start: Index<D>,
    skip: Option<usize>,
) -> [T; N] {
    let row = |start| -> [T; N] { fine.row(start, N).try_into().expect("the row has N values") };
    let add = |a: [T; N], b: [T; N]| from_fn(|i| a[i] + b[i]);
    let pair = |start| if skip == Some(1) { row(start) } else { add(row(start), row(moved(start, 1, 1))) };
    if D == 2 || skip == Some(2) { pair(start) } else { add(pair(start), pair(moved(start, 2, 1))) }
}

/// The sum of `f` over the fine faces normal to `axis` that make up one coarse face, given the first of them.
#[inline(always)]
pub(crate) fn sum_across<const D: usize, T: Scalar>(first: Index<D>, axis: usize, f: impl Fn(Index<D>) -> T) -> T {
    // In the order in which `restrict_faces` sums rows, so that both copies of a coarse face get the same bits.
    let [inner, outer] = if D == 2 { [1 - axis, 0] } else { [[1, 2], [2, 0], [1, 0]][axis] };
    let pair = |start| f(start) + f(moved(start, inner, 1));
    if D == 2 { pair(first) } else { pair(first) + pair(moved(first, outer, 1)) }
}

/// The first index of each group of fine faces, in a plane normal to `axis`, that make up one coarse face.
#[inline]
pub(crate) fn groups<const D: usize>(plane: Region<D>, axis: usize) -> impl Iterator<Item = Index<D>> {
    let at = plane.lo[axis];
    plane.coarsened().indices().map(move |index| from_fn(|a| if a == axis { at } else { 2 * index[a] }))
}
