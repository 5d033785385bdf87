//! Where bodies cut faces, the flux through a face is not the velocity of the fluid in it.

use plunge_amr::{Block, Even, FaceField, Field, Halo, Mesh, Patch, Regrid, Stencil, Tile};

/// The fluid's own velocity less the flux, during a step. It is zero on all but a few patches, and only those pay for it.
pub struct Slip<const D: usize> {
    pub start: FaceField<D>,
    pub middle: FaceField<D>,
    /// By patch: whether it may differ from zero there, or within two cells.
    pub is_near: Vec<bool>,
}

impl<const D: usize> Slip<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        Self { start: Field::faces(mesh), middle: Field::faces(mesh), is_near: vec![false; mesh.patch_count()] }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.start.iter_mut().chain(&mut self.middle).for_each(|field| regrid.resize(field));
        regrid.resize_list(&mut self.is_near);
    }

    /// Starts a step, with no slip so far.
    pub fn clear(&mut self, mesh: &Mesh<D>, will_be_near: impl Fn(&Patch<D>) -> bool + Sync) {
        let outputs = (self.start.each_mut(), self.middle.each_mut(), &mut self.is_near);
        mesh.all().for_each(outputs, |patch, (start, middle, is_near)| {
            if *is_near {
                start.into_iter().chain(middle).for_each(|slip| slip.fill(slip.region(), 0.0));
            }
            *is_near = !patch.is_covered() && will_be_near(patch);
        });
    }

    pub fn is_near(&self, patch: &Patch<D>) -> bool {
        self.is_near[patch.id()]
    }
}

/// The fluid's own velocity at the middle of the step, ready to be gathered.
pub struct Own<'a, const D: usize>(Option<(&'a Slip<D>, [Halo<'a, D>; D])>);

impl<'a, const D: usize> Own<'a, D> {
    pub fn new(mesh: &'a Mesh<D>, slip: Option<&'a Slip<D>>) -> Self {
        Self(slip.map(|slip| (slip, slip.middle.each_ref().map(|field| mesh.halo(field, Stencil::star(2), &Even)))))
    }

    /// From the flux, with a halo of two cells around the hull. `None` means that they are the same.
    pub fn on(&self, patch: &Patch<D>, flux: &[Tile<D>; D]) -> Option<[Tile<D>; D]> {
        let (_, halos) = self.0.as_ref().filter(|(slip, _)| slip.is_near(patch))?;
        Some(std::array::from_fn(|axis| {
            let (mut own, flux): (_, &Block<D>) = (halos[axis].gather_around(patch, patch.hull()), &flux[axis]);
            own.update(flux.region(), flux.view(), |slip, flux| slip + flux);
            own
        }))
    }
}
