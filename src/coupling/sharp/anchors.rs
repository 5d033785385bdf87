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

/// Such a place.
pub struct Anchor {
    body: usize,
    /// From the centre of mass, in the shape's frame.
    offset: DVec3,
}

impl Anchor {
    pub fn all(case: &Case) -> Vec<Self> {
        let (mut anchors, elasticity) = (Vec::new(), case.elasticity);
        for (n, body) in
            case.bodies.iter().enumerate().filter(|_| !elasticity.is_gas_compressible && case.vents.is_empty())
        {
            // The cavities of any other shape have been made solid.
            let is_shell = matches!(&body.shape, Shape::Faceted(solid) if solid.sheets().is_some());
            if body.porosity == 0.0 && (is_shell || matches!(body.contents, Contents::Filled(_))) {
                let hollows = body.shape.hollows(DVec3::AXES[case.dimension - 1]);
                let tops = hollows.map_or_else(Vec::new, |hollows| hollows.sealed_tops());
                anchors.extend(tops.into_iter().map(|top| Self { body: n, offset: top - body.center_of_mass() }));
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
