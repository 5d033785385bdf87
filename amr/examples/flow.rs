//! An incompressible flow by the projection method, on an adaptive mesh, with ranks and a restart.
//!
//! Taylor-Green vortices drift through a periodic box and decay, which is an exact solution of the Navier-Stokes equations.
//! The finer level follows one of them.
//!
//! `cargo run --release -p plunge-amr --example flow -- FOLDER` runs them on one rank, and then again on three, with a restart
//! on two. It checks the error, and that both runs end with the same bits. Here the ranks are threads. For processes, build with
//! the feature `mpi` and call `Mpi::run` in place of `with_team`.

use std::array::from_fn;
use std::error::Error;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plunge_amr::{
    Checkpoint, CheckpointWriter, Communicator, Domain, Even, FaceField, Field, Frame, Location, Mesh, Poisson, Regrid,
    Stencil, Tags, Tile, divergence, with_team,
};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const LEVELS: usize = 2;
const VISCOSITY: f64 = 0.005;
const DRIFT: [f64; 2] = [1.0, 0.5];
const DT: f64 = 1.0 / 1024.0;
const STEPS: u32 = 400;
const NAMES: [&str; 2] = ["u", "v"];

fn exact(axis: usize, point: [f64; 2], time: f64) -> f64 {
    let [x, y] = from_fn(|a| TAU * (point[a] - DRIFT[a] * time));
    DRIFT[axis] + [x.sin() * y.cos(), -x.cos() * y.sin()][axis] * (-2.0 * TAU * TAU * VISCOSITY * time).exp()
}

fn domain() -> Domain<2> {
    let mut domain = Domain::new([0.0; 2], [1.0; 2], [64; 2]);
    domain.periodic = [true; 2];
    domain
}

/// Asks for the finer level round the centre of one vortex.
fn follow_vortex(tags: &Tags<2>, time: f64) {
    let centre: [f64; 2] = from_fn(|a| 0.25 + DRIFT[a] * time);
    tags.mark_box(centre.map(|x| x - 0.1), centre.map(|x| x + 0.1), LEVELS - 1);
}

/// All that a restart needs.
struct Flow {
    mesh: Mesh<2>,
    velocity: FaceField<2>,
    steps: u32,
}

impl Flow {
    fn new(ranks: Arc<dyn Communicator>) -> Self {
        let mut mesh = Mesh::shared(domain(), LEVELS, ranks);
        mesh.regrid(|tags| follow_vortex(tags, 0.0));
        let velocity =
            from_fn(|a| Field::from_fn(&mesh, Location::Face(a), |point| exact(a, point, 0.0)).named(NAMES[a]));
        Self { mesh, velocity, steps: 0 }
    }

    fn read(path: &Path, ranks: Arc<dyn Communicator>) -> Result<Self> {
        let file = Checkpoint::open(path, ranks)?;
        let mesh = file.mesh(domain(), LEVELS)?;
        let read = |a: usize| file.field(&mesh, NAMES[a], Location::Face(a)).map(|field| field.named(NAMES[a]));
        Ok(Self { velocity: [read(0)?, read(1)?], steps: file.numbers("steps")?[0] as u32, mesh })
    }

    fn save(&self, path: &Path) -> Result<()> {
        let mut file = CheckpointWriter::create(&self.mesh, path, 1)?;
        file.numbers("steps", &[self.steps.into()])?;
        NAMES.iter().zip(&self.velocity).try_for_each(|(name, field)| file.field(name, field))?;
        Ok(file.finish(None)?)
    }

    fn time(&self) -> f64 {
        f64::from(self.steps) * DT
    }

    /// Steps on by the explicit midpoint rule, with a projection after each stage.
    fn run_until(&mut self, steps: u32) -> Result<()> {
        let mut poisson = projector(&self.mesh);
        while self.steps < steps {
            let time = self.time();
            let Self { mesh, velocity, .. } = self;
            // New patches get a velocity without divergence. Then patches move, if that evens out the ranks' work.
            let mut follow = |regrid: Regrid<2>| regrid.transfer_faces(velocity, &[Even; 2]);
            if mesh.regrid(|tags| follow_vortex(tags, time)).map(&mut follow).is_some() {
                mesh.balance(|patch| patch.cells().count() as f64).map(follow);
                poisson = projector(mesh);
            }
            let middle = project(mesh, &mut poisson, advanced(mesh, velocity, velocity, DT / 2.0))?;
            *velocity = project(mesh, &mut poisson, advanced(mesh, velocity, &middle, DT))?;
            self.steps += 1;
        }
        Ok(())
    }

    /// The largest, on any uncovered face.
    fn error(&self) -> f64 {
        let [error] = self.mesh.leaves().max((), |patch, ()| {
            let faces = (0..2).flat_map(|a| patch.leaf_cells().map(move |face| (a, face)));
            let error = |(a, face): (usize, _)| {
                self.velocity[a][patch][face] - exact(a, patch.position(Location::Face(a), face), self.time())
            };
            [faces.map(error).map(f64::abs).fold(0.0, f64::max)]
        });
        error
    }

    /// Writes the velocity at the cells' centres, for ParaView.
    fn show(&self, path: &Path) -> Result<()> {
        let mut frame = Frame::create(&self.mesh, path)?;
        frame.vector("velocity", |patch, out| {
            for (a, out) in out.into_iter().enumerate() {
                out.set(patch.cells(), self.velocity[a][patch].line(a, 0), |[low, high]| 0.5 * (low + high));
            }
        })?;
        Ok(frame.finish()?)
    }
}

/// `start` + dt (nu laplacian u - div (u u)), by central differences on the staggered grid (Harlow and Welch 1965).
fn advanced(mesh: &Mesh<2>, start: &FaceField<2>, u: &FaceField<2>, dt: f64) -> FaceField<2> {
    let (halos, mut next) = (u.each_ref().map(|u| mesh.halo(u, Stencil::full(1), &Even)), start.clone());
    mesh.leaves().for_each(next.each_mut(), |patch, next| {
        let u = halos.each_ref().map(|halo| halo.gather(patch));
        for (a, b) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            // The flux of component a through the sides of its control volumes that are normal to b.
            let (faces, h) = (patch.cells().faces(a), patch.spacing()[b]);
            let mut flux = Tile::new(faces.faces(b));
            flux.set(faces.faces(b), (u[a].line(b, -1), u[b].line(a, -1)), move |([low, high], [left, right])| {
                0.25 * (low + high) * (left + right) - VISCOSITY * (high - low) / h
            });
            next[a].update(faces, flux.line(b, 0), move |u, [enters, leaves]| u + dt / h * (enters - leaves));
        }
    });
    next
}

/// The solver for a fluid of unit density.
fn projector(mesh: &Mesh<2>) -> Poisson<2> {
    let mut poisson = Poisson::new(mesh, [[false; 2]; 2]);
    poisson.set_density(mesh, &from_fn(|a| Field::from_fn(mesh, Location::Face(a), |_| 1.0)));
    poisson
}

/// u - grad p, where -laplacian p = -div u.
fn project(mesh: &Mesh<2>, poisson: &mut Poisson<2>, mut u: FaceField<2>) -> Result<FaceField<2>> {
    // Each face must have one value, whichever patch or level looks at it.
    mesh.reconcile(&mut u);
    mesh.restrict_faces(&mut u);
    let mut pressure = Field::new(mesh, Location::Cell);
    poisson.solve(mesh, &mut pressure, 1e-6, |patch, cells, rhs| {
        divergence(patch, cells, &u, rhs);
        rhs.apply(cells, |divergence| -divergence);
    })?;
    poisson.add_gradient(mesh, &pressure, -1.0, &mut u);
    mesh.restrict_faces(&mut u);
    Ok(u)
}

/// Runs on this many ranks. All of them come to the same result.
fn on_ranks<T: Send>(count: usize, work: impl Fn(Arc<dyn Communicator>) -> Result<T> + Sync) -> Result<T> {
    with_team(count, work).swap_remove(0)
}

fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("flow".into()));
    std::fs::create_dir_all(&folder)?;
    let finish = |mut flow: Flow| {
        flow.run_until(STEPS)?;
        flow.show(&folder.join("flow.hdf"))?;
        Ok((flow.error(), flow.velocity.each_ref().map(|field| field.checksum(&flow.mesh))))
    };
    let (error, alone) = on_ranks(1, |ranks| finish(Flow::new(ranks)))?;
    println!("one rank: the largest error is {error:.2e}, and the checksums are {alone:016x?}");

    let checkpoint = folder.join("halfway.h5");
    let (_, shared) = on_ranks(3, |ranks| {
        let mut flow = Flow::new(ranks);
        flow.run_until(STEPS / 2)?;
        flow.save(&checkpoint)?;
        finish(flow)
    })?;
    let (_, restarted) = on_ranks(2, |ranks| finish(Flow::read(&checkpoint, ranks)?))?;
    println!("three ranks: {shared:016x?}\nrestarted on two: {restarted:016x?}");
    assert!(error < 0.01, "the solution is not the known one");
    assert!(alone == shared && alone == restarted, "the bits differ");
    Ok(())
}
