//! When frames are due, and when a run is over.

use crate::case::{Case, Time};

/// A frame this near the end, as a share of the time between frames, is the end's frame.
const MERGE: f64 = 1e-3;
/// Times that differ by this share of a step are the same.
const ROUNDING: f64 = 1e-5;

pub struct Schedule {
    time: Time,
    every: f64,
    next_frame: f64,
}

impl Schedule {
    pub fn new(case: &Case) -> Self {
        let end = case.time.end;
        Self { time: case.time.clone(), every: case.output.every.unwrap_or(end).min(end), next_frame: 0.0 }
    }

    /// The schedule of a run of `former` that goes on at `time`, after a step of `dt`. It aims where the uncut run
    /// would. If the frames have moved, it leaves out one that is only a sliver of a step away.
    pub fn resumed(case: &Case, former: &Case, time: f64, dt: f64) -> Self {
        let has_moved = (case.time.end, case.output.every) != (former.time.end, former.output.every);
        let schedule = Self::new(case);
        Self { next_frame: schedule.frame_after(if has_moved { time + dt / 2.0 } else { time }), ..schedule }
    }

    /// The share of the run that is done: 1 once it is over.
    pub fn fraction(&self, time: f64, steps: u64) -> f64 {
        let by_steps = self.time.max_steps.map_or(0.0, |most| steps as f64 / most as f64);
        (time / self.time.end).max(by_steps).min(1.0)
    }

    /// Whether the next frame is due. If so, the first one after `time` becomes the next.
    pub fn passes_frame(&mut self, time: f64) -> bool {
        let is_due = time >= self.next_frame;
        if is_due {
            self.next_frame = self.frame_after(time);
        }
        is_due
    }

    /// The first frame after `time`. Any time since the frame before gives the same bits.
    fn frame_after(&self, time: f64) -> f64 {
        let nearest = (time / self.every).round();
        let next = if nearest * self.every > time { nearest } else { nearest + 1.0 } * self.every;
        if next < self.time.end - MERGE * self.every { next } else { self.time.end }
    }

    /// The time to step towards. The last fixed step lands on the end, whatever frames it passes.
    pub fn target(&self, time: f64) -> f64 {
        let is_last = self.time.step.is_some_and(|step| time + (1.0 + ROUNDING) * step >= self.time.end);
        if is_last { self.time.end } else { self.next_frame }
    }

    /// The number of frames, if the run writes fields and takes `steps` steps.
    pub fn frames(&self, steps: f64) -> f64 {
        1.0 + (self.time.end / self.every - MERGE).ceil().min(steps)
    }
}
