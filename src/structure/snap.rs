//! The steps that resolve a snap: the peak of tension in a line that comes taut.
//!
//! A step gives only a line's mean tension, which hides a peak that is shorter than it. The step is therefore halved while
//! a line swings towards a tension above the highest that it has shown, until it follows that swing. A line that rings on
//! at the same height costs nothing more, and one that has gone slack forgets what it has shown.

use super::line::{End, Swing};
use super::link::Link;

/// The radians of a line's vibration in a step that resolves it. A peak then reads at most a quarter of its square, or 1.4%,
/// too low.
const PHASE: f64 = 0.24;
/// The same for the decay of a damper's force, as a fraction of it.
const DECAY: f64 = 0.02;
/// A peak is hidden if it is this many times what has been shown. That is more than a resolved step misses.
const HIDDEN: f64 = 1.02;
/// A long trial has an error in the rate of a taut line's stretch, which looks like a swing. A swing counts only if its
/// impulse is more than this fraction of the line's own in the step. A pendulum's error is about a quarter of that.
const LEAST_SWING_FRACTION: f64 = 0.1;
/// A line forgets its highest tension after a whole step in which it stays under this fraction of it.
const RELAXED: f64 = 0.5;
/// The most that a step is halved. A snap that is shorter still gives only its impulse.
const MOST_HALVINGS: u32 = 24;

impl Swing {
    fn tauter_end(&self) -> End {
        self.ends[usize::from(self.ends[1].tension > self.ends[0].tension)]
    }

    /// The highest tension of a vibration at this angular frequency: that at which the stretch would not accelerate, and the
    /// amplitude about it.
    fn peak(&self, frequency: f64, dt: f64) -> f64 {
        let End { tension, stiffness, rate } = self.tauter_end();
        if stiffness == 0.0 {
            return self.mean;
        }
        let acceleration = (self.ends[1].rate - self.ends[0].rate) / dt;
        let center = self.mean + stiffness * acceleration / (frequency * frequency);
        center + libm::hypot(tension - center, stiffness * rate / frequency)
    }

    /// The highest tension with the damper's force, which jumps as the line comes taut.
    fn jolt(&self) -> f64 {
        self.tauter_end().tension + self.damping * self.ends[0].rate.max(self.ends[1].rate)
    }
}

/// What the choice of a step remembers from the last ones.
#[derive(Clone)]
pub(super) struct Snaps {
    /// How often the last step was halved. The next is halved at most once less, so steps grow back gradually.
    halvings: u32,
    /// For each of the case's links, its highest tension since it was last relaxed.
    highest: Vec<f64>,
    /// The swings of the latest trial.
    swings: Vec<Swing>,
}

impl Snaps {
    pub fn new(links: usize) -> Self {
        Self { halvings: 0, highest: vec![0.0; links], swings: Vec::with_capacity(links) }
    }

    pub fn numbers(&self) -> Vec<f64> {
        [&[self.halvings.into()], &self.highest[..]].concat()
    }

    /// The inverse of [`Self::numbers`]. Without any, nothing is remembered.
    pub fn restore(&mut self, numbers: &[f64]) {
        let Some((&halvings, highest)) = numbers.split_first() else { return };
        self.halvings = (halvings as u32).min(MOST_HALVINGS);
        self.highest.iter_mut().zip(highest).for_each(|(own, stored)| *own = *stored);
    }

    /// Takes note of the last step, and returns the first one to try in place of a `whole` one.
    pub fn first_try(&mut self, links: &[Link], whole: f64) -> f64 {
        self.highest.iter_mut().zip(links).for_each(|(highest, link)| *highest = highest.max(link.reading.tension));
        self.halvings = self.halvings.saturating_sub(1);
        whole / f64::from(1 << self.halvings)
    }

    /// Whether the trial of a step hides a peak, so that the step must be halved.
    pub fn halves(&mut self, swings: impl Iterator<Item = Swing>, links: &[Link], dt: f64) -> bool {
        self.swings.clear();
        self.swings.extend(swings);
        let mut hides = false;
        for swing in self.swings.iter().filter(|swing| links[swing.link].can_snap() && swing.mobility > 0.0) {
            // The sums over the lines on the same bodies bound the rates of all their modes. Joints, contacts and added mass
            // only lower those, so the peak is never overrated, and a ringing line is not followed for ever.
            let neighbours = || self.swings.iter().filter(|other| links[other.link].shares_a_body(&links[swing.link]));
            let frequency = neighbours().map(|other| other.tauter_end().stiffness * other.mobility).sum::<f64>().sqrt();
            let decay = neighbours().map(|other| other.damping * other.mobility).sum::<f64>();
            let (peak, highest) = (swing.peak(frequency, dt), &mut self.highest[swing.link]);
            if self.halvings == 0 && peak < RELAXED * *highest {
                *highest = 0.0;
            }
            let is_hidden = |peak: f64, rate: f64| {
                let error = LEAST_SWING_FRACTION * links[swing.link].reading.tension * (rate * dt - 1.0);
                peak > HIDDEN * highest.max(swing.mean) && peak > swing.mean + error
            };
            hides |= frequency * dt > PHASE && is_hidden(peak, frequency)
                || decay * dt > DECAY && is_hidden(swing.jolt(), decay);
        }
        let halves = hides && self.halvings < MOST_HALVINGS;
        self.halvings += u32::from(halves);
        halves
    }
}
