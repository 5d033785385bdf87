//! Density and viscosity from the level sets, in two stages: liquid and gas first, then the bodies over them.

use plunge_amr::{Block, Even, FaceField, Field, Mesh, Patch, Region, Stencil, Tile};

use crate::case::{Case, Fluid};
use crate::flow::blend;
use crate::math::mean;
use crate::structure::{RigidBody, Solids};
use crate::surface::{Heaviside, Layers, Smoothing};

/// How far, in cells, a step can carry a change of density towards a flux: a cell a stage, and one for the faces.
const REACH: i32 = 4;

pub struct Materials {
    pub liquid: Fluid,
    pub gas: Fluid,
    pub heaviside: Heaviside,
    /// For each patch, the layers that may hold more than one fluid alone during the step.
    layers: Vec<Layers>,
}

impl Materials {
    pub fn new<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        Self { liquid: case.liquid, gas: case.gas, heaviside: Heaviside::of(case, mesh), layers: Vec::new() }
    }

    /// The cells of a patch that may hold more than one fluid alone during the step, if any.
    #[inline]
    pub fn mixed<const D: usize>(&self, patch: &Patch<D>) -> Option<Region<D>> {
        self.layers[patch.id()].near(patch)
    }

    /// The rest of a patch, as boxes of one fluid. `values` gives the indices that belong to some cells.
    #[inline]
    pub fn pure<const D: usize>(
        &self,
        patch: &Patch<D>,
        values: impl Fn(Region<D>) -> Region<D>,
    ) -> impl Iterator<Item = (Region<D>, Fluid)> {
        let parts = self.layers[patch.id()].far(patch, values);
        parts.map(|(part, is_liquid)| (part, if is_liquid { self.liquid } else { self.gas }))
    }

    pub fn heaviest_fluid(&self) -> f64 {
        self.liquid.density.max(self.gas.density)
    }

    /// The first stage, for one value of the level set.
    pub fn fluid_at(&self, phi: f64) -> Fluid {
        let (liquid, gas, step) = (self.liquid, self.gas, self.heaviside.at(phi));
        Fluid {
            density: blend(liquid.density, gas.density, step),
            viscosity: blend(liquid.viscosity, gas.viscosity, step),
        }
    }

    /// A body has the liquid's viscosity, and without a mass its density too.
    pub fn solid(&self, body: &RigidBody) -> Fluid {
        Fluid { density: body.density().unwrap_or(self.liquid.density), ..self.liquid }
    }

    /// Rebuilds the density on the faces at the start of a step, and finds where it is mixed.
    pub fn set_density<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        level_set: &Field<D>,
        solids: Solids,
        density: &mut FaceField<D>,
    ) {
        let (halo, width) = (mesh.halo(level_set, Stencil::full(REACH), &Even), self.heaviside.width());
        self.layers.resize(mesh.patch_count(), Layers::default());
        let mut layers = std::mem::take(&mut self.layers);
        mesh.leaves().for_each((density.each_mut(), &mut layers), |patch, (density, layers)| {
            let level_set = halo.gather_around(patch, patch.leaf_bounds());
            let has_solids = solids.near(patch, level_set.region(), width).next().is_some();
            *layers = if has_solids {
                Layers::all(patch)
            } else {
                Layers::find(patch, level_set.view(), REACH, self.heaviside.on(patch).width())
            };
            for axis in 0..D {
                for (faces, is_liquid) in layers.far(patch, |cells| cells.faces(axis)) {
                    density[axis].fill(faces, if is_liquid { self.liquid } else { self.gas }.density);
                }
                layers.near(patch).inspect(|&cells| self.fluid_density(patch, cells, &level_set, axis, density[axis]));
            }
            if has_solids {
                self.add_solids(patch, solids, density, |_, _| true);
            }
        });
        self.layers = layers;
        mesh.restrict_faces(density);
    }

    /// The first stage, on the faces normal to an axis, from a level set with a ghost cell.
    pub fn fluid_density<const D: usize>(
        &self,
        patch: &Patch<D>,
        cells: Region<D>,
        level_set: &Block<D>,
        axis: usize,
        density: &mut Block<D>,
    ) {
        let (heaviside, liquid, gas) = (self.heaviside.on(patch), self.liquid.density, self.gas.density);
        density
            .set(cells.faces(axis), level_set.line(axis, -1), move |phi| blend(liquid, gas, heaviside.at(mean(phi))));
    }

    /// The second stage, on the faces, for the bodies and axes that `count`.
    pub fn add_solids<const D: usize>(
        &self,
        patch: &Patch<D>,
        solids: Solids,
        mut density: [&mut Block<D>; D],
        count: fn(&RigidBody, usize) -> bool,
    ) {
        let (heaviside, cells) = (self.heaviside, patch.leaf_bounds().grown(1));
        for solid in solids.near(patch, cells, heaviside.width()) {
            let (distance, inside) = (solid.distances(patch, cells), self.solid(solid.body).density);
            for (axis, density) in density.iter_mut().enumerate().filter(|&(axis, _)| count(solid.body, axis)) {
                density.update(patch.leaf_bounds().faces(axis), distance.line(axis, -1), move |outside, psi| {
                    blend(inside, outside, heaviside.at(mean(psi)))
                });
            }
        }
    }

    /// Both stages on cells, for output.
    pub fn cell_density<const D: usize>(
        &self,
        patch: &Patch<D>,
        level_set: &Block<D>,
        solids: Solids,
        density: &mut Block<D>,
    ) {
        density
            .copy(patch.cells(), self.on_cells(patch, patch.cells(), level_set, solids, |phase| phase.density).view());
    }

    /// The viscosity on these cells.
    pub fn viscosity<const D: usize>(
        &self,
        patch: &Patch<D>,
        cells: Region<D>,
        level_set: &Block<D>,
        solids: Solids,
    ) -> Tile<D> {
        self.on_cells(patch, cells, level_set, solids, |phase| phase.viscosity)
    }

    fn on_cells<const D: usize>(
        &self,
        patch: &Patch<D>,
        cells: Region<D>,
        level_set: &Block<D>,
        solids: Solids,
        property: fn(Fluid) -> f64,
    ) -> Tile<D> {
        let (heaviside, liquid, gas) = (self.heaviside, property(self.liquid), property(self.gas));
        let (mut values, surface) = (Tile::new(cells), heaviside.on(patch));
        values.set(cells, level_set.view(), move |phi| blend(liquid, gas, surface.at(phi)));
        for solid in solids.near(patch, cells, heaviside.width()) {
            let (distance, inside) = (solid.distances(patch, cells), property(self.solid(solid.body)));
            values.update(cells, distance.view(), move |outside, psi| blend(inside, outside, heaviside.at(psi)));
        }
        values
    }
}

/// The mesh, with both level sets at one instant.
#[derive(Clone, Copy)]
pub struct Scene<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub level_set: &'a Field<D>,
    pub solids: Solids<'a>,
}
