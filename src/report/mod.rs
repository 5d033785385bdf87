//! From the folders of runs to `report.html`. It reads only files, so it works on a run that is still going.

mod axis;
mod events;
mod figures;
mod load;
mod meanings;
mod page;
mod player;
mod plot;
mod quantities;
mod quantity;
mod results;
pub mod sections;
mod series;
mod statistics;
mod table;
mod text;

use std::io::Result;
use std::path::Path;

pub use page::{Page, check_replaceable};
pub use player::add as add_animations;
pub use plot::{Curve, Plot, Style};
pub use quantity::Quantity;
pub use results::Results;
use sections::COSTS;
pub use series::{Series, Topic, bounds};
pub use statistics::Edge;
pub use table::Table;
pub use text::{byte_size, count, digits, duration, listed, or_none, percent, plus_minus, short, with_unit};

use crate::output::layout::REPORT;

/// The most figures that stand as cards. More make a table.
const MAX_CARDS: usize = 16;

/// Writes the report of the run in a folder, into that folder.
pub fn write(folder: &Path) -> Result<()> {
    of_run(&Results::read(folder, &label(folder))?).write(&folder.join(REPORT))
}

/// What to call a folder: the last part of its path.
pub fn label(folder: &Path) -> String {
    let whole = folder.canonicalize().unwrap_or(folder.into());
    whole.file_name().map_or(whole.display().to_string(), |name| name.to_string_lossy().into())
}

pub fn of_run(run: &Results) -> Page {
    let mut page = Page::new(if run.title().is_empty() { &run.label } else { run.title() }, &describe(run));
    page.warnings(&[run.warnings(), run.notes()].concat());
    let mut quantities = Results::relevant_quantities(&[run]);
    quantities.retain(|quantity| !quantity.is_statistic);
    let is_brief = quantities.len() <= MAX_CARDS;
    let cards = quantities.iter().filter(|_| is_brief).map(|quantity @ Quantity { name, unit, value, .. }| {
        let label = name.rsplit_once('.').map(|(owner, what)| format!("{owner}: {}", what.replace('_', " ")));
        (label.unwrap_or(name.clone()), format!("{} {unit}", quantity.show(*value, 4)))
    });
    let costs = COSTS.into_iter().filter(|&(label, _)| !["status", "steps"].contains(&label));
    page.cards(cards.chain(costs.filter_map(|(label, figure)| Some((label.into(), figure(run)?)))));
    if !is_brief {
        page.table(&sections::table_of(&quantities, &[run]));
    }
    sections::add_statistics(&mut page, run);
    add_animations(&mut page, &[run]);
    sections::add_series(&mut page, &[run]);
    page.listing("The case as run", &run.text);
    page
}

pub fn overlay(runs: &[&Results]) -> Page {
    let title = runs.first().map(|run| run.title()).filter(|&title| runs.iter().all(|run| run.title() == title));
    let labels: Vec<_> = runs.iter().map(|run| &*run.label).collect();
    let mut page = Page::new(title.filter(|title| !title.is_empty()).unwrap_or("Runs compared"), &labels.join(" · "));
    page.warnings(&sections::warnings(runs));
    page.table(&sections::quantity_table(runs));
    page.table(&sections::cost_table(runs));
    add_animations(&mut page, runs);
    sections::add_series(&mut page, runs);
    page
}

/// The grid, the coupling and how far the run came.
fn describe(run: &Results) -> String {
    let grid = &run.case["grid"];
    let cells: Vec<_> = run.cells().iter().map(ToString::to_string).collect();
    let levels = if grid["levels"] == 1 { "uniform".into() } else { format!("{} levels", grid["levels"]) };
    let coupling = run.bodies().next().and(run.case["coupling"]["method"].as_str());
    let coupling = coupling.map(|method| format!(" · {method} coupling")).unwrap_or_default();
    let steps = run.history("dt").map_or(0, |dt| dt.values.len() - 1);
    let (status, time) = (run.status(), short(run.time()));
    format!("{} cells, {levels}{coupling} · {status} at t = {time} s, after {steps} steps", cells.join(" × "))
}
