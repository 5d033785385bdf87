//! Where a film of gas can no longer escape.
//!
//! Real air cannot leave a gap once its flow is choked, so a film that has been pressed that hard is a [cushion](Flow::cushion_fraction)
//! however thin it is. It stays one while it expands again. A softness that followed the pressure both ways would feed its ringing.

use plunge_amr::{Field, Mesh, Patch, View, max_of};

use super::cells::FILM;
use crate::flow::{State, state, stored};
use crate::math::{clamp, max, select};
use crate::models::view::Flow;

/// Over the ambient pressure: the excess at which escaping air reaches the speed of intake_state, and that from which a film counts whole.
const CHOKED: [f64; 2] = [0.9, 1.4];
/// The share of a film that a step of full strength lets go, once its pressure has fallen.
const RELEASE: f64 = 0.01;

state! {
    pub struct ChokingState {
        /// The share of a film in each cell that is trapped.
        trapped: Field = stored("gas_trapped").since(5),
    }
}

pub struct Choking<const D: usize> {
    pub state: ChokingState<D>,
    /// Whether any is. A step spends nothing on it until then.
    is_anywhere: bool,
    ambient: f64,
}

impl<const D: usize> Choking<D> {
    pub fn new(mesh: &Mesh<D>, ambient: f64) -> Self {
        Self { state: State::zeros(mesh), is_anywhere: false, ambient }
    }

    pub fn trapped(&self, patch: &Patch<D>) -> View<'_, D> {
        if self.is_anywhere { self.state.trapped[patch].view() } else { View::zeros() }
    }

    /// After reading its state. Collective.
    pub fn review(&mut self, mesh: &Mesh<D>) {
        self.is_anywhere = largest(mesh, &self.state.trapped) > 0.0;
    }

    /// Takes in the pressure of a step of some `strength`, up to 1. Collective.
    pub fn finish(&mut self, flow: Flow<D>, strength: f64) {
        let mesh = flow.mesh;
        let (pressure, per_ambient) = (&flow.state.pressure, self.ambient.recip());
        if !self.is_anywhere && largest(mesh, pressure) * per_ambient <= CHOKED[0] {
            return;
        }
        let release = RELEASE * strength;
        mesh.leaves().for_each(&mut self.state.trapped, |patch, trapped| {
            let (inputs, depth) =
                ([pressure, flow.level_set].map(|field| field[patch].view()), FILM * flow.fractions().width(patch));
            trapped.update(patch.leaf_bounds(), inputs, move |trapped, [p, phi]| {
                let pressed = clamp((p * per_ambient - CHOKED[0]) * (CHOKED[1] - CHOKED[0]).recip(), 0.0, 1.0);
                max(select(phi > -depth, pressed, 0.0), trapped - release)
            });
        });
        mesh.restrict(&mut self.state.trapped);
        self.review(mesh);
    }
}

fn largest<const D: usize>(mesh: &Mesh<D>, field: &Field<D>) -> f64 {
    mesh.leaves().max((), |patch, ()| [max_of(patch.leaf_bounds(), field[patch].view(), |value| value)])[0]
}
