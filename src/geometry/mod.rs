//! Shapes, their signed distances and their exact mass properties.

use glam::DVec3;

/// A solid in its own frame. The 2D shapes lie in the xy plane, with y up, and have unit span.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Circle { diameter: f64 },
    Rectangle { size: [f64; 2] },
    /// The 2D wedge: keel at the origin, pointing down. `deadrise` is in radians.
    Triangle { width: f64, deadrise: f64 },
    Sphere { diameter: f64 },
    Cuboid { size: DVec3 },
    /// The 3D wedge: keel along y through the origin, pointing down z. `deadrise` is in radians.
    Wedge { width: f64, deadrise: f64, length: f64 },
}
