//! What a scheme keeps from one step to the next is declared once, with [`state!`]. Regrids, checkpoints, the state's hash and
//! the estimates of memory and disk follow from that. Every other field is scratch.

use std::array::from_fn;
use std::io::Result;
use std::slice;

use plunge_amr::{Checkpoint, CheckpointWriter, Even, FaceField, Field, Location, Mesh, Regrid, Scalar};

use super::boundary::Boundaries;

/// One field of a state.
#[derive(Clone, Copy)]
pub struct Declaration {
    /// The field's name in a checkpoint and in messages. A vector's components add `_x` and so on.
    name: &'static str,
    /// The version of the checkpoint's format that first had it. It is zero after reading an older one.
    since: u32,
    is_hashed: bool,
    /// For a vector: whether it meets the sides as a change of the velocity does, and not as the velocity itself.
    is_change: bool,
}

pub const fn stored(name: &'static str) -> Declaration {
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

    /// The names of the field's `count` components.
    fn names(self, count: usize) -> impl Iterator<Item = String> {
        ["_x", "_y", "_z"]
            .into_iter()
            .take(count)
            .map(move |axis| format!("{}{}", self.name, if count > 1 { axis } else { "" }))
    }
}

/// A scalar on the cells, or a vector on the faces in either precision.
pub trait StateField<const D: usize> {
    const COUNT: usize;
    type Number: Scalar;

    fn zeros(mesh: &Mesh<D>, declaration: Declaration) -> Self;
    fn components(&self) -> &[Field<D, Self::Number>];
    fn components_mut(&mut self) -> &mut [Field<D, Self::Number>];

    /// A vector keeps its divergence, and a scalar its integral.
    fn follow(&mut self, declaration: Declaration, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64);

    fn checksums(&self, declaration: Declaration, mesh: &Mesh<D>) -> Vec<u64> {
        self.components().iter().filter(|_| declaration.is_hashed).map(|component| component.checksum(mesh)).collect()
    }

    fn save(&self, declaration: Declaration, file: &mut CheckpointWriter<D>) -> Result<()> {
        let mut all = declaration.names(Self::COUNT).zip(self.components());
        all.try_for_each(|(name, component)| file.field(&name, component))
    }

    /// Into the present fields, so that memory holds only one more at a time.
    fn read(&mut self, declaration: Declaration, mesh: &Mesh<D>, file: &Checkpoint) -> Result<()> {
        for (name, component) in declaration.names(Self::COUNT).zip(self.components_mut()) {
            let (location, is_held) = (component.location(), file.format_version() >= declaration.since);
            let values = if is_held { file.field(mesh, &name, location)? } else { Field::new(mesh, location) };
            mesh.all().for_each(component, |patch, block| {
                block.set(location.of(patch.cells()), values[patch].view(), Scalar::of)
            });
        }
        Ok(())
    }
}

impl<const D: usize> StateField<D> for Field<D> {
    const COUNT: usize = 1;
    type Number = f64;

    fn zeros(mesh: &Mesh<D>, declaration: Declaration) -> Self {
        Field::new(mesh, Location::Cell).named(declaration.name)
    }

    fn components(&self) -> &[Field<D>] {
        slice::from_ref(self)
    }

    fn components_mut(&mut self) -> &mut [Field<D>] {
        slice::from_mut(self)
    }

    fn follow(&mut self, _: Declaration, regrid: &Regrid<D>, _: &Boundaries<D>, _: f64) {
        regrid.transfer(self, &Even);
    }
}

impl<const D: usize, T: Scalar> StateField<D> for FaceField<D, T> {
    const COUNT: usize = D;
    type Number = T;

    fn zeros(mesh: &Mesh<D>, declaration: Declaration) -> Self {
        from_fn(|axis| Field::new(mesh, Location::Face(axis)).named(declaration.name))
    }

    fn components(&self) -> &[Field<D, T>] {
        self
    }

    fn components_mut(&mut self) -> &mut [Field<D, T>] {
        self
    }

    fn follow(&mut self, declaration: Declaration, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        regrid.transfer_faces(self, &if declaration.is_change { sides.homogeneous() } else { sides.at(time) });
    }
}

/// The fluids between two steps. Every field is restricted.
pub trait State<const D: usize>: Sized {
    /// The numbers that it holds for each cell.
    const NUMBERS: usize;

    fn zeros(mesh: &Mesh<D>) -> Self;
    /// Moves the fields to a new mesh, with the boundary conditions at `time`.
    fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64);
    fn save(&self, file: &mut CheckpointWriter<D>) -> Result<()>;
    fn read(&mut self, mesh: &Mesh<D>, file: &Checkpoint) -> Result<()>;
    /// One checksum for each component of the fields that are [hashed](Declaration::hashed).
    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64>;
}

/// Declares a struct of fields, each with its [`Declaration`], as a [`State`].
macro_rules! state {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ident = $declaration:expr,)* }) => {
        $(#[$doc])*
        pub struct $name<const D: usize> {
            $($(#[$field_doc])* pub $field: $kind<D>,)*
        }

        const _: () = {
            use std::io::Result;

            use plunge_amr::{Checkpoint, CheckpointWriter, Mesh, Regrid};
            use $crate::flow::{Boundaries, State, StateField};

            impl<const D: usize> State<D> for $name<D> {
                const NUMBERS: usize = 0 $(+ <$kind<D> as StateField<D>>::COUNT)*;

                fn zeros(mesh: &Mesh<D>) -> Self {
                    Self { $($field: StateField::zeros(mesh, $declaration),)* }
                }

                fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
                    $(self.$field.follow($declaration, regrid, sides, time);)*
                }

                fn save(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
                    $(self.$field.save($declaration, file)?;)*
                    Ok(())
                }

                fn read(&mut self, mesh: &Mesh<D>, file: &Checkpoint) -> Result<()> {
                    $(self.$field.read($declaration, mesh, file)?;)*
                    Ok(())
                }

                fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64> {
                    [$(self.$field.checksums($declaration, mesh),)*].concat()
                }
            }
        };
    };
}
pub(crate) use state;
