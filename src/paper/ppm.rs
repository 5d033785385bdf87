//! Face values of the level set by xsPPM7 (Rider, Greenough and Kamm 2007).
//!
//! Each function takes cells in the direction of the flow and gives the value on the middle cell's downwind edge.

use plunge_amr::{Block, Region, Tile, moved};

use crate::math::{median, minmod};

/// The upwind value on each of these faces, from a level set with four ghost cells. `cell` scales the thresholds.
pub fn face_values<const D: usize>(
    level: &Block<D>,
    speed: &Block<D>,
    axis: usize,
    faces: Region<D>,
    cell: f64,
) -> Tile<D> {
    // Nearly all faces pass the monotone map unchanged, so a vector loop does those and marks the rest with NaN.
    // Far from the surface the clipped value is good enough, which spares the kink at the edge of the band.
    let mut values = Tile::new(faces);
    values.set(
        faces,
        (speed.view(), level.line(axis, -4)),
        #[inline(always)]
        move |(speed, line)| {
            let q = downwind_order(speed, line);
            let smooth = edges(q);
            let clipped = monotone(q, smooth);
            let change = (clipped[0] - smooth[0]).abs() + (clipped[1] - smooth[1]).abs();
            if (change > 1e-5 * cell) & (q[3].abs() < 4.0 * cell) { f64::NAN } else { clipped[1] }
        },
    );
    for start in faces.rows() {
        let row = values.row_mut(start, faces.extent(0));
        if row.iter().fold(false, |any, value| any | value.is_nan()) {
            for (value, i) in row.iter_mut().zip(0..).filter(|(value, _)| value.is_nan()) {
                let face = moved(start, 0, i);
                let line = std::array::from_fn(|n| level[moved(face, axis, n as i32 - 4)]);
                *value = limited(downwind_order(speed[face], line), cell);
            }
        }
    }
    values
}

/// The seven cells around the upwind one of a face, from the eight around the face.
#[inline(always)]
fn downwind_order(speed: f64, q: [f64; 8]) -> [f64; 7] {
    let pick = |n: usize| if speed > 0.0 { q[n] } else { q[7 - n] };
    [pick(0), pick(1), pick(2), pick(3), pick(4), pick(5), pick(6)]
}

/// The upwind and downwind edge values, to seventh order.
#[inline(always)]
fn edges(q: [f64; 7]) -> [f64; 2] {
    let (odd, even) = (|n: usize| q[3 + n] - q[3 - n], |n: usize| q[3 + n] + q[3 - n]);
    let middle =
        (319.0 / 420.0) * q[3] + (113.0 / 840.0) * even(1) - (13.0 / 840.0) * even(2) + (1.0 / 840.0) * even(3);
    let rise = (315.0 / 840.0) * odd(1) - (63.0 / 840.0) * odd(2) + (7.0 / 840.0) * odd(3);
    [middle - rise, middle + rise]
}

/// Clips edge values so that the cell's parabola is monotone and stays between its neighbours.
#[inline(always)]
fn monotone(q: [f64; 7], [left, right]: [f64; 2]) -> [f64; 2] {
    let (left, right) = (median(q[3], left, q[2]), median(q[3], right, q[4]));
    [median(q[3], left, 3.0 * q[3] - 2.0 * right), median(q[3], right, 3.0 * q[3] - 2.0 * left)]
}

/// For a cell that the monotone map would clip: WENO values decide how much of the clipping is needed.
fn limited(q: [f64; 7], cell: f64) -> f64 {
    let smooth = edges(q);
    let mut weno = [weno([q[5], q[4], q[3], q[2], q[1]], cell), weno([q[1], q[2], q[3], q[4], q[5]], cell)];
    let bounded = if monotone(q, smooth).contains(&q[3]) {
        weno = [0, 1].map(|n| median(q[3], weno[n], smooth[n]));
        weno
    } else {
        let slope = |n: usize| minmod((q[n + 1] - q[n - 1]) / 2.0, 2.0 * minmod(q[n] - q[n - 1], q[n + 1] - q[n]));
        let fourth_order = |n: usize| (q[n] + q[n + 1]) / 2.0 - (slope(n + 1) - slope(n)) / 6.0;
        [0, 1].map(|n| median(fourth_order(2 + n), weno[n], smooth[n]))
    };
    median(weno[1], monotone(q, bounded)[1], smooth[1])
}

/// Fifth-order WENO with the mapped weights of Henrick, Aslam and Powers (2005).
fn weno([a, b, c, d, e]: [f64; 5], cell: f64) -> f64 {
    const IDEAL: [f64; 3] = [0.1, 0.6, 0.3];
    let candidates = [2.0 * a - 7.0 * b + 11.0 * c, -b + 5.0 * c + 2.0 * d, 2.0 * c + 5.0 * d - e];
    let roughness = |curve: f64, slope: f64| 13.0 / 12.0 * curve * curve + 0.25 * slope * slope + 1e-12 * cell * cell;
    let roughness = [
        roughness(a - 2.0 * b + c, a - 4.0 * b + 3.0 * c),
        roughness(b - 2.0 * c + d, b - d),
        roughness(c - 2.0 * d + e, 3.0 * c - 4.0 * d + e),
    ];
    let weights = [0, 1, 2].map(|n| IDEAL[n] / roughness[n]);
    let scale = 1.0 / weights.iter().sum::<f64>();
    let weights = [0, 1, 2].map(|n| {
        let (w, g) = (weights[n] * scale, IDEAL[n]);
        w * (g + g * g - 3.0 * g * w + w * w) / (g * g + w * (1.0 - 2.0 * g))
    });
    (0..3).map(|n| weights[n] * candidates[n]).sum::<f64>() / (6.0 * weights.iter().sum::<f64>())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Means of x^power over seven unit cells around zero.
    fn means(power: i32) -> [f64; 7] {
        let primitive = |x: f64| x.powi(power + 1) / f64::from(power + 1);
        std::array::from_fn(|n| primitive(n as f64 - 2.5) - primitive(n as f64 - 3.5))
    }

    #[test]
    fn edge_values_are_exact_up_to_the_sixth_power() {
        for power in 0..=6 {
            let [left, right] = edges(means(power));
            assert!((left - (-0.5f64).powi(power)).abs() < 1e-12 && (right - 0.5f64.powi(power)).abs() < 1e-12);
        }
    }

    #[test]
    fn a_smooth_extremum_is_not_clipped() {
        assert!((limited(means(2), 1.0) - 0.25).abs() < 1e-12);
    }

    #[test]
    fn a_jump_makes_no_overshoot() {
        for first in 1..7 {
            let value = limited(std::array::from_fn(|n| if n < first { 0.0 } else { 1.0 }), 1.0);
            assert!((-1e-9..=1.0 + 1e-9).contains(&value), "{value}");
        }
    }
}
