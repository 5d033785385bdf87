//! The one interface between the default step and the physics that a case adds to it.

use std::any::Any;
use std::io;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, FaceField, Mesh, Patch, Region, Regrid};

use super::terms::{Divergence, FluidLoad, Force, StressTerm};
use super::view::{Flow, Midstep};
use crate::flow::Boundaries;
use crate::time_step::Step;

/// A piece of physics. It implements only the methods that it needs, and all of them but `relax_level_set` are collective.
///
/// A step may be tried and then thrown away. So a model changes what lasts from step to step only in `finish`, and in
/// [`Divergence::accept`].
pub trait Model<const D: usize>: Any + Send + Sync {
    /// Moves its fields to a new mesh, between two steps.
    fn follow(&mut self, _regrid: &Regrid<D>, _sides: &Boundaries<D>, _time: f64) {}

    /// Writes its state to a checkpoint.
    fn save(&self, _file: &mut CheckpointWriter<D>) -> io::Result<()> {
        Ok(())
    }

    /// Reads its state back from a checkpoint.
    fn restore(&mut self, _mesh: &Mesh<D>, _file: &Checkpoint) -> io::Result<()> {
        Ok(())
    }

    /// The model's stress, which transport carries with the momentum. The step takes that of one model at most.
    fn stress(&self) -> Option<&dyn StressTerm<D>> {
        None
    }

    /// The model's force and drag on the fluids during a step.
    fn force<'a>(&'a mut self, _flow: Flow<'a, D>, _middle: &'a Midstep<'a, D>) -> Option<Box<dyn Force<D> + 'a>> {
        None
    }

    /// Changes the velocity through the domain's sides, just before a projection.
    fn impose_velocity(&self, _flow: Flow<D>, _velocity: &mut FaceField<D>) {}

    /// Adds its load on each body. That is asked before the projection, and again with the `projected` velocity.
    fn add_loads(&mut self, _flow: Flow<D>, _projected: Option<&FaceField<D>>, _loads: &mut [FluidLoad]) {}

    /// The model's term in the projection's constraint.
    fn divergence(&mut self) -> Option<&mut dyn Divergence<D>> {
        None
    }

    /// Changes the level set on some cells of a patch, after a step has restored the liquid's volume. The level set is constant
    /// beyond `band`. Returns whether it may have changed any.
    fn relax_level_set(
        &self,
        _patch: &Patch<D>,
        _cells: Region<D>,
        _step: Step,
        _band: f64,
        _level_set: &mut Block<D>,
    ) -> bool {
        false
    }

    /// Ends a step, whose result is now the flow's state. The trial step at t = 0 ends here too, with a length of zero.
    fn finish(&mut self, _flow: Flow<D>) {}

    /// The longest that the next step may be.
    fn longest_step(&self) -> f64 {
        f64::INFINITY
    }
}

/// A case's models, in the order in which they act.
pub type Models<const D: usize> = [Box<dyn Model<D>>];

/// The terms that some models have in the projection's constraint.
pub fn divergences<const D: usize>(models: &mut Models<D>) -> Vec<&mut dyn Divergence<D>> {
    models.iter_mut().filter_map(|model| model.divergence()).collect()
}
