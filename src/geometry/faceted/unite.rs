//! The outer surface of shells that overlap each other or themselves.
//!
//! Each triangle is cut where others cross it, and a piece is kept if the winding number says that it has solid
//! behind it and none in front. The pieces need not share vertices: integrals and distances do not ask for that.

use glam::DVec3;

use super::broad_phase::BroadPhase;
use super::defect::{Defect, Place, Repairs};
use super::mend::Shell;
use crate::geometry::triangles::{Triangle, Triangles, area, area_vector, clip, distance, fan, middle, normal, sides};
use crate::math::extremes;

/// Surfaces this near, as a share of the largest coordinate, coincide. STL files have single precision.
const TOUCH: f64 = 5e-7;
/// Sheets of up to this share of the solid's area are slivers left by meshing, and are dropped.
const NEGLIGIBLE_AREA: f64 = 0.01;
/// Gaps in the outer surface draw a warning if they leave this share of the volume in doubt, and a refusal from the next.
const LEAK_WARNING: f64 = 1e-4;
const LEAK_LIMIT: f64 = 0.05;

/// Returns the outer surface of the shells that have a volume, and the sheets that matter to the flow.
pub fn unite(
    shells: Vec<Shell>,
    keeps_cavities: bool,
    repairs: &mut Repairs,
) -> Result<(Option<Triangles>, Vec<Triangle>), Defect> {
    let (solids, sheets): (Vec<_>, Vec<_>) = shells.into_iter().partition(|shell| shell.volume > 0.0);
    let sheet_triangles = || sheets.iter().flat_map(|sheet| sheet.triangles.iter().copied()).collect();
    let Some(largest) = solids.iter().max_by(|a, b| a.volume.total_cmp(&b.volume)) else {
        return Ok((None, sheet_triangles()));
    };
    let all = Triangles::new(solids.iter().flat_map(|shell| &shell.triangles).copied().collect(), false);
    let owners: Vec<_> = solids.iter().enumerate().flat_map(|(n, shell)| vec![n; shell.triangles.len()]).collect();
    let touch = TOUCH * all.bounds.mins.abs().max(all.bounds.maxs.abs()).length();
    let overlay = Overlay { all: &all, broad_phase: BroadPhase::new(&all, &owners), owners: &owners, touch };

    let (mut outer, mut first, mut overlaps, mut hidden, mut cavity) = (Vec::new(), 0, 0, 0, None);
    let mut turned = 0;
    for shell in &solids {
        let (count, mut is_whole) = (outer.len(), true);
        let range = first..first + shell.triangles.len();
        first = range.end;
        let crossers: Vec<_> = range.clone().map(|n| overlay.crossers(n)).collect();
        if crossers.iter().all(Option::is_none) {
            // It touches nothing, so it is wholly hidden or not at all.
            is_whole = solids.len() == 1 || all.winding(overlay.beside(&shell.triangles[0], 1.0)) <= 0;
            outer.extend(shell.triangles.iter().filter(|_| is_whole));
        } else {
            for (n, crossers) in range.zip(crossers) {
                let pieces = overlay.cut(n, crossers.unwrap_or_default());
                let (shown, covered): (Vec<_>, Vec<_>) = pieces.iter().partition(|piece| overlay.is_outer(piece, n));
                is_whole &= covered.iter().map(area).sum::<f64>() <= 1e-3 * area(&all.all[n]);
                outer.extend(if covered.is_empty() { vec![all.all[n]] } else { shown });
            }
        }
        // The wall of a cavity rightly faces inwards, so only the triangles that disagree with the rest of it are at fault.
        turned += if outer.len() > count { shell.inward } else { shell.outward.min(shell.inward) };
        if outer.len() > count {
            overlaps += usize::from(!is_whole);
        } else if keeps_cavities && all.winding(overlay.beside(&shell.triangles[0], 1.0)) == 1 {
            outer.extend(shell.triangles.iter().map(|&[a, b, c]| [a, c, b]));
        } else if shell.was_inverted() != largest.was_inverted() {
            cavity = Some(middle(&shell.triangles[0]));
        } else {
            hidden += 1;
        }
    }
    if outer.is_empty() {
        return Err(Defect::Empty);
    }
    if turned > 0 {
        repairs.push(format!("{turned} triangles were turned to face outwards"));
    }
    if overlaps > 0 {
        repairs.push("parts that overlap were united".into());
    }
    if hidden > 0 {
        repairs.push(format!("{hidden} solids inside others were dropped"));
    }
    if let Some(place) = cavity {
        repairs.push(format!("a sealed cavity near {} was filled, since there is no `fill`", Place(place)));
    }

    let surface = if outer == all.all { all } else { Triangles::new(outer, false) };
    match leakage(&surface) {
        leakage if leakage <= LEAK_WARNING => {}
        leakage if leakage <= LEAK_LIMIT => {
            repairs.push(format!("gaps leave {:.2}% of its volume in doubt", 100.0 * leakage))
        }
        _ => return Err(Defect::Tangled),
    }
    if are_large(&sheets, &surface, touch) {
        return Ok((Some(surface), sheet_triangles()));
    } else if !sheets.is_empty() {
        repairs.push(format!("{} sheets without thickness, small or inside, were dropped", sheets.len()));
    }
    Ok((Some(surface), Vec::new()))
}

/// By what share the volume differs as it is measured from each side of the bounding box. A closed surface has none.
fn leakage(surface: &Triangles) -> f64 {
    let [low, high] = [surface.bounds.mins, surface.bounds.maxs]
        .map(|side| surface.all.iter().map(|part| area_vector(part) * (middle(part) - side)).sum::<DVec3>());
    let (least, most) = (low.min(high).min_element(), low.max(high).max_element());
    if least > 0.0 { 1.0 - least / most } else { 1.0 }
}

/// Whether the sheets that lie outside the solid have more than a negligible area.
fn are_large(sheets: &[Shell], surface: &Triangles, touch: f64) -> bool {
    let is_bare = |point| surface.winding(point) <= 0 && surface.distance(point, 0.0) > 4.0 * touch;
    let bare = sheets.iter().flat_map(|sheet| &sheet.triangles).filter(|part| is_bare(middle(part)));
    bare.map(area).sum::<f64>() > NEGLIGIBLE_AREA * surface.all.iter().map(area).sum::<f64>()
}

struct Overlay<'a> {
    all: &'a Triangles,
    broad_phase: BroadPhase<'a>,
    /// Each triangle's shell.
    owners: &'a [usize],
    touch: f64,
}

impl Overlay<'_> {
    /// The triangles that cross the `n`th. It is `None` if there are none and no other shell is near.
    fn crossers(&self, n: usize) -> Option<Vec<usize>> {
        let (triangle, mut is_near_other_shell) = (&self.all.all[n], false);
        let mut others = self.broad_phase.candidates(n, 4.0 * self.touch);
        others.retain(|&m| {
            is_near_other_shell |= self.owners[m] != self.owners[n];
            self.crosses(&self.all.all[m], triangle, triangle)
        });
        others.sort_unstable();
        (is_near_other_shell || !others.is_empty()).then_some(others)
    }

    /// How far points are in front of a triangle's plane; exactly zero for those that touch it.
    fn height(&self, triangle: &Triangle) -> impl Fn(DVec3) -> f64 + use<> {
        let (origin, normal, touch) = (triangle[0], normal(triangle), self.touch);
        move |point| Some(normal.dot(point - origin)).filter(|height| height.abs() > touch).unwrap_or(0.0)
    }

    /// Whether `other` reaches a convex piece of `triangle` along a line through its inside.
    fn crosses(&self, other: &Triangle, piece: &[DVec3], triangle: &Triangle) -> bool {
        let height = self.height(other);
        if !(piece.iter().any(|&point| height(point) > 0.0) && piece.iter().any(|&point| height(point) < 0.0)) {
            return false;
        }
        let line = normal(triangle).cross(normal(other)).normalize_or_zero();
        let (own, others) =
            (interval_in_plane(piece, height, line), interval_in_plane(other, self.height(triangle), line));
        own[0].max(others[0]) + self.touch < own[1].min(others[1])
    }

    /// Parts of the `n`th triangle that none of the others crosses.
    fn cut(&self, n: usize, crossers: Vec<usize>) -> Vec<Triangle> {
        let triangle = &self.all.all[n];
        let (mut pending, mut pieces) = (vec![(triangle.to_vec(), crossers)], Vec::new());
        while let Some((piece, mut crossers)) = pending.pop() {
            crossers.retain(|&m| self.crosses(&self.all.all[m], &piece, triangle));
            if crossers.is_empty() {
                pieces.extend(fan(&piece).filter(|part| area(part) > 1e-4 * self.touch * self.touch));
                continue;
            }
            let height = self.height(&self.all.all[crossers.remove(crossers.len() / 2)]);
            pending.push((clip(&piece, &height), crossers.clone()));
            pending.push((clip(&piece, |point| -height(point)), crossers));
        }
        pieces
    }

    /// A point just in front of a triangle (1), or just behind it (-1).
    fn beside(&self, triangle: &Triangle, side: f64) -> DVec3 {
        middle(triangle) + side * 4.0 * self.touch * normal(triangle)
    }

    /// Whether a piece of the `n`th triangle is on the outer surface. Of shells that coincide there, the first has it.
    fn is_outer(&self, piece: &Triangle, n: usize) -> bool {
        let (point, reach) = (middle(piece), 4.0 * self.touch);
        let precedes = |m: usize| {
            let other = &self.all.all[m];
            self.owners[m] < self.owners[n] && normal(other).dot(normal(piece)) > 0.99 && distance(other, point) < reach
        };
        self.all.winding(self.beside(piece, 1.0)) <= 0
            && self.all.winding(self.beside(piece, -1.0)) > 0
            && !self.all.near(&[point], reach).into_iter().any(precedes)
    }
}

/// From where to where along a line a convex polygon has no height.
fn interval_in_plane(polygon: &[DVec3], height: impl Fn(DVec3) -> f64, line: DVec3) -> [f64; 2] {
    let zero = |(a, b): (DVec3, DVec3)| match (height(a), height(b)) {
        (0.0, _) => Some(a),
        (from, to) => (from * to < 0.0).then(|| a.lerp(b, from / (from - to))),
    };
    extremes(sides(polygon).filter_map(zero).map(|point| point.dot(line)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Shape;

    #[test]
    fn a_gap_leaves_its_share_of_the_volume_in_doubt() {
        let mut cube: Vec<Triangle> = Shape::Cuboid { size: DVec3::ONE }.facets().into();
        assert!(leakage(&Triangles::new(cube.clone(), false)) < 1e-15);
        // This takes a hundredth of one side's area away.
        cube[0][0] = cube[0][0].lerp(cube[0][1], 0.02);
        assert!((leakage(&Triangles::new(cube, false)) - 0.01).abs() < 1e-12);
    }
}
