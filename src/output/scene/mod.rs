//! A picture of a 3D run: the liquid's surface and the hulls, from above and from below, with the pressure on what is wet.

mod canvas;
mod colors;
mod surface;

use canvas::{Camera, Canvas, Vertex};
pub use colors::palette;

use super::raster::{PAPER, Picture};
use super::skin::Skin;
use crate::case::Case;
use crate::flow::{Quantity, Sampler};
use crate::simulation::Solver;

/// The size of each view in pixels, and the height of the strip for the colour bar under them.
const WIDTH: usize = 480;
const HEIGHT: usize = 380;
const STRIP: usize = 30;
/// The elevations of the view from above and of the view from below, in degrees.
const ELEVATIONS: [f64; 2] = [28.0, -30.0];

pub fn is_wanted(case: &Case) -> bool {
    case.dimension == 3 && (case.has_gas() || !case.bodies.is_empty())
}

/// The body that the views follow: the first that moves, or else the smallest.
fn subject(case: &Case) -> Option<usize> {
    let size = |&n: &usize| case.bodies[n].shape.radius_about(case.bodies[n].center_of_mass());
    let smallest = || (0..case.bodies.len()).min_by(|a, b| size(a).total_cmp(&size(b)));
    case.bodies.iter().position(|body| !body.is_fixed()).or_else(smallest)
}

/// Draws both views. Only the first rank gets the hulls. Collective.
pub fn draw<const D: usize>(simulation: &Solver<D>, skin: &mut Skin) -> Picture {
    let (Solver { case, mesh, bodies, .. }, subject) = (simulation, subject(&simulation.case));
    let whole = (case.domain.origin + case.domain.size / 2.0, 0.55 * case.domain.size.length());
    let near = subject
        .map(|n| &bodies.all[n])
        .map(|body| (body.motion.center, 1.1 * body.radius() + 0.8 * body.shape().thickness()));
    let (center, reach) = near.filter(|near| near.1 < whole.1).unwrap_or(whole);
    let cameras = ELEVATIONS.map(|elevation| Camera::new(center, reach, elevation, [WIDTH, HEIGHT]));

    let mut liquid = cameras.map(Canvas::new);
    surface::draw(simulation, subject.map(|n| &bodies.all[n]), &mut liquid);
    liquid.iter_mut().for_each(|canvas| canvas.merge(mesh.communicator()));

    skin.locate(simulation);
    let count = skin.len();
    let [pressure, level_set] = [Quantity::Pressure, Quantity::Liquid]
        .map(|what| skin.sampler.gather(&simulation.mesh, simulation.fields(), what, count));
    let is_wet = |n: usize| level_set[n] != Sampler::UNSEEN && level_set[n] < 0.5 * case.cell();
    let counts = skin.outlines.iter().map(|outline| outline.points.len());
    let firsts: Vec<_> = counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
    let own = subject.map_or(0..0, |n| firsts[n]..firsts[n] + skin.outlines[n].points.len());
    let scale = Scale::of(own.filter(|&n| is_wet(n)).map(|n| pressure[n]));

    let mut hulls = cameras.map(Canvas::new);
    let is_first = mesh.communicator().rank() == 0;
    for (n, (body, outline)) in bodies.all.iter().zip(&skin.outlines).enumerate().filter(|_| is_first) {
        let vertex = |corner: u32| {
            let index = firsts[n] + corner as usize;
            let depth = if level_set[index] == Sampler::UNSEEN { 1.0 } else { level_set[index] / case.cell() - 0.5 };
            let place = body.to_world(outline.points[corner as usize]);
            let normal = body.motion.orientation * skin.normal(index);
            Vertex { place, normal, values: [scale.share(pressure[index]), depth] }
        };
        // A bed would hide all else from below.
        let views = if Some(n) == subject || !case.bodies[n].is_fixed() { 2 } else { 1 };
        for quad in outline.corners.as_chunks::<4>().0.iter().map(|corners| corners.map(vertex)) {
            let color = |light, [share, depth]: [f64; 2]| {
                if depth < 0.0 { colors::pressure(light, share) } else { colors::dry(light) }
            };
            hulls[..views].iter_mut().for_each(|canvas| canvas.add(&quad, 0.7 * case.cell(), color));
        }
    }
    compose(&liquid, &hulls, scale)
}

/// From above, the liquid veils what is under it. From below, nothing hides a hull.
fn compose(liquid: &[Canvas; 2], hulls: &[Canvas; 2], scale: Scale) -> Picture {
    let mut picture = Picture { width: 2 * WIDTH, pixels: vec![PAPER; 2 * WIDTH * (HEIGHT + STRIP)] };
    for view in 0..2 {
        for (x, y) in (0..HEIGHT).flat_map(|y| (0..WIDTH - 3).map(move |x| (x, y))) {
            let color = match (liquid[view].at(x, y), hulls[view].at(x, y)) {
                (Some((near, color)), Some((far, _))) if view == 0 && near > far => colors::over_hull(color),
                (_, Some((_, color))) | (Some((_, color)), None) => color,
                (None, None) => colors::SKY,
            };
            picture.set(view * (WIDTH + 3) + x, y, color);
        }
    }
    if let Scale(Some([low, high])) = scale {
        let (left, length, top) = (WIDTH - 150, 300, HEIGHT + 8);
        for (x, y) in (0..length).flat_map(|x| (top..top + 14).map(move |y| (x, y))) {
            picture.pixels[y * picture.width + left + x] = colors::pressure(1.0, x as f64 / (length - 1) as f64);
        }
        let [low, high] = [low, high].map(|pressure| format!("{} kPa", (pressure / 1e3) as f32 + 0.0));
        picture.write(left.saturating_sub(12 * low.len() + 8), top, 2, &low);
        picture.write(left + length + 10, top, 2, &high);
    }
    picture
}

/// The pressures at the two ends of the colours, if anything is wet. They are round numbers.
#[derive(Clone, Copy)]
struct Scale(Option<[f64; 2]>);

impl Scale {
    fn of(pressures: impl Iterator<Item = f64>) -> Self {
        let [low, high] = pressures.fold([f64::MAX, f64::MIN], |[low, high], p| [low.min(p), high.max(p)]);
        let unit = libm::exp10(libm::log10((high - low).max(1.0) / 2.0).floor());
        Self((low <= high).then(|| [(low / unit).round() * unit, ((high / unit).floor() + 1.0) * unit]))
    }

    fn share(self, pressure: f64) -> f64 {
        self.0.map_or(0.0, |[low, high]| ((pressure - low) / (high - low).max(1e-9)).clamp(0.0, 1.0))
    }
}
