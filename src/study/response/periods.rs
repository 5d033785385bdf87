//! The periods of a study, and the length and the step of a run for each.

use crate::case::Case;

/// At least so many steps resolve a period.
const STEPS_PER_PERIOD: f64 = 80.0;
const MAX_PERIODS: usize = 200;

/// The periods in rising order, each once.
pub fn sorted(periods: &[f64]) -> Result<Vec<f64>, String> {
    let mut periods = periods.to_vec();
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    if periods.len() > MAX_PERIODS { Err(format!("a study has at most {MAX_PERIODS} periods")) } else { Ok(periods) }
}

/// The overrides for a run of so many periods. It writes frames only if the case has a rate of its own for them.
pub fn timing(case: &Case, period: f64, cycles: u32) -> Vec<String> {
    let step = case.time.max_step.unwrap_or(f64::INFINITY).min(period / STEPS_PER_PERIOD);
    let frames = (case.output.every == Some(case.time.end / 50.0)).then(|| "output.every=0".into());
    let step = case.time.step.is_none().then(|| format!("time.max_step={step}"));
    let start = (case.output.start > 0.0).then(|| "output.start=".into());
    let end = [format!("time.end={}", f64::from(cycles) * period), "time.max_steps=".into()];
    end.into_iter().chain(step).chain(frames).chain(start).collect()
}
