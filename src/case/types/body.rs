//! Rigid bodies, and the links that act on them.

use glam::{BVec3, DMat3, DQuat, DVec3};

use super::domain::VectorInTime;
use crate::case::formula::Formula;
use crate::geometry::{Shape, SignedDistance};

pub(crate) const FREEDOMS: [(&str, usize); 6] = [("x", 0), ("y", 1), ("z", 2), ("rx", 3), ("ry", 4), ("rz", 5)];

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub name: String,
    pub shape: Shape,
    /// Where the shape's origin is at the start.
    pub position: DVec3,
    pub orientation: DQuat,
    /// The initial velocity of the centre of mass.
    pub velocity: DVec3,
    pub angular_velocity: DVec3,
    /// It may be absent only if no degree of freedom is free.
    pub mass: Option<Mass>,
    /// These are in the order of [`FREEDOMS`]. In 2D z, rx and ry are locked.
    pub freedom: [Freedom; 6],
    /// The axes normal to the slip walls that halve it, as planes of symmetry. Only a free body has any.
    pub mirrors: BVec3,
    /// Whether its shape is the section of a solid of revolution. The axis then counts as a mirror.
    pub is_revolved: bool,
    /// The time until which its free degrees of freedom are locked.
    pub release: f64,
    pub material: Material,
    /// The flow sees no plate of it as thinner than this.
    pub least_thickness: f64,
    /// The open share of a perforated plate, or zero.
    pub porosity: f64,
    /// The equivalent sand roughness, in metres.
    pub roughness: f64,
    pub contents: Contents,
}

impl Body {
    /// The centre of mass, in the shape's frame.
    pub(crate) fn center_of_mass(&self) -> DVec3 {
        match self.mass {
            Some(Mass::Given { center: Some(center), .. }) => center,
            _ if self.is_revolved => self.shape.revolved().1,
            _ => self.shape.centroid(),
        }
    }

    /// The displaced volume, without the holes of a perforated plate.
    pub(crate) fn volume(&self) -> f64 {
        (1.0 - self.porosity) * if self.is_revolved { self.shape.revolved().0 } else { self.shape.volume() }
    }

    /// The signed distance to the shape as the flow sees it, with its thin plates thickened.
    pub(crate) fn distance(&self) -> SignedDistance {
        SignedDistance::thickened(&self.shape, self.least_thickness)
    }

    /// Where a point of the shape's frame is at the start.
    pub(crate) fn to_world(&self, point: DVec3) -> DVec3 {
        self.position + self.orientation * point
    }

    /// Where a point of the world is in the shape's frame at the start.
    pub(crate) fn to_shape(&self, point: DVec3) -> DVec3 {
        self.orientation.inverse() * (point - self.position)
    }

    /// Whether it stays where it is, whatever acts on it.
    pub(crate) fn is_fixed(&self) -> bool {
        let is_locked = |freedom: &Freedom| matches!(freedom, Freedom::Locked);
        self.freedom.iter().all(is_locked) && self.velocity == DVec3::ZERO && self.angular_velocity == DVec3::ZERO
    }

    pub(crate) fn has_free_axis(&self) -> bool {
        self.freedom.iter().any(|freedom| matches!(freedom, Freedom::Free))
    }
}

/// In a plane 2D case, masses and inertias are per metre of span.
#[derive(Clone, Debug)]
pub(crate) enum Mass {
    /// A uniform body has this density, in kg/m³.
    Density(f64),
    /// `inertia` is the tensor about the shape's axes through the centre of mass; in 2D only its zz counts.
    /// What is absent is that of a uniform body.
    Given { mass: f64, inertia: Option<DMat3>, center: Option<DVec3> },
}

#[derive(Clone, Debug)]
pub(crate) enum Freedom {
    Free,
    /// It keeps its initial velocity.
    Locked,
    /// Its velocity is this formula in `t`.
    Prescribed(Formula),
}

/// What a body's hollows hold at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contents {
    /// They hold the fluid that is outside at the same height.
    Flooded,
    Dry,
    /// They hold liquid up to this height in the shape's frame.
    Filled(f64),
}

/// What a body's surface does in a contact, as far as it is given.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Material {
    pub restitution: Option<f64>,
    pub friction: Option<f64>,
}

impl Material {
    /// These hold for a contact in which neither side gives a value.
    pub const RESTITUTION: f64 = 0.0;
    pub const FRICTION: f64 = 0.5;
}

/// What ties a body to another or to the world, or pushes it.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub name: String,
    pub kind: LinkKind,
    /// These are indices of bodies. Without a second one, the link is to the world.
    pub body: usize,
    pub to: Option<usize>,
    /// `point` is in the frame of the body's shape, and `anchor` in that of the other body's shape, or in the world.
    pub point: DVec3,
    pub anchor: DVec3,
    /// The anchor as a function of time, if it moves.
    pub moving_anchor: Option<VectorInTime>,
    /// A unit vector, in the world at t = 0.
    pub axis: DVec3,
    pub spring: Spring,
    /// The spring's extension at t = 0, in metres or radians.
    pub stretch: f64,
    /// The time at which it lets go; it may be infinite.
    pub release: f64,
    /// The share of it that planes of symmetry leave in the domain.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum LinkKind {
    /// A line runs from the anchor to the point, and has this unstretched length.
    Line { line: Line, length: Formula },
    /// A spring and a damper about the axis.
    Torsion,
    /// A joint that leaves only the rotation about the axis free.
    Hinge,
    /// A joint that leaves only the translation along the axis free.
    Slider,
    /// A given force and moment are formulas in `t`, along and about the world's axes.
    Force { force: Box<[Formula; 3]>, moment: Box<[Formula; 3]> },
}

impl LinkKind {
    pub fn is_joint(&self) -> bool {
        matches!(self, Self::Hinge | Self::Slider)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Line {
    /// It pulls and pushes.
    Spring,
    /// It only pulls.
    Tether,
    /// A catenary has its submerged weight in N/m, the axis that points up, and the height of the bed on which it may lie.
    Mooring { weight: f64, up: usize, bed: f64 },
}

/// A spring with a damper beside it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spring {
    pub stiffness: f64,
    pub damping: f64,
}
