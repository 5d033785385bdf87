//! An elastic line that hangs at rest between two points, and may lie on a smooth level bed (Irvine 1981).
//!
//! Vectors have a level part and an upward one. The level part H of the tension is the same all along the line, and its
//! upward part V grows by the weight of what hangs.

use glam::{DVec2, dvec2};

use super::root::root;

#[derive(Clone, Copy, Debug)]
pub(super) struct Catenary {
    /// The unstretched length.
    pub length: f64,
    /// The weight, in N/m.
    pub weight: f64,
    /// EA, in N.
    pub rigidity: f64,
    /// The height of the anchor above the bed.
    pub clearance: f64,
}

/// A line at rest, or a piece of one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    /// The vector from its first end to its second.
    pub reach: DVec2,
    /// The tension at its second end.
    pub tension: DVec2,
    /// The energy of its strain, and that of its weight above its first end.
    pub energy: f64,
}

impl Catenary {
    /// The line from the anchor to a fairlead at this level distance and height from it, which is not under the bed.
    pub fn curve(&self, reach: DVec2) -> Curve {
        let whole = self.weight * self.length;
        let free = |excess: f64| self.hanging(reach.y, excess * excess);
        let free = free(root(whole.sqrt(), |excess| free(excess).reach.x - reach.x));
        let heights = [self.clearance, (self.clearance + reach.y).max(0.0)];
        // It clears the bed if all its length is too little to reach that from both ends.
        if heights.map(|height| self.lifted(free.tension.x, height)).iter().sum::<f64>() >= self.length {
            return free;
        }
        self.grounded(heights, root(whole, |level| self.grounded(heights, level).reach.x - reach.x))
    }

    /// The line that hangs freely with this `rise`, and whose ends' mean tension T is `excess` more than if it hung straight
    /// down. Its level reach grows with the excess.
    ///
    /// With c as half its weight, and u = rise / (length (1 + T / EA)), the tension at its middle has V = u T and
    /// H^2 = (T^2 - c^2) (1 - u^2). Both factors are formed without cancellation.
    fn hanging(&self, rise: f64, excess: f64) -> Curve {
        let half = self.weight * self.length / 2.0;
        let taut = self.rigidity * ((rise.abs() - self.length) / self.length);
        let least = half.max(taut);
        let mean = least + excess;
        let slope = rise / (self.length * (1.0 + mean / self.rigidity));
        let flatness = (least - taut + excess) / (self.rigidity + mean) * (1.0 + slope.abs());
        let level = ((least - half + excess) * flatness * (mean + half)).sqrt();
        self.arc(self.length, dvec2(level, slope * mean))
    }

    /// The line that lies on the bed between ends at these heights above it, with this level tension.
    fn grounded(&self, heights: [f64; 2], level: f64) -> Curve {
        let lengths = heights.map(|height| self.lifted(level, height));
        let [first, second] = lengths.map(|length| self.arc(length, dvec2(level, self.weight * length / 2.0)));
        let (lying, strain) = (self.length - lengths[0] - lengths[1], level / self.rigidity);
        Curve {
            reach: dvec2(first.reach.x + second.reach.x + lying * (1.0 + strain), second.reach.y - first.reach.y),
            tension: second.tension,
            energy: first.energy + second.energy + lying * level * strain / 2.0
                - self.weight * self.length * heights[0],
        }
    }

    /// The unstretched length that rises from the bed to a height, where w height = (T - H) (1 + (T + H) / 2 EA).
    fn lifted(&self, level: f64, height: f64) -> f64 {
        let (stretched, head) = (1.0 + level / self.rigidity, self.weight * height);
        let gain = 2.0 * head / (stretched + (stretched * stretched + 2.0 * head / self.rigidity).sqrt());
        (gain * (gain + 2.0 * level)).sqrt() / self.weight
    }

    /// A hanging piece of this unstretched length, with this tension at its middle.
    fn arc(&self, length: f64, middle: DVec2) -> Curve {
        let (level, half) = (middle.x, self.weight * length / 2.0);
        let [start, end] = [-half, half].map(|weight| middle + dvec2(0.0, weight));
        let mean = start.length().midpoint(end.length());
        let rise = if mean > 0.0 { length * middle.y / mean } else { 0.0 };
        // The change of asinh(V/H) along it, in forms that keep their digits for a taut line.
        let (low, high) = (middle.y.abs() - half, middle.y.abs() + half);
        let turn = match low >= 0.0 {
            true => libm::log1p(self.weight * (length + rise.abs()) / (low + libm::hypot(level, low))),
            false => libm::asinh(high / level) - libm::asinh(low / level),
        };
        let run = if turn.is_finite() { level / self.weight * turn } else { 0.0 };
        // The integrals of T and of T^2 along it. A point's height is (T - T0) / w + (T^2 - T0^2) / (2 w EA).
        let of_tension = (length * mean + level * run + middle.y * rise) / 2.0;
        let mean_square = middle.length_squared() + half * half / 3.0;
        Curve {
            reach: dvec2(run, rise) + middle / self.rigidity * length,
            tension: end,
            energy: of_tension - length * start.length()
                + (mean_square - start.length_squared() / 2.0) / self.rigidity * length,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const CHAIN: Catenary = Catenary { length: 10.0, weight: 50.0, rigidity: 1e18, clearance: 100.0 };

    #[track_caller]
    fn assert_pulls(line: Catenary, reach: DVec2, expected: DVec2) {
        let tension = line.curve(reach).tension;
        assert!(tension.abs_diff_eq(expected, 1e-9 * (500.0 + expected.length())), "{tension} is not {expected}");
    }

    /// The point of y = a (cosh(x/a) - 1) at the arc length s, where the tension is w (a, s).
    fn point(a: f64, s: f64) -> DVec2 {
        dvec2(a * (s / a).asinh(), a.hypot(s) - a)
    }

    #[test]
    fn a_free_line_is_a_catenary_whichever_end_is_higher() {
        for a in [0.1, 3.0, 200.0] {
            for s in [-4.0, 0.0, 2.0, 5.0, 10.0, 13.0] {
                assert_pulls(CHAIN, point(a, s) - point(a, s - 10.0), 50.0 * dvec2(a, s));
            }
        }
    }

    #[test]
    fn a_line_that_touches_down_is_two_catenaries_and_a_straight_piece() {
        for (first, second) in [(0.0, 4.0), (3.0, 4.0), (6.0, 1.0), (5.0, 0.0), (4.0, 6.0)] {
            let (anchor, fairlead) = (point(2.0, -first), point(2.0, second));
            let reach = fairlead - anchor + (10.0 - first - second) * DVec2::X;
            assert_pulls(Catenary { clearance: anchor.y, ..CHAIN }, reach, 50.0 * dvec2(2.0, second));
        }
    }

    #[test]
    fn a_vertical_line_hangs_in_a_bight_or_in_a_heap_or_is_a_heavy_spring() {
        for (rise, hanging) in [(0.0, 5.0), (4.0, 7.0), (-4.0, 3.0), (-10.0, 0.0)] {
            assert_pulls(CHAIN, dvec2(0.0, rise), dvec2(0.0, 50.0 * hanging));
        }
        for distance in [0.0, 3.0] {
            assert_pulls(Catenary { clearance: 2.0, ..CHAIN }, dvec2(distance, 1.0), dvec2(0.0, 150.0));
        }
        let spring = Catenary { rigidity: 1e5, ..CHAIN };
        assert_pulls(spring, dvec2(0.0, 11.0), dvec2(0.0, 1e4 + 250.0));
        assert_pulls(spring, dvec2(0.0, -11.0), dvec2(0.0, -1e4 + 250.0));
        assert_pulls(Catenary { clearance: 0.0, ..spring }, dvec2(11.0, 0.0), dvec2(1e4, 0.0));
    }

    /// Follows a free line from its fairlead in short straight pieces. Returns where it ends, and its lowest height.
    fn anchor_of(line: Catenary, reach: DVec2, tension: DVec2) -> (DVec2, f64) {
        let piece = line.length / 4000.0;
        let (mut place, mut lowest) = (reach, reach.y);
        for n in 0..4000 {
            let here = tension - dvec2(0.0, line.weight * piece * (f64::from(n) + 0.5));
            place -= piece * (here.normalize_or_zero() + here / line.rigidity);
            lowest = lowest.min(place.y);
        }
        (place, lowest)
    }

    prop_compose! {
        /// Lines of any size, from rubber to steel, with a reach from nothing to far beyond their length.
        fn lines()(
            powers in [-2.0..3.0, -3.0..4.0, 0.0..9.0, -6.0..0.0],
            fraction in prop_oneof![0.0..1.3_f64, 0.99..1.01],
            degrees in prop_oneof![-89.95..89.95_f64, 89.995..89.99998, -89.99998..-89.995],
        ) -> (Catenary, DVec2) {
            let [length, weight, rigidity, clearance] = powers.map(|power: f64| 10_f64.powf(power));
            let reach = fraction * length * DVec2::from_angle(degrees.to_radians());
            let clearance = clearance * length + (-reach.y).max(0.0);
            (Catenary { length, weight, rigidity: rigidity * weight * length, clearance }, reach)
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn a_free_line_s_tension_leads_back_to_its_anchor_and_a_bed_acts_only_if_it_is_in_the_way(
            (line, reach) in lines()
        ) {
            let free = Catenary { clearance: 10.0 * line.length, ..line }.curve(reach).tension;
            let (anchor, lowest) = anchor_of(line, reach, free);
            prop_assert!(anchor.length() < 1e-3 * line.length, "it ends at {anchor}");
            let (tension, gap) = (line.curve(reach).tension, (lowest + line.clearance) / line.length);
            prop_assert!(gap < 1e-3 || tension == free);
            prop_assert!(gap > -1e-3 || tension.y < free.y && tension.x <= free.x);
        }

        #[test]
        fn a_line_spans_its_reach_and_its_tension_is_the_gradient_of_a_convex_energy((line, reach) in lines()) {
            let curve = line.curve(reach);
            let is_heaped = curve.tension.x == 0.0 && curve.reach.x >= reach.x;
            prop_assert!(is_heaped || (curve.reach.x - reach.x).abs() < 1e-9 * line.length, "{curve:?}");
            prop_assert!((curve.reach.y - reach.y).abs() < 1e-9 * line.length, "{curve:?}");
            for axis in DVec2::AXES {
                let step = 1e-5 * line.length;
                let further = line.curve(reach + step * axis);
                let slope = (further.energy - curve.energy) / step;
                let slack = 1e-6 * (line.weight * line.length + further.tension.length());
                prop_assert!((curve.tension.dot(axis) - slack..further.tension.dot(axis) + slack).contains(&slope));
            }
        }
    }
}
