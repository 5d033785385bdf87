//! The flow between two steps, and the views of it that the stages take.

use plunge_amr::{Mesh, Poisson, Regrid};

use super::surface::Surface;
use crate::flow::{Buffers, FlowState, Reflux, Relaxation, Setup, ViscousSolver};
use crate::hull::{Hull, SealCheck};
use crate::models::{Flow, Purpose};
use crate::scheme::Plan;
use crate::structure::Bodies;
use crate::surface::Band;
use crate::time_step::Step;

/// The flow's state, the case's fixed setup, and the band and hull that are derived from them.
pub struct Solution<const D: usize> {
    pub setup: Setup<D>,
    pub state: FlowState<D>,
    /// The band around the state's surface.
    pub band: Band,
    /// The bodies, where they were last placed.
    pub hull: Hull<D>,
}

impl<const D: usize> Solution<D> {
    /// The flow in a step with a plan. Its level set is the state's, until the caller has moved that.
    pub fn flow<'a>(&'a self, mesh: &'a Mesh<D>, bodies: &'a Bodies, plan: Plan) -> Flow<'a, D> {
        let Plan { step, ratio, courant, is_trial, .. } = plan;
        let last_dt = if ratio > 0.0 { step.dt / ratio } else { 0.0 };
        Flow {
            purpose: if is_trial { Purpose::Trial } else { Purpose::Step { last_dt } },
            relaxation: Relaxation::new(&self.setup, mesh, courant, step.dt),
            ..self.outside_step(mesh, bodies, step)
        }
    }

    /// The flow outside a time step. The `step` only gives a time and a scale for the pressure.
    pub fn outside_step<'a>(&'a self, mesh: &'a Mesh<D>, bodies: &'a Bodies, step: Step) -> Flow<'a, D> {
        let Self { setup, state, band, hull } = self;
        let (level_set, relaxation) = (&state.level_set, Relaxation::new(setup, mesh, 0.0, 0.0));
        Flow {
            mesh,
            bodies,
            setup,
            state,
            time: step.start,
            band,
            hull,
            level_set,
            step,
            purpose: Purpose::Adjustment,
            relaxation,
        }
    }

    /// The level set's operations in a step.
    pub fn surface<'a>(&'a self, mesh: &'a Mesh<D>, step: Step) -> Surface<'a, D> {
        Surface { mesh, setup: &self.setup, band: &self.band, hull: &self.hull, step }
    }
}

/// The stages' scratch.
pub struct Workspace<const D: usize> {
    pub buffers: Buffers<D>,
    pub reflux: Reflux<D>,
    pub poisson: Poisson<D>,
    /// It is made when a step first needs it.
    pub viscous_solver: Option<ViscousSolver<D>>,
    pub seal_check: SealCheck<D>,
}

impl<const D: usize> Workspace<D> {
    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.buffers.follow(regrid);
        self.reflux.follow(regrid);
        self.poisson.resize(regrid);
        self.viscous_solver.iter_mut().for_each(|solver| solver.follow(regrid));
        self.seal_check.follow(regrid);
    }
}
