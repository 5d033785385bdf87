//! `plunge study decay`: the natural period and the damping of one degree of freedom, from its motion after a push.
//!
//! A push leaves every link as the case has it, which a displaced start would not.

use std::f64::consts::TAU;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::fit::response;
use super::mode::{Choice, Units};
use super::periods::timing;
use super::tank;
use crate::case::Freedom;
use crate::report::{Curve, Plot, Results, Style, Table, digits, percent, with_unit};
use crate::run::{RunError, Source, refused};
use crate::signal;
use crate::study::analysis::{Analysis, Part};
use crate::study::member::Member;
use crate::study::options::positive;

/// The default first swing moves the hull by this share of its breadth.
const AMPLITUDE: f64 = 0.05;
/// Decrements that scatter about their line by more than this share of their mean are in doubt.
const SCATTER: f64 = 0.15;

#[derive(clap::Args)]
pub struct Request {
    #[command(flatten)]
    mode: Choice,
    /// Of the first swing, roughly, in metres or degrees [default: what moves the hull by 5% of its breadth]
    #[arg(long, value_parser = positive)]
    amplitude: Option<f64>,
    /// A guess of the natural period, in seconds [default: from the stiffness and the inertia]
    #[arg(long, value_parser = positive)]
    period: Option<f64>,
    /// The length of the run, in such periods
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(3..=1000))]
    cycles: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Decay {
    body: String,
    dof: String,
    /// The stiffness at rest, if all of it is known.
    stiffness: Option<f64>,
    doubts: Vec<String>,
}

pub fn design(source: &Source, request: &Request) -> Result<(Decay, Vec<Member>), RunError> {
    let given = source.load(&[])?;
    let mode = request.mode.of(&given).map_err(refused)?.hinged();
    let (body, dof) = (mode.body.name.clone(), mode.name);
    let inertias = mode.inertias().filter(|_| matches!(mode.body.freedom[mode.freedom], Freedom::Free));
    let [own, added] = inertias.ok_or_else(|| refused(format!("`{body}` is not free in {dof}; see its `free`")))?;
    let amplitude = request.amplitude.map_or(mode.size(AMPLITUDE), |size| mode.to_si(size));
    let stiffness = mode.stiffness(0.5 * amplitude);
    // Less than this is the error of the sums.
    let least = 1e-3 * own * given.domain.gravity.length() / mode.body.shape.radius_about(mode.body.center_of_mass());
    let period = request.period.or((stiffness > least).then(|| TAU * ((own + added) / stiffness).sqrt())).ok_or_else(|| {
        refused(format!("neither the liquid nor a spring brings `{body}` back in {dof}; if a mooring does, give a guess with --period"))
    })?;

    let push = mode.axis() * amplitude * TAU / period;
    let (velocity, spin) =
        if mode.is_rotation() { (push.cross(mode.center() - mode.pivot), push) } else { (push, DVec3::ZERO) };
    let spin = if given.dimension == 2 { spin.z.to_string() } else { format!("{:?}", spin.to_array()) };
    let start = [
        mode.set("velocity", format!("{:?}", &velocity.to_array()[..given.dimension])),
        mode.set("angular_velocity", spin),
        mode.set("release", ""),
    ];
    let set = [tank::calm(&given), start.into(), timing(&given, period, request.cycles)].concat();
    let run = Member::new("decay".into(), "decay", set);
    let case = run.load(source)?;
    let doubts = tank::warnings(&case, &case.bodies[mode.index], period);
    let stiffness = (stiffness > least && !mode.is_moored()).then_some(stiffness);
    Ok((Decay { body, dof: dof.into(), stiffness, doubts }, vec![run]))
}

impl Decay {
    pub fn analyse(&self, runs: &[&Results]) -> Analysis {
        let subtitle = format!("Free decay of {} in {}", self.body, self.dof);
        let name = format!("{}.{}", self.body, self.dof);
        let mut analysis = Analysis { subtitle, warnings: self.doubts.clone(), ..Analysis::default() };
        let Some((run, series)) = runs.first().and_then(|run| Some((*run, response(run, &name)?))) else {
            return analysis;
        };
        let Some(decay) = signal::Decay::of(&series.times, &series.values) else {
            let cause = "turns fewer than three times, so it has no period: it is damped too strongly, or needs a longer `--period`";
            analysis.warn(format!("{name} {cause}"));
            return analysis;
        };

        // The series of a turn is in degrees, and its coefficients are for radians.
        let (is_rotation, omega) = (self.dof.starts_with('r'), TAU / decay.natural_period);
        let (linear, p2) = (decay.damping.map(|own| own.linear), decay.damping.and_then(|own| own.quadratic));
        let quadratic = p2.map(|p2| if is_rotation { p2.to_degrees() } else { p2 });
        let inertia = self.stiffness.map(|stiffness| stiffness / (omega * omega));
        let units = Units::new(run, is_rotation);
        let figures = [
            ("natural_period", "s", Some(decay.natural_period)),
            ("damped_period", "s", Some(decay.period)),
            ("damping_ratio", "", linear.map(|p1| p1 / (2.0 * omega))),
            ("p1", "1/s", linear),
            ("p2", if is_rotation { "1/rad" } else { "1/m" }, quadratic),
            ("total_inertia", units.inertia, inertia),
            ("linear_damping", units.damping, inertia.zip(linear).map(|(inertia, p1)| inertia * p1)),
            ("quadratic_damping", units.quadratic_damping, inertia.zip(quadratic).map(|(inertia, p2)| inertia * p2)),
        ];
        let known = figures.into_iter().filter_map(|(key, unit, value)| Some((key, unit, value?)));
        let mut table = Table::new(["quantity", "value"]);
        for (key, unit, value) in known.clone() {
            table.add(with_unit(&key.replace('_', " "), unit), [digits(value, 4)]);
        }
        analysis.add_row(run, known.map(|(key, _, value)| (key.into(), value)));
        analysis.results = json!({ "decay": analysis.rows_as_json()[0], "turning_points": decay.turns });

        // The equivalent linear damping ratio at an amplitude X is p1 / (2 omega) + 4 p2 X / (3 pi).
        let line =
            |amplitude: f64| linear.unwrap_or(0.0) / (2.0 * omega) + p2.unwrap_or(0.0) * amplitude / (0.375 * TAU);
        let mean = |f: &dyn Fn(f64, f64) -> f64| {
            decay.ratios.iter().map(|&[a, ratio]| f(a, ratio)).sum::<f64>() / decay.ratios.len() as f64
        };
        let (ratio, scatter) = (mean(&|_, ratio| ratio), mean(&|a, ratio| (ratio - line(a)).powi(2)).sqrt());
        let period = format!("The natural period is {} s", digits(decay.natural_period, 4));
        analysis.findings.push(match decay.damping {
            Some(_) => format!("{period}, and the swings have on average {} of critical damping.", percent(ratio)),
            None => format!("{period}."),
        });
        if decay.damping.is_some_and(|damping| damping.is_constrained) {
            let [held, other] = if linear == Some(0.0) { ["linear", "quadratic"] } else { ["quadratic", "linear"] };
            analysis.warn(format!(
                "the swings show no {held} damping: a free fit would make it negative, so it is held at 0 and the {other} one is fitted alone"
            ));
        }
        if decay.damping.is_none() {
            analysis.warn(
                "the swings grow, so there is no damping to give: another motion, or an echo from the tank, feeds them",
            );
        } else if scatter > SCATTER * ratio.abs() {
            let share = percent(scatter / ratio.abs());
            analysis.warn(format!("the swings scatter by {share} about the law that is fitted: another motion, or an echo from the tank, is mixed in"));
        } else if decay.ratios.len() < 4 {
            analysis.warn("there are too few swings to tell linear from quadratic damping well");
        }
        analysis.parts = vec![Part { heading: "Decay", table, note: NOTE.into(), plots: plots(&series, &decay, line) }];
        analysis
    }
}

const NOTE: &str = "The motion is fitted by x″ + p1 x′ + p2 |x′| x′ + ω² x = 0, and the damping ratio is p1/2ω. The total inertia, with \
                    the added one, is the stiffness at rest over ω², and the two dampings are p1 and p2 times that.";

fn plots(series: &crate::report::Series, decay: &signal::Decay, line: impl Fn(f64) -> f64) -> Vec<Plot> {
    let motion = vec![
        Curve::new("", Style::Line(0), series.points()),
        Curve::new("turning points", Style::Measured, decay.turns.clone()),
    ];
    let largest = decay.ratios.iter().map(|[amplitude, _]| *amplitude).fold(0.0, f64::max);
    let swings = decay.ratios.iter().map(|&[amplitude, ratio]| [amplitude, 100.0 * ratio]);
    let curves = vec![
        Curve::new("two swings", Style::Dots, swings),
        Curve::new("fit", Style::Guide, [0.0, largest].map(|amplitude| [amplitude, 100.0 * line(amplitude)])),
    ];
    let damping = Plot::new("Damping", &with_unit("Amplitude", series.unit), "Share of critical (%)".into(), curves);
    vec![Plot::over_time(&series.name, series.axis(), motion), damping]
}
