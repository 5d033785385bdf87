//! The shear on a wall, from the speed at a height above it.

use crate::case::Fluid;

const KARMAN: f64 = 0.41;
/// The logarithmic law's length z0 is the sum of these fractions of the viscous length and of the sand's roughness, as in
/// Colebrook's formula. The first is exp(-5.2 kappa), and the second Nikuradse's.
const SMOOTH: f64 = 0.1186;
const ROUGH: f64 = 1.0 / 30.0;
/// Added to y / z0. It keeps the logarithm positive at any height.
const OFFSET: f64 = 2.0;

/// The shear over the speed, in kg/(m^2 s).
///
/// With u+ = ln(y / z0) / kappa, it is mu / y in the viscous layer, rho U / u+^2 in the logarithmic one, and the cube root of
/// the sum of their cubes throughout.
#[inline]
pub fn wall_friction(fluid: Fluid, speed: f64, height: f64, roughness: f64) -> f64 {
    let viscous = fluid.viscosity / height;
    if speed <= 0.0 || viscous + roughness == 0.0 {
        return viscous;
    }
    let (per_reynolds, rough) = (viscous / (fluid.density * speed), ROUGH * roughness / height);
    let improved = |u: f64| libm::log(OFFSET + 1.0 / (SMOOTH * u * per_reynolds + rough)) / KARMAN;
    // From a power law, two passes are within 0.3%.
    let u = improved(improved(5.9 / (per_reynolds + 1e-12).sqrt().sqrt().sqrt()));
    libm::cbrt(viscous.powi(3) + (fluid.density * speed / (u * u)).powi(3))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The friction velocity, where that, the density and the viscosity should all be 1.
    fn friction_velocity(height: f64, speed: f64, roughness: f64) -> f64 {
        (speed * wall_friction(Fluid { density: 1.0, viscosity: 1.0 }, speed, height, roughness)).sqrt()
    }

    #[test]
    fn it_follows_spalding_s_law_from_the_wall_to_the_logarithmic_layer() {
        for speed in (1..80).map(|n| 0.5 * f64::from(n)) {
            let x = KARMAN * speed;
            let height = speed + SMOOTH * (x.exp() - 1.0 - x - x * x / 2.0 - x.powi(3) / 6.0);
            let most = if (3.0..150.0).contains(&height) { 0.05 } else { 0.005 };
            assert!((friction_velocity(height, speed, 0.0) - 1.0).abs() < most, "at y+ = {height}");
        }
    }

    #[test]
    fn a_wholly_rough_wall_has_nikuradse_s_law() {
        for ratio in [3.0, 30.0, 3000.0_f64] {
            let speed = ratio.ln() / KARMAN + 8.5;
            assert!((friction_velocity(1e4 * ratio, speed, 1e4) - 1.0).abs() < 0.02);
        }
    }

    #[test]
    fn a_smooth_wall_holds_no_inviscid_fluid_back() {
        assert_eq!(wall_friction(Fluid { density: 1.0, viscosity: 0.0 }, 1.0, 1.0, 0.0), 0.0);
    }
}
