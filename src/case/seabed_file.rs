//! The points of a seabed, from a table or a grid.

use std::path::Path;

use glam::DVec3;

use super::points_file;
use super::types::AXES;
use crate::sheet::{Grid, Sheet};
use crate::units;

/// What the last coordinate of the points means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vertical {
    /// It is a height in the shape's frame.
    Height,
    /// It is a depth below the still level.
    Depth,
    /// It is a height above the still level.
    Elevation,
}

pub(super) struct Soundings {
    pub points: Vec<DVec3>,
    /// The metres in the unit that the file names.
    pub unit: Option<f64>,
    /// The meaning that the file's headings give, or else those that it may have, from the likeliest.
    pub verticals: &'static [Vertical],
}

/// A file that `has_scale` in the case may be in a unit that is not known.
pub(super) fn read(path: &Path, dimension: usize, has_scale: bool) -> Result<Soundings, String> {
    let up = dimension - 1;
    if let Some(grid) = (dimension == 3).then(|| Grid::read(path)).transpose()?.flatten() {
        return from_grid(grid, has_scale);
    }
    let sheet = Sheet::read(path)?;
    let named = |names: &[&str]| points_file::named(&sheet, names);
    let (depth, heights) = (named(&["depth", "water depth"]), named(&["z", AXES[up], "height", "elevation"]));
    let columns: Option<Vec<_>> = AXES[..up].iter().map(|axis| named(&[axis])).chain([depth.or(heights)]).collect();
    let (columns, verticals): (_, &[_]) = match columns {
        Some(columns) => (columns, if depth.is_some() { &[Vertical::Depth] } else { &[Vertical::Height] }),
        None if !sheet.has_headings() && sheet.columns.len() == dimension => {
            (sheet.columns.iter().collect(), &[Vertical::Height, Vertical::Depth, Vertical::Elevation])
        }
        None => {
            let (across, last) = (AXES[..up].join("`, `"), AXES[up]);
            let grid = if up == 2 { "; a grid needs its x along the top and its y down the side" } else { "" };
            let count = sheet.columns.len();
            return Err(format!("its {count} columns need the headings `{across}`, and `depth` or `{last}`{grid}"));
        }
    };
    points_file::read(&sheet, &columns, has_scale).map(|(points, unit)| Soundings { points, unit, verticals })
}

fn from_grid(Grid { points, label }: Grid, has_scale: bool) -> Result<Soundings, String> {
    let points: Vec<_> = points.into_iter().map(DVec3::from).collect();
    points_file::check_range(&points)?;
    let (name, unit) = units::split(&label);
    let says = |words: &[&str]| {
        name.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| words.contains(&word))
    };
    let verticals: &[_] = if says(&["depth", "depths"]) {
        &[Vertical::Depth]
    } else if says(&["z", "height", "heights", "elevation"]) {
        &[Vertical::Height]
    } else if 2 * points.iter().filter(|point| point.z > 0.0).count() > points.len() {
        &[Vertical::Depth, Vertical::Height]
    } else {
        &[Vertical::Height, Vertical::Elevation]
    };
    Ok(Soundings { points, unit: points_file::metres(&format!("`{label}`"), unit, has_scale)?, verticals })
}
