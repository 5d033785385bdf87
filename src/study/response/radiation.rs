//! `plunge study radiation`: added mass and damping, from the load on a body that is forced to oscillate.
//!
//! For the motion Re(X exp(i omega t)), the load has the amplitude (omega^2 a - i omega b - c) X, where c is the hydrostatic
//! stiffness.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::fit::{FITTED, Fit, SETTLED, over_periods, ratio, response, unsettled};
use super::mode::{Choice, Mode, Units};
use super::periods::{sorted, timing};
use super::tank;
use crate::case::Case;
use crate::report::{Results, Table, digits, percent, short, with_unit};
use crate::run::{RunError, Source, refused};
use crate::study::analysis::{Analysis, Part};
use crate::study::member::Member;
use crate::study::options::positive;

/// The default motion moves the hull by this share of its breadth, but by at most this share of a wavelength.
const AMPLITUDE: f64 = 0.02;
const MAX_STEEPNESS: f64 = 0.01;

#[derive(clap::Args)]
pub struct Request {
    #[command(flatten)]
    mode: Choice,
    /// In seconds
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', value_parser = positive, required = true)]
    periods: Vec<f64>,
    /// In metres, or for a turn in degrees [default: what moves the hull by 2% of its breadth]
    #[arg(long, value_parser = positive)]
    amplitude: Option<f64>,
    /// The periods of each run. The motion grows over the first two, and the last four are fitted
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(7..=1000))]
    cycles: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Radiation {
    body: String,
    dof: String,
    forcings: Vec<Forcing>,
}

/// The motion of one run.
#[derive(Clone, Serialize, Deserialize)]
struct Forcing {
    label: String,
    period: f64,
    /// The amplitude, in metres or radians.
    amplitude: f64,
    stiffness: f64,
    doubts: Vec<String>,
}

pub fn design(source: &Source, request: &Request) -> Result<(Radiation, Vec<Member>), RunError> {
    let given = source.load(&[])?;
    let mode = request.mode.of(&given).map_err(refused)?;
    let mut held = [tank::calm(&given), hold(&given)].concat();
    // Only a body that a plane of symmetry halves takes this key.
    let whole = [held.clone(), vec![mode.set("whole", true)]].concat();
    held = if source.load(&whole).is_ok() { whole } else { held };

    let (mut forcings, mut runs) = (Vec::new(), Vec::new());
    for period in sorted(&request.periods).map_err(refused)? {
        let usual = mode.size(AMPLITUDE);
        let steepest = tank::waves(&given, period)
            .filter(|_| !mode.is_rotation())
            .map_or(usual, |[length, _]| MAX_STEEPNESS * length);
        let amplitude = request.amplitude.map_or(usual.min(steepest), |size| mode.to_si(size));
        let motion = mode.set(&format!("prescribed.{}", mode.name), velocity(amplitude, period));
        let label = format!("period {period}");
        let set = [held.clone(), vec![motion], timing(&given, period, request.cycles)].concat();
        let run = Member::new(label.clone(), &label, set);
        let case = run.load(source)?;
        let own = Mode { case: &case, body: &case.bodies[mode.index], ..mode };
        let (stiffness, doubts) = (own.hydrostatic_stiffness(amplitude), tank::warnings(&case, own.body, period));
        forcings.push(Forcing { label, period, amplitude, stiffness, doubts });
        runs.push(run);
    }
    Ok((Radiation { body: mode.body.name.clone(), dof: mode.name.into(), forcings }, runs))
}

/// The overrides that hold every body still, without links.
fn hold(case: &Case) -> Vec<String> {
    let keys = ["free=[]", "prescribed=", "motion=", "velocity=", "angular_velocity=", "release="];
    let bodies = case.bodies.iter().flat_map(|body| keys.map(|key| format!("body.{}.{key}", body.name)));
    bodies.chain(["link=".into(), "time.skip_flight=".into()]).collect()
}

/// The derivative of the amplitude times tanh((t/T)^2) sin(omega t).
fn velocity(amplitude: f64, period: f64) -> String {
    let (ramp, omega, rate) = (format!("tanh((t/{period})^2)"), TAU / period, 2.0 / (period * period));
    format!("{amplitude}*({ramp}*{omega}*cos({omega}*t) + (1 - {ramp}^2)*{rate}*t*sin({omega}*t))")
}

impl Radiation {
    pub fn analyse(&self, runs: &[&Results]) -> Analysis {
        let is_rotation = self.dof.starts_with('r');
        let mut analysis = Analysis::new(format!("Added mass and damping of {} in {}", self.body, self.dof));
        let Some(first) = runs.first() else { return analysis };
        let units = Units::new(first, is_rotation);
        let heads = [
            with_unit("added mass", units.inertia),
            with_unit("damping", units.damping),
            with_unit("hydrostatic stiffness", units.stiffness),
            with_unit("amplitude", if is_rotation { "°" } else { "m" }),
        ];
        let mut table =
            Table::new(["period (s)".into()].into_iter().chain(heads).chain(["change within the fit".into()]));
        let (mut added_masses, mut dampings) = (Vec::new(), Vec::new());
        for forcing in &self.forcings {
            let Some(run) = runs.iter().find(|run| run.label == forcing.label) else { continue };
            let Some([added_mass, damping, change]) = self.coefficients(forcing, run) else { continue };
            let amplitude = if is_rotation { forcing.amplitude.to_degrees() } else { forcing.amplitude };
            let figures = [added_mass, damping, forcing.stiffness, amplitude];
            table
                .add(short(forcing.period), figures.map(|value| digits(value, 4)).into_iter().chain([percent(change)]));
            analysis.warnings.extend(forcing.doubts.iter().map(|doubt| format!("{}: {doubt}", run.label)));
            analysis.warnings.extend(unsettled(&run.label, "the load", change));
            if damping.is_nan() {
                let cause =
                    "the load feeds the motion, so there is no damping to give: an echo or a transient is in the fit";
                analysis.warn(format!("{}: {cause}", run.label));
            }
            let names = ["added_mass", "damping", "hydrostatic_stiffness", "amplitude"].map(String::from);
            analysis
                .add_row(run, [("period".into(), forcing.period)].into_iter().chain(names.into_iter().zip(figures)));
            added_masses.push([forcing.period, added_mass]);
            dampings.push([forcing.period, damping]);
        }
        let plot = |name: &str, unit, points| over_periods(name.into(), with_unit(name, unit), points);
        let plots = vec![plot("Added mass", units.inertia, added_masses), plot("Damping", units.damping, dampings)];
        let note = format!(
            "The parts of the load that follow the acceleration and the velocity, over the last {FITTED} periods, without the \
             hydrostatic one. The damping is that of the waves and of viscosity, at this amplitude, and is 0 if it is \
             too small to measure. Turns are about the world's axes through the centre of mass."
        );
        analysis.results = json!({ "coefficients": analysis.rows_as_json() });
        analysis.parts = vec![Part { heading: "Coefficients", table, note, plots }];
        analysis
    }

    /// The added mass, the damping, and the share by which they change within the fit.
    fn coefficients(&self, &Forcing { period, stiffness, .. }: &Forcing, run: &Results) -> Option<[f64; 3]> {
        let load = self.dof.strip_prefix('r').map_or(format!("f{}", self.dof), |axis| format!("m{axis}"));
        let [motion, load] = [&self.dof, &load].map(|column| response(run, &format!("{}.{column}", self.body)));
        let (motion, load) = (motion?, load?);
        let (end, omega) = (load.end(), TAU / period);
        let (motion, load) = (Fit::new(&motion, period, end).amplitude, Fit::new(&load, period, end));
        let motion = if self.dof.starts_with('r') { motion * 1.0_f64.to_radians() } else { motion };
        let dynamic = ratio(load.amplitude, motion) + glam::DVec2::X * stiffness;
        // No body gains energy from still water. A little of that is the error of the phase, and more leaves no damping known.
        let damping = if dynamic.y > SETTLED * dynamic.length() { f64::NAN } else { (-dynamic.y / omega).max(0.0) };
        Some([dynamic.x / (omega * omega), damping, load.change / (dynamic.length() * motion.length())])
    }
}
