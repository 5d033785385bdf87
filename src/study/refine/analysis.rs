//! What the runs of a refinement study say about each quantity.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::advice::Advice;
use super::convergence::Convergence;
use super::evidence::Evidence;
use super::parameter::Parameter;
use super::trend::Trend;
use crate::report::{Edge, Quantity, Results, Series, Table, bounds, or_none, percent, with_unit};
use crate::study::analysis::{Analysis, Part};
use crate::study::differences::{self, SCALES, share};

#[derive(Clone, Serialize, Deserialize)]
pub struct Refinement {
    pub(super) vary: Parameter,
    pub(super) tolerance: Option<f64>,
    /// The quantities that the tolerance is for; all if there are none.
    pub(super) judged: Vec<String>,
}

impl Refinement {
    pub fn analyse(&self, runs: &[&Results]) -> Analysis {
        let what = match self.vary {
            Parameter::Grid => "Convergence with the grid",
            Parameter::Cfl | Parameter::Courant => "Convergence with the time step",
            Parameter::ImpactLevels => "Convergence with the impact levels",
            Parameter::Levels => "Sensitivity to the number of levels",
            Parameter::Buffer => "Sensitivity to the tag buffer",
            Parameter::Vorticity => "Sensitivity to the vorticity threshold",
        };
        let mut analysis = Analysis::new(what);
        let Some((&best, others)) = runs.split_last() else { return analysis };
        let uneven = differences::uneven_ends(runs);
        let all = self.trends(runs, uneven.is_none());
        let trends: Vec<_> = all.iter().filter(|trend| trend.listed).collect();
        if runs.len() < 3 {
            analysis.warn("Fewer than three runs have finished, so nothing is known of convergence.");
        }
        let advice = self.tolerance.filter(|_| uneven.is_none() && runs.len() >= 3).map(|tolerance| {
            let is_judged = |trend: &&Trend| {
                self.judged.contains(&trend.name) || self.judged.is_empty() && trend.convergence != Convergence::Initial
            };
            Advice::new(self.vary, tolerance, &trends.iter().copied().filter(is_judged).collect::<Vec<_>>(), runs)
        });
        analysis.warnings.extend(uneven);
        analysis.findings.extend(advice.iter().flat_map(|advice| advice.sentences.clone()));

        let plots = trends.iter().map(|trend| trend.plot(self.vary, runs)).collect();
        let (part, quantities) = if self.vary.has_order() {
            analysis.findings.extend(trends.iter().filter(|_| runs.len() >= 3).filter_map(|trend| trend.finding()));
            (convergence_part(&trends, runs), json!(all))
        } else {
            let change = |trend: &Trend| {
                others.iter().filter_map(|run| differences::relative(&trend.name, run, best)).reduce(f64::max)
            };
            let changes = trends.iter().filter_map(|trend| Some((change(trend)?, &trend.name)));
            analysis.findings.extend(changes.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(share, name)| {
                let (share, label) = (percent(share), &best.label);
                format!("Of all quantities {name} is the most sensitive: it is up to {share} from `{label}`.")
            }));
            differences::of_quantities(others, best)
        };
        let (series, distances) = differences::of_series(&runs.array_windows().copied().collect::<Vec<_>>());
        analysis.parts = vec![Part { plots, ..part }, series];
        analysis.results = json!({"quantities": quantities, "series": distances, "advice": advice});
        analysis
    }

    fn trends(&self, runs: &[&Results], are_comparable: bool) -> Vec<Trend> {
        let finest_first: Vec<_> = runs.iter().rev().copied().collect();
        let triple = runs.last_chunk::<3>().filter(|_| are_comparable && self.vary.has_order());
        let trends = Results::common_quantities(&finest_first).into_iter().map(|quantity| {
            let values = runs.iter().map(|run| run.value(&quantity.name)).collect::<Vec<_>>();
            let scale = quantity.scale;
            let finest = values.last_chunk().and_then(|&[a, b, c]| Some([a?, b?, c?])).filter(|_| are_comparable);
            let convergence =
                triple.map_or(Convergence::Unknown, |runs| judge(quantity, runs, runs.map(|run| self.vary.of(run))));
            let gci = convergence.estimate().and_then(|estimate| share(estimate.error_bar, scale));
            let spread =
                finest.map(|values| bounds(values.into_iter())).and_then(|[least, most]| share(most - least, scale));
            let (name, unit, meaning) = (quantity.name.clone(), quantity.unit, quantity.meaning());
            let listed = self.judged.contains(&name)
                || runs.iter().filter_map(|run| run.quantity(&name)).any(Quantity::is_listed);
            Trend { name, unit, meaning, listed, edge: quantity.edge, values, scale, convergence, gci, spread }
        });
        trends.collect()
    }
}

/// Judges a quantity by its values in the three finest runs, and by the series that they are read from.
fn judge(quantity: &Quantity, runs: &[&Results; 3], spacings: [f64; 3]) -> Convergence {
    let of_values = |name: &str| {
        let [coarse, middle, fine] = runs.map(|run| run.value(name));
        let values = [coarse?, middle?, fine?];
        Some((Convergence::new(spacings, values, quantity.scale), values))
    };
    let series = || quantity.series.iter().filter_map(|name| runs[2].find(name));
    let is_noise = quantity.is_statistic && series().all(Series::is_still);
    let is_load =
        series().all(|series| series.has_zero() && !["Velocity", "Angular velocity"].contains(&series.meaning));
    match of_values(&quantity.name) {
        None => Convergence::Unknown,
        _ if is_load && quantity.edge == Some(Edge::Start) => Convergence::Initial,
        Some((Convergence::Converging(_), _)) if is_noise => Convergence::Unknown,
        Some((Convergence::Converging(estimate), values)) => {
            let raw = quantity.raw_name().and_then(|name| of_values(&name));
            let raw_fails = raw.is_some_and(|(raw, _)| raw.estimate().is_none());
            Evidence::new(quantity, runs, spacings, raw_fails).weigh(estimate, spacings, values)
        }
        Some((other, _)) => other,
    }
}

fn convergence_part(trends: &[&Trend], runs: &[&Results]) -> Part {
    let labels = runs.iter().map(|run| &*run.label);
    let mut table = Table::new(["quantity"].into_iter().chain(labels).chain(["trend", "order", "estimate", "GCI"]));
    for trend in trends {
        let Some(quantity) = runs.iter().find_map(|run| run.quantity(&trend.name)) else { continue };
        let (estimate, show) = (trend.convergence.estimate(), |value| quantity.show(value, 5));
        let judgement = [
            trend.convergence.word().trim_start_matches("is ").into(),
            or_none(estimate.map(|estimate| estimate.order), |order| format!("{order:.2}")),
            show(estimate.map(|estimate| estimate.extrapolated)),
            or_none(trend.gci, percent),
        ];
        table.add(with_unit(&trend.name, trend.unit), trend.values.iter().copied().map(show).chain(judgement));
    }
    let note = format!(
        "The observed order, Richardson's estimate of the limit, and the grid convergence index (GCI), which is the \
         error bar of the finest run, come from the three finest runs (Celik et al. 2008). The bar is wider than theirs \
         unless the series converge at second order too. {SCALES}"
    );
    Part { heading: "Convergence", table, note, plots: Vec::new() }
}
