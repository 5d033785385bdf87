use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::spline::Spline;

fn water(depth: f64, current: f64) -> Water {
    Water { depth, gravity: 9.81, current }
}

/// How far from constant the stream function and Bernoulli's sum are along a regular wave's surface, in its own frame.
fn surface_errors(sea: &Sea, water: Water) -> [f64; 2] {
    let speed = sea.waves[0].frequency / sea.waves[0].wavenumber - water.current;
    let at = |n: i32| {
        let x = sea.wavelength * f64::from(n) / 32.0;
        let height: f64 = sea.waves.iter().map(|wave| wave.elevation * (wave.wavenumber * x).cos()).sum();
        let (mut u, mut w, mut stream) = (-speed, 0.0, -speed * height);
        for wave in &sea.waves {
            let ([along, up], (sin, cos)) = (wave.speeds(height, water.depth), (wave.wavenumber * x).sin_cos());
            (u, w, stream) = (u + along * cos, w + up * sin, stream + up * cos / wave.wavenumber);
        }
        [stream, (u * u + w * w) / 2.0 + water.gravity * height]
    };
    [0, 1].map(|which| (1..=16).map(|n| (at(n)[which] - at(0)[which]).abs()).fold(0.0, f64::max))
}

#[test]
fn regular_waves_meet_the_surface_conditions_to_their_order() {
    for water in [water(0.3, 0.0), water(0.6, -0.2), water(500.0, 0.3)] {
        for (theory, order) in [(Sea::linear as fn(_, _, _) -> _, 2.0), (Sea::stokes, 6.0)] {
            let [high, low] = [0.02, 0.01].map(|height| surface_errors(&theory(water, height, 1.2).unwrap(), water));
            for (high, low) in high.into_iter().zip(low) {
                assert!((high / low).log2() > order - 0.1, "{water:?}: {high:e} and {low:e}");
            }
        }
    }
}

#[test]
fn a_current_sweeps_slow_waves_back() {
    // In deep water, from a quarter of their speed.
    let limit = 9.81 / TAU / 4.0;
    assert!(Sea::linear(water(50.0, -0.99 * limit), 0.01, 1.0).is_some());
    assert!(Sea::linear(water(50.0, -1.01 * limit), 0.01, 1.0).is_none());
}

#[test]
fn an_irregular_sea_has_its_height_and_follows_its_seed() {
    let record = |seed| -> Vec<f64> {
        let waves = Sea::irregular(water(20.0, 0.0), 2.0, 8.0, 3.3, seed).unwrap().waves;
        let at =
            |t: i32| waves.iter().map(|wave| wave.elevation * (wave.phase - wave.frequency * f64::from(t)).cos()).sum();
        (0..20_000).map(at).collect()
    };
    let heights = record(1);
    assert!((4.0 * (heights.iter().map(|z| z * z).sum::<f64>() / 2e4).sqrt() / 2.0 - 1.0).abs() < 0.02);
    assert!(heights == record(1) && heights != record(2));
}

#[test]
fn a_stream_function_wave_is_stokes_in_deep_water_and_steady_in_shallow() {
    let stream = |water, height, period| Sea::stream(water, height, &Sea::linear(water, height, period).unwrap());
    for water in [water(500.0, 0.3), water(0.6, -0.2)] {
        let [ours, stokes] = [stream(water, 0.08, 1.2), Sea::stokes(water, 0.08, 1.2)].map(Option::unwrap);
        assert!((ours.wavelength / stokes.wavelength - 1.0).abs() < 1e-4);
        assert!((ours.waves[1].elevation / stokes.waves[1].elevation - 1.0).abs() < 1e-2);
    }
    for (height, period) in [(0.2, 3.0), (0.26, 4.0), (0.1, 10.0)] {
        let errors = surface_errors(&stream(water(0.4, 0.0), height, period).unwrap(), water(0.4, 0.0));
        assert!(errors.iter().all(|error| *error < 1e-2 * height), "{errors:?} at {height} m and {period} s");
    }
    assert!(stream(water(0.4, 0.0), 0.36, 4.0).is_none());
}

#[test]
fn a_solitary_wave_has_its_height_and_fenton_s_speed() {
    for e in [0.02_f64, 0.28, 0.6] {
        let sea = Sea::solitary(water(1.0, 0.0), e).unwrap();
        let series = 1.0 + e - e.powi(2) / 20.0 - 3.0 * e.powi(3) / 70.0 - 0.0343 * e.powi(4) - 0.0315 * e.powi(5);
        assert!((sea.single.unwrap().speed / (9.81 * series).sqrt() - 1.0).abs() < 2e-3, "{e}: {:?}", sea.single);
        assert!((sea.waves.iter().map(|wave| wave.elevation).sum::<f64>() / e - 1.0).abs() < 1e-3);
    }
}

/// The height of the surface.
fn at(waves: &[Wave], x: f64, t: f64) -> f64 {
    waves.iter().map(|wave| wave.elevation * (wave.wavenumber * x - wave.frequency * t + wave.phase).cos()).sum()
}

/// What a gauge at x = 0 records from some time on, twenty times a second.
fn gauge(waves: &[Wave], start: f64, seconds: u32) -> Spline {
    Spline::smooth(
        &(0..=20 * seconds).map(|n| f64::from(n) / 20.0).map(|t| [t, at(waves, 0.0, start + t)]).collect::<Vec<_>>(),
    )
}

#[test]
fn an_irregular_sea_has_the_mean_period_of_dnv_rp_c205() {
    for gamma in [1.0_f64, 3.3, 7.0] {
        let waves = Sea::irregular(water(200.0, 0.0), 2.0, 8.0, gamma, 1).unwrap().waves;
        let moment = |n| waves.iter().map(|wave| wave.elevation.powi(2) * wave.frequency.powi(n)).sum::<f64>();
        let expected = 8.0 * (0.6673 + 0.05037 * gamma - 0.006230 * gamma.powi(2) + 0.0003341 * gamma.powi(3));
        let share = TAU * (moment(0) / moment(2)).sqrt() / expected;
        assert!((share - 1.0).abs() < 0.01, "{share} at {gamma}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_stretch_of_a_long_record_has_its_period(
        seed in 0..1000_u64, start in 0.0..1e4, seconds in 36..120_u32, mean in -0.02..0.02,
    ) {
        let water = water(2.0, 0.0);
        let mut waves = Sea::irregular(water, 0.06, 1.2, 3.3, seed).unwrap().waves;
        // Twenty rows a second do not resolve the shortest.
        waves.retain(|wave| wave.frequency < 3.0 * TAU);
        waves.push(Wave { elevation: mean, ..Wave::default() });
        let record = gauge(&waves, start, seconds);
        let (sea, _) = Sea::recorded(water, &record, seconds.into(), 9.0, 0.1).unwrap();
        prop_assert!((sea.period / 1.2 - 1.0).abs() < 0.1, "{}", sea.period);
        for t in (0..=seconds).map(f64::from) {
            prop_assert!((at(&sea.waves, 0.0, t) - record.at(t)).abs() < 0.003, "at {t} s");
        }
    }

    #[test]
    fn a_regular_record_fills_the_tank_from_any_phase(phase in 0.0..TAU, seconds in 10..20_u32, mean in -0.02..0.02) {
        let water = water(0.5, 0.0);
        let waves = [water.airy(0.025, TAU / 1.2, phase).unwrap(), Wave { elevation: mean, ..Wave::default() }];
        let (sea, _) = Sea::recorded(water, &gauge(&waves, 0.0, seconds), seconds.into(), 9.0, 0.2).unwrap();
        prop_assert!((sea.period / 1.2 - 1.0).abs() < 0.01, "{}", sea.period);
        for x in (0..36).map(|n| f64::from(n) / 4.0) {
            prop_assert!((at(&sea.waves, x, 0.0) - at(&waves, x, 0.0)).abs() < 0.002, "at {x} m");
        }
    }
}

#[test]
fn a_record_s_waves_add_up_to_it_and_travel_on_at_their_own_speeds() {
    let water = water(2.0, 0.0);
    let pair = [water.airy(0.02, 5.0, 1.0).unwrap(), water.airy(0.01, 7.3, -2.0).unwrap()];
    let samples: Vec<_> = (0..=600).map(|n| f64::from(n) / 20.0).map(|t| [t, at(&pair, 0.0, t)]).collect();
    let (sea, kept) = Sea::recorded(water, &Spline::smooth(&samples), 30.0, 10.0, 0.1).unwrap();
    for t in (0..300).map(|n| f64::from(n) / 10.0) {
        assert!((at(&sea.waves, 0.0, t) - at(&pair, 0.0, t)).abs() < 1.5e-3, "at {t} s");
        assert!(!(10.0..=25.0).contains(&t) || (at(&sea.waves, 2.0, t) - at(&pair, 2.0, t)).abs() < 1e-3, "at {t} s");
    }
    assert!(kept > 0.999 && (sea.period * 5.0 / TAU - 1.0).abs() < 0.03);
}
