//! A fixed hierarchy through whose levels a heavy blob passes, for the tests of both schemes.

use std::array::from_fn;

use plunge_amr::{Domain, Mesh};

use crate::case::Case;

pub const SHEARED: [&str; 3] = ["1 + 0.5*sin(2*pi*y)", "0.6 + 0.4*cos(2*pi*x)", "0.3 + 0.2*sin(2*pi*(x + y))"];

/// A periodic box with an L of finest patches, and a blob 1000 times as dense as the gas across its edge.
pub fn blob<const D: usize>(velocity: [&str; 3], overrides: &[String]) -> (Case, Mesh<D>) {
    let (cells, size) = (&[96, 88, 24][..D], &[1.0, 1.0, 0.3][..D]);
    let depth = if D == 2 { "0" } else { "2*(z - 0.15)" };
    let text = format!(
            "domain = {{ size = {size:?}, gravity = 0 }}
             boundary.default = 'periodic'
             grid = {{ cells = {cells:?}, levels = 3 }}
             liquid = {{ region = 'sqrt((x - 0.36)^2 + (y - 0.42)^2 + ({depth})^2) - 0.2', velocity = {:?}, viscosity = 0 }}
             gas = {{ density = 1, viscosity = 0, compressible = false }}
             time.end = 1",
            &velocity[..D]
        );
    let case = Case::parse(&text, overrides).unwrap();
    let mut domain = Domain::new([0.0; D], from_fn(|a| size[a]), from_fn(|a| cells[a] / 4));
    domain.periodic = [true; D];
    let mut mesh = Mesh::new(domain, 3);
    mesh.regrid(|tags| {
        for [x, y] in [[0.4, 0.45], [0.55, 0.45], [0.4, 0.6]] {
            let corner = from_fn(|axis| [x, y, 0.1][axis]);
            tags.mark_box(corner, corner, 2);
        }
    });
    assert!((0..3).all(|level| mesh.leaves().iter().any(|patch| patch.level() == level)));
    (case, mesh)
}
