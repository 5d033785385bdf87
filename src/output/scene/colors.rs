//! The palette of the 3D picture. A light or a share is from 0 to 1.

use crate::output::raster::{Color, INK, PAPER, blend};

/// The pressure runs through these, from the least to the greatest.
const HEAT: [Color; 5] = [[68, 24, 110], [160, 42, 118], [228, 84, 72], [251, 168, 58], [253, 245, 160]];
const HUES: usize = 27;
const SHADES: usize = 5;
/// The shades of the liquid, of the same over a hull, and of a dry hull, which follow the ink.
const LIGHTS: usize = 38;
const LIQUID: u8 = INK + 1;
pub const SKY: u8 = (HUES * SHADES) as u8;

fn step(share: f64, count: usize) -> u8 {
    (share.clamp(0.0, 1.0) * (count - 1) as f64).round() as u8
}

pub fn pressure(light: f64, share: f64) -> u8 {
    SHADES as u8 * step(share, HUES) + step(light, SHADES)
}

pub fn liquid(light: f64) -> u8 {
    LIQUID + step(light, LIGHTS)
}

/// The same liquid, where a hull lies under it.
pub fn over_hull(liquid: u8) -> u8 {
    liquid + LIGHTS as u8
}

pub fn dry(light: f64) -> u8 {
    LIQUID + 2 * LIGHTS as u8 + step(light, LIGHTS)
}

/// Red, green and blue of 256 entries.
pub fn palette() -> Vec<u8> {
    let shares = |count: usize| (0..count).map(move |n| n as f64 / (count - 1) as f64);
    let hue = |share: f64| {
        let part = ((4.0 * share) as usize).min(3);
        blend(HEAT[part], HEAT[part + 1], 4.0 * share - part as f64)
    };
    let pressed =
        shares(HUES).flat_map(|share| shares(SHADES).map(move |light| blend([0; 3], hue(share), 0.84 + 0.16 * light)));
    let ramps = [[[18, 74, 130], [176, 220, 248]], [[24, 48, 96], [104, 146, 196]], [[84, 92, 104], [246, 246, 242]]];
    let lit = ramps
        .into_iter()
        .flat_map(|[dark, bright]| shares(LIGHTS).map(move |light| blend(dark, bright, light * light)));
    const { assert!(SKY + 1 == PAPER && PAPER + 1 == INK) };
    let sky_paper_ink = [[244, 248, 251], [255; 3], [30, 41, 59]];
    pressed.chain(sky_paper_ink).chain(lit).chain(std::iter::repeat([0; 3])).take(256).flatten().collect()
}
