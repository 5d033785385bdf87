//! `plunge compare`: measurements against the series of a run.

use std::path::PathBuf;

use crate::report::{
    Curve, Page, Plot, Results, Series, Style, Table, bounds, digits, listed, sections, short, with_unit,
};
use crate::sheet::{AMBIGUOUS, Column, Decimal, Sheet};
use crate::suggest::suggest;
use crate::units;

/// Which numbers of a file to compare with what.
#[derive(clap::Args)]
pub struct Request {
    /// The measurements: a column of times and a column of values, as a spreadsheet or a logger saves them
    #[arg(value_name = "DATA.csv")]
    pub data: PathBuf,
    /// The run's series: BODY.COLUMN as in cylinder.vy, or a column of probes.csv, links.csv, vents.csv or history.csv [default: those that the
    /// file's headings name]
    #[arg(long, value_name = "NAME")]
    series: Option<String>,
    /// The file's column of values, by heading or by number from 1 [default: the only one, or the series' namesake]
    #[arg(long, value_name = "COLUMN")]
    column: Option<String>,
    /// The file's column of times [default: the one called t or time, or else the first]
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,
    /// Multiply the values by this [default: 1, or what converts the file's unit, such as mm]
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true, value_parser = factor)]
    scale: Option<f64>,
    /// Then add this to them
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = finite, default_value_t)]
    shift: f64,
    /// Multiply the times by this [default: 1, or what converts the file's unit, such as ms]
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true, value_parser = factor)]
    time_scale: Option<f64>,
    /// Then add this to them
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true, value_parser = finite, default_value_t)]
    time_shift: f64,
    /// The file's decimal mark [default: the one that its numbers show]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or("expected a number with a decimal point, as in -0.5")
}

fn factor(text: &str) -> Result<f64, &'static str> {
    Some(finite(text)?).filter(|&factor| factor != 0.0).ok_or("a factor of zero leaves nothing to compare")
}

pub struct Comparison {
    /// A row for each series and run.
    pub errors: Table,
    /// How the file was read, and what was left out.
    pub notes: Vec<String>,
    plots: Vec<Plot>,
}

impl Comparison {
    /// There must be a run. The error is a message for the user.
    pub fn new(runs: &[&Results], request: &Request) -> Result<Self, String> {
        let in_file = |cause| format!("{}: {cause}", request.data.display());
        let sheet = Sheet::read(&request.data).map_err(in_file)?;
        let times =
            request.time_column.as_ref().map_or(Ok(sheet.times()), |name| sheet.column(name)).map_err(in_file)?;
        let errors = Table::new(["run", "series", "rms error", "peak error", "at t (s)", "points"]);
        let mut comparison = Self { errors, notes: Vec::new(), plots: Vec::new() };
        for (column, series) in pairs(&sheet, times, runs[0], request)? {
            let points = comparison.measurements(&sheet, times, column, series, request).map_err(in_file)?;
            comparison.add(runs, series, &points)?;
        }
        Ok(comparison)
    }

    pub fn page(self, runs: &[&Results], request: &Request) -> Page {
        let file = request.data.file_name().unwrap_or_default().display();
        let title = Some(runs[0].title()).filter(|title| !title.is_empty()).unwrap_or(&runs[0].label);
        let mut page = Page::new(title, &format!("Compared with {file}"));
        page.warnings(&sections::warnings(runs));
        page.table(&self.errors);
        page.plots(self.plots);
        page.note(
            "An error is the run's value, linear between its steps, less the measurement. Each point counts once.",
        );
        self.notes.iter().for_each(|note| page.note(note));
        page
    }

    /// The measured points in the run's units, in the order of time.
    fn measurements(
        &mut self,
        sheet: &Sheet,
        times: &Column,
        values: &Column,
        series: &Series,
        request: &Request,
    ) -> Result<Vec<[f64; 2]>, String> {
        let (time_label, label) = (times.label(), values.label());
        self.notes.push(format!("{} is compared with {label}, at the times in {time_label}", series.name));
        let (mut points, skipped) = sheet
            .points([times, values], request.decimal)
            .map_err(|cause| cause.replace(AMBIGUOUS, "add --decimal point or --decimal comma"))?;
        if let [first, ..] = skipped[..] {
            self.notes
                .push(format!("rows without a time or a value are left out: {}, from line {first}", skipped.len()));
        }
        let time_scale = request.time_scale.map_or_else(|| self.convert(times, "t", "s", "--time-scale"), Ok)?;
        let scale = request.scale.map_or_else(|| self.convert(values, &series.column, series.unit, "--scale"), Ok)?;
        for [time, value] in &mut points {
            (*time, *value) = (*time * time_scale + request.time_shift, *value * scale + request.shift);
        }
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if points.is_empty() { Err(format!("no row has both {time_label} and {label}")) } else { Ok(points) }
    }

    /// The factor from a column's unit to that of the run's column of this name.
    fn convert(&mut self, column: &Column, name: &str, unit: &str, option: &str) -> Result<f64, String> {
        let Some(given) = column.unit_beside(name).filter(|&given| given != unit) else { return Ok(1.0) };
        let label = column.label();
        match units::resolve(given) {
            Some((own, 1.0)) if own == unit => Ok(1.0),
            Some((own, factor)) if own == unit => {
                self.notes.push(format!("{label} is converted from {given} to {unit}"));
                Ok(factor)
            }
            Some(_) => Err(format!("{label} is in {given}, and the run's is in {unit}; give the factor with {option}")),
            None if units::is_known(unit) => {
                Err(format!("the unit `{given}` of {label} is not known; give the factor to {unit} with {option}"))
            }
            None => {
                self.notes
                    .push(format!("{label} is taken to be in {unit}; if `{given}` is another unit, add {option}"));
                Ok(1.0)
            }
        }
    }

    /// Adds the errors and the plots of one series in every run.
    fn add(&mut self, runs: &[&Results], like: &Series, points: &[[f64; 2]]) -> Result<(), String> {
        let (name, mut curves, mut errors, mut end) = (&like.name, Vec::new(), Vec::new(), 0.0_f64);
        for (n, run) in runs.iter().enumerate() {
            let series = run.find(name).ok_or_else(|| format!("{} has no series `{name}`", run.label))?;
            // A time that was scaled may miss the run's ends by a rounding error.
            let covers = |point: &&[f64; 2]| (-1e-9..=1.0 + 1e-9).contains(&(point[0] / series.end()));
            let residuals: Vec<_> =
                points.iter().filter(covers).map(|&[time, value]| [time, series.at(time) - value]).collect();
            let span = format!("{}, which goes from 0 to {} s", run.label, short(series.end()));
            let Some(&[peak_time, peak]) = residuals.iter().max_by(|a, b| a[1].abs().total_cmp(&b[1].abs())) else {
                let [first, last] = bounds(points.iter().map(|point| point[0])).map(short);
                let help = "see --time-shift, --time-scale and --time-column";
                return Err(format!("the measurements, from {first} to {last} s, lie outside {span}; {help}"));
            };
            let outside = points.len() - residuals.len();
            if outside > 0 {
                self.notes.push(format!("{outside} of {} points lie outside {span}", points.len()));
            }
            let rms = (residuals.iter().map(|[_, error]| error * error).sum::<f64>() / residuals.len() as f64).sqrt();
            if !rms.is_finite() {
                return Err(format!("the measurement at {} s is too large to compare", short(peak_time)));
            }
            let figures = [digits(rms, 5), digits(peak.abs(), 5), short(peak_time), residuals.len().to_string()];
            self.errors.add(&run.label, [with_unit(name, series.unit)].into_iter().chain(figures));
            end = end.max(series.end());
            curves.push(Curve::new(&run.label, Style::Line(n), series.points()));
            let style = if residuals.len() > 60 { Style::Line(n) } else { Style::Joined(n) };
            errors.push(Curve::new(&run.label, style, residuals));
        }
        let shown = points.iter().copied().filter(|point| (0.0..=end * (1.0 + 1e-9)).contains(&point[0]));
        curves.push(Curve::new("measured", Style::Measured, shown));
        self.plots.push(Plot::over_time(name, like.axis(), curves));
        let axis = with_unit("Run less measurement", like.unit);
        self.plots.push(Plot::over_time(format!("Error of {name}"), axis, errors));
        Ok(())
    }
}

/// Each column to compare, with its series.
fn pairs<'a>(
    sheet: &'a Sheet,
    times: &Column,
    run: &'a Results,
    request: &Request,
) -> Result<Vec<(&'a Column, &'a Series)>, String> {
    let file = request.data.display();
    let columns: Vec<_> = match &request.column {
        Some(name) => vec![sheet.column(name).map_err(|cause| format!("{file}: {cause}"))?],
        None => sheet.columns.iter().filter(|&column| column != times).collect(),
    };
    if columns == [times] {
        return Err(format!("{file}: {} cannot hold both the times and the values; see --time-column", times.label()));
    }
    let labels = listed(&columns.iter().map(|column| column.label()).collect::<Vec<_>>());
    let names: Vec<_> = run.series.iter().map(|series| &*series.name).collect();
    let Some(name) = &request.series else {
        let named = |&column: &&'a Column| Some((column, only_series(run, |name| column.is_called(name))?));
        let pairs: Vec<_> = columns.iter().filter_map(named).collect();
        let cause = format!("{file}: say with --series what to compare with {labels}; {}", suggest("", &names));
        return if pairs.is_empty() { Err(cause) } else { Ok(pairs) };
    };
    let series = run.find(name).or_else(|| only_series(run, |own| own.eq_ignore_ascii_case(name)));
    let series =
        series.ok_or_else(|| format!("{} has no single series `{name}`; {}", run.label, suggest(name, &names)))?;
    let is_namesake = |column: &&Column| column.is_called(&series.name) || column.is_called(&series.column);
    match (&columns[..], &columns.iter().copied().filter(is_namesake).collect::<Vec<_>>()[..]) {
        (&[column], _) | (_, &[column]) => Ok(vec![(column, series)]),
        _ => Err(format!("{file}: say with --column which of {labels} to compare with {}", series.name)),
    }
}

/// The one whose name passes a test, or else the one whose column does, as `y` where there is a single body.
fn only_series(run: &Results, test: impl Fn(&str) -> bool) -> Option<&Series> {
    let mut by_column = run.series.iter().filter(|series| test(&series.column));
    run.series.iter().find(|series| test(&series.name)).or(by_column.next().filter(|_| by_column.next().is_none()))
}
