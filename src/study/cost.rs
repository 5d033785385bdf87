//! `plunge study cost`: the uniform grid, each number of levels, and the surface refined everywhere, at one finest spacing.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::analysis::{Analysis, Part};
use super::member::Member;
use super::{differences, grids};
use crate::case::Case;
use crate::report::sections::PHASES;
use crate::report::{Plot, Results, Table, byte_size, count, digits, duration, or_none, percent};
use crate::run::{RunError, RunOptions, Source, check_memory, memory_needed, refused};

/// The most levels that are tried on a case that has fewer than three.
const LEVELS: usize = 4;
/// The most cells that a stand-in has on each rank: enough to outgrow the caches.
const STAND_IN_CELLS: f64 = 5e5;

#[derive(clap::Args)]
pub struct Request {
    /// The numbers of levels to run beside the uniform grid [default: from 2 to the case's]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(1..=16))]
    levels: Vec<u8>,
    /// Estimate the uniform run, as is done when it would not fit in memory, in place of waiting for it
    #[arg(long)]
    estimate_uniform: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cost {
    /// The number of cells along each axis of the finest level.
    cells: Vec<usize>,
    /// The bytes that each rank would need for the uniform grid, if that is not run.
    uniform_memory: Option<f64>,
    /// Why runs are missing.
    left_out: Vec<String>,
}

/// Leaves out the runs that would not fit in the ranks' memory. Collective.
pub fn design(source: &Source, request: &Request, options: &RunOptions) -> Result<(Cost, Vec<Member>), RunError> {
    let case = source.load(&[])?;
    let most = request.levels.iter().max().map(|&most| usize::from(most)).unwrap_or(usual_levels(&case));
    let deepest = deepest(source, &case, most)?;
    let counts = (2..=most).rev().filter(|&n| request.levels.is_empty() || request.levels.contains(&(n as u8)));
    let adaptive = counts.map(|levels| (with_levels(&deepest, levels), false));
    let everywhere = deepest.grid.is_graded.then(|| (everywhere(&deepest), false));
    let mut cost = Cost { cells: grids::cells(&deepest).into(), uniform_memory: None, left_out: Vec::new() };
    let mut runs = Vec::new();
    for (member, is_uniform) in adaptive.chain(everywhere).chain([(with_levels(&deepest, 1), true)]) {
        let cause = match check_memory(&source.load(&member.set)?, options) {
            Err(error) if runs.is_empty() => return Err(error),
            Err(_) => "would not fit in memory",
            Ok(()) if is_uniform && request.estimate_uniform => "was not asked for",
            Ok(()) => {
                runs.push(member);
                continue;
            }
        };
        cost.left_out.push(format!("The run `{}` {cause}.", member.label));
        if is_uniform {
            let ranks = options.communicator.size() as f64;
            cost.uniform_memory = Some(memory_needed(&deepest, cost.count()) / ranks);
            runs.push(stand_in(&deepest, cost.count(), ranks));
        }
    }
    Ok((cost, runs))
}

/// The case's own number, unless that is too few to compare.
pub(super) fn usual_levels(case: &Case) -> usize {
    if case.grid.levels > 2 { case.grid.levels } else { grids::levels(grids::cells(case), LEVELS).max(3) }
}

/// The case with this many levels, and so with cells that any fewer divide too.
pub(super) fn deepest(source: &Source, case: &Case, levels: usize) -> Result<Case, RunError> {
    if !case.is_refined() {
        let help = "it has no surface, body, `grid.vorticity` or `[[grid.refine]]` box";
        return Err(refused(format!("nothing in this case is refined, so levels have nothing to save: {help}")));
    }
    if levels < 2 {
        return Err(refused("one level is the uniform grid; give a larger number to compare with it"));
    }
    source.load(&grids::boxes(case, levels).chain([format!("grid.levels={levels}")]).collect::<Vec<_>>())
}

/// The run with this many levels, up to the same finest one.
pub(super) fn with_levels(deepest: &Case, levels: usize) -> Member {
    let mut set = vec![format!("grid.cells={:?}", grids::cells(deepest)), format!("grid.levels={levels}")];
    set.extend(grids::boxes(deepest, levels));
    let label = if levels == 1 { "uniform".into() } else { format!("{levels} levels") };
    Member::new(label, &format!("levels-{levels}"), set)
}

/// The run whose surface and hulls are all on the finest level.
fn everywhere(deepest: &Case) -> Member {
    let mut set = with_levels(deepest, deepest.grid.levels).set;
    set.push("grid.surface=everywhere".into());
    Member::new("everywhere".into(), "everywhere", set)
}

/// A coarser uniform run. It times a uniform cell-step, which costs less than an adaptive one.
fn stand_in(case: &Case, cells: f64, ranks: f64) -> Member {
    let halvings = (libm::log2(cells / ranks / STAND_IN_CELLS) / case.dimension as f64).ceil().max(1.0);
    let member = grids::member(case, (case.grid.cells[0] >> halvings as u32).max(2), 1);
    Member::new(format!("uniform {}", member.label), &format!("uniform-{}", member.folder), member.set)
}

/// A line of the table.
#[derive(Serialize)]
struct Row {
    run: String,
    estimated: bool,
    max_cells: f64,
    steps: f64,
    cell_steps: f64,
    step_seconds: f64,
    peak_memory_bytes: Option<f64>,
    speed_up: Option<f64>,
}

impl Row {
    fn measured(run: &Results) -> Option<Self> {
        Some(Self {
            run: run.label.clone(),
            estimated: false,
            max_cells: run.figure("max_cells")?,
            steps: run.figure("steps")?,
            cell_steps: run.figure("cell_steps")?,
            step_seconds: run.figure("step_seconds")?,
            peak_memory_bytes: run.figure("peak_memory_bytes"),
            speed_up: None,
        })
    }
}

impl Cost {
    fn count(&self) -> f64 {
        self.cells.iter().map(|&count| count as f64).product()
    }

    pub fn is_stand_in(&self, run: &Results) -> bool {
        run.cells() != self.cells
    }

    /// Estimates the uniform run from the steps of the run most like it, at the stand-in's time for a cell-step.
    fn estimate(&self, like: &Results, stand_in: &Results) -> Option<Row> {
        let (like, stand_in) = (Row::measured(like)?, Row::measured(stand_in)?);
        let cell_steps = self.count() * like.steps;
        Some(Row {
            run: "uniform (estimate)".into(),
            estimated: true,
            max_cells: self.count(),
            cell_steps,
            step_seconds: cell_steps * stand_in.step_seconds / stand_in.cell_steps,
            peak_memory_bytes: self.uniform_memory,
            ..like
        })
    }

    pub fn analyse(&self, all: &[&Results]) -> Analysis {
        let (stand_ins, runs): (Vec<_>, Vec<_>) = all.iter().copied().partition(|run| self.is_stand_in(run));
        let subtitle = format!("What adaptivity saves, with {} cells on the finest level", grids::label(&self.cells));
        let mut analysis = Analysis { subtitle, warnings: self.left_out.clone(), ..Analysis::default() };
        let Some((&reference, others)) = runs.split_last() else { return analysis };

        let estimate = stand_ins.first().and_then(|stand_in| self.estimate(reference, stand_in));
        let has_uniform = estimate.is_some() || reference.case["grid"]["levels"] == 1;
        let mut rows: Vec<_> = runs.iter().filter_map(|run| Row::measured(run)).chain(estimate).collect();
        let uniform_seconds = rows.last().filter(|_| has_uniform).map(|uniform| uniform.step_seconds);
        rows.iter_mut().for_each(|row| row.speed_up = uniform_seconds.map(|seconds| seconds / row.step_seconds));

        analysis.findings.extend(verdict(&rows, &runs));
        analysis.warnings.extend(stand_ins.first().map(|stand_in| {
            format!(
                "The uniform run is an estimate: the steps of `{}`, at the time for a cell-step of `{}`. Differences \
                 are from `{0}`.",
                reference.label, stand_in.label
            )
        }));
        let cores = |run: &&Results| ["ranks", "threads"].map(|key| run.figure(key));
        if all.iter().any(|run| cores(run) != cores(&reference)) {
            let cause = "The runs had different numbers of ranks or threads, so their times are not comparable";
            analysis.warn(format!("{cause}; --force runs them all again."));
        }
        analysis.warnings.extend(differences::uneven_ends(&runs));

        let (quantities, by_quantity) = differences::of_quantities(others, reference);
        let (series, by_series) =
            differences::of_series(&others.iter().map(|&run| [run, reference]).collect::<Vec<_>>());
        analysis.parts = vec![costs(&rows), by_phase(&runs), quantities, series];
        analysis.results = json!({"costs": rows, "quantities": by_quantity, "series": by_series});
        analysis
    }
}

/// A sentence about the fastest adaptive run. The last row is the uniform one, and the last run is the reference.
fn verdict(rows: &[Row], runs: &[&Results]) -> Option<String> {
    let (uniform, adaptive) = rows.split_last()?;
    let best = adaptive.iter().min_by(|a, b| a.step_seconds.total_cmp(&b.step_seconds))?;
    let mut text = format!(
        "The fastest adaptive run is `{}`. It is {}{} times as fast as the uniform grid, on {} of its cell-steps.",
        best.run,
        if uniform.estimated { "an estimated " } else { "" },
        digits(best.speed_up?, 2),
        percent(best.cell_steps / uniform.cell_steps),
    );
    let (run, reference) = (runs.iter().find(|run| run.label == best.run)?, runs.last()?);
    let names = reference.quantities.iter().filter(|quantity| quantity.is_listed() && run.label != reference.label);
    let names = names.map(|quantity| &quantity.name);
    let shares = names.filter_map(|name| Some((differences::relative(name, run, reference)?, name)));
    if let Some((share, name)) = shares.max_by(|a, b| a.0.total_cmp(&b.0)) {
        let (share, label) = (percent(share), &reference.label);
        text += &format!(" Its quantities are within {share} of the run `{label}`; {name} is the furthest.");
    }
    Some(text)
}

fn costs(rows: &[Row]) -> Part {
    let mut table = Table::new(["run", "most cells", "steps", "cell-steps", "time stepping", "memory", "speed-up"]);
    for row in rows {
        let counts = [row.max_cells, row.steps, row.cell_steps].map(count);
        let spent = [duration(row.step_seconds), or_none(row.peak_memory_bytes, byte_size)];
        table.add(&row.run, counts.into_iter().chain(spent).chain([or_none(row.speed_up, |ratio| digits(ratio, 3))]));
    }
    let bars = |title: &str, axis: &str, value: fn(&Row) -> Option<f64>| {
        Plot::bars(title, axis.into(), rows.iter().filter_map(|row| Some((row.run.clone(), value(row)?))))
    };
    let mut plots = vec![
        bars("Speed-up", "Uniform time over this run's", |row| row.speed_up),
        bars("Most cells", "Cells (thousands)", |row| Some(row.max_cells / 1e3)),
        bars("Memory", "Peak of the largest rank (MB)", |row| Some(row.peak_memory_bytes? / 1e6)),
    ];
    plots.retain(|plot| !plot.rows.is_empty());
    let note = "Cells are those that no finer level covers. Times leave out the start and the output.".into();
    Part { heading: "Cost", table, note, plots }
}

fn by_phase(runs: &[&Results]) -> Part {
    let mut table = Table::new(["run"].into_iter().chain(PHASES));
    for run in runs {
        table.add(&run.label, PHASES.map(|phase| or_none(run.figure(&format!("phase_seconds/{phase}")), duration)));
    }
    Part { heading: "Time by phase", table, note: String::new(), plots: Vec::new() }
}
