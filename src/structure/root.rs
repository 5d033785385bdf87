//! The root of a growing function.

/// The least x, from zero up, at which a growing function is not negative. By the Illinois method.
pub(super) fn root(guess: f64, f: impl Fn(f64) -> f64) -> f64 {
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
