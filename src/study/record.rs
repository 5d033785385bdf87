//! `study.json`, `study.csv` and the study's report, from its plan and the folders of its runs.

use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::analysis::{Analysis, Part};
use super::member::Member;
use super::plan::{Kind, PLAN, Plan};
use crate::output::disk::publish;
use crate::output::layout::REPORT;
use crate::report::{Page, Results, add_animations, sections};
use crate::version::VERSION;

pub const SHEET: &str = "study.csv";
/// What each run's summary gives to the study's files.
const FIGURES: [&str; 7] =
    ["time", "steps", "max_cells", "cell_steps", "step_seconds", "wall_seconds", "peak_memory_bytes"];

pub struct Record {
    plan: Plan,
    root: PathBuf,
    /// The results of each member of the plan.
    runs: Vec<Result<Results>>,
}

impl Record {
    pub fn read(plan: Plan, root: &Path) -> Self {
        let runs = plan.runs.iter().map(|member| Results::read(&root.join(&member.folder), &member.label)).collect();
        Self { plan, root: root.into(), runs }
    }

    /// The runs that have started.
    pub fn into_runs(self) -> Vec<Results> {
        self.runs.into_iter().flatten().filter(|run| !run.series.is_empty()).collect()
    }

    pub fn page(&self) -> Page {
        self.to_page(self.analyse())
    }

    /// Writes the three files, and returns the tables and findings as text.
    pub fn write(&self) -> Result<String> {
        let analysis = self.analyse();
        publish(&self.root.join(PLAN), format!("{:#}\n", self.to_json(&analysis)?))?;
        publish(&self.root.join(SHEET), self.to_csv(&analysis)?)?;
        let parts = analysis.parts.iter().map(|part| format!("\n{}\n{}", part.heading, part.table));
        let lines = analysis.warnings.iter().chain(&analysis.findings).map(|line| format!("\n{line}"));
        let text = parts.chain(lines).collect::<String>() + "\n";
        self.to_page(analysis).write(&self.root.join(REPORT)).map(|()| text)
    }

    fn members(&self) -> impl Iterator<Item = (&Member, Option<&Results>)> {
        self.plan.runs.iter().zip(self.runs.iter().map(|run| run.as_ref().ok()))
    }

    fn started(&self) -> Vec<&Results> {
        self.runs.iter().flatten().collect()
    }

    fn analyse(&self) -> Analysis {
        let finished = self.members().filter_map(|(member, run)| Some((member, run.filter(|run| run.is_finished())?)));
        let finished: Vec<_> = finished.collect();
        let runs: Vec<_> = finished.iter().map(|pair| pair.1).collect();
        let mut analysis = match &self.plan.kind {
            Kind::Refine(refinement) => refinement.analyse(&runs),
            Kind::Cost(cost) => cost.analyse(&runs),
            Kind::Sweep(sweep) => sweep.analyse(&finished),
            Kind::Radiation(radiation) => radiation.analyse(&runs),
            Kind::Rao(rao) => rao.analyse(&runs),
            Kind::Decay(decay) => decay.analyse(&runs),
            Kind::Phase(phase) => phase.analyse(&finished),
        };
        analysis.parts.retain(|part| !part.table.rows.is_empty());
        analysis
    }

    fn warnings(&self, analysis: &Analysis) -> Vec<String> {
        let absent = self.plan.runs.iter().zip(&self.runs).filter_map(|(member, run)| {
            let cause = match (&member.failure, run.as_ref().err()?) {
                (Some(failure), _) => format!("the run failed: {failure}"),
                (None, error) if error.kind() == ErrorKind::NotFound => "the run has not started".into(),
                (None, error) => error.to_string(),
            };
            Some((cause, &*member.label))
        });
        let of_runs = sections::grouped(absent.chain(sections::each_warning(&self.started())), self.runs.len());
        [of_runs, analysis.warnings.clone()].concat()
    }

    fn to_page(&self, analysis: Analysis) -> Page {
        let mut page = Page::new(&self.plan.title, &analysis.subtitle);
        page.warnings(&self.warnings(&analysis));
        page.findings(&analysis.findings);
        for Part { heading, table, note, plots } in analysis.parts {
            page.heading(heading);
            page.table(&table);
            page.note(&note);
            page.plots(plots);
        }
        let is_stand_in = |run: &Results| matches!(&self.plan.kind, Kind::Cost(cost) if cost.is_stand_in(run));
        let runs: Vec<_> = self.started().into_iter().filter(|run| !is_stand_in(run)).collect();
        if let Some(last) = runs.last() {
            if matches!(self.plan.kind, Kind::Refine(_)) {
                sections::add_statistics(&mut page, last);
            }
            add_animations(&mut page, &runs);
            sections::add_series(&mut page, &runs);
            page.table(&sections::cost_table(&runs));
            page.listing(&format!("The case of the run {}", last.label), &last.text);
        }
        page
    }

    fn to_json(&self, analysis: &Analysis) -> Result<Value> {
        let mut tree = serde_json::to_value(&self.plan)?;
        for (number, (member, run)) in self.members().enumerate() {
            let entry = &mut tree["runs"][number];
            entry["status"] = status(member, run).into();
            FIGURES.iter().for_each(|&key| entry[key] = run.map_or(Value::Null, |run| run.summary[key].clone()));
            let quantities = run.filter(|run| run.is_finished()).into_iter().flat_map(|run| &run.quantities);
            entry["quantities"] =
                quantities.map(|one| (one.name.clone(), json!(one.value))).collect::<Map<_, _>>().into();
        }
        let statuses: Vec<_> = self.members().map(|(member, run)| status(member, run)).collect();
        let worst = ["stopped", "unfinished", "failed"].into_iter().find(|status| statuses.contains(status));
        tree["version"] = VERSION.into();
        tree["status"] = worst.unwrap_or("finished").into();
        tree["warnings"] = json!(self.warnings(analysis));
        tree["findings"] = json!(analysis.findings);
        tree["results"] = analysis.results.clone();
        Ok(tree)
    }

    /// The sheet has a row for each run. Only a run that has finished has quantities.
    fn to_csv(&self, Analysis { rows, .. }: &Analysis) -> Result<String> {
        let first = self.plan.runs.iter().take(1).flat_map(|member| &member.set);
        let keys: Vec<_> = match rows.iter().map(|(_, row)| row).max_by_key(|row| row.len()) {
            Some(row) => row.iter().map(|(key, _)| key.as_str()).collect(),
            None => first.filter_map(|set| Some(set.split_once('=')?.0)).collect(),
        };
        let quantities = Results::common_quantities(&self.started());
        let mut sheet = csv::Writer::from_writer(Vec::new());
        let head = ["run"].iter().chain(&keys).chain(&["status"]).chain(&FIGURES).copied();
        sheet.write_record(head.chain(quantities.iter().map(|quantity| &*quantity.name)).map(escape_formula))?;
        for (member, run) in self.members() {
            let own = rows.iter().filter(|(label, _)| *label == member.label).flat_map(|(_, row)| row);
            let found = |key: &str| own.clone().find(|(own, _)| own == key).map(|(_, value)| format!("{value:?}"));
            let overridden = |key: &str| escape_formula(member.value(key).unwrap_or_default());
            let values = keys.iter().map(|key| found(key).unwrap_or_else(|| overridden(key)));
            let words = [escape_formula(&member.folder)].into_iter().chain(values).chain([status(member, run).into()]);
            let figures = FIGURES.iter().map(|&key| run?.summary[key].as_number().map(ToString::to_string));
            let finished = run.filter(|run| run.is_finished());
            let results = quantities.iter().map(|quantity| Some(format!("{:?}", finished?.value(&quantity.name)?)));
            sheet.write_record(words.chain(figures.chain(results).map(Option::unwrap_or_default)))?;
        }
        String::from_utf8(sheet.into_inner().map_err(|error| error.into_error())?).map_err(Error::other)
    }
}

fn status<'a>(member: &Member, run: Option<&'a Results>) -> &'a str {
    match run.map_or("unfinished", Results::status) {
        "unfinished" if member.failure.is_some() => "failed",
        status => status,
    }
}

/// Text that a spreadsheet does not take for a formula.
fn escape_formula(text: &str) -> String {
    let is_number = text.parse().is_ok_and(f64::is_finite);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number;
    format!("{}{text}", if is_formula { "'" } else { "" })
}
