//! What each column of a run's files means: its topic, its unit, and the size against which it is small.

use super::results::Results;
use super::series::{Series, Topic};

impl Results {
    pub(super) fn describe_body(&self, body: &str, mut columns: Vec<Series>) -> Vec<Series> {
        use Topic::*;
        for series in &mut columns {
            let kind = series.column.strip_suffix(['x', 'y', 'z']);
            (series.topic, series.meaning, series.unit) = match kind {
                Some("") => (Motion, "Position", "m"),
                Some("v") => (Motion, "Velocity", "m/s"),
                Some("a") => (Motion, "Acceleration", "m/s²"),
                Some("r") => (Motion, "Angle", "°"),
                Some("w") => (Motion, "Angular velocity", "rad/s"),
                Some("alpha_") => (Other, "Angular acceleration", "rad/s²"),
                Some("f") => (Loads, "Force", self.unit("N", "N/m")),
                Some("pressure_f") => (Other, "Pressure force", self.unit("N", "N/m")),
                Some("shear_f") => (Other, "Shear force", self.unit("N", "N/m")),
                Some("m") => (Loads, "Moment", self.unit("N m", "N m/m")),
                _ if series.column == "wetted_area" => (Motion, "Wetted area", self.unit("m²", "m²/m")),
                _ if series.column == "plan_area" => (Other, "Plan area", self.unit("m²", "m²/m")),
                _ if series.column == "load_time" => (Other, "Time", "s"),
                _ if series.column.starts_with('q') => (Other, "Quaternion", ""),
                _ => (Loads, "Value", ""),
            };
            series.name = format!("{body}.{}", series.column);
            series.family = match series.meaning {
                "Position" | "Value" => format!("{body}: {}", series.column),
                meaning => format!("{body}: {}", meaning.to_lowercase()),
            };
        }
        let largest = |meaning: &str| {
            columns.iter().filter(|series| series.meaning == meaning).map(Series::range).fold(0.0, f64::max)
        };
        // In a symmetric case all that turns is noise, so it is held against the forces or against one unit.
        let arm = 0.1 * self.case["domain"]["size"][0].as_f64().unwrap_or(0.0);
        let scale = |series: &Series| match series.meaning {
            "Moment" => largest("Moment").max(arm * largest("Force")),
            "Angle" | "Angular velocity" => largest(series.meaning).max(1.0),
            "Value" => series.range(),
            "Wetted area" => 100.0 * series.peak(),
            meaning => largest(meaning),
        };
        let scales: Vec<_> = columns.iter().map(scale).collect();
        columns.into_iter().zip(scales).map(|(series, scale)| Series { scale, ..series }).collect()
    }

    pub(super) fn describe_links(&self, columns: Vec<Series>) -> impl Iterator<Item = Series> {
        columns.into_iter().map(|series| {
            let (name, part) = series.column.rsplit_once('_').unwrap_or_default();
            let turns = self.links().any(|(own, kind)| own == name && ["torsion", "hinge"].contains(&&*kind));
            let (force, moment) = (self.unit("N", "N/m"), self.unit("N m", "N m/m"));
            let (meaning, unit) = match part {
                "stretch" => ("Stretch", if turns { "°" } else { "m" }),
                "tension" => ("Tension", if turns { moment } else { force }),
                "power" => ("Power", self.unit("W", "W/m")),
                "fx" | "fy" | "fz" => ("Force", force),
                _ => ("Moment", moment),
            };
            let (family, scale) = (format!("{name}: {}", meaning.to_lowercase()), series.peak().abs());
            Series { topic: Topic::Links, family, meaning, unit, scale, ..series }
        })
    }

    pub(super) fn describe_vents(&self, columns: Vec<Series>) -> impl Iterator<Item = Series> {
        columns.into_iter().map(|series| {
            let (name, part) = series.column.rsplit_once('_').unwrap_or_default();
            let (meaning, unit) = match part {
                "flow" => ("Flow", self.unit("m³/s", "m²/s")),
                "pressure" => ("Pressure", "Pa"),
                _ => ("Power", self.unit("W", "W/m")),
            };
            let (family, scale) = (format!("{name}: {part}"), series.peak().abs());
            Series { topic: Topic::Vents, family, meaning, unit, scale, ..series }
        })
    }

    pub(super) fn describe_probes(&self, columns: Vec<Series>) -> Vec<Series> {
        let (mut columns, mut described) = (columns.into_iter(), Vec::new());
        for (name, kind) in self.probes() {
            let (count, family, meaning, unit) = match kind.as_str() {
                "velocity" => (self.axes().len(), format!("{name}: velocity"), "Velocity", "m/s"),
                "acceleration" => (self.axes().len(), format!("{name}: accelerometer"), "Acceleration", "m/s²"),
                "surface" => (1, "Surface probes".into(), "Height", "m"),
                _ => (1, "Pressure probes".into(), "Pressure", "Pa"),
            };
            let own: Vec<_> = columns.by_ref().take(count).collect();
            let size = |series: &Series| if kind == "surface" { series.range() } else { series.peak().abs() };
            let (topic, scale) = (Topic::Probes, own.iter().map(size).fold(0.0, f64::max));
            let describe = |series| Series { topic, family: family.clone(), meaning, unit, scale, ..series };
            described.extend(own.into_iter().map(describe));
        }
        described
    }

    pub(super) fn describe_history(&self, series: Series) -> Series {
        use Topic::*;
        let is_alone = self.has_surface() && self.bodies().next().is_none();
        let (topic, family, meaning, unit) = match series.column.as_str() {
            "cells" => (Health, "Cells in use".into(), "Cells", ""),
            "dt" => (Health, "Time step".into(), "Step", "s"),
            "max_speed" => (Health, "Fastest fluid".into(), "Speed", "m/s"),
            "pressure_iterations" => (Health, "Pressure solver".into(), "Iterations a step", ""),
            "liquid_volume" => (Other, "Liquid volume".into(), "Volume", self.unit("m³", "m³/m")),
            "max_divergence" => (Other, "Largest divergence".into(), "Divergence", "1/s"),
            column if column.contains("_centroid_") => {
                let topic = if is_alone && column.starts_with("liquid") { Motion } else { Other };
                (topic, column.replace('_', " "), "Position", "m")
            }
            column => (Other, column.into(), "Value", ""),
        };
        Series { topic, family, meaning, unit, scale: series.peak().abs(), ..series }
    }
}
