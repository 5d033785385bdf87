//! Which places should hold patches.

use std::array::from_fn;
use std::sync::Mutex;

use hashbrown::HashSet;

use crate::mesh::places::{self, Place};
use crate::mesh::{Grid, Mesh, Patch};
use crate::region::{Index, Region, moved};

/// The proper-nesting width: this many coarse cells surround every patch, corners included, enough for the widest halo.
const NESTING: i32 = 4;

/// The regions that a regrid must refine. Loops over patches may mark them from any thread.
pub struct Tags<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    places: Mutex<Vec<Place<D>>>,
    /// Each of these places is [tied](Self::tie) to the next one along the last axis.
    ties: Mutex<Vec<Place<D>>>,
}

impl<'a, const D: usize> Tags<'a, D> {
    pub(super) fn new(mesh: &'a Mesh<D>) -> Self {
        Self { mesh, places: Mutex::default(), ties: Mutex::default() }
    }

    /// The mesh before the regrid.
    pub fn mesh(&self) -> &'a Mesh<D> {
        self.mesh
    }

    /// Asks for `level` on the uncovered cells of a patch that are `wanted`, and on `buffer` of that level's cells
    /// around them.
    pub fn mark_cells(&self, patch: &Patch<D>, level: usize, buffer: i32, wanted: impl Fn(Index<D>) -> bool) {
        // A box for each quadrant is close enough, since whole patches follow.
        for quadrant in Region::sized([2; D]).indices() {
            let quadrant = Region::sized([patch.size() / 2; D]).shifted(quadrant.map(|i| i * patch.size() / 2));
            let cells = patch.leaves().iter().flat_map(|leaf| leaf.intersection(quadrant).indices());
            let found = cells.filter(|&cell| wanted(cell)).map(Region::single).fold(Region::EMPTY, Region::bounds_with);
            if !found.is_empty() {
                let found = (patch.level()..level).fold(found.shifted(patch.corner()), |cells, _| cells.refined());
                self.mark(level, (level..patch.level()).fold(found, |cells, _| cells.coarsened()).grown(buffer));
            }
        }
    }

    /// Asks for the next finer level on some cells of a patch, covered or not, and on `buffer` of that level's cells
    /// around them. A level that judges all its own cells in this way gives the same answer whatever lies above it.
    pub fn refine(&self, patch: &Patch<D>, buffer: i32, cells: impl IntoIterator<Item = Index<D>>) {
        let mut quadrants = [Region::EMPTY; 8];
        for cell in cells {
            let quadrant = &mut quadrants[(0..D).map(|a| usize::from(2 * cell[a] >= patch.size()) << a).sum::<usize>()];
            *quadrant = quadrant.bounds_with(Region::single(cell));
        }
        for found in quadrants.into_iter().filter(|found| !found.is_empty()) {
            self.mark(patch.level() + 1, found.shifted(patch.corner()).refined().grown(buffer));
        }
    }

    /// Asks for the level under each of the mesh's patches, so that no place loses more than one in this regrid.
    pub fn coarsen_gradually(&self) {
        for patch in self.mesh.all().iter().filter(|patch| patch.level() > 1) {
            self.mark(patch.level() - 1, patch.cells().shifted(patch.corner()).coarsened());
        }
    }

    /// Keeps the next finer level from ending within `buffer` of its cells above or below some cells of a patch, along
    /// the last axis. Its patches there come together or not at all, for whatever reason they come. This suits a layer
    /// that must not run along the edge of a level.
    pub fn tie(&self, patch: &Patch<D>, buffer: i32, cells: impl IntoIterator<Item = Index<D>>) {
        let (up, grid, mut lower) = (D - 1, patch.grid + 1, HashSet::new());
        for cell in cells {
            let fine = Region::single(cell).shifted(patch.corner()).refined().extended(up, buffer, buffer);
            let [first, last] = [fine.lo, fine.hi.map(|i| i - 1)].map(|cell| cell.map(|i| i.div_euclid(patch.size())));
            let is_inside = |&at: &i32| at >= 0 && (at + 1) * patch.size() < self.mesh.grids[grid].cells[up];
            lower.extend((first[up]..last[up]).filter(is_inside).map(|at| moved(first, up, at - first[up])));
        }
        self.ties.lock().expect("no thread panics while marking").extend(lower.into_iter().map(|place| (grid, place)));
    }

    /// Asks for the patch of a level that has this [`Patch::corner`].
    pub(crate) fn mark_patch(&self, level: usize, corner: Index<D>) {
        self.mark(level, Region::single(corner));
    }

    /// Asks for `level` on the box between two corners.
    pub fn mark_box(&self, min: [f64; D], max: [f64; D], level: usize) {
        let (domain, spacing) = (self.mesh.domain(), self.mesh.spacing(level));
        let index = |a: usize, x: f64| (x - domain.origin[a]).clamp(0.0, domain.size[a]) / spacing[a];
        // A side that lies on a face, give or take round-off, does not reach into the next cell.
        let lo: Index<D> = from_fn(|a| (index(a, min[a]) + 1e-6).floor() as i32);
        self.mark(level, Region { lo, hi: from_fn(|a| ((index(a, max[a]) - 1e-6).ceil() as i32).max(lo[a] + 1)) });
    }

    fn mark(&self, level: usize, cells: Region<D>) {
        if level > 0 {
            let grid = self.mesh.base + level;
            let mut places = self.places.lock().expect("no thread panics while marking");
            self.mesh.grids[grid].for_each_overlap(cells, |overlap| places.push((grid, overlap.place)));
        }
    }

    /// Grids with the marked patches, and with those that proper nesting adds. Each place goes to the rank that holds
    /// its stretch of the curve.
    pub(super) fn into_grids(self) -> Vec<Grid<D>> {
        let Self { mesh, places, ties } = self;
        let to_owners = |places: &mut dyn Iterator<Item = Place<D>>| {
            places::send(&*mesh.comm, places.map(|(n, place)| (mesh.grids[n].owner(place), (n, place))))
        };
        let ties = ties.into_inner().expect("no thread panics while marking");
        let [lower, upper] =
            [0, 1].map(|above| to_owners(&mut ties.iter().map(|&(n, place)| (n, moved(place, D - 1, above)))));
        let mut wanted = vec![HashSet::new(); mesh.grids.len()];
        for (grid, place) in places.into_inner().expect("no thread panics while marking") {
            wanted[grid].insert(place);
        }
        let mut grids = mesh.grids[..=mesh.base].to_vec();
        for n in (mesh.base + 1..mesh.grids.len()).rev() {
            let mut own: HashSet<_> = to_owners(&mut wanted[n].drain().map(|place| (n, place))).into_iter().collect();
            let ends = lower.iter().map(|end| (end, 1)).chain(upper.iter().map(|end| (end, -1)));
            let mut tied =
                ends.filter(|(end, _)| own.contains(*end)).map(|(&(n, place), way)| (n, moved(place, D - 1, way)));
            own.extend(to_owners(&mut tied));
            let grid = mesh.grids[n].with_places(own.into_iter().map(|(_, place)| place));
            for &place in grid.places() {
                mesh.grids[n - 1].for_each_overlap(grid.cells_of(place).coarsened().grown(NESTING), |overlap| {
                    wanted[n - 1].insert(overlap.place);
                });
            }
            grids.insert(mesh.base + 1, grid);
        }
        grids
    }
}
