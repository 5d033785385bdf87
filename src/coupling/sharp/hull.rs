//! The bodies on the grid: the share of each face that they close, and the matrix B.
//!
//! A face is open by chi = 1 - s, and its flux is chi v + s u_body. For the bodies' velocities V, B V is the divergence
//! of the second term. The same matrix gives the pressure's load on them, B^T p, so the two exchange energy exactly.

use std::array::from_fn;

use glam::{DQuat, DVec3};
use plunge_amr::{
    Beyond, Block, Even, FaceField, Field, Index, Location, Mesh, PATCH_SIZE, Patch, Region, Regrid, Stencil, Tile,
};
use plunge_amr::{max_of, moved};

use super::aperture::{HALF_WIDTH, reached_cells, solid_share, solid_shares};
use super::distance::Distance;
use super::seams::Aperture;
use super::thin::{Thin, midsurfaces};
use crate::body::{Load, Twist};
use crate::geometry::Midsurface;
use crate::math::{max, min, to_vector};
use crate::surface::{BARRIER_REACH, Barriers, Solid, Solids, Space, Tilt, sharp_share};

/// How much of a face stays open between a free body and one that it touches. The grid would otherwise seal fluid into a
/// gap that it cannot resolve, and nothing could land.
const GAP: f64 = 0.25;

pub struct Hull<const D: usize> {
    /// The solid share of each face, and by a sharp measure that of each cell. They are held where a body is near.
    faces: FaceField<D>,
    cells: Field<D>,
    /// See [`Space::walled`].
    walled: Field<D>,
    is_near: Vec<bool>,
    /// By patch, a box around the cells of which any face has a solid share.
    reached: Vec<Region<D>>,
    patches: Vec<Near<D>>,
    /// By level and body. The mesh keeps thin parts off the coarse levels, which have none.
    midsurfaces: Vec<Vec<Option<Midsurface>>>,
}

/// The bodies near one patch.
#[derive(Default)]
pub struct Near<const D: usize> {
    /// To the nearest of them, on the cells and three more all around.
    pub distance: Block<D>,
    /// On the same cells, if a thin part is near: 1 in its middle, and 0 from a few cells away.
    pub thinness: Option<Block<D>>,
    /// Of those that close any of its faces.
    pub parts: Vec<Part<D>>,
    /// Those that might reach it, with their poses. While these stay the same, so does all else.
    poses: Vec<(usize, DVec3, DQuat)>,
}

/// One body on one patch.
pub struct Part<const D: usize> {
    pub body: usize,
    /// Of each face, the share that moves with it.
    pub shares: [Block<D>; D],
    /// A box around the cells that have such a face.
    pub cells: Region<D>,
    /// Its rows of B: for each cell at its surface, the load of a unit of pressure there.
    pub rows: Vec<(Index<D>, Load)>,
    /// Whether it is sealed to a wall or to another body, so that the fluid does not surround it.
    pub is_sealed: bool,
    /// By axis: from the centre of mass to the centre of each layer of cells.
    offsets: [[f64; PATCH_SIZE as usize + 1]; D],
}

impl<const D: usize> Part<D> {
    fn new(body: usize, solid: Solid, (patch, cells): (&Patch<D>, Region<D>), shares: [Block<D>; D]) -> Self {
        let offsets = from_fn(|axis| from_fn(|n| solid.offset(patch.center([n as i32; D]))[axis]));
        Self { body, shares, cells, rows: Vec::new(), is_sealed: false, offsets }
    }

    /// From the centre of mass to a cell. A face lies off its cell along its normal alone, which changes neither its
    /// normal velocity nor the moment of a force along that normal.
    #[inline(always)]
    pub fn offset(&self, index: Index<D>) -> DVec3 {
        to_vector::<D>(from_fn(|axis| self.offsets[axis][index[axis] as usize]))
    }
}

impl<const D: usize> Near<D> {
    /// The body that is nearest to a point.
    #[inline]
    pub fn nearest(&self, solids: Solids, point: [f64; D]) -> usize {
        if let [(only, ..)] = self.poses[..] {
            return only;
        }
        let distances = self.poses.iter().map(|&(body, ..)| (solids.get(body).distance(point), body));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a body is near").1
    }

    /// The bodies' own velocity on the faces of some cells that are normal to an axis. It means nothing where they have no
    /// share. `velocity` gives each body's.
    pub fn velocity(&self, cells: Region<D>, axis: usize, velocity: impl Fn(usize) -> Twist) -> Tile<D> {
        let faces = cells.faces(axis);
        let (mut sums, mut own) = (None, Tile::new(faces));
        for part in &self.parts {
            let twist = velocity(part.body);
            // It is linear along a row.
            let slope = twist.angular.cross(DVec3::X)[axis];
            for start in faces.rows() {
                let (first, across) = (start[0] as usize, twist.at(part.offset(start).with_x(0.0))[axis]);
                let row = own.row_mut(start, faces.extent(0)).iter_mut().zip(&part.offsets[0][first..]);
                row.for_each(|(u, x)| *u = across + slope * x);
            }
            if self.parts.len() == 1 {
                return own;
            }
            let [flux, solid] = sums.get_or_insert_with(|| [(); 2].map(|()| Tile::filled(faces, 0.0)));
            flux.update(faces, (part.shares[axis].view(), own.view()), |sum, (share, u)| sum + share * u);
            solid.update(faces, part.shares[axis].view(), |sum, share| sum + share);
        }
        let [mut flux, solid] = sums.expect("a body is on the patch");
        flux.update(faces, solid.view(), |flux, solid| flux / max(solid, 1e-100));
        flux
    }
}

impl<const D: usize> Hull<D> {
    /// For the bodies as they start, and a mesh whose levels from the `finest` on may hold thin parts. None is on the grid until
    /// [`Self::place`].
    pub fn new(mesh: &Mesh<D>, finest: usize, solids: Solids) -> Self {
        Self {
            midsurfaces: (0..mesh.levels())
                .map(|level| if level < finest { Vec::new() } else { midsurfaces(mesh, level, solids) })
                .collect(),
            faces: from_fn(|axis| Field::sparse(mesh, Location::Face(axis))),
            cells: Field::sparse(mesh, Location::Cell),
            walled: Field::sparse(mesh, Location::Cell),
            is_near: vec![false; mesh.patch_count()],
            reached: vec![Region::EMPTY; mesh.patch_count()],
            patches: (0..mesh.patch_count()).map(|_| Near::default()).collect(),
        }
    }

    /// The bodies must then be placed again.
    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.faces.iter_mut().chain([&mut self.cells, &mut self.walled]).for_each(|field| regrid.resize(field));
        regrid.resize_list(&mut self.is_near);
        regrid.resize_list(&mut self.patches);
        self.reached = vec![Region::EMPTY; regrid.mesh().patch_count()];
        regrid.mesh().all().for_each((&mut self.patches, &mut self.is_near), |patch, (near, is_near)| {
            if regrid.has_changed(patch) {
                (*near, *is_near) = (Near::default(), false);
            }
        });
    }

    /// The bodies near a patch, if there are any.
    #[inline]
    pub fn near(&self, patch: &Patch<D>) -> Option<&Near<D>> {
        self.is_near[patch.id()].then(|| &self.patches[patch.id()])
    }

    /// The same, if they close any of its faces.
    #[inline]
    pub fn on(&self, patch: &Patch<D>) -> Option<&Near<D>> {
        self.near(patch).filter(|near| !near.parts.is_empty())
    }

    /// A box around the cells of a patch's leaf bounds that have a face with a solid share, if any may.
    #[inline]
    pub fn reached(&self, patch: &Patch<D>) -> Option<(&Near<D>, Region<D>)> {
        let cells = self.reached[patch.id()].intersection(patch.leaf_bounds());
        (!cells.is_empty()).then(|| (&self.patches[patch.id()], cells))
    }

    /// Each body's part of a patch.
    #[inline]
    pub fn parts(&self, patch: &Patch<D>) -> &[Part<D>] {
        &self.patches[patch.id()].parts
    }

    /// The solid share of the faces that are normal to an axis. It is sparse, and held where a body is near.
    pub fn solid(&self, axis: usize) -> &Field<D> {
        &self.faces[axis]
    }

    pub fn space(&self) -> Space<'_, D> {
        Space { faces: &self.faces, cells: &self.cells, walled: &self.walled, reached: &self.reached }
    }

    /// Collective.
    pub fn barriers<'a>(&'a self, mesh: &'a Mesh<D>, tilt: Tilt<D>) -> Barriers<'a, D> {
        let halos =
            mesh.together(|| from_fn(|axis| mesh.halo(&self.faces[axis], Stencil::line(axis, BARRIER_REACH), &Even)));
        Barriers { tilt, bodies: Some((halos, &self.is_near)) }
    }

    /// Puts the bodies in these poses. Covered patches get them too, for the halos of others.
    pub fn place(&mut self, mesh: &Mesh<D>, solids: Solids) {
        let outputs = (
            self.faces.each_mut(),
            [&mut self.cells, &mut self.walled],
            (&mut self.is_near, &mut self.reached),
            &mut self.patches,
        );
        mesh.all().for_each(outputs, |patch, (mut faces, [cells, walled], (is_near, reached), near)| {
            let reach = (HALF_WIDTH + 1.0) * patch.spacing().into_iter().fold(0.0, max);
            let around = patch.cells().grown(BARRIER_REACH);
            let candidates = || {
                solids
                    .iter()
                    .enumerate()
                    .filter(|(_, solid)| solid.body.porosity == 0.0 && solid.is_near(patch, around, reach))
            };
            let poses = || candidates().map(|(n, solid)| (n, solid.motion.center, solid.motion.orientation));
            if !poses().eq(near.poses.iter().copied()) {
                *near = Near { poses: poses().collect(), ..Near::default() };
                *cells = Block::default();
                for (n, solid) in candidates() {
                    let on = |level: usize| self.midsurfaces.get(level)?.get(n)?.as_ref();
                    near.add(mesh, patch, (n, solid), [patch.level(), patch.level() + 1].map(on), cells);
                }
                *is_near = !cells.region().is_empty();
                if *is_near {
                    near.combine(patch, solids, &mut faces);
                    let share = sharp_share(patch);
                    walled.clone_from(cells);
                    if near.thinness.is_some() {
                        walled.update(patch.cells(), near.distance.view(), move |solid, psi| max(solid, share(psi)));
                    }
                }
            }
            *reached = near.parts.iter().fold(Region::EMPTY, |all, part| all.bounds_with(part.cells));
            if !*is_near {
                faces.into_iter().chain([cells, walled]).for_each(|block| *block = Block::default());
            }
        });
    }
}

impl<const D: usize> Near<D> {
    /// Takes in a body if it is near, and adds it to the solid share of the `cells`, which are empty until then. Its
    /// middle surfaces are those of the patch's level and of the next.
    fn add(
        &mut self,
        mesh: &Mesh<D>,
        patch: &Patch<D>,
        (body, solid): (usize, Solid),
        [midsurface, finer]: [Option<&Midsurface>; 2],
        cells: &mut Block<D>,
    ) {
        let (distance, cell) = (Distance::new(solid, mesh.domain(), patch), patch.spacing().into_iter().fold(0.0, max));
        let least = |psi: &Tile<D>| -max_of(psi.region(), psi.view(), |psi| -psi);
        let Some(psi) = distance.around(patch).filter(|psi| least(psi) < HALF_WIDTH * cell) else {
            return;
        };
        let (own, around, share) = (patch.cells(), patch.cells().grown(3), sharp_share(patch));
        let thin = midsurface.and_then(|midsurface| Thin::near(midsurface, solid, patch, around));
        let walled = thin.map(|thin| thin.outline(patch, around, &psi));
        let outline = walled.as_ref().map_or(&psi, |[outline, _]| outline);
        if let Some([_, nearness]) = &walled {
            self.thinness.get_or_insert_with(|| Block::new(around)).update(around, nearness.view(), max);
        }
        if cells.region().is_empty() {
            (*cells, self.distance) = (Block::new(own), Block::new(around));
            self.distance.fill(around, f64::MAX);
        }
        cells.update(own, if thin.is_some_and(Thin::takes_room) { outline } else { &psi }.view(), move |solid, psi| {
            min(solid + share(psi), 1.0)
        });
        self.distance.update(around, outline.view(), min);
        let reached = reached_cells(patch, outline);
        if reached.is_empty() {
            return;
        }
        let mut part = Part::new(body, solid, (patch, reached), solid_shares(patch, reached, &psi, thin));
        Aperture { distance, midsurface }.meet_coarser_level(patch, reached, &mut part.shares);
        part.rows = Aperture { distance: distance.finer(), midsurface: finer }.meet_finer_level(
            patch,
            reached,
            &mut part.shares,
        );
        for (axis, side) in patch.sides(Beyond::Wall).filter(|&(axis, _)| !solid.body.is_halved_along(axis)) {
            let wall = own.faces(axis).end(axis, side);
            if solid.body.can_be_free() {
                // A body that lies on a wall does not take the wall with it when it leaves.
                part.shares[axis].fill(wall, 0.0);
                // Nor is it deeper beside the wall than half a cell, however thick the flow sees it, or it could not land.
                for along in (0..D).filter(|&along| along != axis && thin.is_some()) {
                    part.shares[along].apply(own.faces(along).end(axis, side), |share| min(share, solid_share(-0.5)));
                }
            }
            part.is_sealed |= max_of(wall, part.shares[axis].view(), |share| share) > 0.0;
        }
        self.parts.push(part);
    }

    /// Sets the solid share of the faces, divides it among the bodies, and finds their rows.
    ///
    /// The bodies that are not free seal against each other, and count as one.
    fn combine(&mut self, patch: &Patch<D>, solids: Solids, faces: &mut [&mut Block<D>; D]) {
        let is_free = |part: &Part<D>| solids.get(part.body).body.can_be_free();
        for (axis, solid) in faces.iter_mut().enumerate() {
            let region = patch.cells().faces(axis);
            if let [part] = &self.parts[..] {
                solid.clone_from(&part.shares[axis]);
                continue;
            }
            **solid = Block::new(region);
            let (mut fixed, mut pairs) = (Tile::filled(region, 0.0), Tile::filled(region, 0.0));
            for part in self.parts.iter().filter(|part| !is_free(part)) {
                fixed.update(region, part.shares[axis].view(), |sum, share| sum + share);
            }
            let mut sum = Tile::new(region);
            sum.set(region, fixed.view(), |fixed| min(fixed, 1.0));
            for part in self.parts.iter().filter(|part| is_free(part)) {
                pairs.update(region, (sum.view(), part.shares[axis].view()), |pairs, (sum, share)| pairs + sum * share);
                sum.update(region, part.shares[axis].view(), |sum, share| sum + share);
            }
            solid.set(region, (sum.view(), pairs.view()), |(sum, pairs)| min(sum, 1.0) - min(pairs, GAP));
            for part in &mut self.parts {
                let (is_fixed, share) = (!is_free(part), &mut part.shares[axis]);
                let others = |(share, fixed): (f64, f64)| min(share, fixed - share);
                part.is_sealed |= is_fixed && max_of(region, (share.view(), fixed.view()), others) > 0.0;
                share.update(region, [solid.view(), sum.view(), fixed.view()], move |share, [solid, sum, fixed]| {
                    share * solid / (max(sum, 1e-100) * if is_fixed { max(fixed, 1.0) } else { 1.0 })
                });
            }
        }
        let rows: Vec<_> = self.parts.iter().map(|part| self.rows(patch, part, is_free)).collect();
        self.parts.iter_mut().zip(rows).for_each(|(part, mut rows)| {
            rows.append(&mut part.rows);
            part.rows = rows;
        });
    }

    /// A free body has a closed surface of its own, so a uniform pressure does not move it. Those that are not free
    /// divide the surface that they have together, and have none between them.
    fn rows(&self, patch: &Patch<D>, part: &Part<D>, is_free: impl Fn(&Part<D>) -> bool) -> Vec<(Index<D>, Load)> {
        let group: Vec<_> =
            self.parts.iter().filter(|other| other.body == part.body || !is_free(part) && !is_free(other)).collect();
        let rise = |part: &Part<D>, cell: Index<D>| {
            to_vector::<D>(from_fn(|a| part.shares[a][moved(cell, a, 1)] - part.shares[a][cell]))
        };
        let areas = to_vector(patch.spacing().map(|h| patch.cell_volume() / h));
        let mut rows = Vec::new();
        let cells = group.iter().fold(Region::EMPTY, |all, part| all.bounds_with(part.cells));
        let mut add = |cell| {
            let mut force = rise(part, cell);
            if group.len() > 1 {
                let presence = |part: &Part<D>| rise(part, cell).length() + 1e-9 * part.shares[0][cell];
                let (all, total) = group.iter().fold((DVec3::ZERO, 1e-100), |(all, total), other| {
                    (all + rise(other, cell), total + presence(other))
                });
                force = if all.length() > 1e-12 { all * presence(part) / total } else { DVec3::ZERO };
            }
            if force != DVec3::ZERO {
                let sweep = crate::coupling::sweep(patch, patch.center(cell)[0]);
                rows.push((cell, Load::at(part.offset(cell), sweep * areas * force)));
            }
        };
        patch.leaves().iter().for_each(|leaf| leaf.intersection(cells).for_each(&mut add));
        rows
    }
}
