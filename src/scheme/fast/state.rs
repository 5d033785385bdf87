//! All that the fast scheme keeps from one step to the next.

use plunge_amr::{FaceField, Field, Mesh};

use crate::flow::Singles;
use crate::scheme::state::{field, state};

state! {
    pub struct FastState {
        /// The fluid's own, extended into the bodies.
        velocity: FaceField = field("velocity").hashed(),
        /// A step earlier.
        old_velocity: FaceField = field("old_velocity"),
        /// Along the fluid's paths during the last step, or zero where that is not known.
        acceleration: Singles = field("acceleration").since(3).homogeneous(),
        /// At the middle of the last step.
        pressure: Field = field("pressure").hashed(),
        /// At the middle of the one before.
        old_pressure: Field = field("old_pressure"),
        /// Negative in the liquid.
        level_set: Field = field("liquid").hashed(),
        /// The liquid in each cell, by the [gauge](crate::surface::Gauge).
        content: Field = field("liquid_content").since(3),
    }
}

impl<const D: usize> FastState<D> {
    /// The velocity in single precision, in fields of its own.
    pub fn rounded_velocity(&self, mesh: &Mesh<D>) -> Singles<D> {
        let mut rounded = Field::faces(mesh);
        mesh.all().for_each(rounded.each_mut(), |patch, rounded| {
            for (axis, rounded) in rounded.into_iter().enumerate() {
                rounded.set(patch.cells().faces(axis), self.velocity[axis][patch].view(), |u| u as f32);
            }
        });
        rounded
    }
}
