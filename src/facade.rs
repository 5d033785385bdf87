//! The solver behind an interface that is not generic, so that it is compiled once, in this crate, and not again in each program.

use std::io;
use std::path::Path;

use crate::case::Case;
use crate::flow::Quantity;
use crate::simulation::{BodyState, Failure, Solver};

/// A case under way in `D` dimensions.
pub struct Simulation<const D: usize>(AnySimulation);

/// The same in either dimension, for the Python package.
pub type AnySimulation = Box<dyn Stepping>;

/// The state at t = 0, in the case's dimension.
#[inline(never)]
pub fn start(case: &Case) -> Result<AnySimulation, Failure> {
    Ok(if case.dimension() == 2 { Box::new(Solver::<2>::new(case)?) } else { Box::new(Solver::<3>::new(case)?) })
}

/// The state that a file holds, in the case's dimension.
#[inline(never)]
pub fn restore(case: &Case, path: &Path) -> io::Result<AnySimulation> {
    Ok(if case.dimension() == 2 {
        Box::new(Solver::<2>::restore(case, path)?)
    } else {
        Box::new(Solver::<3>::restore(case, path)?)
    })
}

impl<const D: usize> Simulation<D> {
    /// The state at t = 0.
    ///
    /// # Panics
    /// If `D` is not the case's dimension.
    pub fn new(case: &Case) -> Result<Self, Failure> {
        assert_eq!(D, case.dimension(), "the case has another dimension");
        start(case).map(Self)
    }

    /// Goes on, with the same bits, from a file of [`Self::save`] or from a run's checkpoint. The case must be the one that
    /// wrote it, but for its title, its output and a later end.
    ///
    /// # Panics
    /// If `D` is not the case's dimension.
    pub fn restore(case: &Case, path: &Path) -> io::Result<Self> {
        assert_eq!(D, case.dimension(), "the case has another dimension");
        restore(case, path).map(Self)
    }

    /// A quantity at some points, as probes there would read it. It fails if one is outside the domain.
    pub fn sample(&self, quantity: Quantity, points: &[[f64; D]]) -> Result<Vec<f64>, Failure> {
        self.0.sample(quantity, points.as_flattened())
    }
}

/// Declares each method that is the same in both dimensions on [`Stepping`], and passes it on to there and to the solver.
macro_rules! methods {
    ($($(#[$doc:meta])* fn $name:ident($this:ident: $own:ty $(, $argument:ident: $kind:ty)*) -> $result:ty;)*) => {
        /// The methods of a [`Simulation`].
        pub trait Stepping: Send + Sync {
            /// The points' coordinates follow each other in one list.
            fn sample(&self, quantity: Quantity, points: &[f64]) -> Result<Vec<f64>, Failure>;

            $($(#[$doc])* fn $name($this: $own $(, $argument: $kind)*) -> $result;)*
        }

        impl<const D: usize> Stepping for Solver<D> {
            fn sample(&self, quantity: Quantity, points: &[f64]) -> Result<Vec<f64>, Failure> {
                self.sample(quantity, points.as_chunks().0)
            }

            $(fn $name($this: $own $(, $argument: $kind)*) -> $result {
                $this.$name($($argument),*)
            })*
        }

        impl<const D: usize> Simulation<D> {
            $($(#[$doc])* pub fn $name($this: $own $(, $argument: $kind)*) -> $result {
                $this.0.$name($($argument),*)
            })*
        }
    };
}

methods! {
    /// Seconds since the start.
    fn time(self: &Self) -> f64;

    /// Steps taken.
    fn steps(self: &Self) -> u64;

    /// Takes one step towards `until`, a later time, and lands on it exactly once it is near. A fixed `time.step` is
    /// shortened for the end of the case only, so it may pass `until`. Any other step that breaks down is tried again with a
    /// shorter one.
    ///
    /// After a failure, the fluids and the bodies are still those of the last good step.
    fn step(self: &mut Self, until: f64) -> Result<(), Failure>;

    /// The present state of the body with this name. It fails if the case has none.
    fn body(self: &Self, name: &str) -> Result<BodyState, Failure>;

    /// Puts a force through a body's centre of mass, and a moment, in the terms of [`BodyState`]. They act on its free
    /// degrees of freedom in every later step, until the next call for that body replaces them.
    ///
    /// A load that is computed from the last step's state is explicit, so keep `time.max_step` well below the periods
    /// that it creates. The case's own links have no such limit.
    fn set_load(self: &mut Self, name: &str, force: [f64; 3], moment: [f64; 3]) -> Result<(), Failure>;

    /// A digest of every field and body. It does not depend on the number of threads or ranks.
    fn state_hash(self: &Self) -> u64;

    /// Writes the present state to a file, with the loads that have been set. It replaces the file only once it is whole.
    fn save(self: &Self, path: &Path) -> io::Result<()>;

    /// Repeats one pass of the last step, and returns the cells that it ran on. No time passes in it.
    /// This is for the project's benchmarks, and is no part of the API.
    #[doc(hidden)]
    fn repeat_pass(self: &mut Self, pass: &str) -> u64;
}
