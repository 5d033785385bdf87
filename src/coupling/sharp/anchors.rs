//! Nothing sets the level of the pressure in a sealed hollow of incompressible fluids, so its equation would be singular.
//!
//! One cell near its top is therefore held at the gas's pressure, as a ventilated one is. Nothing flows there, since the hollow
//! keeps its volume.

use glam::DVec3;
use plunge_amr::{Block, Mesh};

use super::Ventilation;
use crate::case::{Case, Contents};
use crate::flow::Fluids;
use crate::geometry::Shape;
use crate::math::to_array;
use crate::surface::Solids;

/// In cells: how far a hollow has room for gas above the place of its anchor.
const HEADROOM: f64 = 2.5;

/// Such a place.
pub struct Anchor {
    body: usize,
    /// From the centre of mass, in the shape's frame.
    offset: DVec3,
}

impl Anchor {
    pub fn all(case: &Case) -> Vec<Self> {
        let (mut anchors, elasticity) = (Vec::new(), case.elasticity);
        let (up, gas_gives_way) =
            (DVec3::AXES[case.dimension - 1], elasticity.is_gas_compressible || !case.vents.is_empty());
        for (n, body) in case.bodies.iter().enumerate() {
            // The cavities of any other shape have been made solid.
            let is_shell = matches!(&body.shape, Shape::Faceted(solid) if solid.sheets().is_some());
            let level = if let Contents::Filled(level) = body.contents { Some(level) } else { None };
            if body.porosity == 0.0 && (is_shell && !gas_gives_way || level.is_some()) {
                let tops = body.shape.hollows(up).map_or_else(Vec::new, |hollows| hollows.sealed_tops());
                let is_full = |top: &DVec3| level.is_some_and(|level| level > top.dot(up) + HEADROOM * case.cell());
                let rigid = tops.into_iter().filter(|top| !gas_gives_way || is_full(top));
                anchors.extend(rigid.map(|top| Self { body: n, offset: top - body.center_of_mass() }));
            }
        }
        anchors
    }
}

impl<const D: usize> Ventilation<D> {
    /// With these anchors too. One that a plane of symmetry puts outside the domain has its image there.
    pub fn anchored(mut self, mesh: &Mesh<D>, anchors: &[Anchor], solids: Solids, fluids: &Fluids) -> Self {
        let (domain, conductance) = (mesh.domain(), (fluids.gas.density * fluids.ramp.cell.powi(2)).recip());
        for anchor in anchors {
            let motion = solids.motion(anchor.body);
            let mut place = to_array::<D>(motion.center + motion.orientation * anchor.offset);
            for axis in 0..D {
                let (offset, size) = (place[axis] - domain.origin[axis], domain.size[axis]);
                let inside =
                    if domain.periodic[axis] { offset.rem_euclid(size) } else { offset.abs().min(2.0 * size - offset) };
                place[axis] = domain.origin[axis] + inside;
            }
            if let Some((patch, cell)) = mesh.locate(place) {
                if !self.conductance.holds(patch) {
                    self.conductance[patch] = Block::new(patch.cells());
                }
                self.conductance[patch][cell] = conductance;
            }
            self.is_anywhere = true;
        }
        self
    }
}
