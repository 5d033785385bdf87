//! What a run tells its user.

use std::fmt;

use crate::case::Case;
use crate::output::Summary;

/// A run that finished, or stopped with a checkpoint. It displays a few lines about it.
#[derive(Clone, Debug)]
pub struct Outcome {
    summary: Summary,
    warnings: Vec<String>,
}

impl Outcome {
    pub(super) fn new(summary: Summary, case: &Case) -> Self {
        Self { warnings: summary.warnings[case.warnings().len()..].into(), summary }
    }

    /// Whether it reached its end. If not, it stopped early and can be resumed.
    pub fn is_finished(&self) -> bool {
        self.summary.status == "finished"
    }

    /// Reasons to doubt the result, beside those of [`Case::warnings`].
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
