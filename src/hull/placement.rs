//! The bodies on the grid: the fraction of each face that they close, and the matrix B.
//!
//! A face is open by chi = 1 - s, and its flux is chi v + s u_body. For the bodies' velocities V, B V is the divergence
//! of the second term. The same matrix gives the pressure's load on them, B^T p, so the two exchange energy exactly.

use std::array::from_fn;

use plunge_amr::{Block, Even, FaceField, Field, Location, Mesh, Patch, Region, Regrid, Stencil};

use super::aperture::HALF_WIDTH;
use super::parts::{Near, Part};
use super::thin::midsurfaces;
use crate::geometry::Midsurface;
use crate::math::max;
use crate::structure::{Generalised, Solids};
use crate::surface::{BARRIER_REACH, Barriers, SolidFractions, Tilt, sharp_fraction};

pub struct Hull<const D: usize> {
    /// A zero for each of the bodies' coordinates.
    pub zeros: Generalised,
    /// The solid fraction of each face, and by a sharp measure that of each cell. They are held where a body is near.
    faces: FaceField<D>,
    cells: Field<D>,
    /// See [`SolidFractions::walled`].
    walled: Field<D>,
    is_near: Vec<bool>,
    /// By patch, a box around the cells of which any face has a solid fraction.
    reached: Vec<Region<D>>,
    patches: Vec<Near<D>>,
    /// There is one for each level and body. The mesh keeps thin parts off the coarse levels, which have none.
    midsurfaces: Vec<Vec<Option<Midsurface>>>,
}

impl<const D: usize> Hull<D> {
    /// For the bodies as they start, and a mesh whose levels from the `finest` on may hold thin parts. None is on the grid until
    /// [`Self::place`].
    pub fn new(mesh: &Mesh<D>, finest: usize, solids: Solids) -> Self {
        Self {
            zeros: Generalised::zeros(solids.iter().map(|solid| solid.body)),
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

    /// Whether the case has no bodies.
    pub fn is_empty(&self) -> bool {
        self.zeros.values.is_empty()
    }

    /// Follows a regrid. The bodies must then be placed again.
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

    /// The bodies near a patch, if they close any of its faces.
    #[inline]
    pub fn on(&self, patch: &Patch<D>) -> Option<&Near<D>> {
        self.near(patch).filter(|near| !near.parts.is_empty())
    }

    /// A box around the cells of a patch's leaf bounds that have a face with a solid fraction, if any may.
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

    /// The solid fraction of the faces that are normal to an axis. It is sparse, and held where a body is near.
    pub fn solid(&self, axis: usize) -> &Field<D> {
        &self.faces[axis]
    }

    pub fn fractions(&self) -> SolidFractions<'_, D> {
        SolidFractions { faces: &self.faces, cells: &self.cells, walled: &self.walled, reached: &self.reached }
    }

    /// Collective.
    pub fn barriers<'a>(&'a self, mesh: &'a Mesh<D>, tilt: Tilt<D>) -> Barriers<'a, D> {
        let halos = || from_fn(|axis| mesh.halo(&self.faces[axis], Stencil::line(axis, BARRIER_REACH), &Even));
        Barriers { tilt, bodies: (!self.is_empty()).then(|| (mesh.together(halos), &self.is_near[..])) }
    }

    /// Puts the bodies in these poses. Covered patches get them too, for the halos of others.
    pub fn place(&mut self, mesh: &Mesh<D>, solids: Solids) {
        if self.is_empty() {
            return;
        }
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
                near.clear(poses());
                cells.reset(Region::EMPTY);
                for (n, solid) in candidates() {
                    let on = |level: usize| self.midsurfaces.get(level)?.get(n)?.as_ref();
                    near.add(mesh, patch, n, solid, [patch.level(), patch.level() + 1].map(on), cells);
                }
                near.spare.clear();
                *is_near = !cells.region().is_empty();
                if *is_near {
                    near.combine(patch, solids, &mut faces);
                    let fraction = sharp_fraction(patch);
                    walled.clone_from(cells);
                    if near.thinness.is_some() {
                        walled.update(patch.cells(), near.distance.view(), move |solid, psi| max(solid, fraction(psi)));
                    }
                }
            }
            *reached = near.parts.iter().fold(Region::EMPTY, |all, part| all.bounds_with(part.cells));
            if !*is_near {
                faces
                    .into_iter()
                    .chain([cells, walled, &mut near.distance])
                    .for_each(|block| *block = Block::default());
            }
        });
    }
}
