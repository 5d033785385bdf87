//! What the model adds to transport: the eddies' stress, and a flux that leaves the dissipation to that stress.

use std::array::from_fn;

use plunge_amr::{Beyond, Block, Field, Interpolation, Location, Patch, Region, Side, Stencil};

use super::eddies::amd_viscosity;
use crate::case::{Case, Fluid};
use crate::flow::{Array, Fluids, Lattice, Phases, SWEEP_HALO, Setup, Stress, is_refluxed};
use crate::math::{clamp, max, min};
use crate::models::model::Model;
use crate::models::terms::{PatchTransport, StressTerm, Stresses};
use crate::models::view::Flow;
use crate::surface::{Ramp, Smoothing};

/// The most nu dt / h^2 that an explicit stress bears.
const MOST_DIFFUSION_NUMBER: f32 = 0.04;
/// How far the flux goes over from the limited one to the centred one. The rest damps what the eddy viscosity does not see.
const CENTRING: f32 = 0.9;
/// In cells: how far a stencil reaches. The stress is weighted by the least density within that.
const REACH: f64 = 2.0;
/// In cells: the model sets in over one cell from this distance to a hull, where the faces are wholly open.
const CLEARANCE: f64 = 1.5;

pub struct LargeEddies;

impl LargeEddies {
    /// Returns `None` unless the case asks for a turbulence model.
    pub fn new(case: &Case) -> Option<Self> {
        case.turbulence.map(|_| Self)
    }

    /// The eddy viscosity of a flow's state, in m^2/s. Collective.
    pub fn viscosity<const D: usize>(&self, flow: Flow<D>) -> Field<D> {
        let Flow { mesh, setup: Setup { fluids, boundaries, .. }, state, band, step, .. } = flow;
        let (velocity, walls) = (state.rounded_velocity(mesh), boundaries.at(step.start));
        let stencil = Stencil::full(SWEEP_HALO).with(Interpolation::Smooth);
        let halos = from_fn(|a| mesh.halo(&velocity[a], stencil, &walls[a]));
        let (mixture, mut field) =
            (&fluids.mixture(mesh, band, &state.level_set, SWEEP_HALO), Field::new(mesh, Location::Cell));
        mesh.leaves().for_each(&mut field, |patch, out| {
            let (lattice, phases, unit) = (Lattice::around(patch), &mixture.on(patch), fluids.liquid.density);
            let half_courant = &lattice.half_courant(patch, &halos, step.dt, true);
            Closure::new(flow, &PatchTransport { patch, lattice, half_courant, mixture, phases, unit })
                .show_viscosity(out);
        });
        mesh.restrict(&mut field);
        field
    }
}

impl<const D: usize> Model<D> for LargeEddies {
    fn stress(&self) -> Option<&dyn StressTerm<D>> {
        Some(self)
    }
}

impl<const D: usize> StressTerm<D> for LargeEddies {
    fn on(&self, flow: Flow<D>, patch: &PatchTransport<D>) -> Stresses<D> {
        Closure::new(flow, patch).terms(patch.unit)
    }
}

/// The model on one patch.
struct Closure<'a, const D: usize> {
    flow: Flow<'a, D>,
    patch: &'a Patch<D>,
    lattice: Lattice<D>,
    half_courant: &'a [Array<D>; D],
    phases: &'a Phases<D>,
    /// The [line](Ramp::line) of the level set, if the surface is near.
    ramp: Option<Array<D>>,
}

impl<'a, const D: usize> Closure<'a, D> {
    fn new(flow: Flow<'a, D>, transport: &PatchTransport<'a, D>) -> Self {
        let PatchTransport { patch, lattice, half_courant, mixture, phases, .. } = *transport;
        let ramp = flow.setup.fluids.ramp.on(patch);
        let lines = |level_set: &Block<D>| lattice.convert(level_set, move |phi| ramp.line(phi));
        let ramp = match phases {
            Phases::Both(level_set, ..) => Some(lines(level_set)),
            Phases::One(_) => mixture.gather(patch).map(|level_set| lines(&level_set)),
        };
        Self { flow, patch, lattice, half_courant, phases, ramp }
    }

    /// The stresses for densities in some `unit`. Large eddies have three dimensions, so in two there are none.
    fn terms(&self, unit: f64) -> Stresses<D> {
        let stress = |viscosity: &Array<D>| {
            Stress::new(self.patch, self.lattice, self.half_courant, viscosity, self.flow.step.dt)
        };
        let mut eddies = (D == 3).then(|| stress(&self.eddy_viscosity(MOST_DIFFUSION_NUMBER, unit)));
        eddies.iter_mut().for_each(|stress| stress.clear_walls(self.patch));
        Stresses {
            applied: eddies,
            recorded: self.molecular_viscosity(unit).as_ref().map(stress),
            centring: self.centring(),
        }
    }

    /// Writes the eddy viscosity on the leaf bounds, in m^2/s.
    fn show_viscosity(&self, out: &mut Block<D>) {
        if D == 3 {
            let (unit, per_step) = (self.flow.setup.fluids.liquid.density, self.smallest_area() / self.flow.step.dt);
            let viscosity = self.eddy_viscosity(f32::MAX, unit);
            let kinematic = |cell| per_step * f64::from(viscosity[cell]) * unit / self.phases.fluid(cell).density;
            out.set_each(self.patch.leaf_bounds(), kinematic);
        }
    }

    fn smallest_area(&self) -> f64 {
        self.patch.spacing().into_iter().fold(f64::MAX, min).powi(2)
    }

    fn eddy_viscosity(&self, most: f32, unit: f64) -> Array<D> {
        let (mut viscosity, cells) =
            (amd_viscosity(self.patch, self.lattice, self.half_courant, most), self.patch.leaf_bounds().grown(1));
        self.weigh(&mut viscosity, cells, |fluid| fluid.density / unit);
        self.clear_hulls(&mut viscosity, cells);
        viscosity
    }

    /// Beside another level, unless it is too stiff for an explicit correction.
    fn molecular_viscosity(&self, unit: f64) -> Option<Array<D>> {
        let (Fluids { liquid, gas, ramp }, dt) = (&self.flow.setup.fluids, self.flow.step.dt);
        let is_mild =
            |fluid: &Fluid| fluid.viscosity * dt < f64::from(MOST_DIFFUSION_NUMBER) * fluid.density * ramp.cell.powi(2);
        let is_mild = match self.phases {
            Phases::One(fluid) => is_mild(fluid),
            Phases::Both(..) => is_mild(liquid) && is_mild(gas),
        };
        (is_refluxed(self.patch) && is_mild && !self.patch.is_revolved()).then(|| {
            let (mut viscosity, scale) = (self.lattice.filled(1.0), dt / (unit * self.smallest_area()));
            self.weigh(&mut viscosity, self.patch.leaf_bounds().grown(1), |fluid| scale * fluid.viscosity);
            viscosity
        })
    }

    /// The flux is centred only in the liquid, away from where the velocity jumps: the surface, the hulls, and all sides
    /// but planes of symmetry.
    fn centring(&self) -> Option<[Array<D>; D]> {
        let (lattice, Setup { fluids, boundaries, .. }) = (self.lattice, self.flow.setup);
        if D < 3 || matches!(self.phases, Phases::One(fluid) if *fluid != fluids.liquid) {
            return None;
        }
        let mut cells = lattice.filled(CENTRING);
        if let Some(ramp) = &self.ramp {
            cells.update(lattice.0, ramp.view(), |fraction, line| {
                fraction * clamp(-line * (2.0 * Ramp::CELLS / REACH) as f32, 0.0, 1.0)
            });
        }
        self.clear_hulls(&mut cells, lattice.0);
        for (axis, side) in self.patch.sides(Beyond::Wall).filter(|&(axis, side)| !boundaries.is_slip(axis, side)) {
            let layers = if side == Side::Low { i32::MIN..1 } else { self.patch.cells().hi[axis] - 1..i32::MAX };
            cells.fill(lattice.0.intersection(lattice.0.with(axis, layers)), 0.0);
        }
        Some(from_fn(|a| {
            let mut faces = lattice.array();
            faces.set(lattice.0.extended(a, -1, 0), cells.line(a, -1), |[low, high]| min(low, high));
            faces
        }))
    }

    /// Multiplies some values by the least of a property of the fluids around each cell, so that neither fluid's gradients make
    /// a stress that only the other could bear.
    fn weigh(&self, values: &mut Array<D>, cells: Region<D>, property: impl Fn(Fluid) -> f64) {
        let [liquid, gas] =
            [self.flow.setup.fluids.liquid, self.flow.setup.fluids.gas].map(|fluid| property(fluid) as f32);
        let (shift, own) = (
            (0.5 * REACH / Ramp::CELLS) as f32 * (liquid - gas).signum(),
            property(self.phases.fluid(cells.lo)) as f32,
        );
        match &self.ramp {
            Some(ramp) => values.update(cells, ramp.view(), move |value, line| {
                let fraction = clamp(line + shift, 0.0, 1.0);
                value * (liquid * (1.0 - fraction) + gas * fraction)
            }),
            None if own != 1.0 => values.apply(cells, move |value| own * value),
            None => {}
        }
    }

    fn clear_hulls(&self, values: &mut Array<D>, cells: Region<D>) {
        if let Some(near) = self.flow.hull.near(self.patch) {
            let per_cell = self.patch.spacing().into_iter().fold(0.0, max).recip();
            values.update(cells, near.distance.view(), move |value, psi| {
                value * clamp(psi * per_cell - CLEARANCE, 0.0, 1.0) as f32
            });
        }
    }
}
