//! The part of a body's surface that the liquid outside it can press on.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec3;

use crate::case::{Body, Case, Contents};
use crate::geometry::Hollows;
use crate::geometry::triangles::clip;

pub struct Hull {
    /// The centre of each element and the outward area that takes pressure, in the shape's frame.
    pub elements: Vec<[DVec3; 2]>,
}

impl Hull {
    /// Cuts it into elements of about this `size`. Only what starts in the domain is kept, but for mirrored halves.
    pub fn new(case: &Case, body: &Body, size: f64) -> Self {
        let (domain, dry) = (&case.domain, dry_hollows(case, body));
        let trim = |facet: &[DVec3]| {
            (0..case.dimension).filter(|&axis| !body.mirrors.test(axis)).fold(facet.to_vec(), |part, axis| {
                let offset = |point: DVec3| (body.to_world(point) - domain.origin)[axis];
                clip(&clip(&part, |point| -offset(point)), |point| offset(point) - domain.size[axis])
            })
        };
        let mut elements = body.shape.trimmed_elements(size, case.dimension == 2, trim);
        elements.retain(|&[point, area]| dry.as_ref().is_none_or(|dry| dry.beside(point, area.normalize()).is_none()));
        for [point, area] in &mut elements {
            // Both sides of a revolved section are there, and each stands for half a ring.
            *area *= (1.0 - body.porosity) * if body.is_revolved { PI * point.x.abs() } else { 1.0 };
        }
        Self { elements }
    }
}

/// The hollows of a body that the liquid outside it does not fill.
pub fn dry_hollows(case: &Case, body: &Body) -> Option<Arc<Hollows>> {
    let up = body.orientation.inverse() * DVec3::AXES[case.dimension - 1];
    (body.contents != Contents::Flooded).then(|| body.shape.hollows(up))?
}
