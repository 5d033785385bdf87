//! Rigid-body state and dynamics.
