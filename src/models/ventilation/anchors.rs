//! Nothing sets the level of the pressure in a sealed hollow of incompressible fluids, so its equation would be singular.
//!
//! One cell near its top is therefore held at the gas's pressure, as a ventilated one is. Nothing flows there, since the hollow
//! keeps its volume.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Index, Mesh, Patch};

use crate::case::{Case, Contents};
use crate::geometry::Shape;
use crate::structure::Solids;

/// In cells: how far a hollow has room for gas above the place of its anchor.
const HEADROOM: f64 = 2.5;

/// The place in a hollow where the pressure is held.
pub struct Anchor {
    body: usize,
    /// The anchor's offset from the centre of mass, in the shape's frame.
    offset: DVec3,
}

impl Anchor {
    pub fn all(case: &Case) -> Vec<Self> {
        let (mut anchors, elasticity) = (Vec::new(), case.elasticity);
        let (up, is_gas_soft) =
            (DVec3::AXES[case.dimension - 1], elasticity.is_gas_compressible || !case.vents.is_empty());
        for (n, body) in case.bodies.iter().enumerate() {
            // The cavities of any other shape have been made solid.
            let is_shell = matches!(&body.shape, Shape::Faceted(solid) if solid.sheets().is_some());
            let level = if let Contents::Filled(level) = body.contents { Some(level) } else { None };
            if body.porosity == 0.0 && (is_shell && !is_gas_soft || level.is_some()) {
                let tops = body.shape.hollows(up).map_or_else(Vec::new, |hollows| hollows.sealed_tops());
                let is_full = |top: &DVec3| level.is_some_and(|level| level > top.dot(up) + HEADROOM * case.cell());
                let rigid = tops.into_iter().filter(|top| !is_gas_soft || is_full(top));
                anchors.extend(rigid.map(|top| Self { body: n, offset: top - body.center_of_mass() }));
            }
        }
        anchors
    }

    /// The cell that holds it, if this rank has that. If a plane of symmetry puts it outside the domain, its image counts.
    pub fn locate<'a, const D: usize>(&self, mesh: &'a Mesh<D>, solids: Solids) -> Option<(&'a Patch<D>, Index<D>)> {
        let (domain, motion) = (mesh.domain(), solids.motion(self.body));
        let place = motion.center + motion.orientation * self.offset;
        mesh.locate(from_fn(|axis| {
            let (offset, size) = (place[axis] - domain.origin[axis], domain.size[axis]);
            domain.origin[axis]
                + if domain.periodic[axis] { offset.rem_euclid(size) } else { offset.abs().min(2.0 * size - offset) }
        }))
    }
}
