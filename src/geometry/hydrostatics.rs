//! How a shape floats in still liquid, at a given attitude.

use std::f64::consts::FRAC_PI_2;

use glam::{DQuat, DVec2, DVec3, Vec3Swizzles};

use super::facets::revolve;
use super::hollows::Hollows;
use super::shape::Shape;
use super::triangles::{Triangle, area_vector, box_around, clip, corner_mean, fan, flattened, normal, pieces, sides};
use crate::math::bisect;

/// These find a level to 1.5e-11 of the shape's height.
pub(super) const BISECTIONS: u32 = 36;

#[derive(Clone, Copy, Debug)]
pub struct Floating {
    /// The depth of the lowest point below the surface.
    pub draught: f64,
    /// The height of the centre of mass above the surface.
    pub height: f64,
    /// The metacentric heights for a heel along the waterplane's two principal axes, the lesser first.
    pub metacentric: [f64; 2],
    /// The metacentric height for a heel along x.
    pub metacentric_x: f64,
    /// The righting lever: the horizontal distance from the centre of mass to the centre of buoyancy.
    pub lever: f64,
}

/// A part of a shape's surface, and the level from which the liquid outside reaches it.
struct Wall {
    facets: Vec<Triangle>,
    rim: f64,
    /// The volume of the liquid that stands in it.
    cargo: f64,
}

/// A shape's hollows: as they lie when it floats, and as they were filled, with the height of that.
#[derive(Clone, Copy)]
pub struct Cavities<'a> {
    pub hollows: &'a Hollows,
    pub fill: Option<(&'a Hollows, f64)>,
    pub is_revolved: bool,
}

impl Shape {
    /// How it floats with a `share` of its volume below the surface. `turn` takes the shape's frame to one in which
    /// z is up, and in which a 2D shape's span is level.
    pub fn floating(&self, turn: DQuat, center_of_mass: DVec3, share: f64) -> Floating {
        let facets: Vec<_> = self.facets().iter().map(|facet| facet.map(|x| turn * (x - center_of_mass))).collect();
        let volume = share * below(&facets, box_around(facets.as_flattened()).maxs.z).volume;
        equilibrium(&[Wall { facets, rim: f64::NEG_INFINITY, cargo: 0.0 }], volume).expect("it displaces enough")
    }

    /// How it floats if it weighs as much as a `volume` of liquid, and its hollows stay dry until the liquid
    /// spills into them. The liquid in them counts in the centre of mass, and its free surface lowers the metacentre. There
    /// is none if it sinks.
    pub fn floating_hollow(
        &self,
        turn: DQuat,
        center_of_mass: DVec3,
        volume: f64,
        cavities: Cavities,
    ) -> Option<Floating> {
        let Cavities { hollows, fill, is_revolved } = cavities;
        let wall = |rim: f64| Wall { facets: Vec::new(), rim: rim - hollows.up.dot(center_of_mass), cargo: 0.0 };
        let mut walls: Vec<_> = hollows.rims.iter().copied().chain([f64::NEG_INFINITY]).map(wall).collect();
        let is_planar = matches!(self, Self::Faceted(solid) if solid.surface.is_planar);
        let size = self.radius_about(center_of_mass) / 32.0;
        let mut add = |point: DVec3, outwards: DVec3, facets: &[Triangle]| {
            let wall = &mut walls[hollows.beside(point, outwards).unwrap_or(hollows.rims.len())];
            wall.facets.extend(facets.iter().map(|facet| facet.map(|x| turn * (x - center_of_mass))));
            if let Some((filled, height)) = fill
                && filled.beside(point, outwards).is_some_and(|hollow| filled.rims[hollow] > height)
            {
                let upright = DQuat::from_rotation_arc(filled.up, DVec3::Z);
                wall.cargo -=
                    below(&facets.iter().map(|facet| facet.map(|x| upright * x)).collect::<Vec<_>>(), height).volume;
            }
        };
        if is_revolved {
            for [a, b] in self.edges(DQuat::IDENTITY, DVec3::ZERO).into_iter().filter(|[a, b]| a.x.max(b.x) > 0.0) {
                let (count, onto_y) = ((a.distance(b) / size).ceil(), DQuat::from_rotation_x(-FRAC_PI_2));
                for n in 0..count as u32 {
                    let ends =
                        [n, n + 1].map(|n| a.lerp(b, f64::from(n) / count)).map(|end| end.with_x(end.x.max(0.0)));
                    let ring: Vec<_> = revolve(&ends).iter().map(|facet| facet.map(|x| onto_y * x)).collect();
                    add(ends[0].midpoint(ends[1]).extend(0.0), (a - b).perp().normalize().extend(0.0), &ring);
                }
            }
        } else {
            for facet in self.facets().iter() {
                pieces(facet, size, is_planar, &mut |piece| {
                    add(flattened(corner_mean(piece), is_planar), normal(facet), &fan(piece).collect::<Vec<_>>());
                });
            }
        }
        equilibrium(&walls, volume)
    }
}

/// Finds the level at which the walls displace `volume` and their cargo. The shape's own centre of mass is at the origin.
fn equilibrium(walls: &[Wall], volume: f64) -> Option<Floating> {
    let bounds = box_around(walls.iter().flat_map(|wall| wall.facets.as_flattened()));
    let range = [bounds.mins.z, bounds.maxs.z];
    let is_dry = |wall: &&Wall, level: f64| wall.rim > level;
    let wetted = |level: f64| walls.iter().filter(move |wall| !is_dry(wall, level)).flat_map(|wall| &wall.facets);
    let cargoes = |level: f64| walls.iter().filter(move |wall| is_dry(wall, level) && wall.cargo > 0.0);
    let weight = |level: f64| volume + cargoes(level).map(|wall| wall.cargo).sum::<f64>();
    let floats = |level: f64| flux(wetted(level), level, |point| point.z - level) >= weight(level);

    // It displaces more as it sinks, until a hollow floods.
    let mut flooding_levels: Vec<_> =
        walls.iter().map(|wall| wall.rim.next_down()).filter(|&rim| rim > range[0] && rim < range[1]).collect();
    flooding_levels.sort_by(f64::total_cmp);
    let top = flooding_levels.iter().copied().chain([range[1]]).find(|&level| floats(level))?;
    let [low, high] = bisect([range[0], top], BISECTIONS, floats);
    let level = low.midpoint(high);

    let (hull, weight) = (below(wetted(level), level), weight(level));
    let (mut mass_moment, mut waterplane) = (DVec3::ZERO, hull.waterplane);
    for wall in cargoes(level) {
        // A hollow's surface faces inwards, so its figures are negative.
        let [low, high] = bisect(range, BISECTIONS, |level| flux(&wall.facets, level, |x| level - x.z) >= wall.cargo);
        let inner = below(&wall.facets, low.midpoint(high));
        (mass_moment, waterplane) = (mass_moment - inner.moment, waterplane + inner.waterplane);
    }
    let (rise, [xx, yy, xy]) = ((hull.moment - mass_moment) / weight, (waterplane / weight).to_array());
    Some(Floating {
        draught: level - range[0],
        height: mass_moment.z / weight - level,
        metacentric: [-1.0, 1.0].map(|sign| rise.z + xx.midpoint(yy) + sign * libm::hypot(xy, (xx - yy) / 2.0)),
        metacentric_x: rise.z + xx,
        lever: rise.xy().length(),
    })
}

/// What some facets and the plane at a level enclose.
struct Immersed {
    volume: f64,
    moment: DVec3,
    /// The second moments xx, yy and xy of its area in that plane, about the area's centroid.
    waterplane: DVec3,
}

fn below<'a>(facets: impl IntoIterator<Item = &'a Triangle> + Clone, level: f64) -> Immersed {
    let integral = |f: &dyn Fn(DVec3) -> f64| flux(facets.clone(), level, f);
    // By Gauss's theorem, the waterplane's integral of f(x, y) is minus the flux of f through the wetted surface.
    let area = -integral(&|_| 1.0);
    let moments = -DVec2::new(integral(&|point| point.x), integral(&|point| point.y));
    let centre = if area.abs() > 1e-300 { moments / area } else { DVec2::ZERO };
    let second = |(a, b): (usize, usize)| -integral(&|point| (point.xy() - centre)[a] * (point.xy() - centre)[b]);
    let [x, y] = [0, 1].map(|axis| integral(&|point| point[axis] * (point.z - level)));
    Immersed {
        volume: integral(&|point| point.z - level),
        moment: DVec3::new(x, y, integral(&|point| (point.z * point.z - level * level) / 2.0)),
        waterplane: [(0, 0), (1, 1), (0, 1)].map(second).into(),
    }
}

/// The integral of f n_z over the facets below a level. It is exact for a quadratic f.
fn flux<'a>(facets: impl IntoIterator<Item = &'a Triangle>, level: f64, f: impl Fn(DVec3) -> f64) -> f64 {
    let whole =
        |facet: &Triangle| area_vector(facet).z * sides(facet).map(|(a, b)| f(a.midpoint(b))).sum::<f64>() / 3.0;
    let wet = |facet: &Triangle| match facet.iter().filter(|corner| corner.z <= level).count() {
        0 => 0.0,
        3 => whole(facet),
        _ => fan(&clip(facet, |point| point.z - level)).map(|part| whole(&part)).sum(),
    };
    facets.into_iter().map(wet).sum()
}
