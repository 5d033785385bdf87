//! `plunge study sweep`: any keys, over lists of values.

use serde::{Deserialize, Serialize};

use super::analysis::{Analysis, Part};
use super::member::Member;
use crate::report::{Curve, Plot, Quantity, Results, Style, Table, listed, sections, with_unit};
use crate::run::{RunError, Source, refused};

const COUPLINGS: &str = "coupling.method=sharp,brinkman,immersed-boundary";
const MAX_RUNS: usize = 1000;
/// With more runs than this, the table has a row for each.
const MAX_COLUMNS: usize = 6;

#[derive(clap::Args)]
pub struct Request {
    /// A key and its values, as in body.cylinder.density=400,500,600 or 'grid.cells=[220,132],[440,264]'. Give it
    /// again for more keys [default: coupling.method, over the three couplings]
    #[arg(long, value_name = "KEY=A,B,...")]
    vary: Vec<String>,
    /// Take the first values of all keys, then the second ones, and so on, in place of every combination
    #[arg(long, requires = "vary")]
    in_step: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Sweep {
    keys: Vec<String>,
    in_step: bool,
}

pub(super) fn design(source: &Source, request: &Request) -> Result<(Sweep, Vec<Member>), RunError> {
    if request.vary.is_empty() && source.load(&[])?.bodies.is_empty() {
        let help = "say what to vary, as in --vary liquid.viscosity=0.001,0.01";
        return Err(refused(format!("the case has no body, so its couplings would not differ; {help}")));
    }
    let lists = request.vary.iter().map(String::as_str).chain(request.vary.is_empty().then_some(COUPLINGS));
    let (keys, lists): (Vec<_>, Vec<_>) = lists.map(parse).collect::<Result<_, _>>().map_err(refused)?;
    if let Some(key) = keys.iter().enumerate().find_map(|(n, key)| keys[..n].contains(key).then_some(key)) {
        return Err(refused(format!("--vary has `{key}` twice; give all its values at once, with commas between")));
    }
    let sweep = Sweep { keys, in_step: request.in_step };
    let runs = sweep.combinations(&lists).map_err(refused)?.iter().map(|values| sweep.member(values)).collect();
    Ok((sweep, runs))
}

/// A key and its values. A comma within brackets or quotes belongs to its value.
fn parse(text: &str) -> Result<(String, Vec<&str>), String> {
    let (key, list) = text.split_once('=').unwrap_or_default();
    let (mut depth, mut quote) = (0, None);
    let separates = |letter: char| {
        match (quote, letter) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != letter),
            (None, '"' | '\'') => quote = Some(letter),
            _ => depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter)),
        }
        letter == ',' && depth == 0 && quote.is_none()
    };
    let values: Vec<_> = list.split(separates).map(str::trim).collect();
    match values[..] {
        _ if key.trim().is_empty() || values.contains(&"") => {
            Err(format!("--vary {text}: expected KEY=A,B,..., as in body.cylinder.density=400,500,600"))
        }
        [one] => Err(format!(
            "--vary {text}: `{one}` is one value; put commas between several, with no brackets around them, or use --set"
        )),
        _ => Ok((key.trim().into(), values)),
    }
}

impl Sweep {
    /// The values of each run. In a product the first key changes fastest.
    fn combinations<'a>(&self, lists: &[Vec<&'a str>]) -> Result<Vec<Vec<&'a str>>, String> {
        let lengths = || lists.iter().map(Vec::len);
        if self.in_step && lengths().any(|length| length != lists[0].len()) {
            let counts: Vec<_> = self.keys.iter().zip(lengths()).map(|(key, n)| format!("`{key}` has {n}")).collect();
            return Err(format!("--in-step needs as many values for each key, but {}", listed(&counts)));
        }
        let count = if self.in_step { lists[0].len() } else { lengths().fold(1, usize::saturating_mul) };
        if count > MAX_RUNS {
            return Err(format!("that makes {count} runs, and a study has at most {MAX_RUNS}"));
        }
        let values = |mut rest: usize| {
            let pick = |list: &Vec<&'a str>| {
                let value = list[rest % list.len()];
                rest /= if self.in_step { 1 } else { list.len() };
                value
            };
            lists.iter().map(pick).collect()
        };
        Ok((0..count).map(values).collect())
    }

    /// The last part of a key, unless another key ends in it too.
    fn short<'a>(&self, key: &'a str) -> &'a str {
        let end = key.rsplit('.').next().unwrap_or(key);
        if self.keys.iter().filter(|other| other.rsplit('.').next() == Some(end)).count() > 1 { key } else { end }
    }

    /// A run's label, as "density 400, sharp". A coupling needs no key before it.
    fn label<'a>(&self, settings: impl Iterator<Item = (&'a String, &'a str)>) -> String {
        let name = |(key, value): (&String, &str)| match value.trim_matches(['"', '\'']) {
            word if key == "coupling.method" => word.into(),
            value => format!("{} {value}", self.short(key)),
        };
        settings.map(name).collect::<Vec<_>>().join(", ")
    }

    fn member(&self, values: &[&str]) -> Member {
        let settings = || self.keys.iter().zip(values.iter().copied());
        let name: Vec<_> = settings().map(|(key, value)| format!("{}-{value}", self.short(key))).collect();
        let set = settings().map(|(key, value)| format!("{key}={value}")).collect();
        Member::new(self.label(settings()), &name.join("_"), set)
    }

    pub fn analyse(&self, finished: &[(&Member, &Results)]) -> Analysis {
        let runs: Vec<_> = finished.iter().map(|pair| pair.1).collect();
        let quantities = Results::relevant_quantities(&runs);
        let mut table = sections::quantity_table(&runs);
        if runs.len() > MAX_COLUMNS {
            table = Table::new(["run".into()].into_iter().chain(quantities.iter().map(|quantity| quantity.label())));
            for run in &runs {
                table.add(&run.label, quantities.iter().map(|one| one.show(run.value(&one.name), 5)));
            }
        }
        let plots = quantities.iter().filter_map(|quantity| self.plot(quantity, finished)).collect();
        Analysis {
            subtitle: format!("Sweep over {}{}", listed(&self.keys), if self.in_step { ", in step" } else { "" }),
            parts: vec![Part { heading: "Quantities", table, note: String::new(), plots }],
            ..Analysis::default()
        }
    }

    /// Plots a quantity over the first key whose values are numbers, with a curve for each choice of the other keys.
    /// Without such a key it has a bar for each run.
    fn plot(&self, quantity: &Quantity, finished: &[(&Member, &Results)]) -> Option<Plot> {
        let number = |member: &Member, key: &str| member.value(key)?.parse::<f64>().ok();
        let values = finished.iter().filter_map(|&(member, run)| Some((member, run.value(&quantity.name)?)));
        let (title, axis) = (quantity.name.clone(), with_unit(&quantity.meaning(), quantity.unit));
        let Some(along) = self.keys.iter().find(|key| finished.iter().all(|(member, _)| number(member, key).is_some()))
        else {
            return Some(Plot::bars(title, axis, values.map(|(member, value)| (member.label.clone(), value))));
        };
        let mut curves: Vec<Curve> = Vec::new();
        for (member, value) in values {
            let others = self.keys.iter().filter(|&key| key != along && !self.in_step);
            let name = self.label(others.filter_map(|key| Some((key, member.value(key)?))));
            let point = [number(member, along)?, value];
            match curves.iter_mut().find(|curve| curve.name == name) {
                Some(curve) => curve.points.push(point),
                None => curves.push(Curve::new(name, Style::Joined(curves.len()), [point])),
            }
        }
        curves.iter_mut().for_each(|curve| curve.points.sort_by(|a, b| a[0].total_cmp(&b[0])));
        Some(Plot::new(title, along, axis, curves))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_in_brackets_and_quotes_stay_in_their_value() {
        let (key, values) = parse(r#"a.b = [1, 2], max(x, y),"c, 'd",{ e = [1, 0] }"#).unwrap();
        assert_eq!((&*key, values), ("a.b", vec!["[1, 2]", "max(x, y)", r#""c, 'd""#, "{ e = [1, 0] }"]));
    }
}
