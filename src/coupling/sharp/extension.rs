//! The fluid's velocity, continued into the bodies.
//!
//! Transport reads closed faces, and some of them open during a step. With the body's velocity in them, a hull would
//! drag a layer of fluid along, whatever the viscosity, and be kicked by each face that closes.

use std::array::from_fn;
use std::mem::swap;

use plunge_amr::{Block, Even, FaceField, Mesh, Region, Stencil, Tile, Walls};

use super::{DRAINED, Hull};
use crate::body::Twist;
use crate::math::select;
use crate::surface::CLOSED;

/// As far as transport reaches. Deeper faces move with the body.
const LAYERS: i32 = 2;

impl<const D: usize> Hull<D> {
    /// Gives each closed face the mean of its known neighbours, weighted by their density, a layer at a time.
    ///
    /// One that is not yet drained goes only a share of the way there, `strength`. All of it would change the flux in every
    /// step, which is a force that grows as the step shrinks. Collective.
    pub fn extend(
        &self,
        mesh: &Mesh<D>,
        (density, walls): (&FaceField<D>, &[impl Walls<D>; D]),
        (bodies, strength): (&[Twist], f64),
        velocity: &mut FaceField<D>,
        spare: &mut FaceField<D>,
    ) {
        for axis in 0..D {
            let stencil = Stencil::full(LAYERS);
            let [solid, rho] = [self.solid(axis), &density[axis]].map(|field| mesh.halo(field, stencil, &Even));
            let u = mesh.halo(&velocity[axis], stencil, &walls[axis]);
            mesh.leaves().for_each(&mut spare[axis], |patch, out| {
                let Some(near) = self.on(patch) else { return };
                let (faces, rigid) = (patch.leaf_bounds().faces(axis), near.velocity(patch, axis, |body| bodies[body]));
                let own = (self.solid(axis)[patch].view(), velocity[axis][patch].view());
                if patch.level() + 1 < mesh.levels() {
                    return out.set(
                        faces,
                        (own, rigid.view()),
                        |((solid, u), rigid)| if solid > CLOSED { rigid } else { u },
                    );
                }
                let (mut mass, mut momentum, around) = (rho.gather(patch), u.gather(patch), faces.grown(LAYERS));
                let solid = solid.gather(patch);
                mass.update(around, solid.view(), |rho, solid| if solid > CLOSED { 0.0 } else { rho });
                momentum.update(
                    around,
                    (solid.view(), mass.view()),
                    |u, (solid, mass)| if solid > CLOSED { 0.0 } else { mass * u },
                );
                for region in (0..LAYERS).rev().map(|layer| faces.grown(layer)) {
                    (momentum, mass) = (spread(region, &mass, &momentum), spread(region, &mass, &mass));
                }
                out.set(
                    faces,
                    (own, mass.view(), momentum.view(), rigid.view()),
                    move |((solid, u), mass, momentum, rigid)| {
                        let continued = select(mass > 0.0, momentum / mass, rigid);
                        let share = if solid > DRAINED { 1.0 } else { strength };
                        select(solid > CLOSED, u + share * (continued - u), u)
                    },
                );
            });
            drop(u);
            mesh.leaves().for_each((&mut velocity[axis], &mut spare[axis]), |patch, (velocity, out)| {
                if self.on(patch).is_some() {
                    swap(velocity, out);
                }
            });
        }
    }
}

/// Some values, with the sum of their neighbours' wherever there is no mass.
fn spread<const D: usize>(region: Region<D>, mass: &Block<D>, values: &Block<D>) -> Tile<D> {
    let mut spread = Tile::new(region);
    spread.set(
        region,
        (mass.view(), from_fn::<_, D, _>(|b| values.line(b, -1))),
        |(mass, lines): (f64, [[f64; 3]; D])| {
            select(mass > 0.0, lines[0][1], (0..D).fold(0.0, |sum, b| sum + (lines[b][0] + lines[b][2])))
        },
    );
    spread
}
