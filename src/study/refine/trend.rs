//! One quantity over the runs of a refinement study.

use serde::Serialize;

use super::convergence::Convergence;
use super::parameter::Parameter;
use crate::report::{Curve, Edge, Plot, Results, Style, or_none, percent, plus_minus, with_unit};

#[derive(Serialize)]
pub struct Trend {
    pub name: String,
    pub unit: &'static str,
    #[serde(skip)]
    pub meaning: String,
    /// Whether the study's table and findings have it.
    pub listed: bool,
    /// The end of the finest run at which it lies, if it is an extreme there.
    pub edge: Option<Edge>,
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

impl Trend {
    pub fn finest(&self) -> Option<f64> {
        *self.values.last()?
    }

    pub fn finding(&self) -> Option<String> {
        let Self { name, unit, .. } = self;
        let caveat = match self.edge {
            Some(Edge::Start) => " It lies at the start of the run.",
            Some(Edge::End) => " It lies at the end of the run, so a longer run may reach more.",
            None => "",
        };
        let how = match self.convergence {
            Convergence::Converging(estimate) => {
                let value = plus_minus(self.finest()?, estimate.error_bar);
                let figure = format!("{value} {unit}");
                let (order, figure) = (estimate.order, figure.trim_end());
                return Some(format!("{name} converges at order {order:.2}: it is {figure}.{caveat}"));
            }
            Convergence::Initial => {
                return Some(format!(
                    "{name} lies at the start of the run, so it tells of the initial state and is not judged."
                ));
            }
            Convergence::Identical => return Some(format!("{name} is the same in the three finest runs.")),
            Convergence::Unknown if self.values.contains(&None) => {
                return Some(format!("{name} does not occur in every run, so it has no error bar."));
            }
            Convergence::Unknown => return None,
            Convergence::Oscillating => "oscillates",
            Convergence::Unsettled => {
                "seems to converge, but its series does not come closer on the finer pair of runs"
            }
            Convergence::Diverging => "diverges: refining does not make its changes shrink",
            Convergence::Stalled => "is the same in only the two finest runs, which may be chance",
        };
        let spread = or_none(self.spread, percent);
        Some(format!(
            "{name} {how}. It is not converged, and has no error bar; the three finest runs span {spread}.{caveat}"
        ))
    }

    pub fn plot(&self, parameter: Parameter, runs: &[&Results]) -> Plot {
        let points: Vec<_> =
            runs.iter().zip(&self.values).filter_map(|(run, &value)| Some([parameter.of(run), value?])).collect();
        let mut curves = Vec::new();
        if let (Some(estimate), [.., [widest, _], _, [h, value]]) = (self.convergence.estimate(), &points[..]) {
            let law = |at: f64| {
                estimate.extrapolated + (value - estimate.extrapolated) * libm::pow(at / h, estimate.trusted_order())
            };
            let fit = (0..=40).map(|n| widest * f64::from(n) / 40.0).map(|at| [at, law(at)]);
            curves.push(Curve::new(format!("order {:.2}", estimate.trusted_order()), Style::Guide, fit));
            let ends = [-1.0, 1.0].map(|side| [*h, value + side * estimate.error_bar]);
            curves.push(Curve::new("error bar", Style::ErrorBar, ends));
        }
        curves.push(if curves.is_empty() {
            Curve::new("", Style::Joined(0), points)
        } else {
            Curve::new("runs", Style::Dots, points)
        });
        let (name, verdict) = (&self.name, self.convergence.word());
        let title = if parameter.has_order() { format!("{name} {verdict}") } else { name.clone() };
        Plot::new(title, parameter.label(runs[0]), with_unit(&self.meaning, self.unit), curves)
    }
}
