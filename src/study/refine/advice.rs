//! Which run is good enough for a tolerance, or which would be.

use serde::Serialize;

use super::convergence::Convergence;
use super::parameter::Parameter;
use super::trend::Trend;
use crate::report::{Results, duration, listed, or_none, short};
use crate::study::differences::share;
use crate::study::grids;

/// A quantity without an error bar passes if this many times its spread is within the tolerance.
const SPREADS: f64 = 3.0;
/// Three runs say nothing about one that is finer by more than this.
const FURTHEST: f64 = 32.0;

#[derive(Default, Serialize)]
pub struct Advice {
    /// The label of the cheapest run that is good enough for all quantities that can be judged.
    cheapest: Option<String>,
    /// Otherwise, the run that would be.
    needed: Option<Needed>,
    /// The quantities of which nothing can be promised.
    unjudged: Vec<String>,
    #[serde(skip)]
    pub sentences: Vec<String>,
}

#[derive(Serialize)]
struct Needed {
    /// The override that gives it, as for `--set`.
    set: String,
    step_seconds: Option<f64>,
}

impl Advice {
    /// There must be three runs.
    pub(super) fn new(parameter: Parameter, tolerance: f64, trends: &[&Trend], runs: &[&Results]) -> Self {
        let goal = format!("{}%", short(100.0 * tolerance));
        // The error of the best run. Where there is no order, that run is the standard.
        let floor = |trend: &Trend| match trend.convergence {
            _ if !parameter.has_order() => trend.finest().map(|_| 0.0),
            Convergence::Converging(_) => trend.gci,
            Convergence::Unsettled | Convergence::Initial => None,
            _ => trend.spread.map(|spread| SPREADS * spread).filter(|&error| error <= tolerance),
        };
        let (judged, unjudged): (Vec<&Trend>, Vec<_>) = trends.iter().partition(|trend| floor(trend).is_some());
        let mut advice =
            Self { unjudged: unjudged.iter().map(|trend| trend.name.clone()).collect(), ..Self::default() };
        if !unjudged.is_empty() {
            let names = listed(&advice.unjudged);
            let sentence = format!("No run can be shown to be within {goal} for {names}, for want of an error bar.");
            advice.sentences.push(sentence);
        }
        let Some(worst) = judged.iter().max_by(|a, b| factor(a, tolerance).total_cmp(&factor(b, tolerance))) else {
            advice.sentences.extend(trends.is_empty().then(|| "No run has the quantities to judge.".into()));
            return advice;
        };
        let scope = if unjudged.is_empty() { "" } else { " for the other quantities" };

        let error =
            |trend: &Trend, run: usize| Some(share(trend.values[run]? - trend.finest()?, trend.scale)? + floor(trend)?);
        // A run that passes where a better one fails does so by chance.
        let passes =
            |&run: &usize| judged.iter().all(|trend| error(trend, run).is_some_and(|error| error <= tolerance));
        let work = |&run: &usize| runs[run].figure("cell_steps").map(|count| count as u64);
        let best = runs[runs.len() - 1];
        advice.sentences.push(match (0..runs.len()).rev().take_while(passes).min_by_key(work) {
            Some(run) => {
                let (label, took) = (&runs[run].label, or_none(runs[run].figure("step_seconds"), duration));
                advice.cheapest = Some(label.clone());
                let standard = if parameter.has_order() { String::new() } else { format!(" of `{}`", best.label) };
                format!("The cheapest run within {goal}{standard}{scope} is `{label}`, which took {took}.")
            }
            None => {
                advice.needed = Needed::new(parameter, factor(worst, tolerance), runs);
                let outlook =
                    advice.needed.as_ref().map_or(format!("over {FURTHEST} times the resolution"), |needed| {
                        format!("an estimated {} with {}", or_none(needed.step_seconds, duration), needed.set)
                    });
                format!("No run is within {goal}{scope}. For {} that would take {outlook}.", worst.name)
            }
        });
        advice
    }
}

/// How much finer than the best run one must be for its error bar to be the tolerance: (GCI / tolerance)^(1/p).
fn factor(trend: &Trend, tolerance: f64) -> f64 {
    let law = trend.gci.zip(trend.convergence.estimate());
    law.map_or(0.0, |(gci, estimate)| libm::pow(gci / tolerance, 1.0 / estimate.error_bar_order))
}

impl Needed {
    fn new(parameter: Parameter, factor: f64, runs: &[&Results]) -> Option<Self> {
        let &[coarser, best] = runs.last_chunk().filter(|_| factor <= FURTHEST)?;
        let (set, factor) = if parameter == Parameter::Grid {
            let (cells, levels) = (best.cells(), best.case["grid"]["levels"].as_u64()? as usize);
            let along_x = grids::at_least(&cells, levels, factor * cells[0] as f64);
            (format!("grid.cells={:?}", grids::scaled(&cells, along_x)), along_x as f64 / cells[0] as f64)
        } else if parameter == Parameter::ImpactLevels {
            let more = libm::log2(factor).ceil();
            (format!("grid.impact_levels={}", best.case["grid"]["impact_levels"].as_f64()? + more), libm::exp2(more))
        } else {
            let key = ["step", "courant"].into_iter().find(|&key| !best.case["time"][key].is_null()).unwrap_or("cfl");
            (format!("time.{key}={}", short(parameter.of(best) / factor)), factor)
        };
        // The work goes on growing as it did between the two finest runs.
        let seconds = || {
            let growth = best.figure("cell_steps")? / coarser.figure("cell_steps")?;
            let power = libm::log(growth) / libm::log(parameter.of(coarser) / parameter.of(best));
            Some(best.figure("step_seconds")? * libm::pow(factor, power.max(1.0))).filter(|seconds| seconds.is_finite())
        };
        Some(Self { set, step_seconds: seconds() })
    }
}
