//! A blob of tracer crosses a periodic box, followed by two levels of refinement.
//!
//! `cargo run --release -p plunge-amr --example tracer -- FOLDER`, then open `FOLDER/tracer.hdf.series` in ParaView.

use std::path::PathBuf;

use plunge_amr::{Domain, Even, Field, FluxRegister, Frame, Location, Mesh, Stencil, Tags, Tile, write_series};

const VELOCITY: [f64; 2] = [1.0, 0.5];
const LEVELS: usize = 3;

fn main() -> std::io::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("tracer".into()));
    std::fs::create_dir_all(&folder)?;

    let mut domain = Domain::new([0.0; 2], [1.5, 1.0], [75, 50]);
    domain.periodic = [true; 2];
    let mut mesh = Mesh::new(domain, LEVELS);
    mesh.regrid(|tags| tags.mark_box([0.15; 2], [0.45; 2], LEVELS - 1));
    let mut tracer = Field::from_fn(&mesh, Location::Cell, |[x, y]| (-(10.0 * (x - 0.3).hypot(y - 0.3)).powi(4)).exp());
    let mut register = FluxRegister::new(&mesh);

    let (start, dt) = (total(&mesh, &tracer), 0.5 * mesh.finest_spacing()[0]);
    let mut frames = Vec::new();
    for step in 0..=600 {
        if step % 50 == 0 {
            let (name, time) = (format!("tracer-{step:03}.hdf"), f64::from(step) * dt);
            let mut frame = Frame::create(&mesh, folder.join(&name))?;
            frame.scalar("tracer", |patch, out| out.copy(patch.cells(), tracer[patch].view()))?;
            frame.finish()?;
            frames.push((name, time));
            write_series(folder.join("tracer.hdf.series"), &frames)?;
            let drift = total(&mesh, &tracer) / start - 1.0;
            println!("t = {time:.3}: {:5} cells, the total has drifted by {drift:+.1e}", mesh.leaf_count());
        }
        if let Some(regrid) = mesh.regrid(|tags| follow(tags, &tracer)) {
            regrid.transfer(&mut tracer, &Even);
            register.resize(&regrid);
        }
        tracer = advected(&mesh, &tracer, &mut register, dt);
    }
    Ok(())
}

/// Asks for the finest level wherever there is tracer.
fn follow(tags: &Tags<2>, tracer: &Field<2>) {
    tags.mesh().leaves().for_each((), |patch, ()| {
        tags.mark_cells(patch, LEVELS - 1, 2, |cell| tracer[patch][cell] > 0.05);
    });
}

/// One step of the upwind scheme.
fn advected(mesh: &Mesh<2>, tracer: &Field<2>, register: &mut FluxRegister<2>, dt: f64) -> Field<2> {
    let (halo, mut next) = (mesh.halo(tracer, Stencil::star(1), &Even), tracer.clone());
    mesh.leaves().for_each((&mut next, &mut *register), |patch, (next, mut ledger)| {
        let tracer = halo.gather(patch);
        // What crosses each face, as a change in the value of a cell.
        let moved = [0, 1].map(|axis| {
            let (faces, courant) = (patch.cells().faces(axis), VELOCITY[axis] * dt / patch.spacing()[axis]);
            let mut moved = Tile::new(faces);
            moved.set(faces, tracer.view().step(axis, -1), |upwind| courant * upwind);
            next.update(patch.cells(), moved.line(axis, 0), |value, [enters, leaves]| value + enters - leaves);
            moved
        });
        ledger.record(patch, next, |crossing| crossing.sign * moved[crossing.axis][crossing.face]);
    });
    let arrivals = register.arrivals(mesh);
    mesh.leaves().for_each(&mut next, |patch, next| arrivals.settle(patch, next));
    mesh.restrict(&mut next);
    next
}

fn total(mesh: &Mesh<2>, tracer: &Field<2>) -> f64 {
    mesh.leaves()
        .sum((), |patch, ()| [patch.leaf_cells().map(|cell| tracer[patch][cell]).sum::<f64>() * patch.cell_volume()])[0]
}
