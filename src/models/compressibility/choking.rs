//! Where a film of gas can no longer escape.
//!
//! Real air cannot leave a gap once its flow is choked, so a film that has been pressed that hard is a [cushion](Flow::cushion_fraction)
//! however thin it is. It stays one while it expands again. A softness that followed the pressure both ways would feed its ringing.

use plunge_amr::{Field, Mesh, Patch, View, max_of};

use super::cells::FILM;
use crate::flow::{State, state, stored};
use crate::math::{clamp, max, select};
use crate::models::view::Flow;

/// Escaping air reaches the speed of sound at this excess pressure, over the ambient one.
const CHOKING_STARTS: f64 = 0.9;
/// From this excess on, a film is wholly trapped.
const FULLY_CHOKED: f64 = 1.4;
/// The fraction of a film that a step of full strength lets go, once its pressure has fallen.
const RELEASE: f64 = 0.01;

state! {
    pub struct ChokingState {
        /// The fraction of a film in each cell that is trapped.
        trapped: Field = stored("gas_trapped").since(5),
    }
}

pub struct Choking<const D: usize> {
    pub state: ChokingState<D>,
    /// Whether any film is trapped. A step spends nothing on choking until then.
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

    /// Finds whether any film is trapped, after the state has been read from a checkpoint. Collective.
    pub fn review(&mut self, mesh: &Mesh<D>) {
        self.is_anywhere = largest(mesh, &self.state.trapped) > 0.0;
    }

    /// Takes in the pressure of a step of some `strength`, up to 1. Collective.
    pub fn finish(&mut self, flow: Flow<D>, strength: f64) {
        let mesh = flow.mesh;
        let (pressure, per_ambient) = (&flow.state.pressure, self.ambient.recip());
        if !self.is_anywhere && largest(mesh, pressure) * per_ambient <= CHOKING_STARTS {
            return;
        }
        let release = RELEASE * strength;
        mesh.leaves().for_each(&mut self.state.trapped, |patch, trapped| {
            let (inputs, depth) =
                ([pressure, flow.level_set].map(|field| field[patch].view()), FILM * flow.fractions().width(patch));
            trapped.update(patch.leaf_bounds(), inputs, move |trapped, [p, phi]| {
                let pressed =
                    clamp((p * per_ambient - CHOKING_STARTS) * (FULLY_CHOKED - CHOKING_STARTS).recip(), 0.0, 1.0);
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
