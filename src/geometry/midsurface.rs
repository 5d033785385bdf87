//! The middle surface of a shape's thin parts: its plates, its shells and its acute edges.
//!
//! A smoothed outline would let the fluid through them, so the flow sees a wall of a least thickness about this surface. The
//! surface is cut back from the free edges by as much as leaves a plate its added mass.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DVec2, DVec3};

use super::faceted::{PARALLEL, first_hit};
use super::samples::Samples;
use super::shape::Shape;
use super::triangles::{Triangles, area, corner_mean, fan, flattened, normal, pieces, ring_area};

/// A part that is thicker than so many cells closes the faces in it without help.
const THICKEST: f64 = 3.9;
/// The cosines of the bluntest edge that counts as thin, 55 degrees, and of the steepest side that counts as level, 1 degree.
const ACUTE: f64 = 0.574;
const LEVEL: f64 = 0.99985;
/// The surface is cut back by so many cells, as calibrated on a disc's added mass, and at a chine on wedges' slams.
const SETBACK: f64 = 1.85;
const CHINE_SETBACK: f64 = 0.75;
/// A chine's middle lies so many cells above its bottom. This was calibrated on the same wedges.
const CHINE_DEPTH: f64 = 1.63;
/// A plate's middle goes on by up to so many cells into a corner, or into a thicker part.
const ROOT: f64 = 2.5;
/// The wall in a tapering edge is so many cells thinner than a plate's, to each side. It need not be watertight, and a
/// blunter one would give a slender hull a drag.
const SLIMMING: f64 = 1.0;
/// A path round an edge is blocked if it comes within this share of a cell of the shape.
const GRAZING: f64 = 0.05;

/// The sampled distance to the middle surface, in the shape's frame.
pub struct Midsurface {
    samples: Samples,
    /// Whether the shape has plates, and not only edges.
    pub has_plates: bool,
}

/// How a thin part is made as thick as the flow needs.
#[derive(Clone, Copy)]
enum Growth {
    /// A plate grows to both sides.
    Plate,
    /// A tapering edge grows to both sides, but by less.
    Edge,
    /// A chine under a level deck grows into the deck, by this shift of its middle. Its bottom is what meets the water.
    Chine(DVec3),
}

impl Midsurface {
    /// Half the thickness of the wall that the flow sees about this surface, in cells.
    pub const HALF_THICKNESS: f64 = 1.5;

    /// There is none if the shape has no thin part on these cells. An edge is not free where it meets something else,
    /// to which `clearance` gives the distance.
    pub fn find(shape: &Shape, is_planar: bool, cell: f64, clearance: impl Fn(DVec3) -> f64) -> Option<Self> {
        let built_in;
        let (surface, solid, sheets) = match shape {
            Shape::Circle { .. } | Shape::Sphere { .. } => return None,
            Shape::Faceted(faceted) => (&*faceted.surface, faceted.solid(), faceted.sheet_middles(THICKEST * cell)),
            _ => {
                built_in = Triangles::new(shape.facets().into_owned(), is_planar);
                (&built_in, Some(&built_in), &[][..])
            }
        };
        let distance = |point: DVec3| surface.distance(point, cell).min(clearance(point));
        let is_inner = |piece: &[DVec3], cells: f64| {
            let (point, across) = (flattened(corner_mean(piece), is_planar), ring_area(piece).normalize_or_zero());
            across != DVec3::ZERO && !is_near_edge(&distance, point, across, is_planar, cells, cell)
        };
        let (mut walls, mut edges, mut has_plates) = (Vec::new(), Vec::new(), false);
        let mut trim = |piece: &[DVec3], growth: Growth| {
            has_plates |= matches!(growth, Growth::Plate);
            let setback = if let Growth::Chine(_) = growth { CHINE_SETBACK } else { SETBACK };
            let mut keep = |part: &[DVec3]| match growth {
                Growth::Plate => walls.extend(fan(part)),
                Growth::Edge => edges.extend(fan(part)),
                Growth::Chine(shift) => walls.extend(fan(part).map(|corners| corners.map(|corner| corner + shift))),
            };
            if is_inner(piece, setback + 1.0) && is_inner(piece, setback) {
                return keep(piece);
            }
            pieces(piece, cell / if is_planar { 16.0 } else { 4.0 }, is_planar, &mut |part| {
                is_inner(part, setback).then(|| keep(part));
            });
        };
        sheets.iter().for_each(|sheet| pieces(sheet, cell, is_planar, &mut |piece| trim(piece, Growth::Plate)));
        solid.into_iter().for_each(|solid| bisect_thin_parts(solid, cell, &mut trim));
        let [all, walls, edges] =
            [[&walls[..], &edges].concat(), walls, edges].map(|all| Triangles::new(all, is_planar));
        let exact = THICKEST * cell;
        let distance = |point: DVec3| walls.distance(point, exact).min(edges.distance(point, exact) + SLIMMING * cell);
        (!all.all.is_empty()).then(|| Self { samples: Samples::around(&all, cell, distance), has_plates })
    }

    #[inline]
    pub fn distance(&self, point: DVec3) -> f64 {
        self.samples.at(point)
    }
}

/// Calls `each` with pieces of the surface that lies halfway between the two sides of each thin part.
fn bisect_thin_parts(solid: &Triangles, cell: f64, each: &mut impl FnMut(&[DVec3], Growth)) {
    let (up, size) = if solid.is_planar { (DVec3::Y, cell / 8.0) } else { (DVec3::Z, cell) };
    // A sliver's normal is only rounding.
    for triangle in solid.all.iter().filter(|triangle| area(triangle) > 1e-9 * cell * cell) {
        let outwards = normal(triangle);
        pieces(triangle, size, solid.is_planar, &mut |piece| {
            let point = corner_mean(piece);
            let Some((other, depth)) = first_hit(solid, point, -outwards) else { return };
            let cosine = -normal(other).dot(outwards);
            let half = |corner: DVec3| ((other[0] - corner).dot(normal(other)) / (1.0 + cosine)).max(0.0);
            if cosine < ACUTE || depth * cosine > 0.5 * THICKEST * cell * (1.0 + cosine) {
                return;
            }
            let growth = match [outwards, normal(other)].map(|side| cosine < LEVEL && side.dot(up) > LEVEL) {
                // The bottom gives the chine its middle.
                [true, _] => return,
                [_, true] => Growth::Chine(-outwards * (CHINE_DEPTH * cell - half(point)).max(0.0)),
                _ if cosine > PARALLEL => Growth::Plate,
                _ => Growth::Edge,
            };
            if let Growth::Plate = growth {
                extend_into_root(
                    solid,
                    flattened(point, solid.is_planar) - half(point) * outwards,
                    outwards,
                    half(point),
                    cell,
                    each,
                );
            }
            each(&piece.iter().map(|&corner| corner - half(corner) * outwards).collect::<Vec<_>>(), growth);
        });
    }
}

/// Where a plate ends in a corner or in a thicker part, calls `each` with strips that carry its middle on from a `point`. They end
/// `half` its thickness inside the solid, where the middle of a plate that it meets lies.
fn extend_into_root(
    solid: &Triangles,
    point: DVec3,
    across: DVec3,
    half: f64,
    cell: f64,
    each: &mut impl FnMut(&[DVec3], Growth),
) {
    let step = if solid.is_planar { cell / 4.0 } else { cell };
    for along in directions(across, solid.is_planar) {
        let reach = |from: DVec3, direction: DVec3| first_hit(solid, from, direction).map_or(0.0, |(_, length)| length);
        let length = (reach(point, along) - half).min(ROOT * cell);
        if length > 0.0 && reach(point + step.min(length) * along, across) > half + 0.5 * cell {
            let (side, end) = (0.5 * step * across.cross(along), point + length * along);
            each(&[point - side, end - side, end + side, point + side], Growth::Plate);
        }
    }
}

/// Directions all round in the plane that is normal to `across`. A 2D shape has two.
fn directions(across: DVec3, is_planar: bool) -> impl Iterator<Item = DVec3> {
    let ((u, v), count) =
        if is_planar { ((across.cross(DVec3::Z), DVec3::ZERO), 2) } else { (across.any_orthonormal_pair(), 12) };
    let turns = (0..count).map(move |n| DVec2::from_angle(TAU * f64::from(n) / f64::from(count)));
    turns.map(move |turn| turn.x * u + turn.y * v)
}

/// Whether a clear way leads from one side of a thin part to the other, round an edge within so many `cells` of a point.
fn is_near_edge(
    distance: &impl Fn(DVec3) -> f64,
    point: DVec3,
    across: DVec3,
    is_planar: bool,
    cells: f64,
    cell: f64,
) -> bool {
    // The way is half an ellipse, whose ends lie outside the thickest of thin parts.
    let (reach, height) = (cells * cell, (0.5 * THICKEST + GRAZING).max(cells) * cell);
    let is_clear = |along: DVec3, sense: f64| {
        let mut angle = 0.0;
        while angle < FRAC_PI_2 {
            let turn = DVec2::from_angle(sense * angle);
            let gap = distance(point + turn.x * reach * along + turn.y * height * across);
            if gap < GRAZING * cell {
                return false;
            }
            angle += gap / height;
        }
        true
    };
    directions(across, is_planar).any(|along| is_clear(along, 1.0) && is_clear(along, -1.0))
}
