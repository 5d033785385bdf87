//! Smoothly shaded polygons in parallel projection, with a depth buffer.

use glam::{DMat3, DVec2, DVec3};
use plunge_amr::Communicator;

/// The direction that the views look from, in degrees from the -y axis towards +x.
const AZIMUTH: f64 = 25.0;
/// The direction of the light, in the camera's axes.
const LIGHT: DVec3 = DVec3::new(-0.42, 0.52, 0.744);

#[derive(Clone, Copy)]
pub struct Vertex {
    pub place: DVec3,
    pub normal: DVec3,
    /// What the colour depends on, beside the light.
    pub values: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Camera {
    center: DVec3,
    /// The rotation from the world's axes to the camera's: right, up, and towards the eye.
    turn: DMat3,
    /// Pixels in a metre.
    scale: f64,
    size: [usize; 2],
}

impl Camera {
    /// It sees `reach` to either side of a centre, from an `elevation` in degrees.
    pub fn new(center: DVec3, reach: f64, elevation: f64, size: [usize; 2]) -> Self {
        let (round, rise) = (DVec2::from_angle(AZIMUTH.to_radians()), DVec2::from_angle(elevation.to_radians()));
        let (right, eye) = (round.extend(0.0), (-round.perp() * rise.x).extend(rise.y));
        let turn = DMat3::from_cols(right, eye.cross(right), eye).transpose();
        Self { center, turn, scale: size[0] as f64 / (2.0 * reach), size }
    }

    /// A point's distances in pixels: from the left, from the top, and towards the eye.
    fn project(&self, point: DVec3) -> DVec3 {
        let seen = self.scale * (self.turn * (point - self.center));
        DVec3::new(self.size[0] as f64 / 2.0 + seen.x, self.size[1] as f64 / 2.0 - seen.y, seen.z)
    }

    /// Whether any of a ball may be in view.
    pub fn sees(&self, center: DVec3, radius: f64) -> bool {
        let (place, margin) = (self.project(center), self.scale * radius);
        (0..2).all(|axis| (-margin..self.size[axis] as f64 + margin).contains(&place[axis]))
    }
}

pub struct Canvas {
    pub camera: Camera,
    /// 256 times a whole number that grows towards the eye, plus the colour. The greatest wins, in any order.
    pixels: Vec<f64>,
}

impl Canvas {
    pub fn new(camera: Camera) -> Self {
        Self { camera, pixels: vec![f64::MIN; camera.size[0] * camera.size[1]] }
    }

    /// The nearness and the colour of what is there.
    pub fn at(&self, x: usize, y: usize) -> Option<(f64, u8)> {
        let pixel = self.pixels[y * self.camera.size[0] + x];
        (pixel > f64::MIN).then(|| (pixel, pixel.rem_euclid(256.0) as u8))
    }

    /// Keeps the nearest of all ranks' pixels. Collective.
    pub fn merge(&mut self, comm: &dyn Communicator) {
        comm.max(&mut self.pixels);
    }

    /// A quadrilateral, which counts as `lift` metres nearer than it is. `color` takes the light, from 0 to 1, and the values.
    pub fn add(&mut self, quad: &[Vertex; 4], lift: f64, color: impl Fn(f64, [f64; 2]) -> u8) {
        let (camera, corners) = (self.camera, quad.map(|vertex| self.camera.project(vertex.place)));
        let bounds = [DVec3::min, DVec3::max].map(|pick| corners.into_iter().reduce(pick).unwrap_or_default());
        let span =
            |axis: usize| bounds[0][axis].round() as usize..(bounds[1][axis].round() as usize).min(camera.size[axis]);
        if span(0).is_empty() || span(1).is_empty() {
            return;
        }
        let normals = quad.map(|vertex| camera.turn * vertex.normal);
        let lights = normals.map(|normal| (normal * normal.z.signum()).dot(LIGHT).max(0.0));
        for triangle in [[0, 1, 2], [0, 2, 3]] {
            let [a, b, c] = triangle.map(|n| corners[n].truncate());
            let area = (b - a).perp_dot(c - a);
            for (x, y) in span(1).flat_map(|y| span(0).map(move |x| (x, y))).filter(|_| area != 0.0) {
                let point = DVec2::new(x as f64 + 0.5, y as f64 + 0.5);
                let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| (to - from).perp_dot(point - from) / area);
                if weights.iter().all(|&weight| weight > -1e-9) {
                    let blend =
                        |value: &dyn Fn(usize) -> f64| (0..3).map(|n| weights[n] * value(triangle[n])).sum::<f64>();
                    let entry = color(blend(&|n| lights[n]), [0, 1].map(|value| blend(&|n| quad[n].values[value])));
                    let nearness = (16.0 * (blend(&|n| corners[n].z) + camera.scale * lift)).round();
                    let pixel = &mut self.pixels[y * camera.size[0] + x];
                    *pixel = pixel.max(256.0 * nearness + f64::from(entry));
                }
            }
        }
    }
}
