//! The fast scheme's density and viscosity, from the level set. Bodies have no part in them.

use std::ops::Div;

use multiversion::multiversion;
use plunge_amr::{Even, Field, Halo, Index, Mesh, Patch, Region, Scalar, Stencil, Tile, max_of};

use super::materials::blend;
use crate::case::{Case, Fluid};
use crate::surface::{Band, Ramp, Smoothing, mean_of_clamped};

#[derive(Clone, Copy)]
pub struct Fluids {
    pub liquid: Fluid,
    pub gas: Fluid,
    pub ramp: Ramp,
}

impl Fluids {
    pub fn new<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        Self { liquid: case.liquid, gas: case.gas, ramp: Ramp::new(case, mesh) }
    }

    /// The lesser density and the greater.
    pub fn densities(&self) -> [f64; 2] {
        [self.liquid.density.min(self.gas.density), self.liquid.density.max(self.gas.density)]
    }

    /// The density where the level set has this value.
    #[inline(always)]
    pub fn density_at(&self, ramp: Ramp, phi: f64) -> f64 {
        blend(self.liquid.density, self.gas.density, ramp.at(phi))
    }

    /// The mixture there.
    #[inline]
    pub fn at(&self, phi: f64) -> Fluid {
        let viscosity = blend(self.liquid.viscosity, self.gas.viscosity, self.ramp.at(phi));
        Fluid { density: self.density_at(self.ramp, phi), viscosity }
    }

    /// Prepares to gather a level set with a halo of this width. Collective.
    pub fn mixture<'a, const D: usize>(
        &self,
        mesh: &'a Mesh<D>,
        band: &'a Band,
        level_set: &'a Field<D>,
        width: i32,
    ) -> Mixture<'a, D> {
        Mixture { fluids: *self, band, level_set, halo: mesh.halo(level_set, Stencil::full(width), &Even) }
    }
}

/// The fluids at one instant, ready to be gathered.
pub struct Mixture<'a, const D: usize> {
    fluids: Fluids,
    band: &'a Band,
    level_set: &'a Field<D>,
    halo: Halo<'a, D>,
}

/// What a patch's leaf bounds and its halo hold.
pub enum Phases<const D: usize> {
    One(Fluid),
    /// With the level set, and the smoothing on the patch.
    Both(Tile<D>, Fluids),
}

impl<const D: usize> Mixture<'_, D> {
    /// The level set around a patch's leaf bounds, if the surface is near.
    pub fn gather(&self, patch: &Patch<D>) -> Option<Tile<D>> {
        self.band.near(patch).map(|_| self.halo.gather_around(patch, patch.leaf_bounds()))
    }

    pub fn on(&self, patch: &Patch<D>) -> Phases<D> {
        let fluids = Fluids { ramp: self.fluids.ramp.on(patch), ..self.fluids };
        let (fluid, sign) =
            if self.level_set[patch][patch.leaf_bounds().lo] < 0.0 { (fluids.liquid, 1.0) } else { (fluids.gas, -1.0) };
        let is_mixed = |phi: &Tile<D>| max_of(phi.region(), phi.view(), move |phi| sign * phi) > -fluids.ramp.width();
        self.gather(patch).filter(is_mixed).map_or(Phases::One(fluid), |level_set| Phases::Both(level_set, fluids))
    }
}

impl<const D: usize> Phases<D> {
    #[inline]
    pub fn fluid(&self, cell: Index<D>) -> Fluid {
        match self {
            Self::One(fluid) => *fluid,
            Self::Both(level_set, fluids) => fluids.at(level_set[cell]),
        }
    }

    /// On at least these faces, which are normal to an axis.
    pub fn density(&self, faces: Region<D>, axis: usize) -> Tile<D> {
        match *self {
            Self::One(fluid) => Tile::filled(faces, fluid.density),
            Self::Both(ref level_set, Fluids { liquid, gas, ramp }) => {
                let (region, mut lines) = (level_set.region(), Tile::new(level_set.region()));
                let (mut density, count) = (Tile::new(region), region.count());
                lines.set(region, level_set.view(), move |phi| ramp.line(phi));
                let (lines, stride) = (lines.row(region.lo, count), (0..axis).map(|a| region.extent(a)).product());
                let out = &mut density.row_mut(region.lo, count)[stride..];
                blend_between(out, [lines, &lines[stride..]], [liquid.density, gas.density]);
                density
            }
        }
    }

    /// On a patch's leaf bounds, and one cell more all around.
    pub fn viscosity(&self, patch: &Patch<D>) -> Tile<D> {
        let cells = patch.leaf_bounds().grown(1);
        match *self {
            Self::One(fluid) => Tile::filled(cells, fluid.viscosity),
            Self::Both(ref level_set, Fluids { liquid, gas, ramp }) => {
                let mut viscosity = Tile::new(cells);
                viscosity.set(cells, level_set.view(), move |phi| blend(liquid.viscosity, gas.viscosity, ramp.at(phi)));
                viscosity
            }
        }
    }
}

/// The density on faces, from the [lines](Ramp::line) of the cells on their two sides. It is a plain loop, because the
/// compiler makes no vectors of so deep a formula in a kernel.
#[multiversion(targets("x86_64+avx2"))]
pub fn blend_between<T: Scalar + Div<Output = T>>(out: &mut [T], lines: [&[T]; 2], liquid_and_gas: [T; 2]) {
    let (low, high, [liquid, gas]) = (&lines[0][..out.len()], &lines[1][..out.len()], liquid_and_gas);
    for i in 0..out.len() {
        let share = mean_of_clamped(low[i], high[i]);
        out[i] = share * gas + (T::of(1.0) - share) * liquid;
    }
}
