//! The parts that the pages of runs, overlays and studies share.

use super::page::Page;
use super::plot::{COLORS, Curve, Plot, STYLES, Style};
use super::quantity::Quantity;
use super::results::Results;
use super::series::{Series, Topic};
use super::statistics::Edge;
use super::table::Table;
use super::text::{NONE, byte_size, count, digits, duration, or_none, percent, short, with_unit};

pub const PHASES: [&str; 5] = ["flow", "surface", "coupling", "regrid", "output"];
/// The most plots of one topic. A case with hundreds of probes has them all in its CSV file.
const MAX_PLOTS: usize = 48;

/// A label, and how a run's value is written.
type Figure = (&'static str, fn(&Results) -> Option<String>);

/// What a run took. Those from the history exist while it is going.
pub const COSTS: [Figure; 6] = [
    ("steps", |run| Some(count(run.history("dt")?.values.len() as f64 - 1.0))),
    ("most cells", |run| Some(count(run.history("cells")?.peak()))),
    ("time stepping", |run| run.figure("step_seconds").map(duration)),
    ("memory", |run| run.figure("peak_memory_bytes").map(byte_size)),
    ("volume drift", |run| volume_drift(run)?.last().map(|[_, drift]| percent(drift / 100.0))),
    ("status", |run| Some(run.status().into())),
];

pub fn warnings(runs: &[&Results]) -> Vec<String> {
    grouped(each_warning(runs), runs.len())
}

/// Each warning of each run, with the run's label.
pub fn each_warning<'a>(runs: &[&'a Results]) -> impl Iterator<Item = (String, &'a str)> {
    runs.iter().flat_map(|run| run.warnings().into_iter().chain(run.notes()).map(|warning| (warning, &*run.label)))
}

/// Lists each warning once, with the runs that have it unless all do.
pub fn grouped<'a>(warnings: impl Iterator<Item = (String, &'a str)>, runs: usize) -> Vec<String> {
    let mut found: Vec<(String, Vec<&str>)> = Vec::new();
    for (warning, label) in warnings {
        match found.iter_mut().find(|(known, _)| *known == warning) {
            Some((_, labels)) => labels.push(label),
            None => found.push((warning, vec![label])),
        }
    }
    let line = |(warning, labels): (String, Vec<&str>)| {
        if labels.len() == runs { warning } else { format!("{}: {warning}", labels.join("; ")) }
    };
    found.into_iter().map(line).collect()
}

/// A table with a row for each relevant quantity, and a column for each run.
pub fn quantity_table(runs: &[&Results]) -> Table {
    table_of(&Results::relevant_quantities(runs), runs)
}

/// The same table for the given quantities.
pub fn table_of(quantities: &[&Quantity], runs: &[&Results]) -> Table {
    let mut table = Table::new(["quantity"].into_iter().chain(runs.iter().map(|run| &*run.label)));
    for quantity in quantities {
        table.add(quantity.label(), runs.iter().map(|run| quantity.show(run.value(&quantity.name), 5)));
    }
    table
}

/// A row for each component, probe and tension that moves, and a column for each statistic.
pub fn add_statistics(page: &mut Page, run: &Results) {
    let all = ["min", "max", "filtered_min", "filtered_max", "mean", "std", "impulse"];
    let keys = all.into_iter().filter(|key| run.cutoff().is_some() || !key.starts_with("filtered"));
    let mut table = Table::new(["series".into()].into_iter().chain(keys.clone().map(|key| key.replace('_', " "))));
    for mean in run.quantities.iter().filter(|quantity| quantity.kind() == "mean" && quantity.value.is_some()) {
        if mean.series.iter().filter_map(|name| run.find(name)).all(Series::is_still) {
            continue;
        }
        let owner = mean.name.trim_end_matches(".mean");
        let cell = |key: &str| {
            let own = ["", "_tension"].into_iter().find_map(|end| run.quantity(&format!("{owner}.{key}{end}")));
            let edge = match own.and_then(|own| own.edge) {
                Some(Edge::Start) => " (start)",
                Some(Edge::End) => " (end)",
                None => "",
            };
            or_none(own.and_then(|own| own.value), |value| digits(value, 4)) + edge
        };
        table.add(with_unit(owner, mean.unit), keys.clone().map(cell));
    }
    if !table.rows.is_empty() {
        page.heading("Extremes and statistics");
        page.table(&table);
        page.note(&format!(
            "From t = {} s on. An impulse has its load's unit times a second. An extreme that is marked lies at the start or the end.",
            short(run.start())
        ));
    }
}

/// A table with a row for each run, and a column for each cost.
pub fn cost_table(runs: &[&Results]) -> Table {
    let mut table = Table::new(["run"].into_iter().chain(COSTS.map(|(label, _)| label)));
    for run in runs {
        table.add(&run.label, COSTS.map(|(_, figure)| figure(run).unwrap_or(NONE.into())));
    }
    table
}

/// Motion, loads, links, probes, and then the solver's health and cost.
pub fn add_series(page: &mut Page, runs: &[&Results]) {
    if runs.len() > STYLES {
        page.note(&format!("The curves are those of the first {STYLES} runs. `plunge report` overlays any others."));
    }
    let runs = &runs[..runs.len().min(STYLES)];
    let topics = [Topic::Motion, Topic::Loads, Topic::Links, Topic::Vents, Topic::Probes];
    for (topic, heading) in topics.into_iter().zip(["Motion", "Loads", "Links", "Vents", "Probes"]) {
        let mut plots = plots(runs, topic);
        if plots.is_empty() {
            continue;
        }
        page.heading(heading);
        if topic == Topic::Loads {
            page.note("Those of the fluids, with buoyancy and without the body's weight, about its centre of mass.");
        }
        if let [run] = runs
            && let Some(cutoff) = run.cutoff()
            && moving(runs, topic).iter().any(|series| series.filtered.is_some())
        {
            let cutoff = short(cutoff);
            page.note(&format!("Faint curves are raw, and the strong ones over them are filtered at {cutoff} Hz."));
        }
        if plots.len() > MAX_PLOTS {
            page.note(&format!("These are the first {MAX_PLOTS} of {} plots. The CSV files have all.", plots.len()));
            plots.truncate(MAX_PLOTS);
        }
        page.plots(plots);
    }
    let drifts = each_run(runs, volume_drift);
    let drift =
        (!drifts.is_empty()).then(|| Plot::over_time("Drift of the liquid's volume", "Change (%)".into(), drifts));
    page.heading("Health and cost");
    page.plots(drift.into_iter().chain(plots(runs, Topic::Health)).chain(phases(runs)).collect());
}

/// A curve for each run that has one, in that run's colour.
fn each_run(runs: &[&Results], points: impl Fn(&Results) -> Option<Vec<[f64; 2]>>) -> Vec<Curve> {
    let curve = |(n, run): (usize, &&Results)| {
        Some(Curve::new(if runs.len() > 1 { &run.label } else { "" }, Style::Line(n), points(run)?))
    };
    runs.iter().enumerate().filter_map(curve).collect()
}

/// The series of a topic that show something in some run, each once.
pub fn moving<'a>(runs: &[&'a Results], topic: Topic) -> Vec<&'a Series> {
    let mut found: Vec<&Series> = Vec::new();
    for series in runs.iter().flat_map(|run| &run.series).filter(|series| series.topic == topic) {
        let is_shown = matches!(topic, Topic::Probes | Topic::Health) || !series.is_still();
        if is_shown && !found.iter().any(|known| known.name == series.name) {
            found.push(series);
        }
    }
    found
}

/// One run has a plot for each family of series, and several runs have one for each series.
fn plots(runs: &[&Results], topic: Topic) -> Vec<Plot> {
    // The first row comes before any step.
    let points = |series: &Series| series.points().skip(usize::from(topic == Topic::Health)).collect::<Vec<_>>();
    let mut all = moving(runs, topic);
    if runs.len() > 1 {
        let plot = |series: &Series| {
            let is_same = |other: &&Series| other.name == series.name && other.topic == topic;
            let curves = each_run(runs, |run| run.series.iter().find(is_same).map(points));
            Plot::over_time(if topic == Topic::Health { &series.family } else { &series.name }, series.axis(), curves)
        };
        return all.into_iter().map(plot).collect();
    }
    let order: Vec<_> = all.iter().map(|series| &series.family).collect();
    all.sort_by_cached_key(|series| order.iter().position(|&family| *family == series.family));
    let plot = |family: &[&Series]| {
        let is_plain = topic == Topic::Health || family[0].meaning == "Position";
        let raw = family.iter().enumerate().filter(|(_, series)| series.filtered.is_some());
        let raw = raw.map(|(n, series)| Curve::new("", Style::Faint(n), points(series)));
        let curve = |(n, series): (usize, &&Series)| {
            let shown = series.times.iter().zip(series.filtered.iter().flatten()).map(|(&time, &value)| [time, value]);
            let shown = if series.filtered.is_some() { shown.collect() } else { points(series) };
            Curve::new(if is_plain { "" } else { &series.column }, Style::Line(n), shown)
        };
        Plot::over_time(&family[0].family, family[0].axis(), raw.chain(family.iter().enumerate().map(curve)).collect())
    };
    all.chunk_by(|a, b| a.family == b.family).flat_map(|family| family.chunks(COLORS.len())).map(plot).collect()
}

/// The change of the liquid's volume over time, in percent.
fn volume_drift(run: &Results) -> Option<Vec<[f64; 2]>> {
    let volume = run.history("liquid_volume").filter(|volume| run.has_surface() && volume.values[0] > 0.0)?;
    Some(volume.points().map(|[time, value]| [time, 100.0 * (value / volume.values[0] - 1.0)]).collect())
}

/// The wall time by phase: a bar for each phase of a single run, or a stacked bar for each of several runs.
fn phases(runs: &[&Results]) -> Option<Plot> {
    let seconds = |run: &Results| PHASES.map(|phase| run.figure(&format!("phase_seconds/{phase}")).unwrap_or(0.0));
    let runs: Vec<_> = runs.iter().filter(|run| run.figure("step_seconds").is_some()).collect();
    let curve = |phase: usize| match runs[..] {
        [run] => Curve::new("", Style::Bars(phase), [0.0, seconds(run)[phase]].map(|x| [x, -(phase as f64)])),
        _ => {
            let bar = |(run, row): (&&&Results, i32)| {
                [phase, phase + 1].map(|done| [seconds(run)[..done].iter().sum(), -f64::from(row)])
            };
            Curve::new(PHASES[phase], Style::Bars(phase), runs.iter().zip(0..).flat_map(bar))
        }
    };
    let rows = match runs[..] {
        [] => return None,
        [_] => PHASES.map(String::from).into(),
        _ => runs.iter().map(|run| run.label.clone()).collect(),
    };
    let curves = (0..PHASES.len()).map(curve).collect();
    Some(Plot { title: "Time by phase".into(), x: "Wall time (s)".into(), rows, curves, ..Plot::default() })
}
