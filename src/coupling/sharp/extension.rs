//! The fluid's velocity, continued into the bodies.
//!
//! Transport reads closed faces, and some of them open during a step. With the body's velocity in them, a hull would
//! drag a layer of fluid along, whatever the viscosity, and be kicked by each face that closes.

use std::array::from_fn;

use plunge_amr::{Block, Even, FaceField, Mesh, Outputs, Patch, Region, Stencil, Tile, Walls};

use super::{DRAINED, Hull};
use crate::body::Twist;
use crate::flow::Singles;
use crate::math::select;
use crate::surface::CLOSED;

/// As far as transport reaches. Deeper faces move with the body.
const LAYERS: i32 = 2;

impl<const D: usize> Hull<D> {
    /// Gives each closed face the mean of its known neighbours, weighted by their density, a layer at a time.
    ///
    /// One that is not yet drained goes only a share of the way there, `strength`. All of it would change the flux in every
    /// step, which is a force that grows as the step shrinks. The `density` is left zero on the closed faces. Collective.
    pub fn extend(
        &self,
        mesh: &Mesh<D>,
        (density, walls): (&mut Singles<D>, &[impl Walls<D>; D]),
        (bodies, strength): (&[Twist], f64),
        velocity: &mut FaceField<D>,
        spare: &mut FaceField<D>,
    ) {
        self.on_reached_faces(mesh, density.each_mut(), |patch, (axis, faces), density| {
            density.update(faces, self.solid(axis)[patch].view(), |rho, solid| select(solid > CLOSED, 0.0, rho));
        });
        let stencil = Stencil::full(LAYERS);
        let halos: [_; D] = mesh.together(|| {
            from_fn(|a| (mesh.halo(&density[a], stencil, &Even), mesh.halo(&velocity[a], stencil, &walls[a])))
        });
        self.on_reached_faces(mesh, spare.each_mut(), |patch, (axis, faces), out| {
            let (cells, (rho, u)) = (faces.extended(axis, 0, -1), &halos[axis]);
            let rigid = self.on(patch).expect("a body is there").velocity(cells, axis, |body| bodies[body]);
            let own = (self.solid(axis)[patch].view(), velocity[axis][patch].view());
            if patch.level() + 1 < mesh.levels() {
                return out.set(faces, (own, rigid.view()), |((solid, u), rigid)| select(solid > CLOSED, rigid, u));
            }
            let around = faces.grown(LAYERS);
            let (mut mass, mut momentum) = (Tile::new(around), u.gather_around(patch, cells));
            mass.set(around, rho.gather_around(patch, cells).view(), f64::from);
            momentum.update(around, mass.view(), |u, mass| mass * u);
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
        drop(halos);
        self.on_reached_faces(mesh, velocity.each_mut(), |patch, (axis, faces), u| {
            u.copy(faces, spare[axis][patch].view())
        });
    }

    /// Calls `f` for each axis with the faces of the cells that the bodies [reach](Self::reached) on each patch.
    fn on_reached_faces<O: Outputs>(
        &self,
        mesh: &Mesh<D>,
        outputs: [O; D],
        f: impl Fn(&Patch<D>, (usize, Region<D>), O::Item) + Sync,
    ) {
        mesh.leaves().for_each(outputs, |patch, blocks| {
            let Some((_, cells)) = self.reached(patch) else { return };
            blocks.into_iter().enumerate().for_each(|(axis, block)| f(patch, (axis, cells.faces(axis)), block));
        });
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
