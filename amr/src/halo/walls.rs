//! Ghost values beyond the ends of the domain.

use std::array::from_fn;

use crate::block::{Block, Scalar};
use crate::mesh::{Location, Mesh};
use crate::region::{Index, Region, Side, moved};

/// The condition on one side of the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wall {
    /// Neumann's, with no slope across the wall: a ghost is its mirror image.
    #[doc(alias = "Neumann")]
    Even,
    /// Dirichlet's, with this value on the wall: a ghost is twice that, less its mirror image.
    #[doc(alias = "Dirichlet")]
    Value(f64),
    /// As `Value`, with the value from [`Walls::value`].
    Varying,
    /// Neumann's, with this derivative along the outward normal.
    #[doc(alias = "Neumann")]
    Gradient(f64),
    /// Robin's: a u + b du/dn = c, where n points outwards. a and b must not have opposite signs, or both be zero.
    Robin {
        /// The factor of the value.
        a: f64,
        /// The factor of the derivative.
        b: f64,
        /// The right-hand side. Without one, [`Walls::value`] gives it at each point.
        c: Option<f64>,
    },
    /// Ghosts are zero.
    Blank,
}

impl Wall {
    /// A given value.
    pub const fn dirichlet(value: f64) -> Self {
        Self::Value(value)
    }

    /// A given derivative along the outward normal.
    pub const fn neumann(gradient: f64) -> Self {
        Self::Gradient(gradient)
    }

    /// The condition on the difference of two fields that both meet this one.
    pub fn homogeneous(self) -> Self {
        match self {
            Self::Value(_) | Self::Varying => Self::Value(0.0),
            Self::Even | Self::Gradient(_) => Self::Even,
            Self::Robin { a, b, .. } => Self::Robin { a, b, c: Some(0.0) },
            Self::Blank => Self::Blank,
        }
    }
}

/// A field's conditions on the sides of the domain that are not periodic.
pub trait Walls<const D: usize>: Sync {
    /// The condition on one side.
    fn wall(&self, axis: usize, side: Side) -> Wall;

    /// The value at a point of a side whose condition is [`Wall::Varying`], or a [`Wall::Robin`] without a `c`.
    fn value(&self, _axis: usize, _side: Side, _point: [f64; D]) -> f64 {
        0.0
    }
}

/// The same condition on every side.
impl<const D: usize> Walls<D> for Wall {
    fn wall(&self, _: usize, _: Side) -> Wall {
        *self
    }
}

/// By axis, the conditions on its low side and on its high one.
impl<const D: usize> Walls<D> for [[Wall; 2]; D] {
    fn wall(&self, axis: usize, side: Side) -> Wall {
        self[axis][side as usize]
    }
}

/// No slope across any wall.
pub use Wall::Even;

/// Applies the boundary conditions to a block of a grid's values, whose indices count from `corner`.
pub(super) struct WallFill<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub grid: usize,
    pub corner: Index<D>,
    pub location: Location,
    pub walls: &'a dyn Walls<D>,
}

impl<const D: usize> WallFill<'_, D> {
    /// Fills what the `held` part of a block has beyond walls, across the lateral extent of `span`.
    #[inline]
    pub fn fill<T: Scalar>(&self, block: &mut Block<D, T>, held: Region<D>, span: Region<D>) {
        let grid = &self.mesh.grids[self.grid];
        let inside = self.location.of(Region::sized(grid.cells)).shifted(self.corner.map(|i| -i));
        for axis in (0..D).filter(|&axis| !grid.periodic[axis]) {
            let depths = [inside.lo[axis] - held.lo[axis], held.hi[axis] - inside.hi[axis]];
            // The layers are filled outwards, since in a thin domain a mirror image can be a ghost of the other side.
            for layer in 1..=depths[0].max(depths[1]) {
                for side in Side::BOTH.into_iter().filter(|&side| layer <= depths[side as usize]) {
                    let ghosts = span.plane(axis, inside.end(axis, side).lo[axis] + side.sign() * layer);
                    let reach = 2 * layer - i32::from(self.location != Location::Face(axis));
                    self.fill_layer(block, ghosts, axis, side, reach);
                }
            }
        }
    }

    /// Fills a layer of ghosts whose mirror images lie `reach` further in.
    fn fill_layer<T: Scalar>(&self, block: &mut Block<D, T>, ghosts: Region<D>, axis: usize, side: Side, reach: i32) {
        let mirror = |index| moved(index, axis, -side.sign() * reach);
        let distance = f64::from(reach) * self.mesh.grids[self.grid].spacing[axis];
        match self.walls.wall(axis, side) {
            Wall::Gradient(slope) => {
                ghosts.indices().for_each(|i| block[i] = block[mirror(i)] + T::of(distance * slope))
            }
            // At the wall, u = (ghost + image) / 2 and du/dn = (ghost - image) / distance.
            Wall::Robin { a, b, c } => ghosts.indices().for_each(|i| {
                let c = c.unwrap_or_else(|| self.walls.value(axis, side, self.wall_point(i, axis, side)));
                let (of_ghost, of_image) = (0.5 * a + b / distance, 0.5 * a - b / distance);
                block[i] = T::of(c / of_ghost) - T::of(of_image / of_ghost) * block[mirror(i)];
            }),
            Wall::Blank => block.fill(ghosts, T::default()),
            Wall::Even => reflect(block, ghosts, mirror, |image| image),
            Wall::Value(value) => reflect(block, ghosts, mirror, |image| T::of(2.0 * value) - image),
            Wall::Varying => ghosts.indices().for_each(|i| {
                block[i] = T::of(2.0 * self.walls.value(axis, side, self.wall_point(i, axis, side))) - block[mirror(i)];
            }),
        }
    }

    /// The point of the wall that is nearest to a ghost.
    fn wall_point(&self, index: Index<D>, axis: usize, side: Side) -> [f64; D] {
        let (domain, spacing) = (self.mesh.domain(), self.mesh.grids[self.grid].spacing);
        from_fn(|a| {
            let within = if self.location == Location::Face(a) { 0.0 } else { 0.5 };
            let along = (f64::from(self.corner[a] + index[a]) + within) * spacing[a];
            domain.origin[a] + if a == axis { f64::from(side as u8) * domain.size[a] } else { along }
        })
    }
}

/// Sets some ghosts to a function of their mirror images.
#[inline]
fn reflect<const D: usize, T: Scalar>(
    block: &mut Block<D, T>,
    ghosts: Region<D>,
    mirror: impl Fn(Index<D>) -> Index<D>,
    f: impl Fn(T) -> T,
) {
    if ghosts.is_empty() {
        return;
    }
    let (data, layout) = block.parts_mut();
    let (first, image) = (layout.offset(ghosts.lo), layout.offset(mirror(ghosts.lo)));
    // A layer has two axes at most.
    let mut axes = (0..D).filter(|&axis| ghosts.extent(axis) > 1).map(|a| (ghosts.extent(a), layout.strides[a]));
    let [(length, step), (rows, pitch)] = [(); 2].map(|()| axes.next().unwrap_or((1, 0)));
    for row in 0..rows {
        for offset in (0..length).map(|n| row * pitch + n * step) {
            data[first + offset] = f(data[image + offset]);
        }
    }
}
