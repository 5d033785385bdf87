//! Refluxing of mass and momentum, which live on faces.
//!
//! A face's control volume is two half cells, so a cell holds the mean of its two faces, and cells tile the domain
//! exactly. That mean obeys an ordinary conservation law, whose flux through a cell's face is the mean of the fluxes
//! through two control volumes' sides. So each coarse cell beside a finer level is refluxed as a cell, and hands what
//! it gains to its two faces in proportion to their mass, which keeps a light face beside a heavy one positive.

use std::array::from_fn;

use plunge_amr::{
    Arrivals, Beyond, Block, FaceField, Field, FluxRegister, Index, Interpolation, Ledger, Location, Mesh, Outputs,
    Patch, Region, Regrid, Side, Stencil, Tile, Wall, moved,
};

/// Where one patch records the fluxes of one quantity: its part of the flux register, and its coarse cells' gains.
pub type FluxRecord<'a, const D: usize> = (Ledger<'a, D>, &'a mut Block<D>);

/// For each component, the flux registers of mass and of momentum.
pub struct Reflux<const D: usize> {
    registers: [[FluxRegister<D>; 2]; D],
    /// What each coarse cell has to gain; zero away from finer levels.
    gains: [[Field<D>; 2]; D],
}

/// Whether a patch has fluxes to record.
pub fn is_refluxed<const D: usize>(patch: &Patch<D>) -> bool {
    patch.meets_finer_level() || patch.sides(Beyond::Coarser).next().is_some()
}

/// Records the fluxes through the sides of component `a`'s control volumes, which `courant` turns into changes.
///
/// `changes` are those of the faces, in the unit of the fluxes, if they are not just what the fluxes bring.
pub fn record_flux<const D: usize>(
    record: &mut FluxRecord<D>,
    patch: &Patch<D>,
    a: usize,
    flux: impl Fn(usize, Index<D>) -> f64,
    courant: [f64; D],
    changes: Option<impl Fn(Index<D>) -> f64>,
) {
    let (ledger, gains) = record;
    patch.for_each_crossing(|crossing| gains[crossing.coarse_side()] = 0.0);
    ledger.record(
        patch,
        gains,
        #[inline(always)]
        |crossing| {
            let (b, face) = (crossing.axis, crossing.face);
            let inflow = crossing.sign * courant[b] * 0.5 * (flux(b, face) + flux(b, moved(face, a, 1)));
            if b != a {
                return inflow;
            }
            // A coarse face on the boundary takes the change of its fine faces, and the cell must not lose by that either.
            let loss: f64 = (0..D).map(|c| courant[c] * (flux(c, moved(face, c, 1)) - flux(c, face))).sum();
            let gain = inflow + 0.5 * crossing.length * loss;
            // What a fine face gains besides is in half a fine cell and in half the coarse one, which pays for both.
            changes
                .as_ref()
                .filter(|_| crossing.length > 1.0)
                .map_or(gain, |made| gain - 1.5 * (courant[a] * made(face) + loss))
        },
    );
}

impl<const D: usize> Reflux<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let registers = from_fn(|_| from_fn(|_| FluxRegister::new(mesh)));
        let mut gains = Field::sparse(mesh, Location::Cell);
        gains.hold(mesh, Patch::meets_finer_level);
        Self { registers, gains: from_fn(|_| from_fn(|_| gains.clone())) }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.registers.iter_mut().flatten().for_each(|register| register.resize(regrid));
        for gains in self.gains.iter_mut().flatten() {
            regrid.resize(gains);
            gains.hold(regrid.mesh(), Patch::meets_finer_level);
        }
    }

    /// What a loop over patches passes to [`record_flux`].
    pub fn records(&mut self) -> impl Outputs<Item = [[FluxRecord<'_, D>; 2]; D]> {
        let mut gains = self.gains.iter_mut().flatten();
        self.registers
            .each_mut()
            .map(|pair| pair.each_mut().map(|register| (register, gains.next().expect("one each"))))
    }

    /// Corrects the faces of the leaves. Each unit of mass that a face gains brings the `impulse` of its weight.
    ///
    /// A cell takes at most the fraction `most_loss` of its faces' mass, even if some mass is then not conserved.
    pub fn settle(
        &mut self,
        mesh: &Mesh<D>,
        density: &mut FaceField<D>,
        momentum: &mut FaceField<D>,
        impulse: [f64; D],
        most_loss: f64,
    ) {
        mesh.restrict_seams(density);
        let arrivals = mesh
            .together(|| self.registers.each_ref().map(|pair| pair.each_ref().map(|register| register.arrivals(mesh))));
        mesh.leaves().for_each(self.gains.each_mut().map(|pair| pair.each_mut()), |patch, gains| {
            if patch.meets_finer_level() {
                for (a, gains) in gains.into_iter().enumerate() {
                    per_unit_mass(patch, a, &density[a][patch], &arrivals[a], most_loss, gains);
                }
            }
        });
        let along = |a: usize| Stencil::line(a, 1).with(Interpolation::Constant);
        let fractions: [_; D] = mesh
            .together(|| from_fn(|a| self.gains[a].each_ref().map(|gains| mesh.halo(gains, along(a), &Wall::Blank))));
        mesh.leaves().for_each((density.each_mut(), momentum.each_mut()), |patch, (density, momentum)| {
            for a in 0..D {
                for (cells, faces) in edge_faces(mesh, patch, a) {
                    let ([mass, gain], impulse) =
                        (fractions[a].each_ref().map(|halo| halo.gather_around(patch, cells)), impulse[a]);
                    let inputs = (density[a].view(), gain.line(a, -1), mass.line(a, -1));
                    momentum[a].update(faces, inputs, move |m, (rho, [low, high], [below, above])| {
                        m + rho * ((low + high) + impulse * (below + above))
                    });
                    density[a].update(faces, mass.line(a, -1), |rho, [low, high]| rho + rho * (low + high));
                }
            }
        });
    }
}

/// Boxes of a patch's cells, each with those of its faces normal to `a` that may lie beside another level or a side.
pub fn edge_faces<const D: usize>(
    mesh: &Mesh<D>,
    patch: &Patch<D>,
    a: usize,
) -> impl Iterator<Item = (Region<D>, Region<D>)> {
    // Below the finest level a neighbour may meet a finer one, and both copies of a face must agree.
    let (bounds, is_finest) = (patch.leaf_bounds(), patch.level() + 1 == mesh.levels());
    let whole = patch.meets_finer_level().then_some((bounds, bounds.faces(a)));
    let is_edge = move |&side: &Side| whole.is_none() && !(is_finest && patch.beyond(a, side) == Beyond::Neighbour);
    Side::BOTH
        .into_iter()
        .filter(is_edge)
        .map(move |side| (bounds.end(a, side), bounds.faces(a).end(a, side)))
        .chain(whole)
}

/// Completes the gains of a patch's cells, and divides them by the mass of the two faces that share them.
fn per_unit_mass<const D: usize>(
    patch: &Patch<D>,
    a: usize,
    density: &Block<D>,
    arrivals: &[Arrivals<D>; 2],
    most_loss: f64,
    mut gains: [&mut Block<D>; 2],
) {
    // In cell volumes a control volume is 1, but 3/4 where it ends in fine cells and 1/2 at a wall.
    let cells = patch.beside_finer_level();
    let mut mass = Tile::new(cells);
    mass.set(cells, density.line(a, 0), |[low, high]| low + high);
    patch.for_each_crossing(|crossing| {
        if crossing.axis == a {
            mass[crossing.coarse_side()] -= 0.25 * density[crossing.face];
        }
    });
    for (_, side) in patch.sides(Beyond::Wall).filter(|&(axis, _)| axis == a) {
        let wall = cells.intersection(patch.cells().end(a, side));
        mass.update(wall, density.view().step(a, side as i32), |mass, rho| mass - 0.5 * rho);
    }
    for (arrivals, gains) in arrivals.iter().zip(&mut gains) {
        arrivals.settle(patch, gains);
        for leaf in patch.leaves() {
            gains.update(leaf.intersection(cells), mass.view(), |gain, mass| gain / mass);
        }
    }
    let [mass, momentum] = gains;
    for cells in patch.leaves().iter().map(|leaf| leaf.intersection(cells)) {
        momentum.update(
            cells,
            mass.view(),
            move |gain, mass| if mass < -most_loss { gain * -most_loss / mass } else { gain },
        );
        mass.apply(cells, move |gain| if gain < -most_loss { -most_loss } else { gain });
    }
}
