//! A picture of the liquid, the bodies and the patches. In 3D it is the x-z plane through the first body.

use std::array::from_fn;
use std::ops::Range;

use plunge_amr::{Communicator, Even, Location, Patch, Region, Stencil, moved};

use super::raster::{Color, INK, PAPER, Picture, blend};
use super::window;
use crate::case::Case;
use crate::flow::{indices, interpolate};
use crate::math::{mean, to_vector};
use crate::simulation::Solver;
use crate::surface::Layers;

/// The largest picture, and the most pixels across a finest cell.
const MAX_WIDTH: f64 = 960.0;
const MAX_HEIGHT: f64 = 640.0;
const PER_CELL: f64 = 8.0;
/// An outline fades out over this many pixels.
const FADE: f64 = 1.4;
/// Patches of fewer pixels than this are not outlined.
const LEAST_PATCH: f64 = 4.0;

const GAS: Color = [244, 248, 251];
const LIQUID: Color = [92, 168, 224];
const SURFACE: Color = [21, 90, 150];
const BODY: Color = [247, 161, 61];
const HULL: Color = [30, 41, 59];

/// Colours that a signed share runs through, from 1 by 0 to -1.
#[derive(Clone, Copy)]
enum Ramp {
    Surface,
    DryHull,
    WetHull,
    Speed,
}

impl Ramp {
    fn entry(self, share: f64) -> u8 {
        let shade = ((1.0 - share.clamp(-1.0, 1.0)) / 2.0 * (SHADES - 1) as f64 + 0.5) as usize;
        2 * (self as usize * SHADES + shade) as u8
    }
}

const RAMPS: [[Color; 3]; 4] =
    [[GAS, SURFACE, LIQUID], [GAS, HULL, BODY], [LIQUID, HULL, BODY], [GAS, LIQUID, SURFACE]];
/// The number of shades in a ramp. The palette has each twice: plain, and under a patch's edge.
const SHADES: usize = 17;

/// Red, green and blue of 256 entries.
pub fn palette() -> Vec<u8> {
    const { assert!(2 * SHADES * RAMPS.len() == PAPER as usize) };
    let shades = RAMPS.iter().flat_map(|ramp| {
        (0..SHADES).flat_map(move |shade| {
            let along = 2.0 * shade as f64 / (SHADES - 1) as f64;
            let half = usize::from(along > 1.0);
            let plain = blend(ramp[half], ramp[half + 1], along - half as f64);
            [plain, blend(plain, HULL, 0.3)]
        })
    });
    shades.chain([[255; 3]]).chain(std::iter::repeat(HULL)).take(256).flatten().collect()
}

/// Whether pictures show the speed, because there is no surface to show.
fn shows_speed(case: &Case) -> bool {
    !case.has_gas()
}

/// Draws the slice. Every rank gets the whole picture. Collective.
pub fn draw<const D: usize>(simulation: &Solver<D>) -> Picture {
    let (Solver { case, mesh, bodies, record, .. }, flow) = (simulation, simulation.fields());
    let view = View::new(simulation);
    let (solids, halo) = (bodies.at_start(), mesh.halo(flow.level_set, Stencil::full(1), &Even));
    // The level set is a distance for a few cells only, however large a pixel is.
    let fade = (FADE * view.pixel()).min(flow.band.width / 2.0);

    let mut parts: Vec<Vec<Part>> = vec![Vec::new(); mesh.patch_count()];
    mesh.leaves().for_each(&mut parts, |patch, part| {
        let leaves: Vec<_> =
            patch.leaves().iter().filter_map(|&leaf| Some((leaf, view.pixels(patch, leaf)?))).collect();
        if leaves.is_empty() {
            return;
        }
        let (level, near) = (halo.gather(patch), solids.near(patch, patch.leaf_bounds(), fade).collect::<Vec<_>>());
        // Most of a picture is far from the surface, and needs no interpolation.
        let layers = Layers::find(patch, level.view(), 1, fade);
        let is_plain = near.is_empty() && !shows_speed(case);
        let diagonal = to_vector(patch.spacing()).length();
        let speed = |cell| {
            let along = |axis| mean([cell, moved(cell, axis, 1)].map(|face| flow.velocity[axis][patch][face]));
            (0..D).map(|axis| along(axis).powi(2)).sum::<f64>().sqrt() / record.speeds.speed.max(f64::MIN_POSITIVE)
        };
        let color = |point| {
            let cell = patch.cell_at(point);
            let (nearest, speed) = (level[cell], shows_speed(case).then(|| speed(cell)));
            let liquid = if nearest.abs() >= fade + diagonal {
                nearest.signum() * fade
            } else {
                interpolate(&level, level.region(), indices(patch, Location::Cell, point))
            };
            let solid = near.iter().map(|solid| solid.distance(point)).fold(f64::INFINITY, f64::min);
            let (ramp, share) = match (solid < fade, speed) {
                (true, _) => (if liquid < 0.0 { Ramp::WetHull } else { Ramp::DryHull }, solid / fade),
                (_, Some(speed)) => (Ramp::Speed, 1.0 - 2.0 * speed),
                _ => (Ramp::Surface, liquid / fade),
            };
            ramp.entry(share)
        };
        let is_large = f64::from(patch.size()) * patch.spacing()[0] >= LEAST_PATCH * view.pixel();
        for (leaf, span) in leaves {
            let mut drawn = Part::new(span.clone());
            let within = |cells: Region<D>| view.pixels(patch, cells.intersection(leaf));
            let varied = if is_plain { layers.near(patch).and_then(within) } else { Some(span) };
            drawn.paint(varied, |[column, row], _| color(view.point(column, row)));
            for (cells, is_liquid) in layers.far(patch, |cells| cells).filter(|_| is_plain) {
                let entry = Ramp::Surface.entry(if is_liquid { -1.0 } else { 1.0 });
                drawn.paint(within(cells), |_, _| entry);
            }
            // Each patch draws its low edges, and the high edges of the finer ones that cover part of it.
            for (n, axis) in View::<D>::AXES.into_iter().enumerate().filter(|_| is_large) {
                let first = drawn.span[n].start;
                // The first pixel can lie in a later cell, if cells are the smaller.
                let depth = (view.step[n] / patch.spacing()[axis]) as i32 + 1;
                let strip = Region { hi: moved(leaf.hi, axis, (leaf.lo[axis] + depth - leaf.hi[axis]).min(0)), ..leaf };
                let is_on_edge = |&cell: &[i32; D]| !patch.is_leaf(moved(cell, axis, leaf.lo[axis] - cell[axis] - 1));
                for cell in strip.indices().filter(is_on_edge) {
                    let span = view.pixels(patch, Region::single(cell)).filter(|span| span[n].start == first);
                    drawn.paint(span, |pixel, entry| entry | u8::from(pixel[n] == first));
                }
            }
            part.push(drawn);
        }
    });

    let mut picture = assemble(parts.into_iter().flatten().collect(), view.size, mesh.communicator());
    add_ruler(&mut picture, view.pixel());
    picture
}

/// Puts the parts of all ranks together. Collective.
fn assemble(parts: Vec<Part>, [width, height]: [usize; 2], comm: &dyn Communicator) -> Picture {
    let mut pixels = vec![0; (width * height).next_multiple_of(8)];
    for Part { span: [columns, rows], entries } in parts {
        for (row, entries) in rows.zip(entries.chunks(columns.len().max(1))) {
            pixels[(height - 1 - row) * width..][columns.clone()].copy_from_slice(entries);
        }
    }
    // One rank draws each pixel, so a sum of the ranks' bytes puts the picture together.
    let mut words: Vec<_> = pixels.as_chunks().0.iter().map(|&bytes| i64::from_le_bytes(bytes)).collect();
    comm.sum(&mut words);
    pixels.as_chunks_mut().0.iter_mut().zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
    pixels.truncate(width * height);
    Picture { width, pixels }
}

/// A line of a round length, in the upper left corner of a picture that has room for it.
fn add_ruler(picture: &mut Picture, pixel: f64) {
    let decade = libm::exp10(libm::log10(100.0 * pixel).floor());
    let length = decade * [5.0, 2.0, 1.0].into_iter().find(|n| n * decade <= 100.0 * pixel).unwrap_or(1.0);
    let end = 10 + (length / pixel).round() as usize;
    if picture.width >= 240 && picture.height() >= 60 {
        (10..end).flat_map(|x| [(x, 16), (x, 17)]).for_each(|(x, y)| picture.set(x, y, INK));
        picture.write(end + 8, 10, 2, &format!("{} m", length as f32));
    }
}

/// Columns and rows of pixels.
type Span = [Range<usize>; 2];

/// A rectangle of a picture, row by row from the bottom.
#[derive(Clone)]
struct Part {
    span: Span,
    entries: Vec<u8>,
}

impl Part {
    fn new(span: Span) -> Self {
        Self { entries: vec![0; span[0].len() * span[1].len()], span }
    }

    /// Gives some pixels a new entry, from their column and row and their old one.
    fn paint(&mut self, span: Option<Span>, entry: impl Fn([usize; 2], u8) -> u8) {
        let (Some([columns, rows]), [across, up]) = (span, &self.span) else { return };
        for row in rows {
            let entries = &mut self.entries[(row - up.start) * across.len() + columns.start - across.start..];
            columns.clone().zip(entries).for_each(|(column, old)| *old = entry([column, row], *old));
        }
    }
}

/// How pixels, counted from the lower left, lie in the domain.
struct View<const D: usize> {
    size: [usize; 2],
    /// Where pixel (0, 0) has its corner, and a pixel's sides.
    origin: [f64; D],
    step: [f64; 2],
    /// The range of finest cells that the picture shows.
    cells: Span,
    finest: usize,
    /// The finest cell along y that the plane cuts, in 3D.
    layer: usize,
}

impl<const D: usize> View<D> {
    const AXES: [usize; 2] = [0, D - 1];

    fn new(simulation: &Solver<D>) -> Self {
        let Solver { case, mesh, bodies, .. } = simulation;
        let (domain, h, cells) = (mesh.domain(), mesh.finest_spacing(), window::cells(simulation));
        let ratio = 1 << case.grid.impact_levels;
        let cells = cells.map(|cells| cells.start * ratio..cells.end * ratio);
        let lengths: [_; 2] = from_fn(|n| cells[n].len() as f64 * h[Self::AXES[n]]);
        let smallest = h[0].min(h[D - 1]) * ratio as f64 / PER_CELL;
        let pixel = (lengths[0] / MAX_WIDTH).max(lengths[1] / MAX_HEIGHT).max(smallest);
        let size = lengths.map(|length| ((length / pixel).round() as usize).max(1));
        let (mut origin, mut layer) = (domain.origin, 0);
        (0..2).for_each(|n| origin[Self::AXES[n]] += cells[n].start as f64 * h[Self::AXES[n]]);
        if D == 3 {
            let offset = bodies.all.first().map_or(domain.size[1] / 2.0, |body| body.motion.center.y - origin[1]);
            let offset = if domain.periodic[1] { offset.rem_euclid(domain.size[1]) } else { offset };
            origin[1] += offset.clamp(0.0, domain.size[1]);
            layer = ((offset / h[1]) as usize).min(case.grid.cells[1] * ratio - 1);
        }
        Self { size, origin, step: from_fn(|n| lengths[n] / size[n] as f64), cells, finest: mesh.levels() - 1, layer }
    }

    fn pixel(&self) -> f64 {
        self.step[0]
    }

    fn point(&self, column: usize, row: usize) -> [f64; D] {
        let mut point = self.origin;
        point[0] += (column as f64 + 0.5) * self.step[0];
        point[D - 1] += (row as f64 + 0.5) * self.step[1];
        point
    }

    /// The columns and rows whose centres lie in these cells, if the plane cuts them. It counts in integers, so that
    /// no pixel falls between two patches.
    fn pixels(&self, patch: &Patch<D>, cells: Region<D>) -> Option<Span> {
        let cells = (!cells.is_empty()).then(|| cells.shifted(patch.corner()))?;
        let along = |axis: usize| [cells.lo, cells.hi].map(|end| (end[axis] as usize) << (self.finest - patch.level()));
        let range = |n: usize| {
            let (pixels, count) = (self.size[n], self.cells[n].len());
            let shown = along(Self::AXES[n]).map(|cell| cell.saturating_sub(self.cells[n].start).min(count));
            let [start, end] = shown.map(|cell| (2 * pixels * cell + count - 1) / (2 * count));
            start..end
        };
        let is_cut = D == 2 || (along(1)[0]..along(1)[1]).contains(&self.layer);
        Some(from_fn(range)).filter(|span: &Span| is_cut && span.iter().all(|range| !range.is_empty()))
    }
}
