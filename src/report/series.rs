//! A column of a run over time, and how far two of them are apart.

use std::fs::File;
use std::io::{BufRead, BufReader, Error, Result};
use std::path::Path;
use std::rc::Rc;

use super::text::with_unit;
use crate::signal;

/// A series that moves by less than this share of its scale shows only noise.
const NOISE: f64 = 1e-4;

/// Where a series belongs in a report.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Topic {
    Motion,
    Loads,
    Links,
    Vents,
    Probes,
    Health,
    /// It has no plot, but can be compared with measurements.
    #[default]
    Other,
}

#[derive(Clone, Default)]
pub struct Series {
    /// The name that the user gives: `BODY.COLUMN`, or a column of the probes or the history.
    pub name: String,
    pub column: String,
    pub topic: Topic,
    /// The title of the plot that it shares with its like, such as a vector's other components.
    pub family: String,
    /// The quantity, for an axis.
    pub meaning: &'static str,
    pub unit: &'static str,
    /// The size against which it is small or large.
    pub scale: f64,
    /// The times rise, and there is at least one.
    pub times: Rc<[f64]>,
    /// Each value stands for the time from one of these to the next.
    pub spans: Rc<[f64]>,
    pub values: Vec<f64>,
    /// The values after the case's low-pass filter, if it has one and these are loads.
    pub filtered: Option<Vec<f64>>,
}

/// The root mean square of some differences, and the largest with its time.
#[derive(Clone, Copy)]
pub struct Distance {
    pub rms: f64,
    pub peak: f64,
    pub peak_time: f64,
}

impl Series {
    pub fn new(column: String, times: Rc<[f64]>, values: Vec<f64>) -> Self {
        let (name, family) = (column.clone(), column.clone());
        let middles = times.array_windows().map(|[start, end]| start.midpoint(*end));
        let spans = [times[0]].into_iter().chain(middles).chain(times.last().copied()).collect();
        Self { name, column, family, meaning: "Value", times, spans, values, ..Self::default() }
    }

    pub fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.times.iter().zip(&self.values).map(|(&time, &value)| [time, value])
    }

    pub fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub fn last(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The least and the largest value.
    pub fn bounds(&self) -> [f64; 2] {
        bounds(self.values.iter().copied())
    }

    pub fn range(&self) -> f64 {
        let [min, max] = self.bounds();
        max - min
    }

    /// The value of largest size, with its sign.
    pub fn peak(&self) -> f64 {
        let [least, most] = self.bounds();
        if -least > most { least } else { most }
    }

    pub fn is_still(&self) -> bool {
        self.range() <= NOISE * self.scale
    }

    /// Interpolates linearly between rows. It is constant beyond the ends.
    pub fn at(&self, time: f64) -> f64 {
        signal::interpolate(&self.times, &self.values, time)
    }

    /// Moves the values to the middle of each step, and filters them if there is a `cutoff`.
    pub(super) fn at_middles(self, cutoff: Option<f64>) -> Self {
        let times: Rc<[f64]> = self.spans[..self.values.len()].into();
        let spans = self.times[..1].iter().chain(&*self.times).copied().collect();
        Self { filtered: cutoff.map(|cutoff| signal::low_pass(&times, &self.values, cutoff)), times, spans, ..self }
    }

    /// The distance over the time that both cover. The mean is over time, so short steps weigh no more than long ones.
    pub fn distance(&self, other: &Self) -> Option<Distance> {
        self.distance_within(other, self.times[0].max(other.times[0]), self.end().min(other.end()))
    }

    /// The distance between two times.
    pub fn distance_within(&self, other: &Self, start: f64, end: f64) -> Option<Distance> {
        let rows = self.times.iter().chain(&*other.times).copied().filter(|time| (start..end).contains(time));
        let mut times: Vec<_> = rows.chain([start, end]).collect();
        times.sort_by(f64::total_cmp);
        let gaps: Vec<_> = times.into_iter().map(|time| (time, self.at(time) - other.at(time))).collect();
        // The integral of the square of a straight line.
        let piece = |&[(start, a), (stop, b)]: &[(f64, f64); 2]| (stop - start) * (a * a + a * b + b * b) / 3.0;
        let rms = (gaps.array_windows().map(piece).sum::<f64>() / (end - start)).sqrt();
        let (peak_time, peak) = gaps.into_iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        rms.is_finite().then_some(Distance { rms, peak: peak.abs(), peak_time })
    }

    /// The label of its axis, as "Velocity (m/s)".
    pub fn axis(&self) -> String {
        with_unit(self.meaning, self.unit)
    }
}

pub fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| [least.min(value), most.max(value)])
}

/// The columns after the time of one of a run's files, not yet described. The file may be growing, so a last row
/// without its end does not count.
pub fn read(path: &Path) -> Result<Vec<Series>> {
    let fault = |cause: String| Error::other(format!("cannot read {}: {cause}", path.display()));
    let mut file = BufReader::new(File::open(path).map_err(|error| fault(error.to_string()))?);
    let (mut names, mut columns, mut line) = (Vec::new(), Vec::<Vec<f64>>::new(), String::new());
    for number in 1.. {
        line.clear();
        file.read_line(&mut line).map_err(|error| fault(error.to_string()))?;
        let Some(cells) = line.strip_suffix('\n').map(|line| line.trim_end().split(',')) else { break };
        if number == 1 {
            names = cells.map(String::from).collect();
            columns.resize(names.len(), Vec::new());
            continue;
        }
        let row: Option<Vec<_>> = cells.map(|cell| cell.parse().ok().filter(|value: &f64| value.is_finite())).collect();
        let row = row.filter(|row| row.len() == names.len() && columns[0].last().is_none_or(|&last| last < row[0]));
        let row = row.ok_or_else(|| fault(format!("line {number} is not as Plunge wrote it")))?;
        columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
    }
    let mut columns = names.into_iter().zip(columns).filter(|(_, values)| !values.is_empty());
    let Some(times) = columns.next().map(|(_, times)| Rc::<[f64]>::from(times)) else { return Ok(Vec::new()) };
    Ok(columns.map(|(column, values)| Series::new(column, times.clone(), values)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distance_is_an_exact_mean_over_the_common_time() {
        // The difference is t, up to t = 2: its mean square is 4/3, however the rows are spread.
        let line = Series::new("a".into(), [0.0, 0.1, 0.2, 3.0].into(), vec![0.0, 0.2, 0.4, 6.0]);
        let other = Series::new("b".into(), [0.0, 2.0].into(), vec![0.0, 2.0]);
        let distance = line.distance(&other).unwrap();
        assert!((distance.rms - (4.0_f64 / 3.0).sqrt()).abs() < 1e-12 && (distance.peak - 2.0).abs() < 1e-12);
        assert_eq!(distance.peak_time, 2.0);
    }
}
