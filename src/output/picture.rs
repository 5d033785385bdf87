//! A picture of the liquid, the bodies and the patches. In 3D it is the x-z plane through the first body.

use std::array::from_fn;
use std::ops::Range;

use plunge_amr::{Even, Patch, Region, Stencil, Tile, moved};

use crate::case::{Case, Filling};
use crate::math::mean;
use crate::simulation::Simulation;

/// The most pixels of a picture's width and height, and across a finest cell.
const SIZE: [f64; 2] = [960.0, 640.0];
const PER_CELL: f64 = 8.0;
/// Pixels from an outline to where it has faded.
const FADE: f64 = 1.4;
/// Patches of fewer pixels than this are not outlined.
const LEAST_PATCH: f64 = 4.0;

type Color = [u8; 3];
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
const RAMPS: [[Color; 3]; 4] =
    [[GAS, SURFACE, LIQUID], [GAS, HULL, BODY], [LIQUID, HULL, BODY], [GAS, LIQUID, SURFACE]];
/// Of a ramp. The palette has each shade twice: plain, and under a patch's edge.
const SHADES: usize = 17;

/// The palette's entries for text, and for the paper under it.
pub const PAPER: u8 = (2 * SHADES * RAMPS.len()) as u8;
pub const INK: u8 = PAPER + 1;

/// Entries of the [`palette`], row by row from the top.
pub struct Picture {
    pub width: usize,
    pub pixels: Vec<u8>,
}

/// Red, green and blue of 256 entries.
pub fn palette() -> Vec<u8> {
    let blend = |from: Color, to: Color, share: f64| -> Color {
        from_fn(|n| (f64::from(from[n]) * (1.0 - share) + f64::from(to[n]) * share).round() as u8)
    };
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
    matches!(case.filling, Filling::Full)
}

/// Collective; every rank gets the whole picture.
pub fn draw<const D: usize>(simulation: &Simulation<D>) -> Picture {
    let Simulation { case, mesh, flow, surface, bodies, record, .. } = simulation;
    let view = View::new(simulation);
    let (solids, halo) = (bodies.at_start(mesh), mesh.halo(&surface.level, Stencil::full(1), &Even));
    // The level set is a distance for a few cells only, however large a pixel is.
    let fade = (FADE * view.pixel()).min(surface.band() / 2.0);

    let mut parts = vec![Vec::new(); mesh.patch_count()];
    mesh.leaves().for_each(&mut parts, |patch, part| {
        let leaves: Vec<_> =
            patch.leaves().iter().filter_map(|&leaf| Some((leaf, view.pixels(patch, leaf)?))).collect();
        if leaves.is_empty() {
            return;
        }
        let (level, near) = (halo.gather(patch), solids.near(patch, patch.hull(), fade).collect::<Vec<_>>());
        // Most of a picture is far from the surface, and needs no interpolation.
        let side = level[[0; D]].signum();
        let is_clear = patch.cells().grown(1).indices().all(|cell| side * level[cell] >= fade);
        let speed = |cell| {
            let along = |axis| mean([cell, moved(cell, axis, 1)].map(|face| flow.velocity[axis][patch][face]));
            (0..D).map(|axis| along(axis).powi(2)).sum::<f64>().sqrt() / record.speeds.speed.max(f64::MIN_POSITIVE)
        };
        let color = |point, speed: Option<f64>| {
            let liquid = if is_clear { side * fade } else { interpolate(patch, &level, point) };
            let solid = near.iter().map(|solid| solid.distance(point)).fold(f64::INFINITY, f64::min);
            let (ramp, share) = match (solid < fade, speed) {
                (true, _) => (if liquid < 0.0 { Ramp::WetHull } else { Ramp::DryHull }, solid / fade),
                (_, Some(speed)) => (Ramp::Speed, 1.0 - 2.0 * speed),
                _ => (Ramp::Surface, liquid / fade),
            };
            let shade = ((1.0 - share.clamp(-1.0, 1.0)) / 2.0 * (SHADES - 1) as f64 + 0.5) as usize;
            2 * (ramp as usize * SHADES + shade) as u8
        };
        let is_large = f64::from(plunge_amr::PATCH_SIZE) * patch.spacing()[0] >= LEAST_PATCH * view.pixel();
        for (leaf, [first_columns, first_rows]) in leaves {
            // Each patch draws its low edges, and the high edges of the finer ones that cover part of it.
            for cell in leaf.indices() {
                let Some([columns, rows]) = view.pixels(patch, Region::single(cell)) else { continue };
                let starts = |axis| is_large && !patch.is_leaf(moved(cell, axis, leaf.lo[axis] - cell[axis] - 1));
                let speed = shows_speed(case).then(|| speed(cell));
                let plain = (is_clear && near.is_empty()).then(|| color(patch.center(cell), speed));
                for row in rows {
                    let (is_edge, start) = (row == first_rows.start && starts(D - 1), view.start(row));
                    part.extend(columns.clone().map(|column| {
                        let is_edge = is_edge || (column == first_columns.start && starts(0));
                        let entry = plain.unwrap_or_else(|| color(view.point(column, row), speed));
                        ((start + column) as u32, entry + u8::from(is_edge))
                    }));
                }
            }
        }
    });

    // One rank draws each pixel, so a sum of the ranks' bytes puts the picture together.
    let count = view.size[0] * view.size[1];
    let mut words = vec![0_i64; count.div_ceil(8)];
    parts.into_iter().flatten().for_each(|(at, entry)| words[at as usize / 8] |= i64::from(entry) << (8 * (at % 8)));
    mesh.communicator().sum(&mut words);
    Picture { width: view.size[0], pixels: words.into_iter().flat_map(i64::to_le_bytes).take(count).collect() }
}

/// How pixels, counted from the lower left, lie in the domain.
struct View<const D: usize> {
    size: [usize; 2],
    /// Where pixel (0, 0) has its corner, and a pixel's sides.
    origin: [f64; D],
    step: [f64; 2],
    /// Of the finest level.
    cells: [usize; D],
    finest: usize,
    /// The finest cell along y that the plane cuts, in 3D.
    layer: usize,
}

impl<const D: usize> View<D> {
    const AXES: [usize; 2] = [0, D - 1];

    fn new(Simulation { case, mesh, bodies, .. }: &Simulation<D>) -> Self {
        let (domain, h, cells) = (mesh.domain(), mesh.finest_spacing(), from_fn(|axis| case.grid.cells[axis]));
        let lengths = Self::AXES.map(|axis| domain.size[axis]);
        let pixel = (lengths[0] / SIZE[0]).max(lengths[1] / SIZE[1]).max(h[0].min(h[D - 1]) / PER_CELL);
        let size = lengths.map(|length| ((length / pixel).round() as usize).max(1));
        let (mut origin, mut layer) = (domain.origin, 0);
        if D == 3 {
            let offset = bodies.all.first().map_or(domain.size[1] / 2.0, |body| body.motion.center.y - origin[1]);
            let offset = if domain.periodic[1] { offset.rem_euclid(domain.size[1]) } else { offset };
            origin[1] += offset.clamp(0.0, domain.size[1]);
            layer = ((offset / h[1]) as usize).min(case.grid.cells[1] - 1);
        }
        Self { size, origin, step: from_fn(|n| lengths[n] / size[n] as f64), cells, finest: mesh.levels() - 1, layer }
    }

    fn pixel(&self) -> f64 {
        self.step[0]
    }

    /// Where a row starts in a [`Picture`].
    fn start(&self, row: usize) -> usize {
        (self.size[1] - 1 - row) * self.size[0]
    }

    fn point(&self, column: usize, row: usize) -> [f64; D] {
        let mut point = self.origin;
        point[0] += (column as f64 + 0.5) * self.step[0];
        point[D - 1] += (row as f64 + 0.5) * self.step[1];
        point
    }

    /// The columns and rows whose centres lie in these cells, if the plane cuts them. It counts in integers, so that
    /// no pixel falls between two patches.
    fn pixels(&self, patch: &Patch<D>, cells: Region<D>) -> Option<[Range<usize>; 2]> {
        let cells = cells.shifted(patch.corner());
        let along = |axis: usize| [cells.lo, cells.hi].map(|end| (end[axis] as usize) << (self.finest - patch.level()));
        let range = |n: usize| {
            let (pixels, count) = (self.size[n], self.cells[Self::AXES[n]]);
            let [start, end] = along(Self::AXES[n]).map(|cell| (2 * pixels * cell + count - 1) / (2 * count));
            start..end
        };
        (D == 2 || (along(1)[0]..along(1)[1]).contains(&self.layer)).then(|| from_fn(range))
    }
}

/// Multilinear, from a tile with a ghost.
fn interpolate<const D: usize>(patch: &Patch<D>, tile: &Tile<D>, point: [f64; D]) -> f64 {
    // Counted from the ghost's centre, so that truncation rounds down.
    let ghost = patch.center([-1; D]);
    let at: [f64; D] = from_fn(|axis| (point[axis] - ghost[axis]) / patch.spacing()[axis]);
    let corner = |n: usize| {
        let is_high = |axis: usize| n >> axis & 1 == 1;
        let share = |axis: usize| at[axis] - f64::from(at[axis] as i32);
        let weight: f64 = (0..D).map(|axis| if is_high(axis) { share(axis) } else { 1.0 - share(axis) }).product();
        weight * tile[from_fn(|axis| at[axis] as i32 - 1 + i32::from(is_high(axis)))]
    };
    (0..1 << D).map(corner).sum()
}
