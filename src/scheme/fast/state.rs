//! All that the fast scheme keeps from one step to the next. Every other field is scratch.

use std::io::Result;

use plunge_amr::{Checkpoint, CheckpointWriter, Even, FaceField, Field, Location, Mesh, Regrid};

use crate::flow::Boundaries;
use crate::scheme::components;

/// How a vector meets the domain's sides.
#[derive(Clone, Copy)]
enum Sides {
    /// As the case gives the velocity there.
    Given,
    /// As a change of that velocity.
    Homogeneous,
}

/// Declares each field once: its name in a checkpoint, and the version of that format which first had it. Regrids,
/// checkpoints and their sizes follow from this.
macro_rules! state {
    (
        faces { $($(#[$face_doc:meta])* $face:ident: $face_name:literal since $face_version:literal, $sides:expr;)* }
        cells { $($(#[$cell_doc:meta])* $cell:ident: $cell_name:literal since $cell_version:literal;)* }
    ) => {
        /// The fluids between two steps. Every field is restricted.
        pub struct State<const D: usize> {
            $($(#[$face_doc])* pub $face: FaceField<D>,)*
            $($(#[$cell_doc])* pub $cell: Field<D>,)*
        }

        impl<const D: usize> State<D> {
            /// The numbers that it holds for each cell.
            pub const NUMBERS: usize = D * [$($face_name),*].len() + [$($cell_name),*].len();

            pub fn zeros(mesh: &Mesh<D>) -> Self {
                Self { $($face: Field::faces(mesh),)* $($cell: Field::new(mesh, Location::Cell),)* }
            }

            /// At `time`. A vector keeps its divergence, and a cell field its integral.
            pub fn follow(&mut self, regrid: &Regrid<D>, boundaries: &Boundaries<D>, time: f64) {
                let walls = |sides| if let Sides::Given = sides { boundaries.at(time) } else { boundaries.homogeneous() };
                $(regrid.transfer_faces(&mut self.$face, &walls($sides));)*
                $(regrid.transfer(&mut self.$cell, &Even);)*
            }

            pub fn save(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
                $(for (name, field) in components::<D>($face_name).iter().zip(&self.$face) {
                    file.field(name, field)?;
                })*
                $(file.field($cell_name, &self.$cell)?;)*
                Ok(())
            }

            /// The fields that the checkpoint's version lacks are zero.
            pub fn read(mesh: &Mesh<D>, file: &Checkpoint) -> Result<Self> {
                let mut state = Self::zeros(mesh);
                let read = |name: &str, version: u32, field: &mut Field<D>| {
                    let is_held = file.format_version() >= version;
                    if is_held { file.field(mesh, name, field.location()).map(|read| *field = read) } else { Ok(()) }
                };
                $(for (name, field) in components::<D>($face_name).iter().zip(&mut state.$face) {
                    read(name, $face_version, field)?;
                })*
                $(read($cell_name, $cell_version, &mut state.$cell)?;)*
                Ok(state)
            }
        }
    };
}

state! {
    faces {
        /// The fluid's own, continued into the bodies.
        velocity: "velocity" since 1, Sides::Given;
        /// A step earlier.
        old_velocity: "old_velocity" since 1, Sides::Given;
        /// Along the fluid's paths during the last step, or zero where that is not known.
        acceleration: "acceleration" since 3, Sides::Homogeneous;
    }
    cells {
        /// At the middle of the last step.
        pressure: "pressure" since 1;
        /// At the middle of the one before.
        old_pressure: "old_pressure" since 1;
        /// Negative in the liquid.
        level_set: "liquid" since 1;
        /// The liquid in each cell, by the [gauge](crate::surface::Gauge).
        content: "liquid_content" since 3;
    }
}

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
