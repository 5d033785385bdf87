//! The bodies as the pressure sees them. Each has any number of generalised coordinates: the six of its rigid motion, and then one
//! for each of its modes.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use super::load::Load;
use super::motion::Twist;
use super::rigid_body::RigidBody;

/// A number for each coordinate of each body: velocities, accelerations or forces.
#[derive(Clone)]
pub struct Generalised {
    pub values: Vec<f64>,
    /// The place of each body's first value, and that of the end.
    starts: Arc<[usize]>,
}

impl Generalised {
    pub fn zeros<'a>(bodies: impl IntoIterator<Item = &'a RigidBody>) -> Self {
        let mut starts = vec![0];
        bodies.into_iter().for_each(|body| starts.push(starts[starts.len() - 1] + 6 + body.modes.len()));
        Self { values: vec![0.0; starts[starts.len() - 1]], starts: starts.into() }
    }

    /// The places of one body's values.
    pub fn range(&self, body: usize) -> Range<usize> {
        self.starts[body]..self.starts[body + 1]
    }

    /// The rigid part of the forces on a body.
    pub fn load(&self, body: usize) -> Load {
        Load::from(from_fn::<_, 6, _>(|n| self.values[self.starts[body] + n]))
    }

    /// The rigid part of its velocities.
    pub fn twist(&self, body: usize) -> Twist {
        let Load { force: linear, moment: angular } = self.load(body);
        Twist { linear, angular }
    }

    /// Sets the rigid part of every body's velocities.
    pub fn with_twists(mut self, twists: impl IntoIterator<Item = Twist>) -> Self {
        for (&start, Twist { linear, angular }) in self.starts.iter().zip(twists) {
            linear.write_to_slice(&mut self.values[start..]);
            angular.write_to_slice(&mut self.values[start + 3..]);
        }
        self
    }

    /// Adds a multiple of another.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.values.iter_mut().zip(&other.values).for_each(|(value, other)| *value += factor * other);
    }
}

/// How the coordinates answer to forces within a step.
pub trait Response: Sync {
    /// W f, where W is the inverse of the inertia as links and contacts leave it. It is `None` if nothing is free.
    fn accelerations(&self, forces: &dyn Fn() -> Generalised) -> Option<Generalised>;

    /// The number of free coordinates whose added mass, in a fluid of this density, is far above their own.
    fn light_count(&self, density: f64) -> usize;
}
