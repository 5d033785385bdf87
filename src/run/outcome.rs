//! What a run tells its user.

use std::fmt;

use crate::case::Case;
use crate::output::Summary;
use crate::report::{digits, or_none};

/// A component that stays under this share of the peak force is not displayed.
const SLIGHT: f64 = 0.01;

/// A run that finished, or stopped with a checkpoint. It displays a few lines about it.
#[derive(Clone, Debug)]
pub struct Outcome {
    summary: Summary,
    warnings: Vec<String>,
    force_unit: &'static str,
}

impl Outcome {
    pub(super) fn new(summary: Summary, case: &Case) -> Self {
        let force_unit = if case.is_planar() { "N/m" } else { "N" };
        Self { warnings: summary.warnings[case.warnings().len()..].into(), summary, force_unit }
    }

    /// Whether it reached its end. If not, it stopped early and can be resumed.
    pub fn is_finished(&self) -> bool {
        self.summary.status == "finished"
    }

    /// Why it stopped early, unless it was asked to.
    pub fn obstacle(&self) -> Option<&str> {
        self.summary.message.as_deref()
    }

    /// Reasons to doubt the result, beside those of [`Case::warnings`].
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Summary { status, time, steps, wall_seconds, cell_steps, step_seconds, .. } = &self.summary;
        write!(f, "{status} at t = {time:.5} s: {steps} steps in {wall_seconds:.1} s")?;
        if *steps > 0 {
            write!(f, ", {:.2} million cell-steps a second", 1e-6 * *cell_steps as f64 / step_seconds)?;
        }
        if !self.is_finished() {
            self.obstacle().iter().try_for_each(|cause| write!(f, "\n{cause}"))?;
            return write!(f, "\nthe checkpoint is written: go on with --resume");
        }
        let (figures, unit) = (self.summary.to_json(), self.force_unit);
        let each = |group: &str| figures[group].as_object().into_iter().flatten();
        for (name, body) in each("bodies") {
            let figure = |key: &str| body[key].as_f64();
            write!(f, "\n{name}: ")?;
            if let Some((time, speed)) = figure("entry_time").zip(figure("entry_speed")) {
                write!(f, "meets the water at {time:.4} s and {speed:.3} m/s, ")?;
            }
            figure("exit_time").iter().try_for_each(|time| write!(f, "leaves it at {time:.4} s, "))?;
            if let Some((time, height)) = figure("lowest_time").zip(figure("lowest_position"))
                && body["at_edge"]["lowest_position"] != "start"
                && time > 0.0
            {
                write!(f, "centre lowest at {time:.4} s and {height:.4} m, ")?;
            }
            write!(f, "peak force {} {unit}", or_none(figure("peak_force"), |peak| digits(peak, 4)))?;
            figure("filtered_peak_force").iter().try_for_each(|&peak| write!(f, ", filtered {}", digits(peak, 4)))?;
            for force in ["fx", "fy", "fz"] {
                let [least, most] = ["min", "max"].map(|key| body[force][key].as_f64());
                let is_notable = |&(least, most): &(f64, f64)| Some(most.max(-least) / SLIGHT) > figure("peak_force");
                if let Some((least, most)) = least.zip(most).filter(is_notable) {
                    write!(f, "\n  {force} from {} to {} {unit}", digits(least, 4), digits(most, 4))?;
                }
            }
        }
        for (name, link) in each("links") {
            if let Some((count, snap)) = link["slack_events"].as_u64().zip(link["snap_load"].as_f64()) {
                write!(f, "\n{name}: slack events {count}, snap load {} {unit}", digits(snap, 4))?;
            }
        }
        for (name, panels) in each("panels") {
            let [pressure, time] = ["peak_panel_pressure", "peak_panel_pressure_time"].map(|key| panels[key].as_f64());
            if let Some((pressure, time)) = pressure.zip(time) {
                write!(f, "\n{name}: peak panel pressure {} Pa at {time:.4} s", digits(pressure, 4))?;
            }
        }
        let notes = figures["notes"].as_array().into_iter().flatten();
        notes.filter_map(|note| note.as_str()).try_for_each(|note| write!(f, "\n{note}"))
    }
}
