//! A simulation of either dimension, with the threads that step it.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use plunge::Quantity;
use plunge::facade::{self, AnySimulation};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Case, failed, raise, refused};

#[pyclass(frozen, module = "plunge._core")]
pub struct Simulation {
    case: plunge::Case,
    state: RwLock<AnySimulation>,
    pool: Threads,
}

/// A pool, or none if the caller's own thread does the work. Waking another for each step would cost more than Python does.
struct Threads(Option<ThreadPool>);

impl Threads {
    fn new(count: Option<NonZeroUsize>) -> PyResult<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(count.map_or(0, NonZeroUsize::get)).stack_size(8 << 20);
        let pool = pool.build().map_err(refused)?;
        Ok(Self((pool.current_num_threads() > 1).then_some(pool)))
    }

    fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        thread_local! {
            static OWN: Option<ThreadPool> = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().ok();
        }
        match &self.0 {
            Some(pool) => pool.install(work),
            None => OWN.with(|_| work()),
        }
    }
}

impl Simulation {
    fn read(&self) -> PyResult<RwLockReadGuard<'_, AnySimulation>> {
        self.state.try_read().map_err(unavailable)
    }

    fn write(&self) -> PyResult<RwLockWriteGuard<'_, AnySimulation>> {
        self.state.try_write().map_err(unavailable)
    }
}

/// To wait for the other thread instead would give a state from whichever step it had reached.
fn unavailable<T>(error: TryLockError<T>) -> PyErr {
    match error {
        TryLockError::WouldBlock => refused(
            "another thread is using this simulation; use it between that thread's steps, with a `threading.Lock`",
        ),
        TryLockError::Poisoned(_) => failed("an earlier call on this simulation broke off, so its state is lost"),
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, case: &Case, threads: Option<NonZeroUsize>) -> PyResult<Self> {
        let (case, pool) = (case.0.clone(), Threads::new(threads)?);
        // This refuses a grid that would not fit in memory.
        py.detach(|| plunge::check(&case)).map_err(raise)?;

        Ok(Self { state: py.detach(|| pool.install(|| facade::start(&case))).map_err(refused)?.into(), case, pool })
    }

    fn dimension(&self) -> usize {
        self.case.dimension()
    }

    fn end_time(&self) -> f64 {
        self.case.end_time()
    }

    fn time(&self) -> PyResult<f64> {
        Ok(self.read()?.time())
    }

    fn steps(&self) -> PyResult<u64> {
        Ok(self.read()?.steps())
    }

    fn state_hash(&self, py: Python) -> PyResult<u64> {
        let state = &*self.read()?;
        Ok(py.detach(|| self.pool.install(|| state.state_hash())))
    }

    fn step(&self, py: Python, until: f64) -> PyResult<()> {
        let (state, pool) = (&mut *self.write()?, &self.pool);
        py.detach(|| pool.install(|| state.step(until))).map_err(failed)
    }

    /// Its mass, and its position, angle, velocity, angular velocity, force and moment.
    fn body(&self, name: &str) -> PyResult<(Option<f64>, [[f64; 3]; 6])> {
        let body = self.read()?.body(name).map_err(refused)?;
        Ok((body.mass, [body.position, body.angle, body.velocity, body.angular_velocity, body.force, body.moment]))
    }

    fn set_load(&self, name: &str, force: [f64; 3], moment: [f64; 3]) -> PyResult<()> {
        self.write()?.set_load(name, force, moment).map_err(refused)
    }

    /// The points' coordinates and the values are the bytes of doubles.
    fn sample(&self, py: Python, name: &str, axis: usize, points: &[u8]) -> PyResult<Vec<u8>> {
        let quantity = match name {
            "pressure" => Quantity::Pressure,
            "velocity" => Quantity::Velocity(axis),
            "liquid" => Quantity::Liquid,
            _ => return Err(refused(format!("there is no field `{name}`; sample `pressure`, `velocity` or `liquid`"))),
        };
        let numbers: Vec<_> = points.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
        let state = &*self.read()?;
        let sample = || state.sample(quantity, &numbers);
        Ok(py.detach(|| self.pool.install(sample)).map_err(refused)?.into_iter().flat_map(f64::to_ne_bytes).collect())
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let state = &*self.read()?;
        py.detach(|| self.pool.install(|| state.save(&path))).map_err(failed)
    }

    fn restore(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let (Self { case, pool, .. }, state) = (self, &mut *self.write()?);
        let restore = || facade::restore(case, &path).map(|saved| *state = saved);
        py.detach(|| pool.install(restore)).map_err(refused)
    }
}
