//! The vector loops that every kernel runs in.
//!
//! A kernel is a closure from the values of its inputs at one index to a number. The loops here check bounds once,
//! walk the rows in chunks, and are compiled for several CPUs. They never fuse or reorder arithmetic, so each CPU
//! gives the same bits. The crate's only other `unsafe` calls MPI or parallel HDF5.

use std::array::from_fn;
use std::mem::MaybeUninit;
use std::sync::atomic::{Ordering, compiler_fence};

use multiversion::multiversion;

use crate::block::{Block, Layout, Scalar, View};
use crate::region::Region;

/// What a kernel reads at each index: a view, a [`Line`], or arrays and tuples of those. It is sealed.
pub trait Input<const D: usize>: BoundsChecked {
    /// What the closure receives.
    type Item;
    #[doc(hidden)]
    type Cursor: Cursor<Item = Self::Item>;
    /// Panics unless the input covers `region`, which is not empty.
    #[doc(hidden)]
    fn cursor(self, region: Region<D>) -> Self::Cursor;
}

/// This is not exported, which seals [`Input`]: the loops rely on each input to check its own bounds.
pub trait BoundsChecked {}

impl<const D: usize, T> BoundsChecked for View<'_, D, T> {}
impl<const D: usize, T, const K: usize> BoundsChecked for Line<'_, D, T, K> {}
impl<I, const N: usize> BoundsChecked for [I; N] {}

pub trait Cursor: Copy {
    type Item;
    /// # Safety
    /// `at` counts from the start of the cursor's region and lies in it, and the input is still borrowed.
    unsafe fn read(&self, at: [usize; 3]) -> Self::Item;
    /// Whether each row starts this many values after the one before.
    fn has_pitch(&self, pitch: usize) -> bool;
}

/// The start of a region in memory, and the steps to its next row and plane.
#[derive(Clone, Copy)]
pub struct Pointer<T> {
    start: *const T,
    strides: [usize; 2],
}

impl<T> Pointer<T> {
    #[inline(always)]
    fn offset(&self, [i, j, k]: [usize; 3]) -> usize {
        i + j * self.strides[0] + k * self.strides[1]
    }
}

#[inline(always)]
fn locate<const D: usize>(layout: &Layout<D>, region: Region<D>) -> (usize, [usize; 2]) {
    assert!(layout.region.encloses(region), "a kernel reaches outside its block");
    (layout.offset(region.lo), from_fn(|a| layout.strides.get(a + 1).copied().unwrap_or(0)))
}

#[inline(always)]
fn extents<const D: usize>(region: Region<D>) -> [usize; 3] {
    const { assert!(D == 2 || D == 3) };
    from_fn(|a| if a < D { region.extent(a) } else { 1 })
}

/// As `extents`, but where the rows of a plane follow each other without a gap in all the arrays, they count as one.
#[inline(always)]
fn merged_extents<const D: usize>(region: Region<D>, arrays: impl Cursor) -> [usize; 3] {
    let [length, rows, planes] = extents(region);
    if arrays.has_pitch(length) { [length * rows, 1, planes] } else { [length, rows, planes] }
}

impl<T: Copy> Cursor for Pointer<T> {
    type Item = T;

    #[inline(always)]
    fn has_pitch(&self, pitch: usize) -> bool {
        self.strides[0] == pitch
    }

    #[inline(always)]
    unsafe fn read(&self, at: [usize; 3]) -> T {
        // SAFETY: `locate` checked that the view holds the region, and the caller stays inside that.
        unsafe { *self.start.add(self.offset(at)) }
    }
}

impl<const D: usize, T: Scalar> Input<D> for View<'_, D, T> {
    type Item = T;
    type Cursor = Pointer<T>;

    #[inline(always)]
    fn cursor(self, region: Region<D>) -> Pointer<T> {
        let (data, layout) = self.parts();
        let (offset, strides) = locate(&layout, region);
        Pointer { start: data.as_ptr().wrapping_add(offset), strides }
    }
}

/// `K` values in a row along an axis: the stencil of a one-dimensional formula.
#[derive(Clone, Copy)]
pub struct Line<'a, const D: usize, T, const K: usize> {
    first: View<'a, D, T>,
    axis: usize,
}

impl<'a, const D: usize, T: Scalar> View<'a, D, T> {
    /// The values at `i + from`, `i + from + 1`, ... along an axis, as many as the closure takes.
    #[inline(always)]
    pub fn line<const K: usize>(self, axis: usize, from: i32) -> Line<'a, D, T, K> {
        Line { first: self.step(axis, from), axis }
    }
}

/// As `from_fn`, whose layers the compiler does not always inline.
#[inline(always)]
fn array<T, const N: usize>(f: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [const { MaybeUninit::<T>::uninit() }; N];
    for n in 0..N {
        values[n].write(f(n));
    }
    // SAFETY: every value has been written, and both arrays have the same layout.
    unsafe { values.as_ptr().cast::<[T; N]>().read() }
}

#[derive(Clone, Copy)]
pub struct LineCursor<T, const K: usize> {
    first: Pointer<T>,
    stride: usize,
}

impl<T: Copy, const K: usize> Cursor for LineCursor<T, K> {
    type Item = [T; K];

    #[inline(always)]
    fn has_pitch(&self, pitch: usize) -> bool {
        self.first.has_pitch(pitch)
    }

    #[inline(always)]
    unsafe fn read(&self, [i, j, k]: [usize; 3]) -> [T; K] {
        // SAFETY: the pointer was checked for the region extended by the line's length.
        array(
            #[inline(always)]
            |n| unsafe { self.first.read([i + n * self.stride, j, k]) },
        )
    }
}

impl<const D: usize, T: Scalar, const K: usize> Input<D> for Line<'_, D, T, K> {
    type Item = [T; K];
    type Cursor = LineCursor<T, K>;

    #[inline(always)]
    fn cursor(self, region: Region<D>) -> Self::Cursor {
        let stride = self.first.parts().1.strides[self.axis];
        // An end that wrapped round would pass for one inside the block.
        let end = i64::from(region.hi[self.axis]) + K as i64 - 1;
        assert!(end <= i32::MAX.into(), "a kernel reaches outside its block");
        const { assert!(K > 0 && K <= i32::MAX as usize) };
        LineCursor { first: self.first.cursor(region.extended(self.axis, 0, K as i32 - 1)), stride }
    }
}

impl<C: Cursor, const N: usize> Cursor for [C; N] {
    type Item = [C::Item; N];

    #[inline(always)]
    fn has_pitch(&self, pitch: usize) -> bool {
        self.iter().all(|part| part.has_pitch(pitch))
    }

    #[inline(always)]
    unsafe fn read(&self, at: [usize; 3]) -> Self::Item {
        // SAFETY: the caller's promise holds for each part.
        array(
            #[inline(always)]
            |n| unsafe { self[n].read(at) },
        )
    }
}

impl<const D: usize, I: Input<D> + Copy, const N: usize> Input<D> for [I; N] {
    type Item = [I::Item; N];
    type Cursor = [I::Cursor; N];

    #[inline(always)]
    fn cursor(self, region: Region<D>) -> Self::Cursor {
        from_fn(
            #[inline(always)]
            |n| self[n].cursor(region),
        )
    }
}

macro_rules! tuple {
    ($($part:ident $n:tt),+) => {
        impl<$($part: Cursor),+> Cursor for ($($part,)+) {
            type Item = ($($part::Item,)+);

            #[inline(always)]
            fn has_pitch(&self, pitch: usize) -> bool {
                $(self.$n.has_pitch(pitch))&&+
            }

            #[inline(always)]
            unsafe fn read(&self, at: [usize; 3]) -> Self::Item {
                // SAFETY: the caller's promise holds for each part.
                unsafe { ($(self.$n.read(at),)+) }
            }
        }

        impl<$($part),+> BoundsChecked for ($($part,)+) {}

        impl<const D: usize, $($part: Input<D>),+> Input<D> for ($($part,)+) {
            type Item = ($($part::Item,)+);
            type Cursor = ($($part::Cursor,)+);

            #[inline(always)]
            fn cursor(self, region: Region<D>) -> Self::Cursor {
                ($(self.$n.cursor(region),)+)
            }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, E 3);

impl<const D: usize, T: Scalar> Block<D, T> {
    /// See [`View::line`].
    #[inline(always)]
    pub fn line<const K: usize>(&self, axis: usize, from: i32) -> Line<'_, D, T, K> {
        self.view().line(axis, from)
    }

    /// Sets each value of a region to `f(old value, inputs)`.
    #[inline(always)]
    pub fn update<I: Input<D>>(&mut self, region: Region<D>, inputs: I, f: impl Fn(T, I::Item) -> T) {
        if !region.is_empty() {
            let (data, layout) = self.parts_mut();
            let (offset, strides) = locate(&layout, region);
            let (out, inputs) = (&mut data[offset..], inputs.cursor(region));
            update_rows(out, strides, region, inputs, f);
        }
    }

    /// Sets each value of a region to `f(inputs)`.
    #[inline(always)]
    pub fn set<I: Input<D>>(&mut self, region: Region<D>, inputs: I, f: impl Fn(I::Item) -> T) {
        self.update(
            region,
            inputs,
            #[inline(always)]
            move |_, item| f(item),
        );
    }

    /// Sets each value of a region to `f(old value)`.
    #[inline(always)]
    pub fn apply(&mut self, region: Region<D>, f: impl Fn(T) -> T) {
        self.update::<[View<D, T>; 0]>(
            region,
            [],
            #[inline(always)]
            move |old, []| f(old),
        );
    }

    /// Sets a region to one value.
    pub fn fill(&mut self, region: Region<D>, value: T) {
        self.apply(region, move |_| value);
    }

    /// Copies a region.
    #[inline]
    pub fn copy(&mut self, region: Region<D>, source: View<D, T>) {
        if !region.is_empty() {
            let (data, layout) = self.parts_mut();
            let (offset, strides) = locate(&layout, region);
            copy_rows(&mut data[offset..], strides, region, source.cursor(region));
        }
    }
}

impl<const D: usize, T: Scalar> View<'_, D, T> {
    /// Writes a region that is not empty to a slice of its size, the first axis running fastest.
    pub(crate) fn pack(self, region: Region<D>, out: &mut [T]) {
        assert!(!region.is_empty() && out.len() == region.count());
        copy_rows(out, locate(&Layout::dense(region), region).1, region, self.cursor(region));
    }
}

/// The sum of `f(inputs)` over a region, in an order that depends on the region alone.
#[inline(always)]
pub fn sum_of<const D: usize, I: Input<D>>(region: Region<D>, inputs: I, f: impl Fn(I::Item) -> f64) -> f64 {
    if region.is_empty() { 0.0 } else { fold_rows(region, inputs.cursor(region), 0.0, f, |a, b| a + b) }
}

/// The largest `f(inputs)` in a region. NaN counts as infinity.
#[inline(always)]
pub fn max_of<const D: usize, I: Input<D>>(region: Region<D>, inputs: I, f: impl Fn(I::Item) -> f64) -> f64 {
    if region.is_empty() {
        return f64::NEG_INFINITY;
    }
    fold_rows(region, inputs.cursor(region), f64::NEG_INFINITY, f, larger)
}

/// The larger of two numbers, with a NaN in `new` as infinity.
#[inline(always)]
pub(crate) fn larger(best: f64, new: f64) -> f64 {
    let new = if new < f64::INFINITY { new } else { f64::INFINITY };
    if new > best { new } else { best }
}

/// Left alone, the compiler vectorises a loop over vectors a second time, into slow gathers. A fence stops that.
#[inline(always)]
pub(crate) fn keep_loop_shape() {
    compiler_fence(Ordering::SeqCst);
}

/// Sets each value of a region to `f(old value, inputs)`. `out` starts at the region, for which `inputs` was made.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn update_rows<const D: usize, T: Scalar, C: Cursor, F: Fn(T, C::Item) -> T>(
    out: &mut [T],
    strides: [usize; 2],
    region: Region<D>,
    inputs: C,
    f: F,
) {
    if const { size_of::<T>() == 4 || multiversion::target::target_cfg_f!(target_feature = "avx512f") } {
        update_in_vectors::<D, 8, _, _, _>(out, strides, region, inputs, f);
    } else {
        update_in_vectors::<D, 4, _, _, _>(out, strides, region, inputs, f);
    }
}

#[inline(always)]
fn update_in_vectors<const D: usize, const LANES: usize, T: Scalar, C: Cursor, F: Fn(T, C::Item) -> T>(
    out: &mut [T],
    strides: [usize; 2],
    region: Region<D>,
    inputs: C,
    f: F,
) {
    let [length, rows, planes] = merged_extents(region, (Pointer { start: out.as_ptr(), strides }, inputs));
    let out = out.as_mut_ptr();
    for k in 0..planes {
        for j in 0..rows {
            // SAFETY: `locate` checked that the output and every input hold the region, and all this is inside it.
            unsafe {
                let row = out.add(j * strides[0] + k * strides[1]);
                let Some(last) = length.checked_sub(LANES) else {
                    for i in 0..length {
                        keep_loop_shape();
                        *row.add(i) = f(*row.add(i), inputs.read([i, j, k]));
                    }
                    continue;
                };
                // The last vector may overlap the one before, so each is read before that one is written.
                let (mut i, mut old) = (0, row.cast::<[T; LANES]>().read());
                loop {
                    keep_loop_shape();
                    let (next, mut new) = (last.min(i + LANES), old);
                    for lane in 0..LANES {
                        new[lane] = f(old[lane], inputs.read([i + lane, j, k]));
                    }
                    old = row.add(next).cast::<[T; LANES]>().read();
                    row.add(i).cast::<[T; LANES]>().write(new);
                    if i == last {
                        break;
                    }
                    i = next;
                }
            }
        }
    }
}

/// Copies a region. Halos are many short copies, so a row is one move of a fixed size, or two that overlap.
#[multiversion(targets("x86_64+avx2"))]
fn copy_rows<const D: usize, T: Copy>(out: &mut [T], strides: [usize; 2], region: Region<D>, source: Pointer<T>) {
    let [length, rows, planes] = extents(region);
    macro_rules! moves {
        ($($count:expr => $first:expr),+) => {
            for k in 0..planes {
                for j in 0..rows {
                    keep_loop_shape();
                    // SAFETY: both blocks hold the region, and they are distinct since one is borrowed mutably. Each
                    // move lies within a row.
                    unsafe {
                        let row = out.as_mut_ptr().add(j * strides[0] + k * strides[1]);
                        $(
                            let from = source.start.add(source.offset([$first, j, k]));
                            row.add($first).copy_from_nonoverlapping(from, $count);
                        )+
                    }
                }
            }
        };
    }
    match length {
        1 => moves!(1 => 0),
        2 => moves!(2 => 0),
        3..=4 => moves!(2 => 0, 2 => length - 2),
        5..=8 => moves!(4 => 0, 4 => length - 4),
        9..=16 => moves!(8 => 0, 8 => length - 8),
        17..=20 => moves!(16 => 0, 4 => length - 4),
        21..=24 => moves!(16 => 0, 8 => length - 8),
        _ => moves!(length => 0),
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn fold_rows<const D: usize, C: Cursor, F: Fn(C::Item) -> f64, M: Fn(f64, f64) -> f64>(
    region: Region<D>,
    inputs: C,
    start: f64,
    f: F,
    merge: M,
) -> f64 {
    let [length, rows, planes] = merged_extents(region, inputs);
    // Eight lanes make two vectors, so that one need not wait for the other.
    let (whole, mut lanes, mut rest) = (length / 8 * 8, [start; 8], start);
    for k in 0..planes {
        for j in 0..rows {
            let mut i = 0;
            while i < whole {
                keep_loop_shape();
                for lane in 0..8 {
                    // SAFETY: `locate` checked that every input holds the region, and this is inside it.
                    lanes[lane] = merge(lanes[lane], f(unsafe { inputs.read([i + lane, j, k]) }));
                }
                i += 8;
            }
        }
        for i in whole..length {
            for j in 0..rows {
                keep_loop_shape();
                // SAFETY: as above.
                rest = merge(rest, f(unsafe { inputs.read([i, j, k]) }));
            }
        }
    }
    // The compiler grows its vectors from a store of all the lanes.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(lanes);
    merge(merge(merge(merge(a, e), merge(b, f)), merge(merge(c, g), merge(d, h))), rest)
}
