//! Shapes from files, links and contact, run through the executable.

#[path = "../common/mod.rs"]
mod common;
mod contact;
mod files;
mod geometry;
mod links;
mod shapes;
mod steering;
mod surfaces;

use std::f64::consts::{PI, TAU};

use common::Sandbox;
use glam::{DVec3, dvec3};

const METHODS: [&str; 3] = ["coupling.method=sharp", "coupling.method=brinkman", "coupling.method=immersed-boundary"];
const G: f64 = 9.81;

/// The top of a case: a unit square or cube with next to nothing in it.
fn vacuum(dimension: usize) -> String {
    let (size, cells) = (vec![1; dimension], vec![[32, 16][dimension - 2]; dimension]);
    format!(
        "domain.size = {size:?}\ngrid = {{ cells = {cells:?}, levels = 1 }}\n\
         liquid = {{ density = 1e-3, viscosity = 0 }}\noutput.every = 0\n"
    )
}

type Triangle = [DVec3; 3];

/// About the origin.
fn cuboid(size: DVec3) -> Vec<Triangle> {
    let side = |axis: usize, sign: f64| {
        let [normal, u, v] = [0, 1, 2].map(|turn| DVec3::AXES[(axis + turn) % 3] * size / 2.0);
        let [a, b, c, d] = [-u - v, u - v, u + v, v - u].map(|corner| sign * normal + corner);
        if sign > 0.0 { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] }
    };
    (0..3).flat_map(|axis| [side(axis, -1.0), side(axis, 1.0)]).flatten().collect()
}

/// With about 4 `rings`^2 triangles.
fn sphere(diameter: f64, rings: u32) -> Vec<Triangle> {
    let point = |ring: u32, step: u32| {
        let (down, around) = (PI * f64::from(ring) / f64::from(rings), TAU * f64::from(step % (2 * rings)));
        let (radius, (y, x)) =
            (if ring == rings { 0.0 } else { down.sin() }, (around / f64::from(2 * rings)).sin_cos());
        diameter / 2.0 * dvec3(radius * x, radius * y, down.cos())
    };
    let quad = |i, j| {
        [[point(i, j), point(i + 1, j), point(i + 1, j + 1)], [point(i, j), point(i + 1, j + 1), point(i, j + 1)]]
    };
    (0..rings).flat_map(|i| (0..2 * rings).flat_map(move |j| quad(i, j))).collect()
}

/// Its header starts as a text file's does.
fn binary_stl(triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid part").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        let numbers = [DVec3::ZERO].iter().chain(triangle).flat_map(|point| point.as_vec3().to_array());
        bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0; 2]));
    }
    bytes
}

/// A sandbox whose `part.stl` has these bytes.
fn with_part(case: &str, bytes: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new(case);
    std::fs::write(sandbox.path("part.stl"), bytes).unwrap();
    sandbox
}

/// The mean time between the rises of a column through a level.
fn period(run: &Sandbox, file: &str, column: &str, level: f64) -> f64 {
    let points: Vec<_> = run.column(file, "t").into_iter().zip(run.column(file, column)).collect();
    let rise = |&[(t0, a), (t1, b)]: &[(f64, f64); 2]| {
        (a < level && b >= level).then(|| t0 + (t1 - t0) * (level - a) / (b - a))
    };
    let times: Vec<_> = points.array_windows().filter_map(rise).collect();
    (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}
