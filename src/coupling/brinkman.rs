//! The paper's FD/BP: a body is a porous region whose drag, chi (u_body - u) / K, is implicit in the projection.

use plunge_amr::Mesh;

use super::{Bodies, Coupling, smoothed, stair_step};
use crate::flow::{Flow, Scene, Step};
use crate::surface::Surface;

pub struct Brinkman {
    /// K. Without one it is dt / rho on each face: soft enough to keep the bodies' explicit update stable.
    pub permeability: Option<f64>,
}

impl<const D: usize> Coupling<D> for Brinkman {
    fn constrain(&mut self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step) {
        if bodies.all.is_empty() {
            return;
        }
        // A body's own equation has its weight.
        smoothed::lighten(scene, flow, step, |_, _| false);
        let (heaviside, solids) = (flow.materials.heaviside, bodies.at_end(scene.mesh));
        let drag = |rho| self.permeability.map_or(rho, |permeability| step.dt / permeability);
        scene.mesh.leaves().for_each((flow.next.each_mut(), flow.inertia.each_mut()), |patch, fields| {
            smoothed::penalise(patch, solids, heaviside, drag, fields);
        });
    }

    fn respond(&mut self, mesh: &Mesh<D>, surface: &Surface<D>, bodies: &mut Bodies, flow: &mut Flow<D>, step: Step) {
        for body in 0..bodies.all.len() {
            let scene = Scene { mesh, level: &surface.middle, solids: bodies.at_middle(mesh) };
            let (load, pressure) = stair_step::load(scene, body, flow, step);
            bodies.set_load(body, load, pressure);
        }
    }
}
