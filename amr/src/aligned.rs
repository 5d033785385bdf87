//! Arrays that start at a cache line, so that no vector of a block's rows straddles two.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::slice;

use bytemuck::Pod;

#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct CacheLine([u64; 8]);

/// Numbers, whose count is rounded up to whole lines.
#[derive(Clone, Debug)]
pub struct Aligned<T>(Box<[CacheLine]>, PhantomData<T>);

impl<T: Pod> Aligned<T> {
    pub fn zeros(count: usize) -> Self {
        const { assert!(size_of::<CacheLine>().is_multiple_of(size_of::<T>())) };
        Self(vec![CacheLine([0; 8]); count.div_ceil(size_of::<CacheLine>() / size_of::<T>())].into(), PhantomData)
    }
}

impl<T: Pod> Default for Aligned<T> {
    fn default() -> Self {
        Self::zeros(0)
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: only `zeros` makes one, for a `T` that divides a line and of which any bits are a value.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), size_of_val(&*self.0) / size_of::<T>()) }
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above, and such a `T` has no padding to leave in the lines.
        unsafe { slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), size_of_val(&*self.0) / size_of::<T>()) }
    }
}
