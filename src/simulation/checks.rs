//! What must hold for a simulation to go on.

use std::time::Instant;

use plunge_amr::{Components, Field, Mesh, Patch, Solved, max_of};

use super::Simulation;
use super::failure::Cause;
use crate::body::{Trespass, Twist};
use crate::case::{Boundary, Case};
use crate::coupling::Bodies;
use crate::flow::Step;
use crate::scheme::World;
use crate::surface::Solid;

/// Fails, naming the case's key, if a field is not finite.
pub fn finite<const D: usize>(mesh: &Mesh<D>, field: &Field<D>, key: &str) -> Result<(), Cause> {
    let largest =
        mesh.leaves().max((), |patch, ()| [max_of(field.location().of(patch.leaf_bounds()), field[patch].view(), f64::abs)]);
    if largest[0].is_finite() {
        return Ok(());
    }
    let place = mesh.leaves().place_of_max(|patch, cell| field[patch][cell].abs());
    Err(Cause::NotFinite { key: key.into(), place: place.to_vec() })
}

impl<const D: usize> Simulation<D> {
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

    /// After a solve: what flows into a closed domain also leaves it. Sampling a balanced profile leaves a small
    /// remainder, which the solve has spread over the domain.
    pub(super) fn check_balance(&self, solved: Solved, dt: f64, time: f64) -> Result<(), Cause> {
        let net = solved.unmatched * dt * self.mesh.domain().size.iter().product::<f64>();
        let is_felt = (solved.unmatched * dt * dt).abs() > 1e-12;
        // So does the smoothed end of a body that slides through a side.
        let swept = |solid: Solid| solid.motion.velocity.length() * self.case.cell().powi(D as i32 - 1);
        let by_bodies: f64 = self.bodies.at_end(&self.mesh).iter().map(swept).sum();
        if is_felt && net.abs() > 0.01 * (self.fields().boundaries.throughput(&self.mesh, time) + by_bodies) {
            return Err(Cause::Unbalanced { net });
        }
        Ok(())
    }

    /// After the bodies have been moved to `time`: neither they nor the sides squeeze any fluid that cannot get away.
    pub(super) fn check_pockets(&mut self, time: f64) -> Result<(), Cause> {
        // A free body seals against nothing.
        let driven = || {
            let solids = self.bodies.at_end(&self.mesh).iter();
            solids.map(|solid| (!solid.body.can_be_free()).then(|| Twist::from(*solid.motion)))
        };
        let has_inflow = self.case.boundary.iter().flatten().any(|side| matches!(side, Boundary::Velocity(_)));
        if !driven().flatten().any(|velocity| has_inflow || velocity != Twist::default()) {
            return Ok(());
        }
        let velocities: Vec<_> = driven().map(Option::unwrap_or_default).collect();
        let (mesh, start) = (&self.mesh, Instant::now());
        let (hull, sides) =
            self.scheme.hull(World { mesh, bodies: &mut self.bodies, seconds: &mut self.totals.seconds });
        let squeeze =
            hull.squeeze(mesh, self.pockets.get_or_insert_with(|| Components::new(mesh)), &velocities, (sides, time));
        self.totals.seconds.coupling += start.elapsed().as_secs_f64();
        squeeze.map_or(Ok(()), |squeeze| Err(Cause::Sealed(squeeze)))
    }

    /// After a failure up to `time`: a side's formula is the likelier cause, if it has no value then.
    pub(super) fn blame_sides(&self, cause: Cause, time: f64) -> Cause {
        let [rate] = self.mesh.leaves().max((), |patch, ()| [self.fields().boundaries.rate(patch, time)]);
        if rate == f64::INFINITY { Cause::SideNotFinite(cause.into()) } else { cause }
    }

    /// After the bodies have been moved: their motion is a number.
    pub(super) fn check_motion(&self) -> Result<(), Cause> {
        let lost = self.bodies.at_end(&self.mesh).iter().find(|solid| !solid.motion.is_finite());
        lost.map_or(Ok(()), |solid| Err(Cause::Motion(solid.body.name.clone())))
    }
}

/// At the start: no free body is inside another, unless a joint holds the two together.
pub fn check_overlap<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Result<(), Cause> {
    // Contact sees a slight overlap, and the cells see a body that is deep inside another.
    if let Err(Trespass::InBody(a, b)) = bodies.clone().begin(Step::START) {
        return Err(Cause::Overlap(bodies.all[a].name.clone(), bodies.all[b].name.clone()));
    }
    let (solids, slack) = (bodies.at_start(mesh), 0.1 * case.cell());
    for (n, solid) in solids.iter().enumerate().filter(|(_, solid)| solid.body.is_free()) {
        let others = solids.iter().enumerate().filter(|&(m, other)| m > n || !other.body.is_free());
        for (_, other) in others.filter(|&(m, _)| !bodies.mechanism.joins(n, m)) {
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
