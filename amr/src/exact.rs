//! Sums without rounding, which therefore do not depend on the order of their terms.

const DIGIT_BITS: u32 = 32;
/// Enough digits for every finite `f64`, with room for carries.
const DIGITS: usize = 68;

/// A fixed-point number in base 2^32 whose unit is the smallest `f64`. The last word counts terms that are not finite.
/// Words merge by plain addition, and hold the carries of two billion terms.
pub(crate) type Words = [i64; DIGITS + 1];

pub(crate) const ZERO: Words = [0; DIGITS + 1];

pub(crate) fn add(words: &mut Words, term: f64) {
    if term == 0.0 {
        return;
    }
    if !term.is_finite() {
        words[DIGITS] += 1;
        return;
    }
    let exponent = (term.to_bits() >> 52) as u32 & 0x7ff;
    let mantissa = term.to_bits() & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
    let position = exponent.saturating_sub(1);
    let shifted = u128::from(mantissa) << (position % DIGIT_BITS);
    let sign = if term < 0.0 { -1 } else { 1 };
    for n in 0..3 {
        words[(position / DIGIT_BITS + n) as usize] += sign * i64::from((shifted >> (n * DIGIT_BITS)) as u32);
    }
}

pub(crate) fn merge(words: &mut [i64], more: &[i64]) {
    words.iter_mut().zip(more).for_each(|(word, more)| *word += more);
}

/// The sum to within an ulp, or NaN if a term was not finite.
pub(crate) fn value(mut words: Words) -> f64 {
    if words[DIGITS] != 0 {
        return f64::NAN;
    }
    // Digits between -2^31 and 2^31 are unique, and the leading one outweighs the rest.
    for n in 0..DIGITS - 1 {
        let carry = (words[n] + (1 << (DIGIT_BITS - 1))) >> DIGIT_BITS;
        words[n] -= carry << DIGIT_BITS;
        words[n + 1] += carry;
    }
    let top = words.iter().rposition(|&digit| digit != 0).unwrap_or(0).max(2);
    let leading = (0..3).fold(0, |sum, n| (sum << DIGIT_BITS) + i128::from(words[top - n]));
    let exponent = (top as i32 - 2) * DIGIT_BITS as i32 - 1074;
    leading as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

#[cfg(test)]
mod tests {
    fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut words = super::ZERO;
        terms.into_iter().for_each(|term| super::add(&mut words, term));
        super::value(words)
    }

    #[test]
    fn one_term_is_its_own_sum() {
        for term in [0.0, 1.0, -0.1, 3.7e-310, -5e-324, f64::MAX, -2.5e17] {
            assert_eq!(sum([term]), term);
        }
    }

    #[test]
    fn cancellation_loses_nothing() {
        assert_eq!(sum([1e300, 1.5, -1e300, -1e-30, 1e-30]), 1.5);
    }

    #[test]
    fn order_does_not_matter() {
        let terms = || (1..2000).map(|n| f64::from(n).sin() * 1.1f64.powi(n % 300));
        assert_eq!(sum(terms()), sum(terms().rev()));
    }

    #[test]
    fn an_infinite_term_spoils_the_sum() {
        assert!(sum([1.0, f64::INFINITY]).is_nan());
    }
}
