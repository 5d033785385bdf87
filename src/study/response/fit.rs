//! The first harmonic of a response, and whether it has settled.

use glam::DVec2;

use crate::report::{Curve, Plot, Results, Series, Style, percent};
use crate::signal::first_harmonic;

/// A fit covers this many periods at the end of a run. It is even, so that each half has whole periods.
pub const FITTED: u32 = 4;
/// A fit whose two halves differ by more than this share has not settled.
pub const SETTLED: f64 = 0.03;

/// A series of a run. In 3D, `BODY.rx` and its like stand for the turn about that axis of the world since the start, as the
/// degrees of freedom do. The file's Euler angles are that only for a body that starts unturned.
pub fn response(run: &Results, name: &str) -> Option<Series> {
    let series = run.find(name)?.clone();
    let turn = name.rsplit_once(".r").filter(|_| series.meaning == "Angle" && run.axes().len() == 3);
    let Some((body, axis)) = turn else { return Some(series) };
    let rate = run.find(&format!("{body}.w{axis}"))?;
    let steps = rate.times.array_windows().zip(rate.values.array_windows());
    let angles = steps.scan(0.0, |angle: &mut f64, ([start, end], [first, last])| {
        *angle += (end - start) * first.midpoint(*last);
        Some(angle.to_degrees())
    });
    Some(Series { values: [0.0].into_iter().chain(angles).collect(), ..series })
}

/// The complex amplitude of a series over its last periods, and how far those of the window's two halves are apart.
pub struct Fit {
    pub amplitude: DVec2,
    pub change: f64,
}

impl Fit {
    /// Fits the periods before the time `end`.
    pub fn new(series: &Series, period: f64, end: f64) -> Self {
        let over = |periods, end| first_harmonic(&series.times, &series.values, period, periods, end);
        let [early, late] = [end - f64::from(FITTED / 2) * period, end].map(|end| over(FITTED / 2, end));
        Self { amplitude: over(FITTED, end), change: early.distance(late) }
    }
}

/// A warning, if a fit changes by too large a share.
pub fn unsettled(label: &str, what: &str, share: f64) -> Option<String> {
    (share > SETTLED).then(|| {
        format!("{label}: {what} has not settled, and changes by {} within the fit; give more `--cycles` or longer beaches, or moor a body that drifts", percent(share))
    })
}

/// The complex quotient a / b.
pub fn ratio(a: DVec2, b: DVec2) -> DVec2 {
    a.rotate(b * DVec2::new(1.0, -1.0)) / b.length_squared()
}

pub fn over_periods(title: String, y: String, points: impl IntoIterator<Item = [f64; 2]>) -> Plot {
    Plot::new(title, "Period (s)", y, vec![Curve::new("", Style::Joined(0), points)])
}
