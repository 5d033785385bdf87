//! Values on the cells or faces of a mesh.

use std::array::from_fn;
use std::ops::{Index, IndexMut};

use crate::block::{Block, Scalar};
use crate::mesh::{Mesh, PATCH_SIZE, Patch};
use crate::parallel::Outputs;
use crate::region::Region;

/// Where in a cell a field's values lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// At the centre.
    Cell,
    /// On the faces normal to this axis. Two patches that share a face each hold a copy.
    Face(usize),
}

impl Location {
    /// The indices of the values that belong to these cells.
    #[inline]
    pub fn of<const D: usize>(self, cells: Region<D>) -> Region<D> {
        match self {
            Location::Cell => cells,
            Location::Face(axis) => cells.faces(axis),
        }
    }

    /// The indices of a patch that is not cut short. Every block has room for them; what lies past a wall stays zero.
    #[inline]
    pub(crate) fn of_whole_patch<const D: usize>(self) -> Region<D> {
        self.of(Region::sized([PATCH_SIZE; D]))
    }
}

/// A block of values for each patch of a mesh.
#[derive(Clone, Debug)]
pub struct Field<const D: usize, T = f64> {
    pub(crate) blocks: Vec<Block<D, T>>,
    pub(crate) location: Location,
    /// The indices of each block.
    pub(crate) shape: Region<D>,
    /// The coarsest grid that has values.
    pub(crate) first_grid: usize,
}

/// The normal components of a vector on the faces: a field an axis.
pub type FaceField<const D: usize, T = f64> = [Field<D, T>; D];

impl<const D: usize, T: Scalar> Field<D, T> {
    /// Zeros.
    pub fn new(mesh: &Mesh<D>, location: Location) -> Self {
        Self::allocate(mesh, location, location.of_whole_patch(), mesh.base)
    }

    /// Zeros on the faces of every axis.
    pub fn faces(mesh: &Mesh<D>) -> FaceField<D, T> {
        from_fn(|axis| Self::new(mesh, Location::Face(axis)))
    }

    /// Zeros that take no memory. A patch's block is empty until [`Self::hold`] gives it room, but halos read it as zeros.
    /// The field cannot be restricted, transferred or stored.
    pub fn sparse(mesh: &Mesh<D>, location: Location) -> Self {
        let blocks = vec![Block::default(); mesh.patch_count()];
        Self { blocks, location, shape: location.of_whole_patch(), first_grid: mesh.base }
    }

    /// Makes it [sparse](Self::sparse), with zeros in memory on the patches that are `wanted`.
    pub fn hold(&mut self, mesh: &Mesh<D>, wanted: impl Fn(&Patch<D>) -> bool + Sync) {
        let shape = self.shape;
        mesh.all().for_each(self, |patch, block| match wanted(patch) {
            true if block.region() == shape => block.fill(shape, T::default()),
            true => *block = Block::new(shape),
            false => *block = Block::default(),
        });
    }

    /// Whether a patch's values are in memory.
    pub fn holds(&self, patch: &Patch<D>) -> bool {
        !self[patch].region().is_empty()
    }

    /// Blocks of any shape, for values that each patch keeps to itself. They cannot be gathered or restricted.
    pub fn private(mesh: &Mesh<D>, shape: Region<D>) -> Self {
        Self::allocate(mesh, Location::Cell, shape, mesh.base)
    }

    /// A function of position, sampled on the leaves and restricted to what they cover.
    pub fn from_fn(mesh: &Mesh<D>, location: Location, f: impl Fn([f64; D]) -> T + Sync) -> Self {
        let mut field = Self::new(mesh, location);
        mesh.leaves().for_each(&mut field, |patch, block| {
            block.set_each(location.of(patch.cells()), |index| f(patch.position(location, index)));
        });
        mesh.restrict(&mut field);
        field
    }

    /// Zeros, on the grids below the coarsest level too.
    pub(crate) fn for_multigrid(mesh: &Mesh<D>, location: Location) -> Self {
        Self::allocate(mesh, location, location.of_whole_patch(), 0)
    }

    fn allocate(mesh: &Mesh<D>, location: Location, shape: Region<D>, first_grid: usize) -> Self {
        let block = |patch: &Patch<D>| if patch.grid < first_grid { Block::default() } else { Block::new(shape) };
        Self { blocks: mesh.patches.iter().map(block).collect(), location, shape, first_grid }
    }

    /// Where its values lie.
    pub fn location(&self) -> Location {
        self.location
    }
}

impl<const D: usize, T> Index<&Patch<D>> for Field<D, T> {
    type Output = Block<D, T>;

    #[inline]
    fn index(&self, patch: &Patch<D>) -> &Block<D, T> {
        &self.blocks[patch.id()]
    }
}

impl<const D: usize, T> IndexMut<&Patch<D>> for Field<D, T> {
    fn index_mut(&mut self, patch: &Patch<D>) -> &mut Block<D, T> {
        &mut self.blocks[patch.id()]
    }
}

impl<'a, const D: usize, T: Scalar> Outputs for &'a mut Field<D, T> {
    type Item = &'a mut Block<D, T>;
    type Slices = &'a mut [Block<D, T>];

    fn slices(self) -> Self::Slices {
        &mut self.blocks
    }
}
