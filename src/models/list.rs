//! The models that a case has.

use plunge_amr::Mesh;

use super::compressibility::Compressibility;
use super::model::Model;
use super::screens::Screens;
use super::surface_tension::SurfaceTension;
use super::turbulence::LargeEddies;
use super::ventilation::Ventilation;
use super::wall_layer::WallLayer;
use super::zones::Zones;
use crate::case::Case;
use crate::structure::Bodies;
use crate::surface::Heaviside;

/// They act in this order. The wall layer is the first force, since it takes the inertia to be the density.
pub fn models_of<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Vec<Box<dyn Model<D>>> {
    let all = [
        boxed(LargeEddies::new(case)),
        boxed(WallLayer::new(case)),
        boxed(Screens::new(mesh, bodies.at_start())),
        boxed(Zones::new(case, Heaviside::of(case, mesh))),
        boxed(SurfaceTension::new(case)),
        boxed(Compressibility::new(case, mesh)),
        boxed(Ventilation::new(case, mesh)),
    ];
    all.into_iter().flatten().collect()
}

fn boxed<const D: usize>(model: Option<impl Model<D>>) -> Option<Box<dyn Model<D>>> {
    Some(Box::new(model?))
}
