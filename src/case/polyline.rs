//! `panels.points`: in 2D, the segments of a polyline as panels.

use glam::{DQuat, DVec3};

use super::error::Result;
use super::reader::Item;
use super::types::{Case, PanelMesh};

/// The panels of a body of revolution are one of so many sectors of it.
pub(crate) const SECTORS: f64 = 360.0;

/// Each segment becomes a strip of one metre of span, or a sector of its ring.
pub(super) fn read(item: &Item, scale: f64, case: &Case) -> Result<PanelMesh> {
    if case.dimension != 2 {
        return Err(item.fault("a polyline gives panels only in 2D").help("in 3D, give a `file`"));
    }
    let (items, mut mesh) = (item.list()?, PanelMesh::default());
    if items.len() < 2 {
        return Err(item.fault("a polyline needs two points or more"));
    }
    let mut previous = None;
    for (item, n) in items.iter().zip(0..) {
        let point = scale * item.vector(2)?;
        if previous.replace(point) == Some(point) {
            return Err(item.fault("this repeats the point before it, so the panel between them has no length"));
        } else if case.domain.axisymmetric && point.x < 0.0 {
            return Err(item.fault("in an axisymmetric case x is a radius, which cannot be negative"));
        }
        let edge = |side: f64| match case.domain.axisymmetric {
            true => DQuat::from_rotation_y(-side * std::f64::consts::TAU / SECTORS) * point,
            false => point + side * DVec3::Z,
        };
        mesh.nodes.extend([(2 * n + 1, edge(-0.5)), (2 * n + 2, edge(0.5))]);
        mesh.elements.extend((n > 0).then(|| (n, vec![2 * n - 2, 2 * n, 2 * n + 1, 2 * n - 1])));
    }
    Ok(mesh)
}
