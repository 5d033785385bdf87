//! What a scheme keeps from one step to the next is declared once, with [`state!`]. Regrids, checkpoints, the state's hash and
//! the estimates of memory and disk follow from that. Every other field is scratch.

use std::array::from_fn;
use std::io::Result;
use std::slice;

use plunge_amr::{Checkpoint, CheckpointWriter, Even, FaceField, Field, Location, Mesh, Regrid};

use crate::flow::Boundaries;

/// One field of a state.
#[derive(Clone, Copy)]
pub struct Declaration {
    /// In a checkpoint and in messages. A vector's components add `_x` and so on.
    name: &'static str,
    /// The version of the checkpoint's format that first had it. It is zero after reading an older one.
    since: u32,
    is_hashed: bool,
    /// For a vector: whether it meets the sides as a change of the velocity does, and not as the velocity itself.
    is_change: bool,
}

pub const fn field(name: &'static str) -> Declaration {
    Declaration { name, since: 1, is_hashed: false, is_change: false }
}

impl Declaration {
    pub const fn since(self, version: u32) -> Self {
        Self { since: version, ..self }
    }

    /// It is part of [`crate::Simulation::state_hash`].
    pub const fn hashed(self) -> Self {
        Self { is_hashed: true, ..self }
    }

    pub const fn homogeneous(self) -> Self {
        Self { is_change: true, ..self }
    }

    /// Those of its components, if there are so many.
    fn names(self, count: usize) -> impl Iterator<Item = String> {
        ["_x", "_y", "_z"]
            .into_iter()
            .take(count)
            .map(move |axis| format!("{}{}", self.name, if count > 1 { axis } else { "" }))
    }
}

/// A scalar on the cells, or a vector on the faces.
pub trait Components<const D: usize> {
    const COUNT: usize;
    fn zeros(mesh: &Mesh<D>, declaration: Declaration) -> Self;
    fn components(&self) -> &[Field<D>];
    fn components_mut(&mut self) -> &mut [Field<D>];
}

impl<const D: usize> Components<D> for Field<D> {
    const COUNT: usize = 1;

    fn zeros(mesh: &Mesh<D>, declaration: Declaration) -> Self {
        Field::new(mesh, Location::Cell).named(declaration.name)
    }

    fn components(&self) -> &[Field<D>] {
        slice::from_ref(self)
    }

    fn components_mut(&mut self) -> &mut [Field<D>] {
        slice::from_mut(self)
    }
}

impl<const D: usize> Components<D> for FaceField<D> {
    const COUNT: usize = D;

    fn zeros(mesh: &Mesh<D>, declaration: Declaration) -> Self {
        from_fn(|axis| Field::new(mesh, Location::Face(axis)).named(declaration.name))
    }

    fn components(&self) -> &[Field<D>] {
        self
    }

    fn components_mut(&mut self) -> &mut [Field<D>] {
        self
    }
}

/// The fluids between two steps. Every field is restricted.
pub trait State<const D: usize>: Sized {
    /// The numbers that it holds for each cell.
    const NUMBERS: usize;

    fn zeros(mesh: &Mesh<D>) -> Self;
    fn fields(&self) -> impl Iterator<Item = (Declaration, &[Field<D>])>;
    fn fields_mut(&mut self) -> impl Iterator<Item = (Declaration, &mut [Field<D>])>;

    /// At `time`. A vector keeps its divergence, and a scalar its integral.
    fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        for (Declaration { is_change, .. }, components) in self.fields_mut() {
            match components.as_mut_array() {
                Some(vector) => {
                    regrid.transfer_faces(vector, &if is_change { sides.homogeneous() } else { sides.at(time) })
                }
                None => regrid.transfer(&mut components[0], &Even),
            }
        }
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
        let mut all =
            self.fields().flat_map(|(declaration, components)| declaration.names(components.len()).zip(components));
        all.try_for_each(|(name, component)| file.field(&name, component))
    }

    /// In place of the present values, so that memory holds only one more field at a time.
    fn read(&mut self, mesh: &Mesh<D>, file: &Checkpoint) -> Result<()> {
        for (declaration, components) in self.fields_mut() {
            for (name, component) in declaration.names(components.len()).zip(components) {
                let (location, is_held) = (component.location(), file.format_version() >= declaration.since);
                let values = if is_held { file.field(mesh, &name, location)? } else { Field::new(mesh, location) };
                *component = values.named(declaration.name);
            }
        }
        Ok(())
    }

    /// Of each component of the fields that are [hashed](Declaration::hashed).
    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64> {
        let hashed =
            self.fields().filter(|(declaration, _)| declaration.is_hashed).flat_map(|(_, components)| components);
        hashed.map(|component| component.checksum(mesh)).collect()
    }
}

/// Declares a struct of fields, each with its [`Declaration`], as a [`State`].
macro_rules! state {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ident = $declaration:expr,)* }) => {
        $(#[$doc])*
        pub struct $name<const D: usize> {
            $($(#[$field_doc])* pub $field: $kind<D>,)*
        }

        const _: () = {
            use plunge_amr::{Field, Mesh};
            use $crate::scheme::state::{Components, Declaration, State};

            impl<const D: usize> State<D> for $name<D> {
                const NUMBERS: usize = 0 $(+ <$kind<D> as Components<D>>::COUNT)*;

                fn zeros(mesh: &Mesh<D>) -> Self {
                    Self { $($field: Components::zeros(mesh, $declaration),)* }
                }

                fn fields(&self) -> impl Iterator<Item = (Declaration, &[Field<D>])> {
                    [$(($declaration, self.$field.components()),)*].into_iter()
                }

                fn fields_mut(&mut self) -> impl Iterator<Item = (Declaration, &mut [Field<D>])> {
                    [$(($declaration, self.$field.components_mut()),)*].into_iter()
                }
            }
        };
    };
}
pub(super) use state;

/// Fields that hold nothing at present. The stages of a step take them and give them back, so memory does not grow.
#[derive(Default)]
pub struct Buffers<const D: usize> {
    faces: Vec<FaceField<D>>,
    cells: Vec<Field<D>>,
}

impl<const D: usize> Buffers<D> {
    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.faces.iter_mut().flatten().chain(&mut self.cells).for_each(|field| regrid.resize(field));
    }

    /// With unspecified values.
    pub fn faces(&mut self, mesh: &Mesh<D>) -> FaceField<D> {
        self.faces.pop().unwrap_or_else(|| Field::faces(mesh))
    }

    /// With unspecified values.
    pub fn cells(&mut self, mesh: &Mesh<D>) -> Field<D> {
        self.cells.pop().unwrap_or_else(|| Field::new(mesh, Location::Cell))
    }

    pub fn put_faces(&mut self, fields: impl IntoIterator<Item = FaceField<D>>) {
        self.faces.extend(fields);
    }

    pub fn put_cells(&mut self, fields: impl IntoIterator<Item = Field<D>>) {
        self.cells.extend(fields);
    }
}
