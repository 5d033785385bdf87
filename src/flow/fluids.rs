//! The fast scheme's density and viscosity, from the level set. Bodies have no part in them.

use std::ops::Div;

use multiversion::multiversion;
use plunge_amr::{Even, Field, Halo, Index, Mesh, Patch, Region, Scalar, Stencil, Tile};

use crate::case::{Case, Fluid};
use crate::surface::{Band, Layers, Ramp, Smoothing, mean_of_clamped};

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

    /// The greater density.
    pub fn heaviest(&self) -> f64 {
        self.densities()[1]
    }

    #[inline]
    fn pure(&self, is_liquid: bool) -> Fluid {
        if is_liquid { self.liquid } else { self.gas }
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
        Mixture { fluids: *self, band, level_set, width, halo: mesh.halo(level_set, Stencil::full(width), &Even) }
    }
}

/// The fluids at one instant, ready to be gathered.
pub struct Mixture<'a, const D: usize> {
    fluids: Fluids,
    band: &'a Band,
    level_set: &'a Field<D>,
    halo: Halo<'a, D>,
    width: i32,
}

/// What a patch's leaf bounds and its halo hold.
pub enum Phases<const D: usize> {
    One(Fluid),
    /// With the level set, the smoothing on the patch, and the layers that the halo's width takes to a mixed cell.
    Both(Tile<D>, Fluids, Layers),
}

impl<const D: usize> Mixture<'_, D> {
    /// The level set around a patch's leaf bounds, if the surface is near.
    pub fn gather(&self, patch: &Patch<D>) -> Option<Tile<D>> {
        self.band.near(patch).map(|_| self.halo.gather_around(patch, patch.leaf_bounds()))
    }

    pub fn on(&self, patch: &Patch<D>) -> Phases<D> {
        let fluids = Fluids { ramp: self.fluids.ramp.on(patch), ..self.fluids };
        if let Some(level_set) = self.gather(patch) {
            let layers = Layers::find(patch, level_set.view(), self.width, fluids.ramp.width());
            if layers.near(patch).is_some() {
                return Phases::Both(level_set, fluids, layers);
            }
        }
        Phases::One(fluids.pure(self.level_set[patch][patch.leaf_bounds().lo] < 0.0))
    }
}

impl<const D: usize> Phases<D> {
    #[inline]
    pub fn fluid(&self, cell: Index<D>) -> Fluid {
        match self {
            Self::One(fluid) => *fluid,
            Self::Both(level_set, fluids, _) => fluids.at(level_set[cell]),
        }
    }

    /// The fluid that has most of a cell's mass.
    #[inline]
    pub fn dominant(&self, cell: Index<D>) -> Fluid {
        let Self::Both(level_set, Fluids { liquid, gas, ramp }, _) = self else { return self.fluid(cell) };
        let fraction = ramp.at(level_set[cell]);
        if fraction * gas.density > (1.0 - fraction) * liquid.density { *gas } else { *liquid }
    }

    /// The cells of a patch that have more than one fluid around them, if any.
    pub fn mixed(&self, patch: &Patch<D>) -> Option<Region<D>> {
        match self {
            Self::One(_) => None,
            Self::Both(.., layers) => layers.near(patch),
        }
    }

    /// The faces normal to an axis that the rest of the patch has, as boxes of one fluid.
    pub fn pure(&self, patch: &Patch<D>, axis: usize) -> impl Iterator<Item = (Region<D>, Fluid)> {
        let (whole, parts) = match self {
            Self::One(fluid) => (Some((patch.leaf_bounds().faces(axis), *fluid)), None),
            Self::Both(_, fluids, layers) => {
                let parts = layers.far(patch, move |cells| cells.faces(axis));
                (None, Some(parts.map(|(faces, is_liquid)| (faces, fluids.pure(is_liquid)))))
            }
        };
        whole.into_iter().chain(parts.into_iter().flatten())
    }

    /// The density on at least those faces of a patch's leaf bounds that are normal to an axis.
    pub fn density(&self, patch: &Patch<D>, axis: usize) -> Tile<D> {
        let mut density = Tile::new(patch.leaf_bounds().faces(axis));
        if let (Self::Both(level_set, Fluids { liquid, gas, ramp }, _), Some(cells)) = (self, self.mixed(patch)) {
            // In a flat list, each face has the place of the cell above it.
            let (around, mut lines) = (cells.extended(axis, 1, 1), Tile::new(cells.extended(axis, 1, 1)));
            let (mut blended, count) = (Tile::new(around), around.count());
            lines.set(around, level_set.view(), move |phi| ramp.line(phi));
            let (lines, stride) = (&lines.values()[..count], (0..axis).map(|a| around.extent(a)).product());
            blend_between(
                &mut blended.values_mut()[stride..count],
                [lines, &lines[stride..]],
                [liquid.density, gas.density],
            );
            if cells == patch.leaf_bounds() {
                return blended;
            }
            density.copy(cells.faces(axis), blended.view());
        }
        self.pure(patch, axis).for_each(|(faces, fluid)| density.fill(faces, fluid.density));
        density
    }

    /// The viscosity on some cells of a patch's leaf bounds, and one more all around.
    pub fn viscosity(&self, cells: Region<D>) -> Tile<D> {
        let cells = cells.grown(1);
        match *self {
            Self::One(fluid) => Tile::filled(cells, fluid.viscosity),
            Self::Both(ref level_set, Fluids { liquid, gas, ramp }, _) => {
                let mut viscosity = Tile::new(cells);
                viscosity.set(cells, level_set.view(), move |phi| blend(liquid.viscosity, gas.viscosity, ramp.at(phi)));
                viscosity
            }
        }
    }
}

/// The density on faces, from the [lines](Ramp::line) of the cells on their two sides. It is a plain loop, because the
/// compiler makes no vectors of so deep a formula in a kernel.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub fn blend_between<T: Scalar + Div<Output = T>>(out: &mut [T], lines: [&[T]; 2], liquid_and_gas: [T; 2]) {
    let (low, high, [liquid, gas]) = (&lines[0][..out.len()], &lines[1][..out.len()], liquid_and_gas);
    for i in 0..out.len() {
        let fraction = mean_of_clamped(low[i], high[i]);
        out[i] = fraction * gas + (T::of(1.0) - fraction) * liquid;
    }
}

/// A linear blend of two values, which is exact at both ends.
#[inline(always)]
pub fn blend(inside: f64, outside: f64, step: f64) -> f64 {
    inside * (1.0 - step) + outside * step
}
