//! An elastic line that hangs at rest, and may lie on a smooth level bed at its anchor (Irvine 1981, Jonkman 2007).

use glam::{DVec2, dvec2};

pub(super) struct Catenary {
    /// Unstretched.
    pub length: f64,
    /// In N/m.
    pub weight: f64,
    /// EA, in N.
    pub rigidity: f64,
}

impl Catenary {
    /// The level and the vertical part of the tension at the upper end, given its level distance from the anchor and
    /// its height.
    pub fn tension(&self, reach: DVec2) -> DVec2 {
        let guess = self.weight * self.length;
        let with_level = |level| dvec2(level, root(guess, |vertical| self.reach(dvec2(level, vertical)).y - reach.y));
        with_level(root(guess, |level| self.reach(with_level(level)).x - reach.x))
    }

    /// The inverse of [`Self::tension`]. Each part grows with its own part of the tension.
    fn reach(&self, top: DVec2) -> DVec2 {
        let hanging = (top.y / self.weight).min(self.length);
        let foot = top.with_y((top.y - self.weight * self.length).max(0.0));
        let sum = top.length() + foot.length();
        let rise = if sum > 0.0 { hanging * (top.y + foot.y) / sum } else { 0.0 };
        // asinh(V/H) less its value at the foot, in a form that keeps its digits for a taut line.
        let turn = libm::log1p(self.weight * (hanging + rise) / (foot.y + foot.length()));
        let run = if top.x > 0.0 { top.x / self.weight * turn } else { 0.0 };
        let stretch = dvec2(top.x * self.length, top.y.midpoint(foot.y) * hanging) / self.rigidity;
        dvec2(self.length - hanging + run, rise) + stretch
    }
}

/// The least x, from zero up, at which a growing function is not negative. By the Illinois method.
fn root(guess: f64, f: impl Fn(f64) -> f64) -> f64 {
    let mut ends = [(0.0, f(0.0)), (guess, f(guess))];
    if ends[0].1 >= 0.0 {
        return 0.0;
    }
    // That many steps span all numbers.
    for _ in 0..1100 {
        if !(ends[1].1 < 0.0 && ends[1].0.is_finite()) {
            break;
        }
        let further = (4.0 * ends[1].0).max(f64::MIN_POSITIVE);
        ends = [ends[1], (further, f(further))];
    }
    let (mut x, mut last) = (f64::NAN, None);
    for _ in 0..100 {
        let [(low, below), (high, above)] = ends;
        let previous = std::mem::replace(&mut x, low + (high - low) * below / (below - above));
        let value = f(x);
        if value == 0.0 || (x - previous).abs() <= 1e-14 * x {
            break;
        }
        let side = usize::from(value > 0.0);
        if last.replace(side) == Some(side) {
            ends[1 - side].1 /= 2.0;
        }
        ends[side] = (x, value);
    }
    x
}
