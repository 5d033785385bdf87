//! Restriction: averaging the fine levels down to the coarse values that they cover.

use std::array::from_fn;
use std::mem::take;

use multiversion::multiversion;

use crate::block::{Block, Scalar, Tile, View};
use crate::exchange::{Inbox, Link, Plan, Routes};
use crate::face_group::{FaceGroup, with_constant_axis};
use crate::field::{FaceField, Field};
use crate::mesh::{Location, Mesh, PATCH_SIZE, Patch};
use crate::region::{Index, Region, moved};
use crate::route_cache::Purpose;

impl<const D: usize> Mesh<D> {
    /// Sets each covered cell to the mean of its fine cells, or each face under or beside a finer level to the mean of
    /// its fine faces. Collective.
    pub fn restrict<T: Scalar>(&self, field: &mut Field<D, T>) {
        self.average_down([field], &|grid, location| self.restriction_routes(grid, location));
    }

    /// Restricts only the faces at which uncovered cells meet a finer level, which costs far less. Collective.
    pub fn restrict_seams<T: Scalar>(&self, faces: &mut FaceField<D, T>) {
        self.average_down(faces.each_mut(), &|grid, location| self.seam_face_routes(grid, location));
    }

    fn average_down<'a, T: Scalar, const N: usize>(
        &'a self,
        mut fields: [&mut Field<D, T>; N],
        routes: &dyn Fn(usize, Location) -> &'a Routes<D>,
    ) {
        fields.iter().for_each(|field| field.check(self.stamp));
        for grid in (fields[0].first_grid..self.top).rev() {
            let mut parts =
                fields.each_mut().map(|field| (field.location, field.blocks.split_at_mut(self.ids(grid).end)));
            let fine = parts.each_mut().map(|(location, (_, fine))| (*location, &*take(fine)));
            let means = self.together(|| {
                fine.map(|(location, fine)| Restriction::by(self, routes(grid, location), grid, location, fine))
            });
            self.on_grid(grid).for_each(parts.map(|(_, (coarse, _))| coarse), |patch, blocks| {
                means.iter().zip(blocks).for_each(|(means, block)| means.write(patch, block));
            });
        }
    }

    /// Restricts every component.
    pub fn restrict_faces<T: Scalar>(&self, faces: &mut FaceField<D, T>) {
        self.average_down(faces.each_mut(), &|grid, location| self.restriction_routes(grid, location));
    }

    /// The routes to a grid's patches from the finer grid. A link's source indices are those of the fine patch, halved.
    pub(crate) fn restriction_routes(&self, grid: usize, location: Location) -> &Routes<D> {
        self.routes(Purpose::Restriction(grid, location), grid..grid + 1, &|patch| {
            let Some(finer) = self.grids.get(grid + 1) else { return Plan::default() };
            let link = |place, region, shift| self.link(grid + 1, place, region, shift);
            let children = patch.quadrants(finer).filter(|&(place, _)| finer.has(place));
            let children = children.map(|(place, cells)| link(place, location.of(cells), cells.lo.map(|i| -i)));
            children.chain(self.seam_faces(patch, location)).collect()
        })
    }

    /// As [`Self::restriction_routes`], for only the faces at the seams.
    pub(crate) fn seam_face_routes(&self, grid: usize, location: Location) -> &Routes<D> {
        let Location::Face(axis) = location else { panic!("cells have no seams") };
        self.routes(Purpose::SeamFaces(grid, axis), grid..grid + 1, &|patch| self.seam_faces(patch, location).collect())
    }

    fn seam_faces(&self, patch: &Patch<D>, location: Location) -> impl Iterator<Item = Link<D>> {
        patch.seams.iter().filter(move |seam| location == Location::Face(seam.axis)).map(|seam| {
            let shift = from_fn(|a| seam.fine_faces.lo[a] / 2 - seam.faces().lo[a]);
            self.link(patch.grid + 1, seam.fine, seam.faces(), shift)
        })
    }
}

/// The means of a finer grid's values, for the patches of one grid. Another rank sends means, not fine values.
pub(crate) struct Restriction<'a, const D: usize, T> {
    location: Location,
    /// The patches from the finer grid's first on, and their blocks.
    patches: &'a [Patch<D>],
    fine: &'a [Block<D, T>],
    routes: &'a Routes<D>,
    inbox: Inbox<T>,
}

impl<'a, const D: usize, T: Scalar> Restriction<'a, D, T> {
    /// `fine` holds the blocks that come after those of `grid`.
    pub fn new(mesh: &'a Mesh<D>, grid: usize, location: Location, fine: &'a [Block<D, T>]) -> Self {
        Self::by(mesh, mesh.restriction_routes(grid, location), grid, location, fine)
    }

    fn by(mesh: &'a Mesh<D>, routes: &'a Routes<D>, grid: usize, location: Location, fine: &'a [Block<D, T>]) -> Self {
        let (first, patches) = (mesh.ids(grid).end, &mesh.patches[mesh.ids(grid).end..]);
        let inbox = routes.post(&mesh.bundler, &|id, region, out| {
            let mut means = Tile::new(region);
            coarsen(&mut means, region, [0; D], &patches[id - first], fine[id - first].view(), location);
            means.view().pack(region, out);
        });
        Self { location, patches, fine, routes, inbox }
    }

    pub fn write(&self, patch: &Patch<D>, block: &mut Block<D, T>) {
        for link in self.routes.plan(patch).links {
            match link.local_id().map(|id| id - self.patches[0].id()) {
                Some(n) => {
                    coarsen(block, link.region, link.shift, &self.patches[n], self.fine[n].view(), self.location)
                }
                None => block.copy(link.region, self.inbox.received(link)),
            }
        }
    }
}

/// Sets a region to the means of a fine patch's `values`, whose halved indices are `shift` more. It reads whole rows:
/// past a wall they hold zeros, which is what an odd grid's last cell needs.
#[inline]
fn coarsen<const D: usize, T: Scalar>(
    out: &mut Block<D, T>,
    region: Region<D>,
    shift: Index<D>,
    fine: &Patch<D>,
    values: View<D, T>,
    location: Location,
) {
    let coarsen = if fine.size() == PATCH_SIZE { coarsen_patch::<D, 16, T> } else { coarsen_patch::<D, 8, T> };
    coarsen(out, region, shift, fine.cells().hi, values, location);
}

/// As [`coarsen`], for a patch of one size, whose cells end at `last`.
#[multiversion(targets("x86_64+avx2"))]
fn coarsen_patch<const D: usize, const SIZE: usize, T: Scalar>(
    out: &mut Block<D, T>,
    region: Region<D>,
    shift: Index<D>,
    last: Index<D>,
    fine: View<D, T>,
    location: Location,
) {
    match location {
        Location::Cell => coarsen_rows::<D, SIZE, T>(out, region, shift, last, fine, None),
        Location::Face(axis) => with_constant_axis::<D>(
            axis,
            #[inline(always)]
            |axis| coarsen_rows::<D, SIZE, T>(out, region, shift, last, fine, Some(axis)),
        ),
    }
}

/// As [`coarsen_patch`], for cells if `axis` is `None`, and otherwise for the faces that are normal to it.
#[inline(always)]
fn coarsen_rows<const D: usize, const SIZE: usize, T: Scalar>(
    out: &mut Block<D, T>,
    region: Region<D>,
    shift: Index<D>,
    last: Index<D>,
    fine: View<D, T>,
    axis: Option<usize>,
) {
    let (weight, length) = (T::of(if axis.is_some() { 2.0 } else { 1.0 } / f64::from(1 << D)), region.extent(0));
    region.plane(0, region.lo[0]).for_each(
        #[inline(always)]
        |start| {
            // On an odd grid the last coarse face is the last fine one.
            let (under, row) = (from_fn(|a| last[a].min(2 * (start[a] + shift[a]))), out.row_mut(start, length));
            if axis != Some(0) {
                let sum = sum_rows(fine, under, SIZE, axis);
                store(row, SIZE / 2, from_fn(|i| weight * (sum[2 * i] + sum[2 * i + 1])));
            } else if last[0] == SIZE as i32 && length > 1 {
                let sum = sum_rows(fine, under, SIZE + 1, None);
                store(row, SIZE / 2 + 1, from_fn(|i| weight * sum[2 * i]));
            } else {
                for (mean, i) in row.iter_mut().zip(0..) {
                    let first = moved(under, 0, (2 * i).min(last[0] - under[0]));
                    *mean = weight * FaceGroup { first, axis: 0 }.sum(|face| fine.get(face));
                }
            }
        },
    );
}

/// The most values in a coarse row under one fine patch.
const ROW: usize = PATCH_SIZE as usize / 2 + 1;

/// Fills a row with the first of some values. Most rows have the `usual` length, and that needs no call.
#[inline(always)]
fn store<T: Copy>(row: &mut [T], usual: usize, values: [T; ROW]) {
    #[cold]
    #[inline(never)]
    fn short<T: Copy>(row: &mut [T], values: &[T]) {
        row.copy_from_slice(&values[..row.len()]);
    }
    match row.get_mut(..usual) {
        Some(row) => row.copy_from_slice(&values[..usual]),
        None => short(row, &{ values }),
    }
}

/// The sum of the rows that share a coarse row with the one at `start`, not counting along the axis `skip`. Zeros follow it.
#[inline(always)]
fn sum_rows<const D: usize, T: Scalar>(
    fine: View<D, T>,
    start: Index<D>,
    length: usize,
    skip: Option<usize>,
) -> [T; 2 * ROW] {
    let (along_y, along_z) = (skip != Some(1), D == 3 && skip != Some(2));
    let row = |j: bool, k: bool| &fine.row(moved(moved(start, 1, j.into()), 2, k.into()), length)[..length];
    let [a, b, c, d] = [row(false, false), row(along_y, false), row(false, along_z), row(along_y, along_z)];
    let mut sum = [T::default(); 2 * ROW];
    for i in 0..length {
        let [first, second] = if along_y { [a[i] + b[i], c[i] + d[i]] } else { [a[i], c[i]] };
        sum[i] = if along_z { first + second } else { first };
    }
    sum
}
