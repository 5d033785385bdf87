//! How a series goes on, by linear prediction with Burg's coefficients.

/// The most coefficients, and the most of the latest samples that they are fitted to.
const ORDER: usize = 256;
const HISTORY: usize = 8192;
/// This share of the energy counts as noise, so that the filter does not fit the errors of the samples.
const NOISE: f64 = 1e-5;
/// A prediction may reach this many times as far from zero as the samples do.
const HEADROOM: f64 = 1.25;

/// Appends so many samples, within about the range of the others. A regular wave goes on as it is, and an irregular one dies
/// away as it becomes unknown.
pub(super) fn extend(samples: &mut Vec<f64>, count: usize) {
    let filter = burg(&samples[samples.len().saturating_sub(HISTORY)..]);
    let [low, high] = samples.iter().fold([0.0_f64; 2], |[low, high], &x| [low.min(x), high.max(x)]);
    for _ in 0..count {
        samples.push(-filter[1..].iter().zip(samples.iter().rev()).map(|(a, x)| a * x).sum::<f64>());
    }
    // An error in the last samples can grow for a while.
    samples.iter_mut().for_each(|x| *x = x.clamp(HEADROOM * low, HEADROOM * high));
}

/// The coefficients a, with a_0 = 1, for which the prediction error sum a_j x_(n - j) is least, forwards and backwards.
fn burg(samples: &[f64]) -> Vec<f64> {
    let (mut forward, mut backward, mut filter) = (samples.to_vec(), samples.to_vec(), vec![1.0]);
    let floor = NOISE * samples.iter().map(|x| x * x).sum::<f64>() + f64::MIN_POSITIVE;
    for order in 1..=ORDER.min(samples.len() / 2) {
        // A parabolic window keeps the phase of a sinusoid from biasing its frequency (Kaveh and Lippert 1983).
        let count = (samples.len() - order) as f64;
        let window = (0..).map(|n| (f64::from(n) + 0.5) / count).map(|share| 6.0 * share * (1.0 - share));
        let errors = forward[order..].iter().zip(&backward).zip(window);
        let [product, energy] = errors
            .fold([0.0, floor], |[product, energy], ((f, b), w)| [product + w * f * b, energy + w * (f * f + b * b)]);
        let reflection = -2.0 * product / energy;
        for (f, b) in forward[order..].iter_mut().zip(&mut backward) {
            (*f, *b) = (*f + reflection * *b, *b + reflection * *f);
        }
        filter.push(0.0);
        filter = filter.iter().zip(filter.iter().rev()).map(|(own, mirrored)| own + reflection * mirrored).collect();
    }
    filter
}
