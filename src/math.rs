//! Small numerical helpers. The comparisons compile to single vector instructions, which `f64::min` does not.

use std::array::from_fn;
/// `select(condition, a, b)` computes both values and no branch, so a kernel stays in vectors even where they are costly.
pub use std::hint::select_unpredictable as select;

use glam::DVec3;
use nalgebra::{DMatrix, DVector};

#[inline(always)]
pub fn min<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn max<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn clamp<T: PartialOrd>(value: T, least: T, most: T) -> T {
    min(max(value, least), most)
}

#[inline(always)]
pub fn median(a: f64, b: f64, c: f64) -> f64 {
    max(min(a, b), min(max(a, b), c))
}

/// The minmod limiter: the argument nearer to zero if both have the same sign, and else zero.
#[inline(always)]
pub fn minmod(a: f64, b: f64) -> f64 {
    median(a, b, 0.0)
}

/// `value` with its sign turned if `sign` is negative.
#[inline(always)]
pub fn times_sign(value: f64, sign: f64) -> f64 {
    f64::from_bits(value.to_bits() ^ (sign.to_bits() & 1 << 63))
}

#[inline(always)]
pub fn mean([a, b]: [f64; 2]) -> f64 {
    0.5 * (a + b)
}

/// The least and the greatest of some values.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

/// Halves a range so many times, around the value from which a test is passed.
pub fn bisect(mut range: [f64; 2], halvings: u32, passes: impl Fn(f64) -> bool) -> [f64; 2] {
    for _ in 0..halvings {
        let middle = range[0].midpoint(range[1]);
        range[usize::from(passes(middle))] = middle;
    }
    range
}

/// A point as a vector, whose z is zero in 2D.
#[inline(always)]
pub fn to_vector<const D: usize>(point: [f64; D]) -> DVec3 {
    DVec3::from_array(from_fn(|axis| if axis < D { point[axis] } else { 0.0 }))
}

/// The first `D` components.
#[inline(always)]
pub fn to_array<const D: usize>(vector: DVec3) -> [f64; D] {
    from_fn(|axis| vector[axis])
}

/// The x for which `rows` x = `right`, by LU decomposition with partial pivoting, unless there is none.
pub fn solve(rows: Vec<Vec<f64>>, right: Vec<f64>) -> Option<Vec<f64>> {
    let matrix = DMatrix::from_fn(right.len(), right.len(), |row, column| rows[row][column]);
    let solution: Vec<f64> = matrix.lu().solve(&DVector::from_vec(right))?.data.into();
    solution.iter().all(|value| value.is_finite()).then_some(solution)
}
