//! How far a run has come: a bar on a terminal, and plain lines in a log.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::terminal::say;
use crate::run::Progress;

const BAR_LENGTH: u64 = 10_000;
/// A log gets a line for each of this many parts of the run, and one after every silence this long.
const PARTS: f64 = 20.0;
const SILENCE: Duration = Duration::from_secs(30);

pub enum Meter {
    Bar(ProgressBar),
    Lines { next_part: f64, last: Instant },
}

impl Meter {
    pub fn new() -> Self {
        let bar = ProgressBar::new(BAR_LENGTH);
        if bar.is_hidden() {
            return Self::Lines { next_part: 0.0, last: Instant::now() };
        }
        let style = ProgressStyle::with_template("{percent:>3}% {wide_bar} {msg}, {eta} left");
        Self::Bar(bar.with_style(style.expect("the template is valid")).with_finish(ProgressFinish::AndClear))
    }

    pub fn show(&mut self, progress: Progress) {
        let Progress { fraction, time, steps, dt, cells, .. } = progress;
        let state = || format!("t = {time:.5} s, step {steps}, dt = {dt:.2e} s, {cells} cells");
        match self {
            Self::Bar(bar) => {
                bar.set_position((fraction * BAR_LENGTH as f64) as u64);
                bar.set_message(state());
            }
            Self::Lines { next_part, last } => {
                if fraction * PARTS >= *next_part || last.elapsed() >= SILENCE {
                    say(format_args!("{:3.0}% {}", (100.0 * fraction).floor(), state()));
                    (*next_part, *last) = ((fraction * PARTS).floor() + 1.0, Instant::now());
                }
            }
        }
    }
}
