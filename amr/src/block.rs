//! Dense arrays over a region: owned, borrowed, and lent from a thread's pool.

use std::cell::RefCell;
use std::ops::{Add, Deref, DerefMut, IndexMut, Mul, Sub};

use aligned_vec::{ABox, AVec, ConstAlign};

use crate::mesh::domain::PATCH_SIZE;
use crate::region::{Index, Region, moved};

/// The bytes of a cache line. Arrays start on one, so that no vector of a block's rows straddles two.
const CACHE_LINE: usize = 64;

type Aligned<T> = ABox<[T], ConstAlign<CACHE_LINE>>;

/// At least `count` zeros, in whole cache lines.
#[inline]
fn aligned_zeros<T: Scalar>(count: usize) -> Aligned<T> {
    let count = count.checked_next_multiple_of(CACHE_LINE / size_of::<T>()).expect("a block fits in memory");
    AVec::from_iter(CACHE_LINE, std::iter::repeat_n(T::default(), count)).into_boxed_slice()
}

/// `f64` or `f32`, and no other type.
pub trait Scalar:
    Pooled + Into<f64> + Default + PartialOrd + Send + Sync + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// The nearest value.
    fn of(value: f64) -> Self;
}

/// Gives each thread a pool of buffers. It is not exported, which seals [`Scalar`].
pub trait Pooled: bytemuck::Pod {
    fn with_pool<R>(f: impl FnOnce(&mut Vec<Aligned<Self>>) -> R) -> R;
}

macro_rules! scalar {
    ($type:ty) => {
        impl Scalar for $type {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
        }

        impl Pooled for $type {
            #[inline]
            fn with_pool<R>(f: impl FnOnce(&mut Vec<Aligned<Self>>) -> R) -> R {
                thread_local!(static POOL: RefCell<Vec<Aligned<$type>>> = const { RefCell::new(Vec::new()) });
                POOL.with_borrow_mut(f)
            }
        }
    };
}
scalar!(f32);
scalar!(f64);

/// The layout of a region's values in memory. The first axis is contiguous.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout<const D: usize> {
    pub region: Region<D>,
    pub strides: [usize; D],
}

impl<const D: usize> Layout<D> {
    #[inline(always)]
    pub fn dense(region: Region<D>) -> Self {
        // Reversed bounds are made equal. Otherwise a view's shift could wrap one of them round, and make a huge region.
        let region = Region { lo: region.lo, hi: std::array::from_fn(|axis| region.hi[axis].max(region.lo[axis])) };
        let mut strides = [1_usize; D];
        for axis in 1..D {
            // The product wraps only in a region that is empty, or that `Region::count` refuses.
            strides[axis] = strides[axis - 1].wrapping_mul(region.extent(axis - 1));
        }
        Self { region, strides }
    }

    #[inline(always)]
    pub fn offset(&self, index: Index<D>) -> usize {
        debug_assert!(self.region.contains(index), "{index:?} is outside {:?}", self.region);
        let along = |axis: usize| index[axis].wrapping_sub(self.region.lo[axis]).cast_unsigned() as usize;
        (1..D).fold(along(0), |offset, axis| offset + along(axis) * self.strides[axis])
    }
}

/// The values of one patch, indexed from the patch's first cell.
#[derive(Clone, Debug)]
pub struct Block<const D: usize, T = f64> {
    // Holds at least `layout.region.count()` values: the kernels rely on it.
    data: Aligned<T>,
    layout: Layout<D>,
}

impl<const D: usize, T: Scalar> Block<D, T> {
    /// Zeros over a region.
    ///
    /// # Panics
    /// If the region has more values than memory can be addressed for.
    pub fn new(region: Region<D>) -> Self {
        Self { data: aligned_zeros(region.count()), layout: Layout::dense(region) }
    }

    /// Makes it zeros over a region, in the memory that it has if that is enough.
    pub fn reset(&mut self, region: Region<D>) {
        self.reshape(region);
        self.data[..region.count()].fill(T::default());
    }

    /// The indices that it holds.
    pub fn region(&self) -> Region<D> {
        self.layout.region
    }

    /// The values as an input of a kernel.
    #[inline(always)]
    pub fn view(&self) -> View<'_, D, T> {
        View { data: &self.data, layout: self.layout }
    }

    /// As [`Self::view`], but a patch that a sparse field leaves out reads as zeros.
    #[inline(always)]
    pub(crate) fn view_or_zeros(&self) -> View<'_, D, T> {
        if self.data.is_empty() { View::zeros() } else { self.view() }
    }

    /// `length` values along the first axis.
    #[inline(always)]
    pub fn row(&self, start: Index<D>, length: usize) -> &[T] {
        self.view().row(start, length)
    }

    /// As [`Self::row`], but mutable.
    #[inline(always)]
    pub fn row_mut(&mut self, start: Index<D>, length: usize) -> &mut [T] {
        let offset = self.layout.offset(start);
        &mut self.data[offset..offset + length]
    }

    /// All its values, the first axis running fastest. Some that mean nothing may follow; in a [`Tile`] with a halo of up to
    /// three cells there are at least 64 of those, for a loop over whole vectors to run into.
    #[inline(always)]
    pub fn values(&self) -> &[T] {
        &self.data
    }

    /// As [`Self::values`], but mutable.
    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    /// Gives its memory to another region. The values are then unspecified.
    pub(crate) fn reshape(&mut self, region: Region<D>) {
        if self.data.len() < region.count() {
            self.data = aligned_zeros(region.count());
        }
        self.layout = Layout::dense(region);
    }

    /// Sets a region to a function of the index, one value at a time.
    #[inline]
    pub fn set_each(&mut self, region: Region<D>, mut f: impl FnMut(Index<D>) -> T) {
        for start in region.rows() {
            for (i, value) in self.row_mut(start, region.extent(0)).iter_mut().enumerate() {
                *value = f(moved(start, 0, i as i32));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn parts_mut(&mut self) -> (&mut [T], Layout<D>) {
        (&mut self.data, self.layout)
    }
}

impl<const D: usize, T: Scalar> Default for Block<D, T> {
    fn default() -> Self {
        Self::new(Region::EMPTY)
    }
}

impl<const D: usize, T> std::ops::Index<Index<D>> for Block<D, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: Index<D>) -> &T {
        &self.data[self.layout.offset(index)]
    }
}

impl<const D: usize, T> IndexMut<Index<D>> for Block<D, T> {
    #[inline(always)]
    fn index_mut(&mut self, index: Index<D>) -> &mut T {
        &mut self.data[self.layout.offset(index)]
    }
}

/// A borrowed block, whose indices may be shifted.
#[derive(Clone, Copy, Debug)]
pub struct View<'a, const D: usize, T = f64> {
    // Holds the offset of every index of the region: the kernels rely on it.
    data: &'a [T],
    layout: Layout<D>,
}

impl<'a, const D: usize, T: Scalar> View<'a, D, T> {
    /// Views the first values of a slice as those of a region.
    pub(crate) fn dense(data: &'a [T], region: Region<D>) -> Self {
        Self { data: &data[..region.count()], layout: Layout::dense(region) }
    }

    /// Zeros over a whole patch and one more all around. They take no memory.
    #[inline(always)]
    pub fn zeros() -> Self {
        const ROW: &[u64] = &[0; PATCH_SIZE as usize + 2];
        let (region, strides) = (Region::sized([PATCH_SIZE; D]).grown(1), std::array::from_fn(|a| usize::from(a == 0)));
        Self { data: bytemuck::cast_slice(ROW), layout: Layout { region, strides } }
    }

    /// The view whose value at `i` is this one's at `i + by`.
    #[inline(always)]
    pub fn at(mut self, by: Index<D>) -> Self {
        self.layout.region = self.layout.region.shifted(by.map(|i| -i));
        self
    }

    /// The view whose value at `i` is this one's `steps` further along an axis.
    #[inline(always)]
    pub fn step(self, axis: usize, steps: i32) -> Self {
        self.at(moved([0; D], axis, steps))
    }

    /// The value at an index.
    #[inline(always)]
    pub fn get(self, index: Index<D>) -> T {
        self.data[self.layout.offset(index)]
    }

    /// `length` values along the first axis.
    #[inline(always)]
    pub fn row(self, start: Index<D>, length: usize) -> &'a [T] {
        let offset = self.layout.offset(start);
        &self.data[offset..offset + length]
    }

    #[inline(always)]
    pub(crate) fn parts(self) -> (&'a [T], Layout<D>) {
        (self.data, self.layout)
    }
}

/// A scratch block from the thread's pool, which takes it back. It starts with unspecified values.
#[derive(Debug)]
pub struct Tile<const D: usize, T: Scalar = f64>(Block<D, T>);

impl<const D: usize, T: Scalar> Tile<D, T> {
    /// Every tile can serve any patch: 4 ghosts on each side and 1 more face make 9 more values along an axis.
    const CAPACITY: usize = (PATCH_SIZE as usize + 9).pow(D as u32);

    /// A tile over a region. Once the pool is warm this allocates nothing.
    #[inline(never)]
    pub fn new(region: Region<D>) -> Self {
        let mut data = T::with_pool(Vec::pop).unwrap_or_else(|| aligned_zeros(0));
        let length = region.count().max(Self::CAPACITY);
        if data.len() < length {
            data = aligned_zeros(length);
        }
        if cfg!(debug_assertions) {
            data[..region.count()].fill(T::of(f64::NAN));
        }
        Self(Block { data, layout: Layout::dense(region) })
    }

    /// A tile with one value everywhere.
    pub fn filled(region: Region<D>, value: T) -> Self {
        let mut tile = Self::new(region);
        tile.0.data[..region.count()].fill(value);
        tile
    }
}

impl<const D: usize, T: Scalar> Drop for Tile<D, T> {
    #[inline(never)]
    fn drop(&mut self) {
        T::with_pool(|pool| pool.push(std::mem::replace(&mut self.0.data, aligned_zeros(0))));
    }
}

impl<const D: usize, T: Scalar> Deref for Tile<D, T> {
    type Target = Block<D, T>;

    #[inline(always)]
    fn deref(&self) -> &Block<D, T> {
        &self.0
    }
}

impl<const D: usize, T: Scalar> DerefMut for Tile<D, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Block<D, T> {
        &mut self.0
    }
}
