//! The draught and the stability of a body in still liquid, for `plunge check`.

use std::f64::consts::FRAC_PI_2;

use glam::{DQuat, DVec3};

use crate::case::{Case, Contents};
use crate::geometry::Cavities;
use crate::structure::RigidBody;

/// How a body would float in still liquid, turned as it is at the start.
pub fn afloat(body: &RigidBody, contents: Contents, case: &Case) -> Vec<(&'static str, String)> {
    let (Some(density), Some(up)) = (body.density(), (-case.domain.gravity).try_normalize()) else { return Vec::new() };
    let (shape, center, orientation) = (body.shape(), body.center_of_mass(), body.motion.orientation);
    // By Archimedes, this share of the body's volume is submerged.
    let share = (density - case.gas.density) / (case.liquid.density - case.gas.density);
    let hollows = shape.hollows(orientation.inverse() * up).filter(|_| contents != Contents::Flooded);
    let upright = match case.dimension {
        2 => DQuat::from_rotation_x(FRAC_PI_2) * DQuat::from_rotation_z(FRAC_PI_2 - libm::atan2(up.y, up.x)),
        _ => DQuat::from_rotation_arc(up, DVec3::Z),
    };
    let floating = match hollows.filter(|_| share > 0.0) {
        Some(hollows) => {
            let height = if let Contents::Filled(height) = contents { Some(height) } else { None };
            let filled = height.and_then(|_| shape.hollows(DVec3::AXES[case.dimension - 1]));
            let cavities = Cavities {
                hollows: &hollows,
                fill: filled.as_deref().zip(height),
                is_revolved: case.domain.axisymmetric,
            };
            shape.floating_hollow(upright * orientation, center, share * body.volume(), cavities)
        }
        None if !(share > 0.0 && share < 1.0) => None,
        None if case.domain.axisymmetric => {
            Some(shape.floating_revolved(DQuat::from_rotation_arc(up, DVec3::Y) * orientation, center, share))
        }
        None => Some(shape.floating(upright * orientation, center, share)),
    };
    let Some(floating) = floating else {
        let fate = if density > case.liquid.density.min(case.gas.density) { "it sinks" } else { "it rises in the gas" };
        let fate = if share == 1.0 { "it is as dense as the liquid" } else { fate };
        return vec![("draught", format!("none: {fate}"))];
    };
    // Round shapes are measured by their facets, to about 1e-4 of their size.
    let decimals = (3.0 - libm::log10(body.radius()).floor()).max(0.0) as usize;
    let least = (5e-5 * body.radius()).max(0.5 * 0.1f64.powi(decimals as i32));
    let metres = |length: f64| format!("{:.decimals$} m", if length.abs() <= least { 0.0 } else { length });
    let (gm, heights) = match (case.dimension, floating.metacentric) {
        (2, _) => (floating.metacentric_x, metres(floating.metacentric_x)),
        (_, [roll, pitch]) => (roll, format!("{} across, {} lengthwise", metres(roll), metres(pitch))),
    };
    let verdict = match (floating.lever / body.radius(), gm / body.radius()) {
        (1e-3.., _) => format!("; out of balance at this angle, by a lever of {}", metres(floating.lever)),
        (_, ..-1e-3) => "; unstable".into(),
        _ => String::new(),
    };
    let side = if floating.height < 0.0 { "below" } else { "above" };
    let height = format!("with the centre of mass {} {side} the surface", metres(floating.height.abs()));
    vec![
        ("draught", format!("{}, {height}", metres(floating.draught))),
        ("GM", format!("{heights}, the metacentric height{verdict}")),
    ]
}
