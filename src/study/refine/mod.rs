//! `plunge study refine`: one case, resolved better and better.

mod advice;
mod analysis;
mod convergence;
mod evidence;
mod parameter;
mod trend;

pub(super) use analysis::Refinement;
use parameter::Parameter;

use super::member::Member;
use super::options::positive;
use super::{cost, grids};
use crate::case::{Case, default_limit};
use crate::report::{Results, listed};
use crate::run::{RunError, Source, refused};
use crate::suggest::suggest;

const RUNS: u8 = 3;
const RATIO: f64 = 2.0;
/// Fewer cells than this along x resolve nothing.
const FEWEST_CELLS: f64 = 4.0;

#[derive(clap::Args)]
pub struct Request {
    /// What to refine
    #[arg(long, value_name = "WHAT", value_enum, default_value_t)]
    vary: Parameter,
    /// The number of runs [default: 3; for levels, all from the case's number down to 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(3..=12))]
    runs: Option<u8>,
    /// The factor from one run to the next [default: 2]
    #[arg(long, value_name = "R", value_parser = ratio)]
    ratio: Option<f64>,
    /// Three or more values, in place of --runs and --ratio. For a grid they are its cells along x
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', value_parser = value, conflicts_with_all = ["runs", "ratio"])]
    values: Vec<f64>,
    /// Name the cheapest run whose errors are within this, as in 1% or 0.01, or estimate the one that would be
    #[arg(long, value_name = "SHARE", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// List these too, and hold only these to the tolerance, as in cylinder.fy.max [default: all that are listed]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    quantity: Vec<String>,
}

/// Only a number of impact levels may be zero.
fn value(text: &str) -> Result<f64, &'static str> {
    if text.trim() == "0" { Ok(0.0) } else { positive(text) }
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    positive(text).ok().filter(|ratio| (1.1..=10.0).contains(ratio)).ok_or("expected a number from 1.1 to 10")
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let share = text.strip_suffix('%').map_or(positive(text), |percent| Ok(positive(percent)? / 100.0));
    share.ok().filter(|&share| share < 1.0).ok_or("expected a share below 1, as in 0.02, or a percentage, as in 2%")
}

/// The runs go from the least resolved to the best.
pub(super) fn design(source: &Source, request: &Request) -> Result<(Refinement, Vec<Member>), RunError> {
    let case = source.load(&[])?;
    check(&case, request).map_err(refused)?;
    let mut values = if request.values.is_empty() { request.usual_values(&case) } else { request.values.clone() };
    values.sort_by(f64::total_cmp);
    values.dedup();
    if !matches!(request.vary, Parameter::Grid | Parameter::ImpactLevels | Parameter::Buffer) {
        values.reverse();
    }
    if values.len() < RUNS.into() {
        let values = listed(&values.iter().map(f64::to_string).collect::<Vec<_>>());
        return Err(refused(format!("a refinement study needs three different values or more, and has only {values}")));
    }
    let setting = |key: &str, value: f64| {
        let name = format!("{} {}", key.split_once('.').map_or(key, |key| key.1), value as f32);
        Member::new(name.clone(), &name, vec![format!("{key}={value}")])
    };
    let member: Box<dyn Fn(f64) -> Member> = match request.vary {
        Parameter::Grid if values[0] < FEWEST_CELLS => {
            let help = "give the case more cells, or use a smaller --ratio or --values";
            return Err(refused(format!("the coarsest grid would have {} cells along x; {help}", values[0])));
        }
        Parameter::Grid => Box::new(|cells| grids::member(&case, cells as usize, case.grid.levels)),
        Parameter::Cfl => {
            Box::new(|value| setting(if case.time.step.is_some() { "time.step" } else { "time.cfl" }, value))
        }
        Parameter::Courant => Box::new(|value| setting("time.courant", value)),
        Parameter::Levels => {
            let deepest = cost::deepest(source, &case, values[0] as usize)?;
            Box::new(move |levels| cost::with_levels(&deepest, levels as usize))
        }
        Parameter::ImpactLevels => Box::new(|value| setting("grid.impact_levels", value)),
        Parameter::Buffer => Box::new(|value| setting("grid.buffer", value)),
        Parameter::Vorticity => Box::new(|value| setting("grid.vorticity", value)),
    };
    let refinement = Refinement { vary: request.vary, tolerance: request.tolerance, judged: request.quantity.clone() };
    Ok((refinement, values.into_iter().map(member).collect()))
}

/// Refuses what would change nothing, or could not be judged.
fn check(case: &Case, request: &Request) -> Result<(), String> {
    use Parameter::*;
    let blank = Results::blank(&case.to_toml()).map_err(|error| error.to_string())?;
    let names: Vec<_> = blank.quantities.iter().map(|quantity| &*quantity.name).collect();
    if let Some(name) = request.quantity.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("--quantity: this case has no `{name}`; {}", suggest(name, &names)));
    }
    if request.vary != ImpactLevels && request.values.contains(&0.0) {
        return Err("--values: expected positive numbers".into());
    }
    let counts = request.values.iter().filter(|_| matches!(request.vary, Grid | Levels | ImpactLevels | Buffer));
    if let Some(value) = counts.copied().find(|&value| value.fract() != 0.0 || value >= 1e7) {
        return Err(format!("--values: expected whole numbers of cells or levels, and found {value}"));
    }
    Err(match request.vary {
        ImpactLevels if !case.has_gas() => "the case has no surface, so nothing makes an impact",
        Courant if case.time.is_cfl || case.time.step.is_some() => {
            "the case's step is not set by `time.courant`; use --vary cfl"
        }
        Levels | ImpactLevels if request.ratio.is_some() => {
            "--ratio does not apply to levels; choose them with --runs or --values"
        }
        Buffer | Vorticity if case.grid.levels == 1 => {
            "the case has one level, so nothing is tagged; set `grid.levels`"
        }
        Vorticity if case.grid.vorticity.is_none() && request.values.is_empty() => {
            "the case has no `grid.vorticity` to start from; set it, or give --values in 1/s"
        }
        _ => return Ok(()),
    }
    .into())
}

impl Request {
    fn usual_values(&self, case: &Case) -> Vec<f64> {
        let (grid, ratio) = (&case.grid, self.ratio.unwrap_or(RATIO));
        let factors = (0..self.runs.unwrap_or(RUNS)).map(|run| ratio.powi(run.into()));
        let coarser = |factor: f64| grids::near(grids::cells(case), grid.levels, grid.cells[0] as f64 / factor) as f64;
        match self.vary {
            Parameter::Grid => factors.skip(1).map(coarser).chain([grid.cells[0] as f64]).collect(),
            Parameter::Cfl => {
                let cfl = if case.time.is_cfl { case.time.courant } else { default_limit("cfl") };
                factors.map(|factor| case.time.step.unwrap_or(cfl) / factor).collect()
            }
            Parameter::Courant => factors.map(|factor| case.time.courant / factor).collect(),
            Parameter::Levels => (1..=self.runs.unwrap_or(cost::usual_levels(case) as u8)).map(f64::from).collect(),
            Parameter::ImpactLevels => {
                let runs = usize::from(self.runs.unwrap_or(RUNS));
                ((grid.impact_levels + 1).saturating_sub(runs)..).take(runs).map(|levels| levels as f64).collect()
            }
            Parameter::Buffer => factors.map(|factor| (f64::from(grid.buffer) * factor).round()).collect(),
            Parameter::Vorticity => factors.filter_map(|factor| Some(grid.vorticity? / factor)).collect(),
        }
    }
}
