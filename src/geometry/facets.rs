//! Any shape's surface as triangles.

use std::borrow::Cow;
use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec2, DVec3, Vec3Swizzles, dvec2, dvec3};

use super::shape::{Shape, chine};
use super::triangles::{Triangle, area_vector, fan, flattened, middle, pieces, prism_sides, ring_area, sides};

/// Round shapes get this many sides, and lose about 1e-4 of their volume.
const SIDES: u32 = 384;

impl Shape {
    /// Its surface in pieces of up to about this size: the centre and the outward area of each. A sheet has two sides.
    pub fn elements(&self, size: f64, is_planar: bool) -> Vec<[DVec3; 2]> {
        self.trimmed_elements(size, is_planar, <[DVec3]>::to_vec)
    }

    /// As [`Self::elements`], for the part of each facet that `trim` leaves.
    pub fn trimmed_elements(
        &self,
        size: f64,
        is_planar: bool,
        trim: impl Fn(&[DVec3]) -> Vec<DVec3>,
    ) -> Vec<[DVec3; 2]> {
        let mut elements = Vec::new();
        for facet in self.sides().iter() {
            pieces(&trim(facet), size, is_planar, &mut |piece| {
                let area = ring_area(piece);
                let moment: DVec3 = fan(piece).map(|part| area_vector(&part).length() * middle(&part)).sum();
                if area.length() > 1e-9 * size * size {
                    elements.push([flattened(moment, is_planar) / area.length(), area]);
                }
            });
        }
        elements
    }

    /// Its true surface, with both sides of each sheet. That of a 2D shape is one metre long.
    pub fn sides(&self) -> Cow<'_, [Triangle]> {
        if let Self::Faceted(solid) = self { solid.sides().into() } else { self.facets() }
    }

    /// The section's outline, anticlockwise.
    pub(super) fn edges(&self, turn: DQuat, origin: DVec3) -> Vec<[DVec2; 2]> {
        let (facets, mut edges) = (self.facets(), Vec::new());
        for facet in facets.iter() {
            let top = facet.iter().map(|corner| corner.z).fold(f64::MIN, f64::max);
            let lowest = sides(facet).filter(|(a, b)| a.z < top && b.z < top);
            edges.extend(lowest.map(|(a, b)| [a, b].map(|corner| (turn * (corner - origin)).xy())));
        }
        edges
    }

    /// The triangles that bound its volume. A 2D shape gives only its sides, one metre long.
    pub(super) fn facets(&self) -> Cow<'_, [Triangle]> {
        let rectangle = |size: DVec2| {
            [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(|(x, y)| dvec3(x * size.x, y * size.y, 0.0))
        };
        let triangle = |chine: DVec2| [DVec3::ZERO, chine.extend(0.0), dvec3(-chine.x, chine.y, 0.0)];
        Cow::Owned(match *self {
            Self::Faceted(ref solid) => return Cow::Borrowed(&solid.surface.all),
            Self::Circle { diameter } => prism_sides(&ring(dvec2(diameter / 2.0, 0.0))[1..], 1.0),
            Self::Rectangle { size } => prism_sides(&rectangle(size.into()), 1.0),
            Self::Triangle { width, deadrise } => prism_sides(&triangle(chine(width, deadrise)), 1.0),
            Self::Cuboid { size } => prism(&rectangle(size.truncate()), size.z),
            Self::Wedge { width, deadrise, length } => {
                let upright = |facet: Triangle| facet.map(|corner| dvec3(corner.x, -corner.z, corner.y));
                prism(&triangle(chine(width, deadrise)), length).into_iter().map(upright).collect()
            }
            Self::Sphere { diameter } => {
                let point = |n| diameter / 2.0 * DVec2::from_angle(TAU * f64::from(n) / f64::from(SIDES) - PI / 2.0);
                revolve(&(0..=SIDES / 2).map(point).collect::<Vec<_>>())
            }
            Self::Cone { diameter, deadrise } => {
                revolve(&[DVec2::ZERO, chine(diameter, deadrise), chine(diameter, deadrise).with_x(0.0)])
            }
            Self::Cylinder { diameter, length } => revolve(
                &[(0.0, -0.5), (0.5, -0.5), (0.5, 0.5), (0.0, 0.5)].map(|(r, z)| dvec2(r * diameter, z * length)),
            ),
        })
    }
}

/// The sides and the ends of a prism along z, whose middle section is a convex ring in the xy plane.
fn prism(ring: &[DVec3], length: f64) -> Vec<Triangle> {
    let half = DVec3::Z * length / 2.0;
    let ends = fan(ring).flat_map(|[a, b, c]| [[a + half, b + half, c + half], [a - half, c - half, b - half]]);
    ends.chain(prism_sides(ring, length)).collect()
}

/// The circle about z through a radius and a height. It ends where it starts.
fn ring(point: DVec2) -> Vec<DVec3> {
    let turn = |n| DQuat::from_rotation_z(TAU * f64::from(n % SIDES) / f64::from(SIDES));
    (0..=SIDES).map(|n| turn(n) * dvec3(point.x, 0.0, point.y)).collect()
}

/// A body of revolution, from its meridian as radii and heights, bottom first.
pub(super) fn revolve(meridian: &[DVec2]) -> Vec<Triangle> {
    let rings: Vec<_> = meridian.iter().copied().map(ring).collect();
    let quads = rings.windows(2).flat_map(|pair| pair[0].windows(2).zip(pair[1].windows(2)));
    quads.flat_map(|(low, high)| [[low[0], low[1], high[1]], [low[0], high[1], high[0]]]).collect()
}
