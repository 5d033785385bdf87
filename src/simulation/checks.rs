//! What must hold for a simulation to go on.

use plunge_amr::{Field, Mesh, Patch, max_of};

use super::failure::Cause;
use super::state::Solver;
use crate::case::Case;
use crate::structure::{Bodies, Solid, Violation};
use crate::time_step::Step;

/// Fails, naming the case's key, if a field is not finite.
pub fn check_finite<const D: usize>(mesh: &Mesh<D>, field: &Field<D>, key: &str) -> Result<(), Cause> {
    let largest = mesh
        .leaves()
        .max((), |patch, ()| [max_of(field.location().of(patch.leaf_bounds()), field[patch].view(), f64::abs)]);
    if largest[0].is_finite() {
        return Ok(());
    }
    let place = mesh.leaves().place_of_max(|patch, cell| field[patch][cell].abs());
    Err(Cause::NotFinite { key: key.into(), place: place.to_vec() })
}

impl<const D: usize> Solver<D> {
    /// Before a step: the flow is still slow enough for it.
    pub(super) fn check_speed(&self, step: Step) -> Result<(), Cause> {
        let speed = |patch: &Patch<D>, cell| (0..D).map(|axis| self.fields().velocity[axis][patch][cell].abs()).sum();
        let (courant, place) = (self.rate * step.dt, || self.mesh.leaves().place_of_max(speed).to_vec());
        if !self.rate.is_finite() || self.clock.has_collapsed(self.pace) {
            Err(Cause::Diverged { speed: self.record.speeds.speed, place: place() })
        } else if courant > 1.0 {
            Err(Cause::StepTooLong { courant, place: place() })
        } else {
            Ok(())
        }
    }

    /// After a failure up to `time`: a side's formula is the likelier cause, if it has no value then.
    pub(super) fn blame_sides(&self, cause: Cause, time: f64) -> Cause {
        let [rate] = self.mesh.leaves().max((), |patch, ()| [self.fields().boundaries.rate(patch, time)]);
        if rate == f64::INFINITY { Cause::SideNotFinite(cause.into()) } else { cause }
    }
}

/// At the start: no free body is inside another, unless a joint holds the two together.
pub fn check_overlap<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Result<(), Cause> {
    // Contact sees a slight overlap, and the cells see a body that is deep inside another.
    if let Err(Violation::InBody(a, b)) = bodies.clone().begin(Step::START) {
        return Err(Cause::Overlap(bodies.all[a].name.clone(), bodies.all[b].name.clone()));
    }
    let (solids, slack) = (bodies.at_start(), 0.1 * case.cell());
    for (n, solid) in solids.iter().enumerate().filter(|(_, solid)| solid.body.is_free()) {
        let others = solids.iter().enumerate().filter(|&(m, other)| m > n || !other.body.is_free());
        let is_close = |other: &Solid| {
            solid.offset(other.motion.center.to_array()).length() < solid.body.radius() + other.body.radius()
        };
        for (_, other) in others.filter(|(m, other)| is_close(other) && !bodies.mechanism.joins(n, *m)) {
            let [shared] = mesh.leaves().sum((), |patch, ()| {
                let is_near = [solid, other].iter().all(|solid| solid.is_near(patch, patch.leaf_bounds(), 0.0));
                let is_shared =
                    |&cell: &_| [solid, other].iter().all(|solid| solid.distance(patch.center(cell)) < -slack);
                [if is_near { patch.leaf_cells().filter(is_shared).count() as f64 } else { 0.0 }]
            });
            if shared > 0.0 {
                return Err(Cause::Overlap(solid.body.name.clone(), other.body.name.clone()));
            }
        }
    }
    Ok(())
}
