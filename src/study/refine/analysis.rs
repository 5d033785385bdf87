//! What the runs of a refinement study say about each quantity.

use serde::Serialize;
use serde_json::json;

use super::advice::Advice;
use super::convergence::{Convergence, FORMAL_ORDER};
use super::{Parameter, Refinement};
use crate::report::{Curve, Plot, Results, Style, Table, bounds, digits, or_none, percent, plus_minus, with_unit};
use crate::study::differences::{self, SCALES, share};
use crate::study::record::{Analysis, Part};

/// One quantity over the runs.
#[derive(Serialize)]
pub struct Trend {
    pub name: String,
    unit: &'static str,
    #[serde(skip)]
    meaning: String,
    pub values: Vec<Option<f64>>,
    /// What its errors are relative to.
    pub scale: f64,
    #[serde(flatten)]
    pub convergence: Convergence,
    /// The error bar over the scale.
    pub gci: Option<f64>,
    /// The range of the three finest values over the scale.
    pub spread: Option<f64>,
}

impl Refinement {
    pub fn analyse(&self, runs: &[&Results]) -> Analysis {
        let what = match self.vary {
            Parameter::Grid => "Convergence with the grid",
            Parameter::Cfl | Parameter::Courant => "Convergence with the time step",
            Parameter::Levels => "Sensitivity to the number of levels",
            Parameter::Buffer => "Sensitivity to the tag buffer",
            Parameter::Vorticity => "Sensitivity to the vorticity threshold",
        };
        let mut analysis = Analysis { subtitle: what.into(), ..Analysis::default() };
        let Some((&best, others)) = runs.split_last() else { return analysis };
        let uneven = differences::uneven_ends(runs);
        let trends = self.trends(runs, uneven.is_none());
        if runs.len() < 3 {
            analysis.warnings.push("Fewer than three runs have finished, so nothing is known of convergence.".into());
        }
        let advice = self.tolerance.filter(|_| uneven.is_none() && runs.len() >= 3).map(|tolerance| {
            let is_judged = |trend: &&Trend| self.judged.is_empty() || self.judged.contains(&trend.name);
            Advice::new(self.vary, tolerance, &trends.iter().filter(is_judged).collect::<Vec<_>>(), runs)
        });
        analysis.warnings.extend(uneven);
        analysis.findings.extend(advice.iter().flat_map(|advice| advice.sentences.clone()));

        let plots = trends.iter().map(|trend| trend.plot(self.vary, runs)).collect();
        let (part, quantities) = if self.vary.has_order() {
            analysis.findings.extend(trends.iter().filter(|_| runs.len() >= 3).filter_map(Trend::finding));
            (convergence_part(&trends, runs), json!(trends))
        } else {
            let change = |trend: &Trend| {
                others.iter().filter_map(|run| differences::relative(&trend.name, run, best)).reduce(f64::max)
            };
            let largest = trends
                .iter()
                .filter_map(|trend| Some((change(trend)?, &trend.name)))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            analysis.findings.extend(largest.map(|(share, name)| {
                format!(
                    "Of all quantities {name} is the most sensitive: it is up to {} from `{}`.",
                    percent(share),
                    best.label
                )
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
        let spacings = runs.last_chunk().map(|finest: &[_; 3]| finest.map(|run| self.vary.of(run).0));
        let trends = Results::common_quantities(&finest_first).into_iter().map(|quantity| {
            let (values, scale) =
                (runs.iter().map(|run| run.value(&quantity.name)).collect::<Vec<_>>(), quantity.scale);
            let finest = values.last_chunk().and_then(|&[a, b, c]| Some([a?, b?, c?])).filter(|_| are_comparable);
            let triple = spacings.zip(finest).filter(|_| self.vary.has_order());
            let convergence = triple.map_or(Convergence::Unknown, |(h, values)| Convergence::new(h, values, scale));
            let gci = convergence.estimate().and_then(|estimate| share(estimate.error_bar, scale));
            let spread =
                finest.map(|values| bounds(values.into_iter())).and_then(|[least, most]| share(most - least, scale));
            let (name, unit, meaning) = (quantity.name.clone(), quantity.unit, quantity.meaning());
            Trend { name, unit, meaning, values, scale, convergence, gci, spread }
        });
        trends.collect()
    }
}

impl Trend {
    pub fn finest(&self) -> Option<f64> {
        *self.values.last()?
    }

    fn finding(&self) -> Option<String> {
        let Self { name, unit, .. } = self;
        let how = match self.convergence {
            Convergence::Converging(estimate) => {
                let value = plus_minus(self.finest()?, estimate.error_bar);
                let doubt = if estimate.trusted_order() == estimate.order {
                    String::new()
                } else {
                    format!(" So high an order will not last, so the error bar is that of order {FORMAL_ORDER}.")
                };
                return Some(format!("{name} converges at order {:.2}: it is {value} {unit}.{doubt}", estimate.order));
            }
            Convergence::Identical => return Some(format!("{name} is the same in the three finest runs.")),
            Convergence::Unknown if self.values.contains(&None) => {
                return Some(format!("{name} does not occur in every run, so it has no error bar."));
            }
            Convergence::Unknown => return None,
            Convergence::Oscillating => "oscillates",
            Convergence::Diverging => "diverges: refining does not make its changes shrink",
            Convergence::Stalled => "is the same in only the two finest runs, which may be chance",
        };
        let spread = or_none(self.spread, percent);
        Some(format!("{name} {how}. It has no error bar; the three finest runs span {spread}."))
    }

    fn plot(&self, parameter: Parameter, runs: &[&Results]) -> Plot {
        let points: Vec<_> =
            runs.iter().zip(&self.values).filter_map(|(run, &value)| Some([parameter.of(run).0, value?])).collect();
        let mut curves = Vec::new();
        if let (Some(estimate), [.., [widest, _], _, [h, value]]) = (self.convergence.estimate(), &points[..]) {
            let law = |at: f64| {
                estimate.extrapolated + (value - estimate.extrapolated) * libm::pow(at / h, estimate.trusted_order())
            };
            let fit = (0..=40).map(|n| widest * f64::from(n) / 40.0).map(|at| [at, law(at)]);
            curves.push(Curve::new(format!("order {:.2}", estimate.trusted_order()), Style::Guide, fit));
            curves.push(Curve::new(
                "error bar",
                Style::ErrorBar,
                [-1.0, 1.0].map(|side| [*h, value + side * estimate.error_bar]),
            ));
        }
        curves.push(if curves.is_empty() {
            Curve::new("", Style::Joined(0), points)
        } else {
            Curve::new("runs", Style::Dots, points)
        });
        let title = if parameter.has_order() {
            format!("{} {}", self.name, self.convergence.word())
        } else {
            self.name.clone()
        };
        Plot {
            title,
            x: parameter.of(runs[0]).1.into(),
            y: with_unit(&self.meaning, self.unit),
            curves,
            ..Plot::default()
        }
    }
}

fn convergence_part(trends: &[Trend], runs: &[&Results]) -> Part {
    let labels = runs.iter().map(|run| &*run.label);
    let mut table = Table::new(["quantity"].into_iter().chain(labels).chain(["trend", "order", "estimate", "GCI"]));
    for trend in trends {
        let (estimate, show) = (trend.convergence.estimate(), |value| or_none(value, |value| digits(value, 5)));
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
         error bar of the finest run, come from the three finest runs (Celik et al. 2008). {SCALES}"
    );
    Part { heading: "Convergence", table, note, plots: Vec::new() }
}
