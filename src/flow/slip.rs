//! Where bodies cut faces, the flux through a face is not the velocity of the fluid in it.

use std::array::from_fn;
use std::mem::{replace, take};

use plunge_amr::{Block, Even, FaceField, Field, Halo, Location, Mesh, Patch, Regrid, Stencil, Tile};

/// The fluid's own velocity less the flux, during a step. It is zero on all but a few patches, and only those pay for it.
pub struct Slip<const D: usize> {
    pub start: FaceField<D>,
    pub middle: FaceField<D>,
    /// What the flux would gain if the solid part of a face moved with the fluid nearby. The surface moves by it too,
    /// and transport carries it where there is no slip. Viscosity does not see it.
    pub ghost: FaceField<D>,
    /// If not, they are all zero.
    pub has_ghosts: bool,
    /// By patch: whether it may differ from zero there, or within two cells.
    pub is_near: Vec<bool>,
}

impl<const D: usize> Slip<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let [start, middle, ghost] = [(); 3].map(|()| from_fn(|axis| Field::sparse(mesh, Location::Face(axis))));
        Self { start, middle, ghost, has_ghosts: false, is_near: vec![false; mesh.patch_count()] }
    }

    fn fields(&mut self) -> impl Iterator<Item = &mut Field<D>> {
        [&mut self.start, &mut self.middle, &mut self.ghost].into_iter().flatten()
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.fields().for_each(|field| regrid.resize(field));
        regrid.resize_list(&mut self.is_near);
    }

    /// Between steps: keeps memory for these patches alone.
    pub fn make_room(&mut self, mesh: &Mesh<D>, may_be_near: impl Fn(&Patch<D>) -> bool + Sync) {
        mesh.all().for_each(&mut self.is_near, |patch, is_near| *is_near = may_be_near(patch));
        let is_near = take(&mut self.is_near);
        self.fields().for_each(|field| field.hold(mesh, |patch| is_near[patch.id()]));
        self.is_near = is_near;
    }

    /// Starts a step, with no slip so far.
    pub fn clear(&mut self, mesh: &Mesh<D>, will_be_near: impl Fn(&Patch<D>) -> bool + Sync) {
        let outputs = (self.start.each_mut(), self.middle.each_mut(), self.ghost.each_mut(), &mut self.is_near);
        mesh.all().for_each(outputs, |patch, (start, middle, ghost, is_near)| {
            let was_near = replace(is_near, !patch.is_covered() && will_be_near(patch));
            for (axis, slip) in [start, middle, ghost].into_iter().flat_map(|slip| slip.into_iter().enumerate()) {
                if was_near {
                    slip.fill(slip.region(), 0.0);
                } else if *is_near && slip.region().is_empty() {
                    *slip = Block::new(patch.cells().faces(axis));
                }
            }
        });
    }

    /// What the fluid has besides the flux on a face: its slip, or where it has none, the ghost.
    #[inline(always)]
    pub fn or_ghost(slip: f64, ghost: f64) -> f64 {
        if slip == 0.0 { ghost } else { slip }
    }

    pub fn ghosts(&self) -> Option<&FaceField<D>> {
        self.has_ghosts.then_some(&self.ghost)
    }

    pub fn is_near(&self, patch: &Patch<D>) -> bool {
        self.is_near[patch.id()]
    }
}

/// The fluid's own velocity at the middle of the step, ready to be gathered.
pub struct Own<'a, const D: usize> {
    slip: Option<(&'a Slip<D>, [Halo<'a, D>; D])>,
    ghosts: Option<[Halo<'a, D>; D]>,
}

impl<'a, const D: usize> Own<'a, D> {
    pub fn new(mesh: &'a Mesh<D>, slip: Option<&'a Slip<D>>) -> Self {
        let halos = |faces: &'a FaceField<D>| faces.each_ref().map(|field| mesh.halo(field, Stencil::star(2), &Even));
        Self { slip: slip.map(|slip| (slip, halos(&slip.middle))), ghosts: slip.and_then(Slip::ghosts).map(halos) }
    }

    /// From the flux, with a halo of two cells around the hull. `None` means that they are the same.
    pub fn on(&self, patch: &Patch<D>, flux: &[Tile<D>; D]) -> Option<[Tile<D>; D]> {
        let (_, halos) = self.slip.as_ref().filter(|(slip, _)| slip.is_near(patch))?;
        Some(from_fn(|axis| {
            let (mut own, flux): (_, &Block<D>) = (halos[axis].gather_around(patch, patch.hull()), &flux[axis]);
            own.update(flux.region(), flux.view(), |slip, flux| slip + flux);
            own
        }))
    }

    /// The same with the ghosts, if there are any.
    pub fn with_ghosts(&self, patch: &Patch<D>, flux: &[Tile<D>; D], own: &[Tile<D>; D]) -> Option<[Tile<D>; D]> {
        let halos = self.ghosts.as_ref()?;
        Some(from_fn(|axis| {
            let (mut whole, inputs) =
                (halos[axis].gather_around(patch, patch.hull()), (flux[axis].view(), own[axis].view()));
            whole.update(flux[axis].region(), inputs, |ghost, (flux, own)| {
                flux + Slip::<D>::or_ghost(own - flux, ghost)
            });
            whole
        }))
    }
}
