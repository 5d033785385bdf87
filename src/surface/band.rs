//! Where the level set is a distance. Beyond, it is constant and sits the step out.

use plunge_amr::{Block, Even, Field, Mesh, Patch, Region, Stencil};

use super::layers::Layers;

pub struct Band {
    /// The size of the level set outside.
    pub width: f64,
    /// The band's layers of cells on each patch.
    layers: Vec<Layers>,
}

impl Band {
    /// To either side of the surface.
    pub const CELLS: f64 = 8.0;

    pub fn new(cell: f64) -> Self {
        Self { width: Self::CELLS * cell, layers: Vec::new() }
    }

    pub fn find<const D: usize>(&mut self, mesh: &Mesh<D>, level_set: &Field<D>) {
        let (halo, depth) = (mesh.halo(level_set, Stencil::full(1), &Even), (1.0 - 1e-9) * self.width);
        self.layers.resize(mesh.patch_count(), Layers::default());
        mesh.leaves().for_each(&mut self.layers, |patch, layers| {
            *layers = Layers::find(patch, halo.gather_around(patch, patch.leaf_bounds()).view(), 1, depth);
        });
    }

    pub fn on<const D: usize>(&self, patch: &Patch<D>) -> Layers {
        self.layers[patch.id()]
    }

    /// The cells of a patch that it reaches, if any.
    pub fn near<const D: usize>(&self, patch: &Patch<D>) -> Option<Region<D>> {
        self.on(patch).near(patch)
    }

    /// Sets the level set outside the band, and returns the cells of the patch that the band reaches.
    pub fn fill_far<const D: usize>(&self, patch: &Patch<D>, level_set: &mut Block<D>) -> Option<Region<D>> {
        for (cells, is_liquid) in self.on(patch).far(patch, |cells| cells) {
            level_set.fill(cells, if is_liquid { -self.width } else { self.width });
        }
        self.near(patch)
    }
}
