//! How a scheme blends the fluids across the surface.

use plunge_amr::Patch;

/// A step from 0 to 1 as a distance passes zero.
pub trait Smoothing: Copy + Send + Sync {
    /// How far into the heavier fluid the surface tension is moved, over the [width](Self::width). A narrow step has too
    /// little mass on its light side to bear that force.
    const TENSION_DEPTH: f64;

    /// The step across the liquid's surface on a patch.
    fn on<const D: usize>(self, patch: &Patch<D>) -> Self;

    /// The distance from which the step is flat.
    fn width(self) -> f64;

    fn at(self, distance: f64) -> f64;

    /// The integral of the step up to a distance.
    fn integral(self, distance: f64) -> f64;

    /// On the face between two cells.
    fn between(self, distances: [f64; 2]) -> f64;
}
