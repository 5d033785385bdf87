//! `[grid]`: cell counts that the levels divide, and what is refined.

use plunge_amr::PATCH_SIZE;

use super::error::Result;
use super::limits::LEVELS;
use super::reader::Item;
use super::types::{AXES, Domain, Grid, RefineBox, Scheme};

/// The case `has_interface` if there is a liquid surface or a body to refine around.
pub(super) fn read(
    table: &Item,
    dimension: usize,
    domain: &Domain,
    has_interface: bool,
    scheme: Scheme,
) -> Result<Grid> {
    let defaults = ["surface", "levels"].into_iter().filter(|key| table.get(key).is_none()).collect();
    let is_paper = scheme == Scheme::Paper;
    let is_graded = table.or("surface", if is_paper { "everywhere" } else { "near-bodies" }).word()? == "near-bodies";
    let impacts = table.implied("impact_levels")?;
    let impact_levels = impacts.whole()?;
    if is_paper && impact_levels > 0 {
        return Err(impacts.fault("the paper's scheme has no impact levels").help("use the \"sharp\" coupling"));
    }
    let counts = table.require("cells")?;
    let asked = counts.per_axis(dimension, Item::whole)?;
    let vorticity = table.optional("vorticity", Item::number)?;
    let buffer = table.value("buffer")?.whole()? as i32;
    let boxes = table.tables("refine")?;
    let is_tagged =
        has_interface || vorticity.is_some() || table.optional("wake", Item::flag)? == Some(true) || !boxes.is_empty();

    let depth = table.or("levels", if is_tagged { default_levels(&asked, is_graded, scheme) } else { 1 });
    let levels = depth.whole()?;
    let Some(fitted) = fit(&asked, levels) else {
        let most = (1..levels).rfind(|&fewer| fit(&asked, fewer).is_some()).unwrap_or(1);
        let cause = format!("{levels} levels leave under 2 coarse cells on an axis of {}", by(&asked));
        return Err(depth.fault(cause).help(format!("use at most {most}, or more cells")));
    };
    if fitted != asked {
        counts.warn(format!("{} does not divide into {levels} levels; using {}", by(&asked), by(&fitted)));
        counts.rewrite(fitted.iter().map(|&count| count as i64).collect::<Vec<_>>());
    }
    if levels > 1 && !is_tagged {
        depth.warn("nothing is refined (no surface, body, `vorticity` or box), so only the coarsest level is used");
    }

    let widths = || (0..dimension).map(|axis| domain.size[axis] / fitted[axis] as f64);
    let (narrowest, widest) = (widths().fold(f64::INFINITY, f64::min), widths().fold(0.0, f64::max));
    if narrowest / f64::from(1 << impact_levels) <= 1e-12 * (domain.origin.abs() + domain.size).max_element() {
        return Err(counts.fault("the cells are too small to tell apart at the domain's coordinates"));
    }
    if widest > 4.0 * (1.0 + 1e-12) * narrowest {
        counts.warn(format!("cells have an aspect ratio of {:.1}; above 4 the solver is slow", widest / narrowest));
    }

    let mut cells = [1; 3];
    cells[..dimension].copy_from_slice(&fitted);
    let refine = boxes.iter().map(|table| refine_box(table, dimension, domain, levels)).collect::<Result<_>>()?;
    let is_graded = is_graded && levels > 1;
    Ok(Grid { cells, levels, impact_levels, defaults, buffer, is_graded, vorticity, follows_wake: false, refine })
}

/// Cell counts as "440 x 264".
fn by(cells: &[usize]) -> String {
    cells.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}

/// The most levels that divide the cells and leave 16 coarse cells on every axis, or 4 if the surface `is_graded`. Beyond 4
/// levels or 16 cells, one is added only while it pays, which is while the coarsest has the cells of over 16 patches.
fn default_levels(cells: &[usize], is_graded: bool, scheme: Scheme) -> u32 {
    let suits = |levels: u32| {
        let ratio = 1 << (levels - 1);
        let leaves = |least: usize| cells.iter().all(|count| count % ratio == 0 && count / ratio >= least);
        let patches = cells.iter().map(|count| (2 * count / ratio) as f64 / f64::from(PATCH_SIZE)).product::<f64>();
        levels <= 4 && leaves(16) || patches > 16.0 && leaves(if is_graded { 4 } else { 16 })
    };
    let most = if is_graded && scheme == Scheme::Fast { LEVELS } else { 6 };
    (2..=most).rfind(|&levels| suits(levels)).unwrap_or(1)
}

/// The nearest multiples of 2^(levels - 1), if they leave 2 coarse cells on every axis.
fn fit(cells: &[usize], levels: usize) -> Option<Vec<usize>> {
    let ratio = 1 << (levels - 1);
    let coarse = cells.iter().map(|count| (count + ratio / 2) / ratio);
    coarse.map(|count| (count >= 2).then_some(count * ratio)).collect()
}

fn refine_box(table: &Item, dimension: usize, domain: &Domain, levels: usize) -> Result<RefineBox> {
    let min = table.require("min")?.vector(dimension)?;
    let max = table.require("max")?.vector(dimension)?;
    let (low, high) = (domain.origin, domain.origin + domain.size);
    for axis in 0..dimension {
        if max[axis] <= min[axis] {
            return Err(table.key_fault("max", format!("must be above `min` in {}", AXES[axis])));
        }
        if max[axis] <= low[axis] || min[axis] >= high[axis] {
            let key = if min[axis] >= high[axis] { "min" } else { "max" };
            return Err(table.key_fault(key, "the box is outside the domain").help(domain.describe_axis(axis)));
        }
    }
    let item = table.or("level", levels as i64);
    let level = item.whole()?;
    if level > levels {
        item.warn(format!("{level} is above `grid.levels`; using {levels}"));
        item.rewrite(levels as i64);
    }
    Ok(RefineBox { min: min.max(low), max: max.min(high), level: level.min(levels) - 1 })
}
