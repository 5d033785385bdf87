//! One number that a run comes down to, under the name by which studies take it.

use super::statistics::Edge;
use super::text::{digits, or_none, with_unit};

#[derive(Clone)]
pub struct Quantity {
    /// As `cylinder.impact_speed`, `cylinder.fy.max`, `gauge.peak` or `u_x.final`.
    pub name: String,
    pub unit: &'static str,
    /// It is absent if the event did not happen.
    pub value: Option<f64>,
    /// What its errors are relative to. For a height, whose zero is arbitrary, that is the range of its series.
    pub scale: f64,
    /// Whether it says something about this run. Only relevant quantities are shown, but files hold them all.
    pub is_relevant: bool,
    /// Whether it is one of the many that every series has, such as a mean.
    pub is_statistic: bool,
    /// The end of the run at which it lies, if it is an extreme there.
    pub edge: Option<Edge>,
    /// The series that it is read from, or the components of that.
    pub series: Vec<String>,
}

impl Quantity {
    /// Its name without its owner's.
    pub fn kind(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// Its label on an axis, as "Impact speed".
    pub fn meaning(&self) -> String {
        let what = self.kind().replace('_', " ").replace("final", "final value").replace("std", "standard deviation");
        what[..1].to_uppercase() + &what[1..]
    }

    /// Its name with its unit.
    pub fn label(&self) -> String {
        with_unit(&self.name, self.unit)
    }

    /// A value of it, to so many digits unless it is a count.
    pub fn show(&self, value: Option<f64>, count: usize) -> String {
        or_none(
            value,
            |value| if self.kind().ends_with("_events") { format!("{value:.0}") } else { digits(value, count) },
        )
    }

    /// Whether a study that compares runs lists it unasked.
    pub fn is_listed(&self) -> bool {
        self.is_relevant || !self.is_statistic
    }

    /// The name of its counterpart without the filter, if it is filtered.
    pub fn raw_name(&self) -> Option<String> {
        let (owner, kind) = self.name.rsplit_once('.')?;
        Some(format!("{owner}.{}", kind.strip_prefix("filtered_")?))
    }

    pub(super) fn scaled(self, scale: Option<f64>) -> Self {
        Self { scale: scale.unwrap_or(self.scale), ..self }
    }
}
