//! Values on the cells or faces of a mesh.

use std::array::from_fn;
use std::ops::{Index, IndexMut};
use std::panic;

use crate::block::{Block, Scalar};
use crate::mesh::{Location, Mesh, Patch};
use crate::outputs::Outputs;
use crate::region::Region;

/// A block of values for each patch of a mesh.
///
/// After a regrid it must go through the [`Regrid`](crate::Regrid). One that has not panics at its first use, with its
/// [name](Self::named) or the line that made it.
#[derive(Clone, Debug)]
pub struct Field<const D: usize, T = f64> {
    pub(crate) blocks: Vec<Block<D, T>>,
    pub(crate) location: Location,
    /// The indices of each block.
    pub(crate) shape: Region<D>,
    /// The coarsest grid that has values.
    pub(crate) first_grid: usize,
    /// The stamp of the mesh that it fits.
    pub(crate) stamp: u64,
    label: Label,
}

/// How a panic's message names a field.
#[derive(Clone, Copy, Debug)]
enum Label {
    Name(&'static str),
    MadeAt(&'static panic::Location<'static>),
}

/// The normal components of a vector on the faces: a field an axis.
pub type FaceField<const D: usize, T = f64> = [Field<D, T>; D];

impl<const D: usize, T: Scalar> Field<D, T> {
    /// A field of zeros.
    #[track_caller]
    pub fn new(mesh: &Mesh<D>, location: Location) -> Self {
        Self::allocate(mesh, location, location.of_whole_patch(mesh.domain()), mesh.base)
    }

    /// Zeros on the faces of every axis.
    #[track_caller]
    pub fn faces(mesh: &Mesh<D>) -> FaceField<D, T> {
        let label = Label::MadeAt(panic::Location::caller());
        from_fn(|axis| Self { label, ..Self::new(mesh, Location::Face(axis)) })
    }

    /// Zeros that take no memory. A patch's block is empty until [`Self::hold`] gives it room, but halos read it as zeros.
    /// The field cannot be restricted, transferred or stored.
    #[track_caller]
    pub fn sparse(mesh: &Mesh<D>, location: Location) -> Self {
        Self {
            first_grid: mesh.base,
            ..Self::allocate(mesh, location, location.of_whole_patch(mesh.domain()), usize::MAX)
        }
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
    #[track_caller]
    pub fn private(mesh: &Mesh<D>, shape: Region<D>) -> Self {
        Self::allocate(mesh, Location::Cell, shape, mesh.base)
    }

    /// A function of position, sampled on the leaves and restricted to what they cover.
    #[track_caller]
    pub fn from_fn(mesh: &Mesh<D>, location: Location, f: impl Fn([f64; D]) -> T + Sync) -> Self {
        let mut field = Self::new(mesh, location);
        mesh.leaves().for_each(&mut field, |patch, block| {
            block.set_each(location.of(patch.cells()), |index| f(patch.position(location, index)));
        });
        mesh.restrict(&mut field);
        field
    }

    /// A field of zeros that also covers multigrid's grids below level 0.
    #[track_caller]
    pub(crate) fn for_multigrid(mesh: &Mesh<D>, location: Location) -> Self {
        Self::allocate(mesh, location, location.of_whole_patch(mesh.domain()), 0)
    }

    #[track_caller]
    fn allocate(mesh: &Mesh<D>, location: Location, shape: Region<D>, first_grid: usize) -> Self {
        let (mut blocks, label) =
            (vec![Block::default(); mesh.patch_count()], Label::MadeAt(panic::Location::caller()));
        if first_grid < mesh.grids.len() {
            // The thread that will work on a block touches its memory first.
            mesh.on_grids(first_grid..mesh.grids.len()).for_each(&mut blocks, |_, block| *block = Block::new(shape));
        }
        Self { blocks, location, shape, first_grid, stamp: mesh.stamp, label }
    }

    /// Reuses its memory for a field at another location, whose values are unspecified. It must not be sparse or private.
    pub fn relocated(mut self, mesh: &Mesh<D>, location: Location) -> Self {
        if location != self.location {
            let shape = location.of_whole_patch(mesh.domain());
            (self.location, self.shape) = (location, shape);
            mesh.on_grids(self.first_grid..mesh.grids.len()).for_each(&mut self, |patch, block| {
                block.reshape(shape);
                if location.of(patch.cells()) != shape {
                    block.fill(shape, T::default());
                }
            });
        }
        self
    }

    /// Gives it a name for messages.
    pub fn named(self, name: &'static str) -> Self {
        Self { label: Label::Name(name), ..self }
    }

    /// Where its values lie.
    pub fn location(&self) -> Location {
        self.location
    }
}

impl<const D: usize, T> Field<D, T> {
    /// Panics unless it fits the mesh with this stamp.
    #[inline(always)]
    pub(crate) fn check(&self, stamp: u64) {
        #[cold]
        fn fail(label: Label) -> ! {
            let field = match label {
                Label::Name(name) => format!("`{name}`"),
                Label::MadeAt(place) => format!("that was made at {place}"),
            };
            panic!(
                "the field {field} has missed a regrid, or belongs to another mesh: pass it to `Regrid::transfer` or `Regrid::resize`"
            )
        }
        if self.stamp != stamp {
            fail(self.label);
        }
    }

    /// Panics unless it fits a patch's mesh. A patch whose id no regrid changes may be read from an earlier field.
    #[inline(always)]
    fn check_on(&self, patch: &Patch<D>) {
        if self.stamp != patch.stamp && !patch.is_permanent {
            self.check(patch.stamp);
        }
    }
}

impl<const D: usize, T> Index<&Patch<D>> for Field<D, T> {
    type Output = Block<D, T>;

    #[inline]
    fn index(&self, patch: &Patch<D>) -> &Block<D, T> {
        self.check_on(patch);
        &self.blocks[patch.id()]
    }
}

impl<const D: usize, T> IndexMut<&Patch<D>> for Field<D, T> {
    fn index_mut(&mut self, patch: &Patch<D>) -> &mut Block<D, T> {
        self.check_on(patch);
        &mut self.blocks[patch.id()]
    }
}

impl<'a, const D: usize, T: Scalar> Outputs for &'a mut Field<D, T> {
    type Item = &'a mut Block<D, T>;
    type Slices = &'a mut [Block<D, T>];

    fn check(&self, stamp: u64) {
        Field::check(self, stamp);
    }

    fn slices(self) -> Self::Slices {
        &mut self.blocks
    }
}
