//! When the wall clock, or a signal, calls for a checkpoint. It never steers the arithmetic.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::options::RunOptions;
use crate::case::Output;

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Continue,
    Save,
    SaveAndStop,
}

pub struct Watch<'a> {
    output: &'a Output,
    options: &'a RunOptions,
    began: Instant,
    saved: Instant,
    has_stepped: bool,
}

impl<'a> Watch<'a> {
    pub fn new(output: &'a Output, options: &'a RunOptions, began: Instant) -> Self {
        Self { output, options, began, saved: Instant::now(), has_stepped: false }
    }

    /// Says what to do before a step. All ranks get the most urgent call that any of them has. The clock waits for the
    /// first step, so that every job gets somewhere.
    pub fn call(&mut self) -> Action {
        let has_passed = |minutes: Option<f64>, since: Instant| {
            self.has_stepped && minutes.is_some_and(|minutes| since.elapsed().as_secs_f64() >= 60.0 * minutes)
        };
        let stop = self.options.stop.load(Ordering::Relaxed) || has_passed(self.output.wall_minutes, self.began);
        let mut calls = [stop, has_passed(self.output.checkpoint_minutes, self.saved)].map(f64::from);
        self.options.communicator.max(&mut calls);
        self.has_stepped = true;
        match calls.map(|call| call > 0.0) {
            [true, _] => Action::SaveAndStop,
            [_, true] => Action::Save,
            _ => Action::Continue,
        }
    }

    /// Starts the wait for the next checkpoint.
    pub fn restart_timer(&mut self) {
        self.saved = Instant::now();
    }
}
