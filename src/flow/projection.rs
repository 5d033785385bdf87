//! What a projection needs besides its solve.

use plunge_amr::{Beyond, Block, FaceField, Field, Location, Mesh, Patch, Region, Scalar, Side, sum_of};

/// Restricts a velocity with the weights that its faces have in a revolved domain.
pub fn restrict_fluxes<const D: usize>(
    mesh: &Mesh<D>,
    velocity: &mut FaceField<D>,
    restrict: fn(&Mesh<D>, &mut FaceField<D>),
) {
    let (up, is_revolved) = (D - 1, mesh.domain().revolved);
    let scale = |faces: &mut FaceField<D>, by: fn(&Patch<D>, Location, Region<D>, &mut Block<D>)| {
        if is_revolved {
            mesh.all().for_each(&mut faces[up], |patch, u| by(patch, Location::Face(up), patch.cells().faces(up), u));
        }
    };
    scale(velocity, Patch::weigh);
    restrict(mesh, velocity);
    scale(velocity, Patch::unweigh);
}

/// Makes the pressure zero on the top of the domain, in a mean that light fluid dominates. `density` is on the faces
/// that are normal to the last axis.
pub fn level_pressure<const D: usize, T: Scalar>(
    mesh: &Mesh<D>,
    density: &Field<D, T>,
    gravity: [f64; D],
    pressure: &mut Field<D>,
) {
    let (up, top) = (D - 1, mesh.domain().origin[D - 1] + mesh.domain().size[D - 1]);
    let [sum, weight] = mesh.leaves().sum((), |patch, ()| {
        let (layer, h) = (patch.cells().end(up, Side::High), patch.spacing()[up]);
        let is_top = patch.beyond(up, Side::High) == Beyond::Wall || patch.center(layer.lo)[up] + h > top;
        let (mut sums, area, half_cell) = ([0.0; 2], patch.cell_volume() / h, gravity[up] * h / 2.0);
        for cells in patch.leaves().iter().filter(|_| is_top).map(|leaf| leaf.intersection(layer)) {
            let (pressure, density) = (pressure[patch].view(), density[patch].view().step(up, 1));
            sums[0] += area * sum_of(cells, (pressure, density), move |(p, rho)| p / rho.into() + half_cell);
            sums[1] += area * sum_of(cells, density, |rho| rho.into().recip());
        }
        sums
    });
    let level = sum / weight;
    mesh.all().for_each(pressure, |patch, pressure| pressure.apply(patch.cells(), move |p| p - level));
}
