//! The coordinate systems of nodes, and the placement of instances.

use glam::{DAffine3, DMat3, DVec3};

use crate::case::limits;

/// The numbers of a data line. An empty or missing field is zero, and Fortran writes an exponent with a D.
pub fn numbers<const N: usize>(fields: &[&str]) -> Result<[f64; N], String> {
    let mut numbers = [0.0; N];
    for (number, field) in numbers.iter_mut().zip(fields).filter(|(_, field)| !field.is_empty()) {
        let value = field.replace(['d', 'D'], "e").parse().ok().filter(|x: &f64| x.abs() < limits::COORDINATE);
        *number = value.ok_or_else(|| match field.starts_with('<') {
            true => format!("`{field}` comes from `*PARAMETER`, which is not read; write its value"),
            false => format!("`{field}` is no coordinate"),
        })?;
    }
    Ok(numbers)
}

/// What the `SYSTEM` of `*NODE` says. Angles are in degrees.
#[derive(Clone, Copy)]
pub enum Coordinates {
    Rectangular,
    /// The radius, the angle about z, and z.
    Cylindrical,
    /// The radius, the angle about z, and the angle above the xy plane.
    Spherical,
}

impl Coordinates {
    pub fn named(name: Option<&str>) -> Result<Self, String> {
        match name.unwrap_or("R").to_uppercase().as_str() {
            "R" => Ok(Self::Rectangular),
            "C" => Ok(Self::Cylindrical),
            "S" => Ok(Self::Spherical),
            other => Err(format!("`SYSTEM={other}` is not known; nodes take R, C or S")),
        }
    }

    pub fn point(self, [first, second, third]: [f64; 3]) -> DVec3 {
        let [(sin, cos), (rise, run)] = [second, third].map(|angle| libm::sincos(angle.to_radians()));
        match self {
            Self::Rectangular => DVec3::new(first, second, third),
            Self::Cylindrical => DVec3::new(first * cos, first * sin, third),
            Self::Spherical => first * DVec3::new(run * cos, run * sin, rise),
        }
    }
}

/// `*SYSTEM` gives the origin and a point on the x-axis, and on a second line a point in the xy plane. Without that
/// line z keeps its direction, and without the first point so does x.
pub fn system(lines: &[Vec<f64>]) -> Result<DAffine3, String> {
    let point = |line: usize, start: usize| {
        let given = lines.get(line).and_then(|line| line.get(start..)).filter(|rest| !rest.is_empty())?;
        Some(DVec3::from([0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0))))
    };
    let origin = point(0, 0).unwrap_or_default();
    let along = point(0, 3).map_or(DVec3::X, |point| point - origin);
    let (x, z) = point(1, 0).map_or((along.with_z(0.0), DVec3::Z), |point| (along, along.cross(point - origin)));
    let (x, z) = x.try_normalize().zip(z.try_normalize()).ok_or("the points of `*SYSTEM` do not span a plane")?;
    Ok(DAffine3::from_mat3_translation(DMat3::from_cols(x, z.cross(x), z), origin))
}

/// The second line of `*INSTANCE` gives a right-handed rotation about the axis from one point to another, in degrees.
pub fn rotation([ax, ay, az, bx, by, bz, angle]: [f64; 7]) -> Result<DAffine3, String> {
    if angle == 0.0 {
        return Ok(DAffine3::IDENTITY);
    }
    let (start, end) = (DVec3::new(ax, ay, az), DVec3::new(bx, by, bz));
    let axis = (end - start).try_normalize().ok_or("the two points of the instance's axis are the same")?;
    let turn = DAffine3::from_axis_angle(axis, angle.to_radians());
    Ok(DAffine3::from_translation(start) * turn * DAffine3::from_translation(-start))
}
