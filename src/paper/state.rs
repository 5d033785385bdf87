//! All that the paper's scheme keeps from one step to the next.

use plunge_amr::{FaceField, Field};

use crate::flow::{state, stored};

state! {
    pub struct PaperState {
        /// Of the fluids and the bodies alike.
        velocity: FaceField = stored("velocity").hashed(),
        /// A step earlier.
        old_velocity: FaceField = stored("old_velocity"),
        /// At the middle of the last step.
        pressure: Field = stored("pressure").hashed(),
        /// At the middle of the one before.
        old_pressure: Field = stored("old_pressure"),
        /// Negative in the liquid.
        level_set: Field = stored("liquid").hashed(),
    }
}
