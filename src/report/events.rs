//! What happens to a body or a line in a run: it enters the water and leaves it, or goes slack and snaps.

use super::Series;

/// A body has left the water once its wetted area is under this share of the most so far. Drops stay on it for longer.
const DRAINED: f64 = 0.03;
/// Over a line's mean tension: it is slack below the first, and taut again above the second.
const SLACK: [f64; 2] = [0.01, 0.1];

/// When a body that starts dry first meets the liquid, from its wetted area.
pub fn entry_time(wetted: &Series) -> Option<f64> {
    let row = wetted.values.iter().position(|&area| area > 0.0).filter(|&row| row > 0)?;
    Some(wetted.times[row])
}

/// When it first leaves the liquid.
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
    let steps = || tension.times.array_windows().map(|[start, end]| end - start).zip(&tension.values[1..]);
    let mean = steps().map(|(dt, value)| dt * value).sum::<f64>() / tension.end().max(f64::MIN_POSITIVE);
    let mut is_slack = tension.values.get(1).is_some_and(|&first| first <= SLACK[0] * mean);
    let (mut found, mut was_slack) = (Slack::default(), is_slack);
    for (dt, &value) in steps() {
        let goes_slack = !is_slack && value <= SLACK[0] * mean;
        is_slack = goes_slack || is_slack && value <= SLACK[1] * mean;
        was_slack |= is_slack;
        found.events += u32::from(goes_slack);
        found.seconds += if is_slack { dt } else { 0.0 };
        if was_slack && !is_slack {
            found.snap_load = Some(found.snap_load.unwrap_or(0.0).max(value));
        }
    }
    found
}
