//! The extremes of a body's path.

use crate::simulation::Number;

/// A peak of speed is over once the speed has fallen by this share of it.
const DROP: f64 = 0.02;

/// A value, and when it was reached.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub time: f64,
    pub value: f64,
}

pub struct Extremes {
    pub lowest: Event,
    pub peak_force: f64,
    /// The largest downward speed so far, and the latest. Both stop changing when the first peak is over. The largest
    /// is zero until the body sinks.
    fastest: Event,
    speed: f64,
}

impl Extremes {
    /// For a body that starts at this height.
    pub fn new(height: f64) -> Self {
        let at_start = |value| Event { time: 0.0, value };
        Self { lowest: at_start(height), peak_force: 0.0, fastest: at_start(0.0), speed: 0.0 }
    }

    /// What a checkpoint keeps.
    pub fn state(&mut self) -> Vec<&mut dyn Number> {
        let Self { lowest, peak_force, fastest, speed } = self;
        vec![&mut lowest.time, &mut lowest.value, peak_force, &mut fastest.time, &mut fastest.value, speed]
    }

    pub fn observe(&mut self, time: f64, height: f64, downward_speed: f64, force: f64) {
        self.peak_force = self.peak_force.max(force);
        if height < self.lowest.value {
            self.lowest = Event { time, value: height };
        }
        if self.fastest.value == 0.0 || self.speed > (1.0 - DROP) * self.fastest.value {
            self.speed = downward_speed;
            if downward_speed > self.fastest.value {
                self.fastest = Event { time, value: downward_speed };
            }
        }
    }

    /// The first peak of downward speed.
    pub fn impact(&self) -> Option<Event> {
        Some(self.fastest).filter(|fastest| fastest.value > 0.0 && self.speed < fastest.value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time of the impact, with a speed a second.
    fn impact(speeds: &[f64]) -> Option<f64> {
        let mut extremes = Extremes::new(0.0);
        speeds.iter().zip(0..).for_each(|(&speed, time)| extremes.observe(f64::from(time), 0.0, speed, 0.0));
        extremes.impact().map(|event| event.time)
    }

    #[test]
    fn the_impact_is_the_first_peak_that_is_more_than_a_wiggle() {
        assert_eq!(impact(&[0.0, 1.0, 0.99, 2.0, 1.0, 3.0, 0.0]), Some(3.0));
    }

    #[test]
    fn a_slight_fall_at_the_end_makes_a_peak() {
        assert_eq!(impact(&[0.0, 1.0, 0.999]), Some(1.0));
    }

    #[test]
    fn a_body_that_never_slows_on_its_way_down_has_no_impact() {
        assert_eq!([[0.0, 1.0, 2.0], [1.0; 3], [0.0, -1.0, -2.0]].map(|speeds| impact(&speeds)), [None; 3]);
    }
}
