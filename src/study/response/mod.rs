//! The studies of a body's response: to forced motion, to regular waves, and to a push. This is what they share.

pub mod decay;
mod mode;
pub mod radiation;
pub mod rao;
mod tank;

use glam::DVec2;

use super::positive;
use crate::case::Case;
use crate::report::{Curve, Plot, Results, Series, Style, percent};
use crate::signal::first_harmonic;

/// A fit whose two halves differ by more than this share has not settled.
const SETTLED: f64 = 0.03;
/// At least so many steps resolve a period.
const STEPS: f64 = 80.0;
const MAX_PERIODS: usize = 200;

/// Rising, and each once.
fn sorted(periods: &[f64]) -> Result<Vec<f64>, String> {
    let mut periods = periods.to_vec();
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    if periods.len() > MAX_PERIODS { Err(format!("a study has at most {MAX_PERIODS} periods")) } else { Ok(periods) }
}

/// The overrides for a run of so many periods. It writes frames only if the case has a rate of its own for them.
fn timing(case: &Case, period: f64, cycles: u32) -> Vec<String> {
    let step = case.time.max_step.unwrap_or(f64::INFINITY).min(period / STEPS);
    let frames = (case.output.every == Some(case.time.end / 50.0)).then(|| "output.every=0".into());
    let step = case.time.step.is_none().then(|| format!("time.max_step={step}"));
    [format!("time.end={}", f64::from(cycles) * period), "time.max_steps=".into()]
        .into_iter()
        .chain(step)
        .chain(frames)
        .chain((case.output.start > 0.0).then(|| "output.start=".into()))
        .collect()
}

/// A series of a run. In 3D, `BODY.rx` and its like stand for the turn about that axis of the world since the start, as the
/// degrees of freedom do. The file's Euler angles are that only for a body that starts unturned.
fn response(run: &Results, name: &str) -> Option<Series> {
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
struct Fit {
    amplitude: DVec2,
    change: f64,
}

impl Fit {
    /// Over an even number of periods before `end`.
    fn new(series: &Series, period: f64, (periods, end): (u32, f64)) -> Self {
        let over = |window| first_harmonic(&series.times, &series.values, period, window);
        let [early, late] = [end - f64::from(periods / 2) * period, end].map(|end| over((periods / 2, end)));
        Self { amplitude: over((periods, end)), change: early.distance(late) }
    }
}

/// A warning, if a fit changes by too large a share.
fn unsettled(label: &str, what: &str, share: f64) -> Option<String> {
    (share > SETTLED).then(|| {
        format!("{label}: {what} has not settled, and changes by {} within the fit; give more `--cycles` or longer beaches, or moor a body that drifts", percent(share))
    })
}

/// a / b, as complex numbers.
fn ratio(a: DVec2, b: DVec2) -> DVec2 {
    a.rotate(b * DVec2::new(1.0, -1.0)) / b.length_squared()
}

fn over_periods(title: String, y: String, points: impl IntoIterator<Item = [f64; 2]>) -> Plot {
    Plot { title, x: "Period (s)".into(), y, curves: vec![Curve::new("", Style::Joined(0), points)], ..Plot::default() }
}
