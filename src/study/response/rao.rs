//! `plunge study rao`: the amplitude and the phase of each motion in regular waves, over those of the waves.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::fit::{FITTED, Fit, over_periods, response, unsettled};
use super::mode::freedoms;
use super::periods::{sorted, timing};
use super::tank;
use crate::case::{AXES, Case, Freedom};
use crate::report::{Results, Table, digits, short, with_unit};
use crate::run::{RunError, Source, refused};
use crate::study::analysis::{Analysis, Part};
use crate::study::member::Member;
use crate::study::options::positive;

/// Unless the case gives it, the waves' height is so many cells, but no more than this share of their length.
const HEIGHT_CELLS: f64 = 5.0;
const MAX_STEEPNESS: f64 = 0.025;
/// A response of a smaller share of the body's largest of its kind is not judged by how it settles.
const MINOR: f64 = 0.05;

#[derive(clap::Args)]
pub struct Request {
    /// In seconds
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', value_parser = positive, required = true)]
    periods: Vec<f64>,
    /// Of the waves, in metres [default: the case's, or else five cells, but at most 1/40 of their length]
    #[arg(long, value_parser = positive)]
    height: Option<f64>,
    /// The periods of each run, of which the last four are fitted
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = clap::value_parser!(u32).range(6..=1000))]
    cycles: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Rao {
    /// The body at whose centre the waves' phase is taken.
    reference: String,
    /// The series that are judged.
    responses: Vec<String>,
    seas: Vec<Sea>,
}

/// The waves of one run.
#[derive(Clone, Serialize, Deserialize)]
struct Sea {
    label: String,
    period: f64,
    /// The amplitude of the first harmonic, in metres.
    amplitude: f64,
    doubts: Vec<String>,
}

pub fn design(source: &Source, request: &Request) -> Result<(Rao, Vec<Member>), RunError> {
    let given = source.load(&[])?;
    let reference =
        given.bodies.iter().position(|body| body.has_free_axis()).or((!given.bodies.is_empty()).then_some(0));
    let reference = reference.ok_or_else(|| refused("the case has no body"))?;
    let center = given.bodies[reference].to_world(given.bodies[reference].center_of_mass());
    let tree = Results::blank(&given.to_toml()).map_err(refused)?.case;
    let (mut seas, mut runs) = (Vec::new(), Vec::new());
    for period in sorted(&request.periods).map_err(refused)? {
        let [length, _] = tank::waves(&given, period)
            .ok_or_else(|| refused("waves need `liquid.level`, and gravity that points straight down"))?;
        let usual = (HEIGHT_CELLS * given.cell()).min(MAX_STEEPNESS * length);
        let height = request.height.or(tree["waves"]["height"].as_f64()).unwrap_or(usual);
        let kind = tree["waves"]["kind"].as_str().filter(|kind| ["linear", "stream"].contains(kind)).unwrap_or("");
        let mut set: Vec<_> =
            ["ramp", "phase", "peakedness", "seed", "file", "column"].map(|key| format!("waves.{key}=")).into();
        set.extend([format!("waves.kind={kind}"), format!("waves.period={period}"), format!("waves.height={height}")]);
        let position = &center.to_array()[..given.dimension - 1];
        set.extend(["waves.start=developed".into(), format!("waves.position={position:?}")]);
        set.extend(far_beach(&given, length).into_iter().chain(timing(&given, period, request.cycles)));
        let label = format!("period {period}");
        let run = Member::new(label.clone(), &label, set);
        let case = run.load(source)?;
        let amplitude =
            case.waves.as_ref().and_then(|waves| waves.sea.waves.iter().map(|wave| wave.elevation).reduce(f64::max));
        let doubts = tank::warnings(&case, &case.bodies[reference], period);
        seas.push(Sea { label, period, amplitude: amplitude.unwrap_or(height / 2.0), doubts });
        runs.push(run);
    }
    Ok((Rao { reference: given.bodies[reference].name.clone(), responses: responses(&given), seas }, runs))
}

/// The override for a beach of one wavelength on the side that the waves run to, unless the case has one there.
fn far_beach(case: &Case, length: f64) -> Option<String> {
    let (axis, is_high) =
        case.zones.iter().find(|zone| zone.has_waves).map_or((0, true), |zone| (zone.axis, !zone.is_high));
    let is_bare = case.zones.iter().all(|zone| (zone.axis, zone.is_high) != (axis, is_high));
    is_bare.then(|| format!("beach.{}={}", tank::side(axis, is_high), (length * 1e3).ceil() / 1e3))
}

/// Each free motion and each link's tension. Without any, the loads on the bodies.
fn responses(case: &Case) -> Vec<String> {
    let pairs = || case.bodies.iter().flat_map(|body| freedoms(case).map(move |freedom| (body, freedom)));
    let free = pairs().filter(|(body, (_, n))| matches!(body.freedom[*n], Freedom::Free));
    let motions: Vec<_> = free.map(|(body, (name, _))| format!("{}.{name}", body.name)).collect();
    if motions.is_empty() {
        return pairs()
            .map(|(body, (_, n))| format!("{}.{}{}", body.name, if n < 3 { "f" } else { "m" }, AXES[n % 3]))
            .collect();
    }
    motions.into_iter().chain(case.links.iter().map(|link| format!("{}_tension", link.name))).collect()
}

impl Rao {
    pub fn analyse(&self, runs: &[&Results]) -> Analysis {
        let mut analysis = Analysis::new("Response amplitudes and phases in regular waves");
        let Some(first) = runs.first() else { return analysis };
        let responses = self.responses.iter().filter_map(|name| response(first, name));
        let responses: Vec<_> = responses.filter(|series| series.range() > 0.0).collect();
        let unit = |unit: &str| if unit.contains('/') { format!("{unit} per m") } else { format!("{unit}/m") };
        let heads =
            responses.iter().flat_map(|series| [with_unit(&series.name, &unit(series.unit)), "phase (°)".into()]);
        let mut table = Table::new(["period (s)".into(), "wave amplitude (m)".into()].into_iter().chain(heads));
        let mut found = Vec::new();
        for sea in &self.seas {
            let Some(run) = runs.iter().find(|run| run.label == sea.label) else { continue };
            let fit = |name: &str| response(run, name).map(|series| Fit::new(&series, sea.period, series.end()));
            let Some(fits) = responses.iter().map(|series| fit(&series.name)).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let polar = |fit: &Fit| [fit.amplitude.length() / sea.amplitude, fit.amplitude.to_angle().to_degrees()];
            let pairs: Vec<_> = fits.iter().map(polar).collect();
            let cells = pairs.iter().flat_map(|[size, phase]| [digits(*size, 3), format!("{phase:.0}")]);
            table.add(short(sea.period), [digits(sea.amplitude, 3)].into_iter().chain(cells));
            analysis.warnings.extend(sea.doubts.iter().map(|doubt| format!("{}: {doubt}", run.label)));
            for (series, fit) in responses.iter().zip(&fits) {
                let alike = responses.iter().zip(&fits).filter(|(other, _)| other.unit == series.unit);
                let least = if series.unit == "°" { 0.1 } else { 0.0 };
                let is_minor = fit.amplitude.length()
                    < alike.map(|(_, other)| MINOR * other.amplitude.length()).fold(least, f64::max);
                let warning = unsettled(&run.label, &series.name, fit.change / fit.amplitude.length());
                analysis.warnings.extend(warning.filter(|_| !is_minor));
            }
            let columns = responses.iter().zip(&pairs).flat_map(|(series, &[size, phase])| {
                [(format!("{}_rao", series.name), size), (format!("{}_phase", series.name), phase)]
            });
            let wave = [("period".into(), sea.period), ("wave_amplitude".into(), sea.amplitude)];
            analysis.add_row(run, wave.into_iter().chain(columns));
            found.push((sea.period, pairs));
        }
        let plots = responses.iter().enumerate().flat_map(|(n, series)| {
            let points = |part: usize| found.iter().map(move |(period, pairs)| [*period, pairs[n][part]]);
            let axis = with_unit("Response", &unit(series.unit));
            let size = over_periods(format!("{}: amplitude", series.name), axis, points(0));
            [size, over_periods(format!("{}: phase", series.name), "Phase (°)".into(), points(1))]
        });
        let note = format!(
            "Over the last {FITTED} periods, for each metre of the waves' amplitude. A positive phase leads their crest at the place \
             where the centre of {} starts.",
            self.reference
        );
        analysis.parts = vec![Part { heading: "Responses", table, note, plots: plots.collect() }];
        analysis.results = json!({ "responses": analysis.rows_as_json() });
        analysis
    }
}
