//! Fields that hold nothing at present. The stages of a step take them and give them back, so memory does not grow.

use std::array::from_fn;

use plunge_amr::{FaceField, Field, Location, Mesh, Regrid};

/// Values on the faces in single precision. It serves where rounding does not add up from step to step.
pub type FaceField32<const D: usize> = FaceField<D, f32>;

/// What it hands out has unspecified values.
#[derive(Default)]
pub struct Buffers<const D: usize> {
    /// Each can serve at any location.
    fields: Vec<Field<D>>,
    faces32: Vec<FaceField32<D>>,
}

impl<const D: usize> Buffers<D> {
    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.fields.iter_mut().for_each(|field| regrid.resize(field));
        self.faces32.iter_mut().flatten().for_each(|field| regrid.resize(field));
    }

    pub fn faces(&mut self, mesh: &Mesh<D>) -> FaceField<D> {
        from_fn(|axis| self.take(mesh, Location::Face(axis)))
    }

    pub fn cells(&mut self, mesh: &Mesh<D>) -> Field<D> {
        self.take(mesh, Location::Cell)
    }

    pub fn faces32(&mut self, mesh: &Mesh<D>) -> FaceField32<D> {
        self.faces32.pop().unwrap_or_else(|| Field::faces(mesh))
    }

    pub fn put_faces(&mut self, fields: impl IntoIterator<Item = FaceField<D>>) {
        self.fields.extend(fields.into_iter().flatten());
    }

    pub fn put_cells(&mut self, fields: impl IntoIterator<Item = Field<D>>) {
        self.fields.extend(fields);
    }

    pub fn put_faces32(&mut self, fields: impl IntoIterator<Item = FaceField32<D>>) {
        self.faces32.extend(fields);
    }

    /// The last that was put back is the likeliest to be in a cache.
    fn take(&mut self, mesh: &Mesh<D>, location: Location) -> Field<D> {
        match self.fields.iter().rposition(|field| field.location() == location) {
            Some(n) => self.fields.remove(n),
            None => {
                self.fields.pop().map_or_else(|| Field::new(mesh, location), |field| field.relocated(mesh, location))
            }
        }
    }
}
