//! The extremes and the moments of a series, over the time that counts.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::series::Series;

/// A series has left an extreme once it is this share of its range away from it. The ripple of a load is smaller.
const DEPARTURE: f64 = 0.1;
/// A load whose range is under this share of its size is steady, so the time of its extremes says nothing.
const STEADY: f64 = 0.01;

/// An end of the time that counts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Edge {
    Start,
    End,
}

#[derive(Clone, Copy)]
pub struct Extreme {
    pub value: f64,
    pub time: f64,
    /// The end of the series at which it lies, if it does. It is then no turning point.
    pub edge: Option<Edge>,
}

impl Series {
    /// The rows from a time on. There are none if the series ends before that.
    pub fn since(&self, start: f64) -> Option<Self> {
        let first = self.times.iter().position(|&time| time >= start)?;
        let spans: Rc<[f64]> = [start].iter().chain(&self.spans[first + 1..]).copied().collect();
        let filtered = self.filtered.as_ref().map(|values| values[first..].into());
        let (times, values) = (self.times[first..].into(), self.values[first..].into());
        Some(Self { times, spans, values, filtered, ..self.clone() })
    }

    /// The series with its filtered values in the place of the raw ones, if it has any.
    pub fn low_passed(&self) -> Option<Self> {
        self.filtered.clone().map(|values| Self { values, filtered: None, ..self.clone() })
    }

    /// The magnitude of a vector, raw and from its filtered components. A single component keeps its sign.
    pub fn magnitude(parts: &[&Self]) -> Option<Self> {
        let size = |parts: Vec<&Vec<f64>>| match parts[..] {
            [only] => only.clone(),
            _ => (0..parts[0].len()).map(|n| parts.iter().map(|part| part[n].powi(2)).sum::<f64>().sqrt()).collect(),
        };
        let (&first, filtered) =
            (parts.first()?, parts.iter().map(|part| part.filtered.as_ref()).collect::<Option<_>>());
        let values = size(parts.iter().map(|part| &part.values).collect());
        Some(Self { values, filtered: filtered.map(size), ..first.clone() })
    }

    /// The least value and the largest.
    pub fn extremes(&self) -> [Extreme; 2] {
        self.bounds().map(|value| self.extreme(value))
    }

    /// The first row that has this value, which must be the minimum or the maximum.
    pub fn extreme(&self, value: f64) -> Extreme {
        let row = self.values.iter().position(|&own| own == value).unwrap_or(0);
        let (range, size) = (self.range(), if self.has_zero() { self.peak().abs() } else { 0.0 });
        let stays = |values: &[f64]| values.iter().all(|own| (own - value).abs() <= DEPARTURE * range);
        let edge = if self.is_still() || range < STEADY * size {
            None
        } else if stays(&self.values[row.min(1)..=row]) {
            // The first row comes before any step, so the second is at the start too.
            Some(Edge::Start)
        } else {
            stays(&self.values[row..]).then_some(Edge::End)
        };
        Extreme { value, time: self.times[row], edge }
    }

    /// Whether its zero means something, as that of a place or an angle does not.
    pub fn has_zero(&self) -> bool {
        !["Position", "Height", "Angle"].contains(&self.meaning)
    }

    pub fn duration(&self) -> f64 {
        self.spans[self.values.len()] - self.spans[0]
    }

    /// Each value, with the length of time that it stands for.
    pub fn weighted(&self) -> impl Iterator<Item = (f64, f64)> {
        self.values.iter().zip(self.spans.array_windows()).map(|(&value, [start, end])| (value, end - start))
    }

    /// The integral over time. For a load this is the impulse that the steps gave the body.
    pub fn integral(&self) -> f64 {
        self.weighted().map(|(value, dt)| value * dt).sum()
    }

    /// The mean and the standard deviation over time, so short steps weigh no more than long ones.
    pub fn mean_and_deviation(&self) -> [f64; 2] {
        let duration = self.duration();
        if duration == 0.0 || self.range() == 0.0 {
            return [self.last(), 0.0];
        }
        let mean = self.integral() / duration;
        [mean, (self.weighted().map(|(value, dt)| (value - mean).powi(2) * dt).sum::<f64>() / duration).sqrt()]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn sampled(function: impl Fn(f64) -> f64) -> Series {
        // The steps grow steadily, so the rows crowd at the start.
        let times: Rc<[f64]> = (0..=4000).map(|n| 3.0 * (f64::from(n) / 4000.0).powi(2)).collect();
        Series::new("a".into(), times.clone(), times.iter().map(|&time| function(time)).collect())
    }

    #[test]
    fn a_sine_on_uneven_steps_has_its_mean_and_deviation_from_any_start() {
        for start in [0.0, 1.0] {
            let series = sampled(|time| 5.0 + 2.0 * (TAU * time).sin()).since(start).unwrap();
            let [mean, deviation] = series.mean_and_deviation();
            assert!((mean - 5.0).abs() < 1e-4 && (deviation - 2.0_f64.sqrt()).abs() < 1e-4, "{mean}, {deviation}");
            assert!((series.integral() - 5.0 * (3.0 - start)).abs() < 1e-4);
        }
        assert!(sampled(|time| time).since(3.1).is_none());
    }

    #[test]
    fn an_extreme_lies_at_an_edge_unless_the_series_turns_there() {
        let edges = |function: fn(f64) -> f64| sampled(function).extremes().map(|extreme| extreme.edge);
        assert_eq!(edges(|time| time + 0.02 * (200.0 * time).sin()), [Some(Edge::Start), Some(Edge::End)]);
        assert_eq!(edges(|time| (2.0 * time).sin()), [None; 2]);
        assert_eq!(edges(|time| 1000.0 + time), [None; 2]);
    }
}
