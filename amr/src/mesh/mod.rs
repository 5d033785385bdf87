//! The hierarchy of levels and patches. It holds no field data.

pub(crate) mod domain;
pub(crate) mod grid;
pub(crate) mod location;
pub(crate) mod patch;
pub(crate) mod places;
mod revolved;

use std::array::from_fn;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

pub use domain::{Domain, PATCH_SIZE};
pub(crate) use domain::{MAX_HALO_WIDTH, PATCH_SIZES};
pub(crate) use grid::{Grid, morton_key};
pub use location::Location;
pub(crate) use patch::Seam;
pub use patch::{Beyond, Patch};

use crate::bundle::Bundler;
use crate::comm::{Communicator, SingleProcess};
use crate::exchange::{Link, Plan, Routes};
use crate::parallel::Patches;
use crate::region::{Index, Region};
use crate::route_cache::{Purpose, RouteCache};

/// On multigrid's grids below level 0, a rank with fewer cells than this would spend a sweep waiting for messages.
const MIN_CELLS_PER_RANK: usize = 4096;

/// Properly nested levels of patches, each twice as fine as the one before.
pub struct Mesh<const D: usize> {
    domain: Domain<D>,
    /// The grids from a single cell up to the finest level. Grid `base` is level 0, and those before it serve multigrid alone.
    pub(crate) grids: Vec<Grid<D>>,
    pub(crate) base: usize,
    /// The finest grid on which any rank has patches.
    pub(crate) top: usize,
    /// This rank's patches, grid by grid. `starts` has the id of each grid's first patch, and then their count.
    pub(crate) patches: Vec<Patch<D>>,
    starts: Vec<usize>,
    /// A hash of the patches' places. A field keeps the stamp of its mesh, which shows when it has missed a regrid.
    pub(crate) stamp: u64,
    pub(crate) route_cache: RouteCache<D>,
    pub(crate) comm: Arc<dyn Communicator>,
    pub(crate) bundler: Bundler,
}

impl<const D: usize> Mesh<D> {
    /// A mesh with room for this many levels, of which only the coarsest has patches so far.
    ///
    /// # Panics
    /// Without a level or a cell, with more than 2^30 cells along an axis of the finest level, or with patches of another size.
    pub fn new(domain: Domain<D>, levels: usize) -> Self {
        Self::shared(domain, levels, Arc::new(SingleProcess))
    }

    /// As `new`, shared by a group of processes. Collective.
    pub fn shared(domain: Domain<D>, levels: usize, comm: Arc<dyn Communicator>) -> Self {
        assert!((1..=30).contains(&levels), "a mesh has 1 to 30 levels");
        let fits = |count: &usize| (1..=1 << (31 - levels)).contains(count);
        assert!(domain.cells.iter().all(fits), "each level has 1 to 2^30 cells along an axis");
        assert!(PATCH_SIZES.contains(&domain.patch_size), "a patch has 16 or 8 cells a side");
        let base = domain.cells.iter().map(|n| n.next_power_of_two().ilog2()).max().unwrap_or(0) as i32;
        let mut grids = Vec::<Grid<D>>::new();
        for level in -base..levels as i32 {
            let ratio = 2f64.powi(level);
            let cells = domain.cells.map(|n| (n as f64 * ratio).ceil() as i32);
            let spacing = from_fn(|a| domain.size[a] / domain.cells[a] as f64 / ratio);
            let mut grid = Grid::new(cells, spacing, domain.periodic, domain.patch_size);
            match level {
                // Multigrid's own grids gather onto fewer ranks as they shrink.
                ..0 => grid = grid.filled(&*comm, MIN_CELLS_PER_RANK.div_ceil(domain.patch_cells())),
                0 => grid = grid.filled(&*comm, 1),
                _ => grid.partition = grids[grids.len() - 1].finer_partition(),
            }
            grids.push(grid);
        }
        Self::assemble(domain, grids, base as usize, comm)
    }

    /// A mesh of the same domain with other patches. Collective.
    pub(crate) fn with_grids(&self, grids: Vec<Grid<D>>) -> Self {
        Self::assemble(self.domain, grids, self.base, self.comm.clone())
    }

    fn assemble(domain: Domain<D>, mut grids: Vec<Grid<D>>, base: usize, comm: Arc<dyn Communicator>) -> Self {
        places::announce_patches(&*comm, &mut grids);
        let mut top = [grids.iter().rposition(|grid| !grid.places().is_empty()).unwrap_or(0) as f64];
        comm.max(&mut top);
        let (top, route_cache) = (top[0] as usize, RouteCache::new(grids.len()));
        let mut starts = vec![0];
        for grid in &grids {
            starts.push(starts[starts.len() - 1] + grid.places().len());
        }
        let mut hasher = DefaultHasher::new();
        grids.iter().for_each(|grid| grid.places().hash(&mut hasher));
        let (stamp, bundler) = (hasher.finish(), Bundler::new(comm.clone()));
        let patches = Patch::on_all_grids(&domain, &grids, base, stamp, comm.size());
        Self { domain, grids, base, top, patches, starts, stamp, route_cache, bundler, comm }
    }

    /// The box that it fills.
    pub fn domain(&self) -> &Domain<D> {
        &self.domain
    }

    /// The processes that share it.
    pub fn communicator(&self) -> &dyn Communicator {
        &*self.comm
    }

    /// The number of levels, with or without patches.
    pub fn levels(&self) -> usize {
        self.grids.len() - self.base
    }

    /// The size of a cell on a level.
    pub fn spacing(&self, level: usize) -> [f64; D] {
        self.grids[self.base + level].spacing
    }

    /// The size of a cell on the last level.
    pub fn finest_spacing(&self) -> [f64; D] {
        self.spacing(self.levels() - 1)
    }

    /// The finest level on which any rank has patches.
    pub fn top_level(&self) -> usize {
        self.top - self.base
    }

    /// Whether any level but the coarsest has patches.
    pub fn is_refined(&self) -> bool {
        self.top > self.base
    }

    /// The length of a `Vec` with an entry for each [`Patch::id`].
    pub fn patch_count(&self) -> usize {
        self.patches.len()
    }

    /// The number of cells that no finer patch covers.
    pub fn leaf_count(&self) -> u64 {
        self.leaves().sum((), |patch, ()| [patch.leaves().iter().map(|leaf| leaf.count() as f64).sum()])[0] as u64
    }

    /// The number of patches of all levels and ranks. Even one that is cut short takes a whole one's memory. Collective.
    pub fn total_patches(&self) -> u64 {
        self.all().sum((), |_, ()| [1.0])[0] as u64
    }

    /// The number of cells that the patches of all levels and ranks have memory for. Collective.
    pub fn capacity(&self) -> u64 {
        self.total_patches() * self.domain.patch_cells() as u64
    }

    /// This rank's patches of every level.
    pub fn all(&self) -> Patches<'_, D> {
        self.on_grids(self.base..self.grids.len())
    }

    /// The patches that finer ones do not cover whole.
    pub fn leaves(&self) -> Patches<'_, D> {
        Patches { skip_covered: true, ..self.all() }
    }

    /// The patches of one level.
    pub fn level(&self, level: usize) -> Patches<'_, D> {
        self.on_grid(self.base + level)
    }

    /// The uncovered cell that holds a point, and its patch, if this rank has it. A point outside the domain
    /// counts as on its nearest side.
    pub fn locate(&self, point: [f64; D]) -> Option<(&Patch<D>, Index<D>)> {
        self.grids.iter().enumerate().skip(self.base).rev().find_map(|(n, grid)| {
            let along = |a: usize| ((point[a] - self.domain.origin[a]) / grid.spacing[a]).floor() as i32;
            let cell: Index<D> = from_fn(|a| along(a).clamp(0, grid.cells[a] - 1));
            let (patch, cell) =
                (&self.patches[self.id(n, cell.map(|i| i / grid.patch_size))?], cell.map(|i| i % grid.patch_size));
            patch.is_leaf(cell).then_some((patch, cell))
        })
    }

    pub(crate) fn id(&self, grid: usize, place: Index<D>) -> Option<usize> {
        Some(self.starts[grid] + self.grids[grid].find(place)?)
    }

    pub(crate) fn ids(&self, grid: usize) -> Range<usize> {
        self.starts[grid]..self.starts[grid + 1]
    }

    pub(crate) fn on_grid(&self, grid: usize) -> Patches<'_, D> {
        self.on_grids(grid..grid + 1)
    }

    pub(crate) fn on_grids(&self, grids: Range<usize>) -> Patches<'_, D> {
        let patches = &self.patches[self.starts[grids.start]..self.starts[grids.end]];
        Patches { patches, skip_covered: false, comm: &*self.comm }
    }

    /// Calls `start`, and sends the [halos](Self::halo) and [arrivals](crate::FluxRegister::arrivals) that it makes in one
    /// message to each rank. It must return them unread, and make no other exchange. Collective.
    pub fn together<R>(&self, start: impl FnOnce() -> R) -> R {
        self.bundler.together(start)
    }

    /// A link to the patch at a place, which must exist.
    pub(crate) fn link(&self, grid: usize, place: Index<D>, region: Region<D>, shift: Index<D>) -> Link<D> {
        Link::new(self.id(grid, place), grid, place, region, shift)
    }

    /// The routes of plans that read this mesh, starting with the plan of patch `first`. Collective.
    pub(crate) fn route(&self, first: usize, plans: Vec<Plan<D>>) -> Routes<D> {
        Routes::new(&*self.comm, &self.grids, &self.starts, first, plans)
    }

    /// The routes for a purpose, whose plans `plan` makes for the patches of these grids. Collective.
    pub(crate) fn routes(
        &self,
        purpose: Purpose,
        grids: Range<usize>,
        plan: &(dyn Fn(&Patch<D>) -> Plan<D> + Sync),
    ) -> &Routes<D> {
        self.route_cache.slot(purpose).get_or_init(|| {
            let (first, patches) = (self.ids(grids.start).start, self.on_grids(grids));
            let mut plans = vec![Plan::default(); first + patches.patches.len()];
            patches.for_each(&mut plans, |patch, slot| *slot = plan(patch));
            self.route(first, plans.split_off(first))
        })
    }
}
