//! The routes that a mesh keeps, so that each is planned only once.

use std::sync::OnceLock;

use crate::exchange::Routes;
use crate::halo::stencil::Shape;
use crate::mesh::domain::MAX_HALO_WIDTH;
use crate::mesh::location::Location;

/// The kinds of routes that a mesh keeps.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// The ghost cells of all levels.
    Halo {
        location: Location,
        width: i32,
        shape: Shape,
        has_slopes: bool,
    },
    /// The flux registers of finer patches, on all levels; and the faces that a patch shares with its high neighbour.
    Seams,
    SharedFaces(usize),
    /// Multigrid's ghost cells, registers, parents and interpolation, on the grid with this number.
    GridHalo(usize),
    GridSeams(usize),
    Parents(usize),
    GridStencil(usize),
    GridProlongation(usize),
    /// Restriction to one grid from the finer one: of all values, or of one axis's faces at the seams.
    Restriction(usize, Location),
    SeamFaces(usize, usize),
    /// The sources of one grid's new patches after a regrid: the coarser grid, and one axis's faces of their neighbours.
    Prolongation(usize, Location),
    OldFaces(usize, usize),
}

/// A mesh's routes, each made when it is first needed.
pub(crate) struct RouteCache<const D: usize>(Vec<OnceLock<Routes<D>>>);

impl<const D: usize> RouteCache<D> {
    /// There are 3 slots for shared faces and 1 for seams. Each width of halo has 4 locations x 5 shapes x 2 orders.
    const FOR_ALL_LEVELS: usize = 4 + 40 * MAX_HALO_WIDTH as usize;
    const FOR_A_GRID: usize = 19;

    pub fn new(grids: usize) -> Self {
        Self((0..Self::FOR_ALL_LEVELS + grids * Self::FOR_A_GRID).map(|_| OnceLock::new()).collect())
    }

    pub fn slot(&self, purpose: Purpose) -> &OnceLock<Routes<D>> {
        let number = |location| if let Location::Face(axis) = location { axis } else { 3 };
        let on = |grid: usize, n: usize| Self::FOR_ALL_LEVELS + grid * Self::FOR_A_GRID + n;
        &self.0[match purpose {
            Purpose::SharedFaces(axis) => axis,
            Purpose::Seams => 3,
            Purpose::Halo { location, width, shape, has_slopes } => {
                let shape = match shape {
                    Shape::Line(axis) => axis,
                    Shape::Star => 3,
                    Shape::Full => 4,
                };
                4 + 40 * (width as usize - 1) + 10 * number(location) + 2 * shape + usize::from(has_slopes)
            }
            Purpose::GridHalo(grid) => on(grid, 0),
            Purpose::GridSeams(grid) => on(grid, 1),
            Purpose::Parents(grid) => on(grid, 2),
            Purpose::Restriction(grid, location) => on(grid, 3 + number(location)),
            Purpose::Prolongation(grid, location) => on(grid, 7 + number(location)),
            Purpose::OldFaces(grid, axis) => on(grid, 11 + axis),
            Purpose::SeamFaces(grid, axis) => on(grid, 14 + axis),
            Purpose::GridStencil(grid) => on(grid, 17),
            Purpose::GridProlongation(grid) => on(grid, 18),
        }]
    }
}
