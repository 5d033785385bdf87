//! A signed distance sampled once in the shape's frame, so that reading it costs the same for any number of triangles.
//!
//! A coarse lattice divides the space around the shape into bricks. Those near the surface have a fine lattice too.

use glam::{DVec3, UVec3, uvec3};

use super::triangles::{Triangles, area};

/// A brick has so many fine steps along each axis.
const BRICK: u32 = 8;
/// The fine lattice reaches so many of the grid's cells from the surface, and the coarse one so many around the shape.
const BAND: f64 = 2.5;
const MARGIN: f64 = 8.0;
const COARSE_ONLY: u32 = u32::MAX;

#[derive(Debug)]
pub struct Samples {
    lattice: Lattice,
    cell: f64,
    coarse: Vec<f32>,
    /// For each brick, indexed as its low corner is in `coarse`, the start of its values in `fine`.
    starts: Vec<u32>,
    fine: Vec<f32>,
    coarse_strides: UVec3,
    fine_strides: UVec3,
}

#[derive(Debug)]
struct Lattice {
    /// The corners of the box around the shape, which are points of the fine lattice.
    low: DVec3,
    high: DVec3,
    origin: DVec3,
    step: DVec3,
    per_length: DVec3,
    /// The bricks along each axis. A 2D shape has none along z.
    bricks: UVec3,
    /// The last place in it, in fine steps.
    end: DVec3,
}

impl Lattice {
    /// The lattice for a shape that reaches past its surface by `growth`.
    fn new(surface: &Triangles, cell: f64, growth: f64) -> Self {
        let (used, steps_per_cell) = if surface.is_planar { (DVec3::ONE.with_z(0.0), 8.0) } else { (DVec3::ONE, 2.0) };
        let (low, high) = (surface.bounds.mins - growth, surface.bounds.maxs + growth);
        let steps = ((high - low) / cell * steps_per_cell - 1e-3).ceil().max(DVec3::ONE);
        let step = (high - low) / steps;
        let bricks = ((steps + 2.0 * MARGIN * steps_per_cell) / f64::from(BRICK)).ceil() * used;
        let origin = (low - ((bricks * f64::from(BRICK) - steps) / 2.0).floor() * step) * used;
        let end = (bricks * f64::from(BRICK) - 1e-6) * used;
        Self { low, high, origin, step: step * used, per_length: used / step, bricks: bricks.as_uvec3(), end }
    }

    /// The points along each axis of a brick.
    fn brick_points(&self) -> UVec3 {
        self.bricks.min(UVec3::ONE) * BRICK + 1
    }

    /// The distance from a brick's centre to its corners.
    fn brick_radius(&self) -> f64 {
        self.step.length() * f64::from(BRICK) / 2.0
    }
}

impl Samples {
    /// An estimate of the memory that [`Self::new`] would take.
    pub(super) fn bytes(surface: &Triangles, cell: f64) -> f64 {
        let lattice =
            Lattice::new(surface, cell, if surface.bounds.extents().min_element() < cell { cell } else { 0.0 });
        let bricks = (lattice.bricks.as_dvec3() + 1.0).element_product();
        let band = surface.all.iter().map(area).sum::<f64>() * 2.0 * (BAND * cell + lattice.brick_radius());
        let brick = DVec3::select(lattice.step.cmpgt(DVec3::ZERO), lattice.step * f64::from(BRICK), DVec3::ONE);
        let fine = (band / brick.element_product()).min(bricks) * f64::from(lattice.brick_points().element_product());
        size_of::<f32>() as f64 * (2.0 * bricks + fine)
    }

    /// Samples an unsigned distance to some triangles.
    pub fn around(surface: &Triangles, cell: f64, distance: impl Fn(DVec3) -> f64) -> Self {
        Self::new(
            surface,
            cell,
            cell,
            |point| distance(point) as f32,
            |point, reach| distance(point) < reach + 0.5 * cell,
        )
    }

    /// Samples a shape that reaches past its `surface` by `growth`. `is_within` tells whether it comes within some distance
    /// of a point.
    pub(super) fn new(
        surface: &Triangles,
        cell: f64,
        growth: f64,
        mut sample: impl FnMut(DVec3) -> f32,
        is_within: impl Fn(DVec3, f64) -> bool,
    ) -> Self {
        let lattice = Lattice::new(surface, cell, growth);
        let place = |steps: UVec3| lattice.origin + steps.as_dvec3() * lattice.step;
        let (corners, points) = (lattice.bricks + 1, lattice.brick_points());
        let coarse: Vec<_> = indices(corners).map(|corner| sample(place(corner * BRICK))).collect();
        let (reach, mut fine) = (BAND * cell + lattice.brick_radius(), Vec::new());
        let start = |(brick, &corner): (UVec3, &f32)| {
            let is_near = brick.cmplt(lattice.bricks.max(UVec3::ONE)).all()
                && f64::from(corner.abs()) < reach + lattice.brick_radius()
                && is_within(place(brick * BRICK + BRICK / 2), reach);
            if !is_near {
                return COARSE_ONLY;
            }
            let start = fine.len() as u32;
            fine.extend(indices(points).map(|point| sample(place(brick * BRICK + point))));
            start
        };
        let starts = indices(corners).zip(&coarse).map(start).collect();
        let strides = |counts: UVec3| uvec3(1, counts.x, if counts.z > 1 { counts.x * counts.y } else { 0 });
        Self { coarse, starts, fine, coarse_strides: strides(corners), fine_strides: strides(points), lattice, cell }
    }

    /// The corners of the box around the shape.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        let used = self.lattice.bricks.min(UVec3::ONE).as_dvec3();
        (self.lattice.low * used, self.lattice.high * used)
    }

    /// Away from the surface, [`Self::at`] exceeds the true distance d by no more than hypot(d, blur) does.
    pub fn blur(&self) -> f64 {
        self.lattice.brick_radius()
    }

    /// The distances at `first` and at points a `step` apart. Far from the surface only every fourth is looked up.
    pub fn along(&self, first: DVec3, step: DVec3, distances: &mut [f64]) {
        const RUN: usize = 4;
        let (at, far) =
            (|n: usize| self.at(first + step * f64::from(n as i32)), BAND * self.cell + 2.0 * step.length());
        let mut start = at(0);
        for (run, n) in distances.chunks_mut(RUN).zip((0..).step_by(RUN)) {
            let end = at(n + RUN);
            let is_far = start.min(end) > far || start.max(end) < -far;
            run[0] = start;
            for (k, distance) in run.iter_mut().enumerate().skip(1) {
                *distance = if is_far { start + (end - start) * (f64::from(k as i32) / RUN as f64) } else { at(n + k) };
            }
            start = end;
        }
    }

    /// The distance is negative inside. Beyond the lattice it is a lower bound.
    #[inline(always)]
    pub fn at(&self, point: DVec3) -> f64 {
        let lattice = &self.lattice;
        let wanted = (point - lattice.origin) * lattice.per_length;
        let steps = wanted.max(DVec3::ZERO).min(lattice.end);
        let index = steps.as_ivec3().as_uvec3();
        let brick = (index / BRICK).dot(self.coarse_strides) as usize;
        let value = match self.starts[brick] {
            COARSE_ONLY => {
                let shares = steps / f64::from(BRICK) - (index / BRICK).as_dvec3();
                trilinear(&self.coarse[brick..], self.coarse_strides, shares)
            }
            start => {
                let first = (start + (index % BRICK).dot(self.fine_strides)) as usize;
                trilinear(&self.fine[first..], self.fine_strides, steps - index.as_dvec3())
            }
        };
        if wanted == steps {
            return value;
        }
        let by_lattice = value * value + ((wanted - steps) * lattice.step).length_squared();
        let by_box =
            ((point - point.max(lattice.low).min(lattice.high)) * lattice.per_length * lattice.step).length_squared();
        by_lattice.max(by_box).sqrt()
    }
}

/// All indices below these counts, with x running fastest.
fn indices(counts: UVec3) -> impl Iterator<Item = UVec3> {
    (0..counts.z).flat_map(move |z| (0..counts.y).flat_map(move |y| (0..counts.x).map(move |x| uvec3(x, y, z))))
}

#[inline(always)]
fn trilinear(values: &[f32], strides: UVec3, shares: DVec3) -> f64 {
    let (y, z) = (strides.y as usize, strides.z as usize);
    let values = &values[..y + z + 2];
    // In single precision two patches would disagree on the face between them.
    let between = |low: f64, high: f64, share: f64| low + share * (high - low);
    let [a, b, c, d] = [0, y, z, y + z].map(|first| between(values[first].into(), values[first + 1].into(), shares.x));
    between(between(a, b, shares.y), between(c, d, shares.y), shares.z)
}
