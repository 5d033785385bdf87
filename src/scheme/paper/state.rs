//! All that the paper's scheme keeps from one step to the next.

use plunge_amr::{FaceField, Field};

use crate::scheme::state::{field, state};

state! {
    pub struct PaperState {
        /// Of the fluids and the bodies alike.
        velocity: FaceField = field("velocity").hashed(),
        /// A step earlier.
        old_velocity: FaceField = field("old_velocity"),
        /// At the middle of the last step.
        pressure: Field = field("pressure").hashed(),
        /// At the middle of the one before.
        old_pressure: Field = field("old_pressure"),
        /// Negative in the liquid.
        level_set: Field = field("liquid").hashed(),
    }
}
