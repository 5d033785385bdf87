//! The operator's vector loop. It works on whole rows of blocks whose shape is known when it is compiled.

use std::array::from_fn;
use std::hint::{black_box, select_unpredictable as select};

use multiversion::multiversion;

use crate::block::{Block, Scalar};
use crate::halo::GhostViews;
use crate::kernel::keep_loop_shape;
use crate::mesh::PATCH_SIZE;
use crate::region::{Region, moved};

/// What flows out of a cell along one axis, from its two conductances and the three values that they join.
#[inline(always)]
pub(super) fn outflow<T: Scalar>([low, high]: [f32; 2], [before, x, after]: [T; 3]) -> T {
    T::of(low.into()) * (x - before) + T::of(high.into()) * (x - after)
}

#[inline(always)]
fn part<T, const N: usize>(values: &[T], start: usize) -> &[T; N] {
    values[start..start + N].try_into().expect("it has that length")
}

/// The first `count` values of each block.
#[inline(always)]
fn values<const D: usize, const N: usize, T: Scalar>(blocks: [&Block<D, T>; N], count: usize) -> [&[T]; N] {
    let mut values = [&[][..]; N];
    for n in 0..N {
        values[n] = &blocks[n].view().parts().0[..count];
    }
    values
}

/// Where the ghosts of one side lie in memory.
#[derive(Clone, Copy)]
struct Ghosts<'a, T> {
    values: &'a [T],
    first: usize,
    /// The strides to the ghosts of the next row and of the next plane.
    steps: [usize; 2],
}

impl<'a, T: Scalar> Ghosts<'a, T> {
    #[inline(always)]
    fn new<const D: usize>(x: &GhostViews<'a, D, T>, axis: usize, side: usize) -> Self {
        let (values, layout) = x.sides[axis][side].parts();
        let first = layout.offset(moved([0; D], axis, [-1, x.cells.hi[axis]][side]));
        let step = |a: usize| if a < D && a != axis { layout.strides[a] } else { 0 };
        Self { values, first, steps: [step(1), step(2)] }
    }

    #[inline(always)]
    fn beside<const N: usize>(self, j: usize, k: usize) -> &'a [T; N] {
        part(self.values, self.first + j * self.steps[0] + k * self.steps[1])
    }
}

/// Sets the rows of `out` that `cells` touches to `f(x, A x, inputs)`. Past a wall A x counts as zero.
#[inline]
pub(super) fn set_rows<const D: usize, const N: usize, T: Scalar, F: Fn(T, T, [T; N]) -> T>(
    out: &mut Block<D, T>,
    cells: Region<D>,
    conductance: [&Block<D, f32>; D],
    x: &GhostViews<D, T>,
    inputs: [&Block<D, T>; N],
    f: F,
) {
    let is_whole = out.region().hi[0] == PATCH_SIZE;
    let set = if is_whole { set_rows_of::<D, 16, N, T, F> } else { set_rows_of::<D, 8, N, T, F> };
    set(out, cells, conductance, x, inputs, f);
}

/// As [`set_rows`], for patches of one size.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn set_rows_of<const D: usize, const SIZE: usize, const N: usize, T: Scalar, F: Fn(T, T, [T; N]) -> T>(
    out: &mut Block<D, T>,
    cells: Region<D>,
    conductance: [&Block<D, f32>; D],
    x: &GhostViews<D, T>,
    inputs: [&Block<D, T>; N],
    f: F,
) {
    let count = SIZE.pow(D as u32);
    let (out, own) = (&mut out.parts_mut().0[..count], &x.own.parts().0[..count]);
    let (inputs, conductance) = (values(inputs, count), values(conductance, count + count / SIZE));
    let mut sides = [[Ghosts::new(x, 0, 0); 2]; D];
    for axis in 0..D {
        sides[axis] = [Ghosts::new(x, axis, 0), Ghosts::new(x, axis, 1)];
    }
    // Rows are read one value too far on both sides, and their ghosts are blended in. Hidden from the compiler, the
    // lanes' numbers stay a vector.
    let (lanes, last) = (black_box(from_fn::<T, SIZE, _>(|i| T::of(i as f64))), T::of(f64::from(x.cells.hi[0] - 1)));
    let [mut head, mut tail] = [[T::default(); PATCH_SIZE as usize + 2]; 2];
    head[1..SIZE + 2].copy_from_slice(&own[..=SIZE]);
    tail[..=SIZE].copy_from_slice(&own[count - SIZE - 1..]);
    let range = |axis: usize| if axis < D { cells.lo[axis] as usize..cells.hi[axis] as usize } else { 0..1 };
    for k in range(2) {
        for j in range(1) {
            keep_loop_shape();
            // The remainders change nothing, and spare the bounds checks.
            let (j, k) = (j % SIZE, k % SIZE);
            let (at, start) = ([0, j, k], SIZE * (j + SIZE * k));
            let row = match start {
                0 => &head[..SIZE + 2],
                _ if start == count - SIZE => &tail[..SIZE + 2],
                _ => &own[start - 1..][..SIZE + 2],
            };
            let (&[west], &[east]) = (sides[0][0].beside(j, k), sides[0][1].beside(j, k));
            let faces = &conductance[0][start + start / SIZE..][..SIZE + 1];
            let (middle, mut sum): (&[T; SIZE], _) = (part(own, start), [T::default(); SIZE]);
            // All branches come before the arithmetic, or the compiler leaves half of that scalar.
            let (mut beside, mut between) = ([[middle; 2]; D], [[part::<_, SIZE>(faces, 0); 2]; D]);
            for axis in 1..D {
                let (stride, is_last) = (SIZE.pow(axis as u32), at[axis] + 1 == x.cells.hi[axis] as usize);
                beside[axis] = [
                    if at[axis] == 0 { sides[axis][0].beside(j, k) } else { part(own, start - stride) },
                    if is_last { sides[axis][1].beside(j, k) } else { part(own, start + stride) },
                ];
                let face = if axis == 1 { start + SIZE * k } else { start };
                between[axis] = [part(conductance[axis], face), part(conductance[axis], face + stride)];
            }
            let mut rows = [middle; N];
            for n in 0..N {
                rows[n] = part(inputs[n], start);
            }
            for i in 0..SIZE {
                let (before, after) = (row[i], row[i + 2]);
                let before = select(lanes[i] > T::default(), before, west);
                let after = select(lanes[i] < last, after, east);
                sum[i] = outflow([faces[i], faces[i + 1]], [before, middle[i], after]);
            }
            for axis in 1..D {
                let ([low, high], [below, above]) = (between[axis], beside[axis]);
                for i in 0..SIZE {
                    sum[i] = sum[i] + outflow([low[i], high[i]], [below[i], middle[i], above[i]]);
                }
            }
            for i in 0..SIZE {
                let outflow = select(lanes[i] <= last, sum[i], T::default());
                sum[i] = f(
                    middle[i],
                    outflow,
                    from_fn(
                        #[inline(always)]
                        |n| rows[n][i],
                    ),
                );
            }
            out[start..start + SIZE].copy_from_slice(&sum);
        }
    }
}
