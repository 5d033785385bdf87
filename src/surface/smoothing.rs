//! How a scheme blends the fluids across the surface.

use plunge_amr::Patch;

/// A step from 0 to 1 as a distance passes zero.
pub trait Smoothing: Copy + Send + Sync {
    /// From 0 to 1: how far surface tension leans towards the heavier fluid. That calms the lighter one, and slows capillary
    /// waves by an error of first order.
    const TENSION_LEAN: f64;

    /// The step across the liquid's surface on a patch.
    fn on<const D: usize>(self, patch: &Patch<D>) -> Self;

    /// The distance from which the step is flat.
    fn width(self) -> f64;

    fn at(self, distance: f64) -> f64;

    /// The integral of the step up to a distance.
    fn integral(self, distance: f64) -> f64;

    /// The step's value on the face between two cells.
    fn between(self, distances: [f64; 2]) -> f64;

    /// On that face, the curvature that multiplies the step's gradient, from those in the two cells.
    #[inline(always)]
    fn curvature_between(self, _distances: [f64; 2], curvatures: [f64; 2]) -> f64 {
        crate::math::mean(curvatures)
    }
}
