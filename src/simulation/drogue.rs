use std::io;

use glam::DVec3;
use plunge_amr::{Checkpoint, CheckpointWriter, FaceField, Mesh};

use crate::flow::Quantity;
use crate::models::{Flow, FluidLoad, Model};

/// A drogue that streams along x from the first body, on a stretchy line.
pub struct Drogue {
    /// Where it is from the body, its drag over the speed squared, and the time in which the line takes up a load.
    pub offset: DVec3,
    pub drag: f64,
    pub lag: f64,
    pub tension: f64,
}

impl<const D: usize> Model<D> for Drogue {
    fn add_loads(&mut self, _: Flow<D>, _: Option<&FaceField<D>>, loads: &mut [FluidLoad]) {
        loads[0].total.force.x += self.tension;
    }

    fn finish(&mut self, flow: Flow<D>) {
        let body = flow.solids().motion(0);
        let current = flow.fields().sample(flow.mesh, Quantity::Velocity(0), [body.center + self.offset].into_iter());
        let speed = current[0] - body.velocity.x;
        self.tension += (self.drag * speed * speed.abs() - self.tension) * flow.step.dt / self.lag;
    }

    fn longest_step(&self) -> f64 {
        0.02 * self.lag
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        file.numbers("drogue", &[self.tension])
    }

    fn restore(&mut self, _: &Mesh<D>, file: &Checkpoint) -> io::Result<()> {
        file.numbers("drogue").map(|numbers| self.tension = numbers[0])
    }
}
