//! The heat equation, implicit in time, with an operator of our own in the multigrid.
//!
//! A plate cools through two of its sides by Newton's law, k du/dn = -H u, and the other two are insulated. Its slowest
//! mode, cos(m x) cos(m y) with m tan m = H/k, keeps its shape and decays as exp(-2 m^2 t).
//!
//! `cargo run --release -p plunge-amr --example heat` prints the error on two grids.

use std::f64::consts::FRAC_PI_4;

use plunge_amr::{Block, Domain, Field, Location, Mesh, Multigrid, Operator, Patch, Stalled, Wall};

/// m, for which H/k is m too.
const MODE: f64 = FRAC_PI_4;
const END: f64 = 0.5;

/// u - c (u_xx + u_yy).
struct Implicit(f64);

impl Operator<2> for Implicit {
    fn apply(&self, patch: &Patch<2>, u: &Block<2>, out: &mut Block<2>) {
        let [cx, cy] = patch.spacing().map(|h| self.0 / (h * h));
        out.set(patch.cells(), (u.line(0, -1), u.line(1, -1)), move |([west, u, east], [south, _, north])| {
            u - cx * (west - 2.0 * u + east) - cy * (south - 2.0 * u + north)
        });
    }

    fn diagonal(&self, patch: &Patch<2>, out: &mut Block<2>) {
        out.fill(patch.cells(), 1.0 + patch.spacing().map(|h| 2.0 * self.0 / (h * h)).iter().sum::<f64>());
    }
}

fn exact([x, y]: [f64; 2], time: f64) -> f64 {
    (MODE * x).cos() * (MODE * y).cos() * (-2.0 * MODE * MODE * time).exp()
}

/// The largest error at the end, with this many cells a side on the coarser of two levels.
fn error(cells: usize) -> Result<f64, Stalled> {
    let mut mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [cells; 2]), 2);
    mesh.regrid(|tags| tags.mark_box([0.76; 2], [1.0; 2], 1));
    let walls = [[Wall::neumann(0.0), Wall::Robin { a: MODE, b: 1.0, c: Some(0.0) }]; 2];
    let mut u = Field::from_fn(&mesh, Location::Cell, |point| exact(point, 0.0));
    let (mut multigrid, dt) = (Multigrid::new(&mesh), END / cells as f64);

    // The implicit midpoint rule: a backward Euler step to the middle, and as far again.
    for _ in 0..cells {
        let mut middle = u.clone();
        multigrid.solve(&mesh, &Implicit(dt / 2.0), &walls, &mut middle, &u, 1e-10)?;
        mesh.all().for_each(&mut u, |patch, u| {
            u.update(patch.cells(), middle[patch].view(), |start, middle| 2.0 * middle - start);
        });
    }
    let [error] = mesh.leaves().max((), |patch, ()| {
        [patch.leaf_cells().map(|cell| (u[patch][cell] - exact(patch.center(cell), END)).abs()).fold(0.0, f64::max)]
    });
    Ok(error)
}

fn main() -> Result<(), Stalled> {
    let (coarse, fine) = (error(32)?, error(64)?);
    let order = (coarse / fine).log2();
    println!("the error is {coarse:.2e} with 32 cells and {fine:.2e} with 64: order {order:.2}");
    assert!(fine < 2e-5 && order > 1.8, "the solution is not the known one");
    Ok(())
}
