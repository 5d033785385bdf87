//! A case on other grids.

use super::member::Member;
use crate::case::Case;

/// A grid may miss the size that a ratio asks for by this share, to keep the cells' shape and the levels.
const LEEWAY: f64 = 0.05;

pub fn cells(case: &Case) -> &[usize] {
    &case.grid.cells[..case.dimension]
}

/// Writes a grid as "440 × 264".
pub fn label(cells: &[usize]) -> String {
    cells.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// The grid of the same proportions that has this many cells along x.
pub fn scaled(cells: &[usize], along_x: usize) -> Vec<usize> {
    cells.iter().map(|&count| ((count * along_x + cells[0] / 2) / cells[0]).max(2)).collect()
}

/// The most levels, up to `most`, that divide the cells and leave two coarse ones.
pub fn levels(cells: &[usize], most: usize) -> usize {
    let divides = |ratio: usize| cells.iter().all(|count| count % ratio == 0 && count / ratio >= 2);
    (1..=most).rfind(|levels| divides(1 << (levels - 1))).unwrap_or(1)
}

/// A number of cells along x near `target`, for a grid as like this one as can be.
pub fn near(cells: &[usize], most_levels: usize, target: f64) -> usize {
    let keeps_shape = |along_x: usize| cells.iter().all(|count| (count * along_x).is_multiple_of(cells[0]));
    let merit = |&along_x: &usize| {
        let miss = (1e3 * (along_x as f64 - target).abs()) as i64;
        (keeps_shape(along_x), levels(&scaled(cells, along_x), most_levels), -miss)
    };
    let candidates = ((1.0 - LEEWAY) * target).ceil() as usize..=((1.0 + LEEWAY) * target) as usize;
    candidates.max_by_key(merit).unwrap_or(target.round() as usize)
}

/// The fewest cells along x from `least` on with which a grid keeps the levels of this one. It is as round a number,
/// up to a multiple of 8, because a probe's error depends on where in its cell it lies.
pub fn at_least(cells: &[usize], most_levels: usize, least: f64) -> usize {
    let unit = 1 << cells[0].trailing_zeros().min(3);
    // Whole multiples of this grid do, so the search ends.
    let suits = |&along_x: &usize| levels(&scaled(cells, along_x), most_levels) >= levels(cells, most_levels);
    ((least.ceil() as usize).next_multiple_of(unit)..).step_by(unit).find(suits).unwrap_or(cells[0])
}

/// Overrides that keep each box of a case as far below the finest level, when there are this many levels.
pub fn boxes(case: &Case, levels: usize) -> impl Iterator<Item = String> {
    let level = move |own: usize| (own + 1 + levels).saturating_sub(case.grid.levels).max(1);
    case.grid.refine.iter().zip(1..).map(move |(zone, n)| format!("grid.refine.{n}.level={}", level(zone.level)))
}

/// The run with this many cells along x. A step that the case fixes or limits shrinks with the cells.
pub fn member(case: &Case, along_x: usize, most_levels: usize) -> Member {
    let grid = scaled(cells(case), along_x);
    let levels = levels(&grid, most_levels);
    let mut set = vec![format!("grid.cells={grid:?}"), format!("grid.levels={levels}")];
    set.extend(boxes(case, levels));
    for (key, step) in [("step", case.time.step), ("max_step", case.time.max_step)] {
        set.extend(step.map(|step| format!("time.{key}={:?}", step * (case.grid.cells[0] as f64 / along_x as f64))));
    }
    Member::new(label(&grid), &label(&grid).replace(" × ", "x"), set)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarser_grid_keeps_the_shape_of_the_cells_where_it_can_and_then_the_levels() {
        assert_eq!([440.0, 220.0, 586.7].map(|target| near(&[880, 528], 4, target)), [440, 220, 600]);
        assert_eq!([levels(&[440, 264], 4), levels(&[220, 132], 4), levels(&[8, 4], 4)], [4, 3, 2]);
        assert_eq!(scaled(&[440, 263], near(&[440, 263], 1, 220.0)), [220, 132]);
    }
}
