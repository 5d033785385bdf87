//! What happens to a body or a line in a run: it hits the water and leaves it, or goes slack and snaps.

use super::series::Series;

/// A peak of speed is over once the speed has fallen by this share of it.
const DROP: f64 = 0.02;
/// A body has left the water once its wetted area is under this share of the most so far. Drops stay on it for longer.
const DRAINED: f64 = 0.03;
/// A line is slack below the first share of its mean tension, and taut again above the second.
const SLACK: f64 = 0.01;
const TAUT: f64 = 0.1;

/// The time and the size of the first peak of downward speed, from the upward velocity.
pub fn impact(velocity: &Series) -> Option<[f64; 2]> {
    let (mut peak_time, mut peak, mut latest) = (0.0, 0.0, 0.0);
    for [time, upward] in velocity.points() {
        latest = -upward;
        if latest > peak {
            (peak_time, peak) = (time, latest);
        } else if peak > 0.0 && latest <= (1.0 - DROP) * peak {
            break;
        }
    }
    (peak > 0.0 && latest < peak).then_some([peak_time, peak])
}

/// When a body first leaves the liquid, from its wetted area.
pub fn exit_time(wetted: &Series) -> Option<f64> {
    let mut most = 0.0_f64;
    let is_drained = |&[_, area]: &[f64; 2]| {
        most = most.max(area);
        // A splash that only touches it is no entry to leave.
        area < DRAINED * most && most > DRAINED * wetted.peak()
    };
    wetted.points().find(is_drained).map(|[time, _]| time)
}

/// Whether a link of this kind only pulls.
pub fn can_slacken(kind: &str) -> bool {
    ["tether", "mooring"].contains(&kind)
}

#[derive(Default)]
pub struct Slack {
    /// How often a taut line went slack, and for how long in all it was slack.
    pub events: u32,
    pub seconds: f64,
    /// The highest tension after it has been slack, if it came taut again.
    pub snap_load: Option<f64>,
}

pub fn slack(tension: &Series) -> Slack {
    let (steps, [mean, _]) = (|| tension.weighted().filter(|&(_, dt)| dt > 0.0), tension.mean_and_deviation());
    let mut is_slack = steps().next().is_some_and(|(first, _)| first <= SLACK * mean);
    let (mut found, mut was_slack) = (Slack::default(), is_slack);
    for (value, dt) in steps() {
        let goes_slack = !is_slack && value <= SLACK * mean;
        is_slack = goes_slack || is_slack && value <= TAUT * mean;
        was_slack |= is_slack;
        found.events += u32::from(goes_slack);
        found.seconds += if is_slack { dt } else { 0.0 };
        if was_slack && !is_slack {
            found.snap_load = Some(found.snap_load.unwrap_or(0.0).max(value));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time of the impact, with a downward speed a second.
    fn impact_time(speeds: &[f64]) -> Option<f64> {
        let times = (0..).take(speeds.len()).map(f64::from).collect();
        impact(&Series::new("vy".into(), times, speeds.iter().map(|speed| -speed).collect())).map(|[time, _]| time)
    }

    #[test]
    fn the_impact_is_the_first_peak_that_is_more_than_a_wiggle() {
        assert_eq!(impact_time(&[0.0, 1.0, 0.99, 2.0, 1.0, 3.0, 0.0]), Some(3.0));
    }

    #[test]
    fn a_slight_fall_at_the_end_makes_a_peak() {
        assert_eq!(impact_time(&[0.0, 1.0, 0.999]), Some(1.0));
    }

    #[test]
    fn a_body_that_never_slows_on_its_way_down_has_no_impact() {
        assert_eq!([[0.0, 1.0, 2.0], [1.0; 3], [0.0, -1.0, -2.0]].map(|speeds| impact_time(&speeds)), [None; 3]);
    }
}
