//! The pressure's solve with more coordinates than a rigid body has.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec3;
use plunge_amr::{Block, Domain, Field, Location, Mesh, Patch, Poisson};

use super::placement::Hull;
use super::schur::Schur;
use crate::case::Case;
use crate::structure::Mode;
use crate::structure::{Bodies, Generalised, Response};

/// A circle about the origin turns into an ellipse: its radius changes by cos 2 theta.
#[derive(Debug)]
struct Oval;

impl Mode for Oval {
    fn displacement(&self, point: DVec3) -> DVec3 {
        DVec3::new(point.x, -point.y, 0.0).normalize_or_zero()
    }
}

/// Only the seventh coordinate is free, and has this mass.
struct Seventh(f64);

impl Response for Seventh {
    fn accelerations(&self, forces: &dyn Fn() -> Generalised) -> Option<Generalised> {
        let mut accelerations = forces();
        accelerations.values[..6].fill(0.0);
        accelerations.values[6] /= self.0;
        Some(accelerations)
    }

    fn light_count(&self, _: f64) -> usize {
        1
    }
}

/// The added mass of the mode cos n theta of a circle is pi rho R^2 / n, from the potential R^(n + 1) cos n theta / (n r^n).
#[test]
fn a_struck_mode_shares_its_momentum_with_its_added_mass_however_light_it_is() {
    let text = "domain = { size = [8, 8], origin = [-4, -4] }\ngrid = { cells = [384, 384], levels = 1 }\ntime.end = 1
        body = [{ shape = 'circle', diameter = 2, position = [0.013, 0.02], free = [] }]";
    let (mut bodies, mesh) =
        (Bodies::new(&Case::parse(text, &[]).unwrap()), Mesh::new(Domain::new([-4.0; 2], [8.0; 2], [384; 2]), 1));
    bodies.all[0].modes.push(Arc::new(Oval));
    let mut hull = Hull::new(&mesh, 0, bodies.at_start());
    hull.place(&mesh, bodies.at_start());
    let [mut flux, mut inertia] =
        [0.0, 1.0].map(|value| from_fn(|a| Field::from_fn(&mesh, Location::Face(a), |_| value)));
    hull.velocity_to_flux(&mesh, 1.0, &mut flux, &mut inertia);
    let (mut poisson, mut velocities) = (Poisson::new(&mesh, [[true; 2]; 2]), hull.zeros.clone());
    poisson.set_density(&mesh, &inertia);
    velocities.values[6] = 1.0;
    for mass in [Seventh(10.0), Seventh(0.01)] {
        let (mut impulse, mut schur) = (Field::new(&mesh, Location::Cell), Schur::new(&hull, &mass, 1.0));
        let mut scratch = from_fn(|_| Field::new(&mesh, Location::Cell));
        let rhs = |patch: &Patch<2>, cells, rhs: &mut Block<2>| {
            rhs.fill(cells, 0.0);
            hull.add_divergence(patch, cells, &velocities, rhs);
            rhs.apply(cells, |divergence| -divergence);
        };
        poisson.solve_in(&mesh, &mut impulse, &mut scratch, 1e-8, &mut schur, &rhs).unwrap();
        let speed = 1.0 + hull.pressure_forces(&mesh, &impulse).values[6] / mass.0;
        let added = mass.0 * (1.0 / speed - 1.0);
        assert!((added / (PI / 2.0) - 1.0).abs() < 0.03, "the added mass is {added}");
    }
}
