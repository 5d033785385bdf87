//! All that the fast scheme keeps from one step to the next.

use plunge_amr::{FaceField, Field, Mesh};

use super::boundary::Boundaries;
use super::buffers::FaceField32;
use super::declaration::{state, stored};
use super::sampling::Fields;
use crate::surface::Band;

state! {
    pub struct FlowState {
        /// The fluid's own, extended into the bodies.
        velocity: FaceField = stored("velocity").hashed(),
        /// A step earlier.
        old_velocity: FaceField = stored("old_velocity"),
        /// The acceleration along the fluid's paths during the last step, or zero where that is not known.
        acceleration: FaceField32 = stored("acceleration").since(3).homogeneous(),
        /// The pressure at the middle of the last step.
        pressure: Field = stored("pressure").hashed(),
        /// The pressure at the middle of the step before that.
        old_pressure: Field = stored("old_pressure"),
        /// Negative in the liquid.
        level_set: Field = stored("liquid").hashed(),
        /// The [volume fraction](crate::surface::Fractions) of liquid in each cell.
        content: Field = stored("liquid_content").since(3),
    }
}

/// The mass and the momentum at the end of a step, before the forces have acted.
pub struct Conserved<const D: usize> {
    pub density: FaceField<D>,
    pub momentum: FaceField<D>,
}

impl<const D: usize> FlowState<D> {
    /// The fields that every scheme has, at the state's `time`.
    pub fn fields<'a>(&'a self, band: &'a Band, boundaries: &'a Boundaries<D>, time: f64) -> Fields<'a, D> {
        let Self { velocity, pressure, level_set, .. } = self;
        Fields { velocity, pressure, level_set, band, boundaries, time, is_extended: true }
    }

    /// The velocity in single precision, in fields of its own.
    pub fn rounded_velocity(&self, mesh: &Mesh<D>) -> FaceField32<D> {
        let mut rounded = Field::faces(mesh);
        mesh.all().for_each(rounded.each_mut(), |patch, rounded| {
            for (axis, rounded) in rounded.into_iter().enumerate() {
                rounded.set(patch.cells().faces(axis), self.velocity[axis][patch].view(), |u| u as f32);
            }
        });
        rounded
    }
}
