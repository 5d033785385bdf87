//! What a run tells its user.

use std::fmt;

use crate::output::Summary;

/// Shares of the liquid's volume above which a result is in doubt.
const MOST_DRIFT: f64 = 0.01;
const MOST_RESTORED: f64 = 0.05;

/// A run that finished, or stopped with a checkpoint. It displays a few lines about it.
#[derive(Clone, Debug)]
pub struct Outcome {
    summary: Summary,
    warnings: Vec<String>,
}

impl Outcome {
    pub(super) fn new(summary: Summary) -> Self {
        let drift = summary.liquid_volume_drift.filter(|drift| drift.abs() > MOST_DRIFT).map(|drift| {
            format!("the liquid's volume changed by {:+.1}%: check what crosses the boundaries", 100.0 * drift)
        });
        let restored = summary.liquid_volume_restored.filter(|&share| share > MOST_RESTORED).map(|share| {
            format!("{:.1}% of the liquid's volume had to be restored: a finer grid loses less", 100.0 * share)
        });
        Self { summary, warnings: drift.into_iter().chain(restored).collect() }
    }

    /// Whether it reached its end. If not, it stopped early and can be resumed.
    pub fn is_finished(&self) -> bool {
        self.summary.status == "finished"
    }

    /// Reasons to doubt the result.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Summary { status, time, steps, wall_seconds, cell_steps, step_seconds, bodies, .. } = &self.summary;
        write!(f, "{status} at t = {time:.5} s: {steps} steps in {wall_seconds:.1} s")?;
        if *steps > 0 {
            write!(f, ", {:.2} million cell-steps a second", 1e-6 * *cell_steps as f64 / step_seconds)?;
        }
        if !self.is_finished() {
            return write!(f, "\nthe checkpoint is written: go on with --resume");
        }
        for (name, body) in bodies {
            write!(f, "\n{name}: ")?;
            if let Some((time, speed)) = body.impact_time.zip(body.impact_speed) {
                write!(f, "impact at {time:.4} s and {speed:.3} m/s, ")?;
            }
            write!(f, "lowest at {:.4} s and {:.4} m", body.lowest_time, body.lowest_position)?;
        }
        Ok(())
    }
}
