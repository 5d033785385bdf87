//! Why a step has no result.

use plunge_amr::Stalled;

use crate::flow::TooStiff;
use crate::hull::SealedPocket;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Breakdown {
    #[error("the pressure changes so fast that it needs a step of {dt:.2e} s")]
    Abrupt { dt: f64 },
    #[error("the pressure solve failed near {place}: {0}", place = point(&.0.place))]
    Pressure(#[from] Stalled),
    #[error("{0}; check the viscosities, which are in Pa s, or shorten time.step")]
    Viscosity(#[from] TooStiff),
    #[error(
        "the fluid near {} is sealed in a pocket whose volume would have to change by {:.3e} m^3/s (m^2/s in 2D), and it \
         is incompressible; let it reach an \"open\" side, leave a gap of a few cells beside the bodies, or set `gas.compressible`",
        point(&.0.centroid),
        .0.growth
    )]
    Sealed(SealedPocket),
    #[error(
        "boundary: the given velocities, and any body that crosses a side, bring in a net {net:.3e} m^3/s (m^2/s in 2D), and no side is \"open\" to balance it"
    )]
    Unbalanced { net: f64 },
    #[error(
        "the motion of body '{0}' is no longer finite: check its density, and the formulas of its motion and its links"
    )]
    Motion(String),
}

impl Breakdown {
    /// Whether a shorter step might not have it. The others come from the case itself.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Pressure(_) | Self::Viscosity(_) | Self::Motion(_))
    }
}

/// A place, as messages show it.
pub fn point(place: &[f64]) -> String {
    format!("({})", place.iter().map(|x| format!("{x:.5}")).collect::<Vec<_>>().join(", "))
}
