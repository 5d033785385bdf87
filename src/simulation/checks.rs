//! What must hold for a simulation to go on.

use plunge_amr::{Field, Mesh, Solved, max_of};

use super::Simulation;
use super::failure::Cause;
use crate::flow::Step;

/// Fails, naming the case's key, if a field is not finite.
pub fn finite<const D: usize>(mesh: &Mesh<D>, field: &Field<D>, key: &str) -> Result<(), Cause> {
    let largest =
        mesh.leaves().max((), |patch, ()| [max_of(field.location().of(patch.hull()), field[patch].view(), f64::abs)]);
    if largest[0].is_finite() {
        return Ok(());
    }
    let place = mesh.leaves().place_of_max(|patch, cell| field[patch][cell].abs());
    Err(Cause::NotFinite { key: key.into(), place: place.to_vec() })
}

impl<const D: usize> Simulation<D> {
    /// Before a step: the flow is still slow enough for it.
    pub(super) fn check_speed(&self, step: Step) -> Result<(), Cause> {
        let (courant, place) = (self.rate * step.dt, || self.flow.fastest_place(&self.mesh).to_vec());
        if !self.rate.is_finite() || self.clock.has_collapsed(self.rate) {
            Err(Cause::Diverged { speed: self.record.speeds.speed, place: place() })
        } else if courant > 1.0 {
            Err(Cause::StepTooLong { courant, place: place() })
        } else {
            Ok(())
        }
    }

    /// After a solve: what flows into a closed domain also leaves it. Sampling a balanced profile leaves a small
    /// remainder, which the solve has spread over the domain.
    pub(super) fn check_balance(&self, solved: Solved, dt: f64, time: f64) -> Result<(), Cause> {
        let net = solved.unmatched * dt * self.mesh.domain().size.iter().product::<f64>();
        let is_felt = (solved.unmatched * dt * dt).abs() > 1e-12;
        if is_felt && net.abs() > 0.01 * self.flow.boundaries.throughput(&self.mesh, time) {
            return Err(Cause::Unbalanced { net });
        }
        Ok(())
    }

    /// After the bodies have been moved: their motion is a number.
    pub(super) fn check_motion(&self) -> Result<(), Cause> {
        let lost = self.bodies.at_end(&self.mesh).iter().find(|solid| !solid.motion.is_finite());
        lost.map_or(Ok(()), |solid| Err(Cause::Motion(solid.body.name.clone())))
    }

    /// After the bodies have been moved: no free one has reached a side of the domain or another body.
    pub(super) fn check_contact(&self) -> Result<(), Cause> {
        let (domain, solids) = (self.mesh.domain(), self.bodies.at_end(&self.mesh));
        for (n, solid) in solids.iter().enumerate().filter(|(_, solid)| solid.body.is_free()) {
            let contact = |other: String| Err(Cause::Contact { body: solid.body.name.clone(), other });
            let (low, high) = solid.body.bounds(solid.motion);
            for axis in (0..D).filter(|&axis| !domain.periodic[axis]) {
                let (first, slack) = (domain.origin[axis], 1e-6 * self.mesh.finest_spacing()[axis]);
                let gaps = [(low[axis] - first, "min"), (first + domain.size[axis] - high[axis], "max")];
                if let Some((_, end)) = gaps.into_iter().find(|&(gap, _)| gap < -slack) {
                    return contact(format!("the side {}_{end}", ["x", "y", "z"][axis]));
                }
            }
            for (_, other) in solids.iter().enumerate().filter(|&(m, other)| m > n || !other.body.is_free()) {
                let [shared] = self.mesh.leaves().sum((), |patch, ()| {
                    let is_near = [solid, other].iter().all(|solid| solid.is_near(patch, patch.hull(), 0.0));
                    let is_shared =
                        |&cell: &_| [solid, other].iter().all(|solid| solid.distance(patch.center(cell)) < 0.0);
                    [if is_near { patch.leaf_cells().filter(is_shared).count() as f64 } else { 0.0 }]
                });
                if shared > 0.0 {
                    return contact(format!("body '{}'", other.body.name));
                }
            }
        }
        Ok(())
    }
}
