//! `plunge study phase`: one entry at each phase of the waves, and the worst of them.

use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use super::analysis::{Analysis, Part};
use super::member::Member;
use crate::report::{Curve, Plot, Quantity, Results, Style, Table, digits, short, with_unit};
use crate::run::{RunError, Source, refused};

#[derive(clap::Args)]
pub struct Request {
    /// The number of phases, evenly spread over a period
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = clap::value_parser!(u32).range(2..=360))]
    runs: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Phase {}

pub(super) fn design(source: &Source, request: &Request) -> Result<(Phase, Vec<Member>), RunError> {
    let case = source.load(&[])?;
    let Some(waves) = &case.waves else { return Err(refused("the case has no `[waves]`, so it has no phases")) };
    if waves.sea.single.is_some() {
        return Err(refused("a solitary wave has no phases; sweep `waves.position` instead"));
    }
    let member = |n: u32| {
        let phase = (360.0 * f64::from(n) / f64::from(request.runs) * 1e3).round() / 1e3;
        let label = format!("phase {phase}");
        let set = vec![format!("waves.phase={phase}"), "waves.start=developed".into(), "waves.ramp=".into()];
        Member::new(label.clone(), &label, set)
    };
    Ok((Phase {}, (0..request.runs).map(member).collect()))
}

impl Phase {
    pub(super) fn analyse(&self, finished: &[(&Member, &Results)]) -> Analysis {
        let mut analysis = Analysis::new("An entry at each phase of the waves");
        let phase_of = |member: &Member| member.value("waves.phase")?.parse::<f64>().ok();
        let runs: Vec<_> = finished.iter().filter_map(|&(member, run)| Some((phase_of(member)?, run))).collect();
        let Some(&(_, first)) = runs.first() else { return analysis };
        let quantities = Results::relevant_quantities(&runs.iter().map(|&(_, run)| run).collect::<Vec<_>>());
        let is_load = |quantity: &Quantity| {
            ["peak", "snap_load", "slamming", "min", "max"].iter().any(|word| quantity.kind().contains(word))
        };
        // Where a load is filtered, that is the one to design with.
        let is_raw =
            |quantity: &Quantity| quantities.iter().any(|other| other.raw_name().as_ref() == Some(&quantity.name));

        let mut worst = Table::new(["load", "worst", "at the phase (°)", "mildest", "the worst run"]);
        let mut all = Table::new(["phase (°)".into()].into_iter().chain(runs.iter().map(|&(phase, _)| short(phase))));
        let (mut plots, mut results) = (Vec::new(), Map::new());
        for &quantity in &quantities {
            all.add(quantity.label(), runs.iter().map(|(_, run)| quantity.show(run.value(&quantity.name), 4)));
            let mut values: Vec<_> =
                runs.iter().filter_map(|&(phase, run)| Some((phase, run.value(&quantity.name)?, run))).collect();
            if !is_load(quantity) || is_raw(quantity) || values.iter().all(|one| one.1.abs() <= 1e-9 * quantity.scale) {
                continue;
            }
            let curves = vec![Curve::new("", Style::Joined(0), values.iter().map(|&(phase, value, _)| [phase, value]))];
            let y = with_unit(&quantity.meaning(), quantity.unit);
            plots.push(Plot::new(&quantity.name, "Phase of the waves (°)", y, curves));
            let severity = |value: f64| match quantity.kind().trim_start_matches("filtered_") {
                "min" => -value,
                "max" => value,
                _ => value.abs(),
            };
            values.sort_by(|a, b| severity(a.1).total_cmp(&severity(b.1)));
            let ((_, mildest, _), (phase, value, run)) = (values[0], values[values.len() - 1]);
            let folder = run.folder.file_name().unwrap_or_default().to_string_lossy();
            worst.add(quantity.label(), [digits(value, 4), short(phase), digits(mildest, 4), folder.to_string()]);
            results.insert(quantity.name.clone(), json!({ "value": value, "phase": phase, "run": folder }));
        }
        runs.iter().for_each(|&(phase, run)| analysis.add_row(run, [("phase".into(), phase)]));
        if first.cutoff().is_none() {
            analysis.warn("the peaks are raw, and depend on the grid; `output.filter` gives filtered ones");
        }
        let starts_dry =
            |body: &&str| first.find(&format!("{body}.wetted_area")).is_some_and(|area| area.values[0] == 0.0);
        for body in first.bodies().filter(starts_dry) {
            let dry = runs.iter().filter(|(_, run)| run.value(&format!("{body}.entry_time")).is_none()).count();
            if (1..runs.len()).contains(&dry) {
                let cause = "it starts wet, or the run ends too soon";
                analysis.warn(format!("in {dry} of the runs `{body}` has no entry: {cause}"));
            }
        }
        let note = "The phase is that of the waves at their given position at t = 0: a crest is there at 0°, and a trough at 180°. Each run's \
                    folder has its series and its panel loads.";
        analysis.results = json!({ "worst": results });
        analysis.parts = vec![
            Part { heading: "The worst phase", table: worst, note: note.into(), plots },
            Part { heading: "All quantities", table: all, note: String::new(), plots: Vec::new() },
        ];
        analysis
    }
}
