//! Pictures in a palette of 256 colours, and text on them.

use std::array::from_fn;

pub type Color = [u8; 3];

/// Every palette's entries for text, and for the paper under it.
pub const PAPER: u8 = 136;
pub const INK: u8 = PAPER + 1;

/// Columns of five by seven dots, the lowest bit at the top.
const GLYPHS: [(char, [u8; 5]); 20] = [
    ('0', [0x3e, 0x41, 0x41, 0x41, 0x3e]),
    ('1', [0x00, 0x42, 0x7f, 0x40, 0x00]),
    ('2', [0x62, 0x51, 0x49, 0x49, 0x46]),
    ('3', [0x22, 0x41, 0x49, 0x49, 0x36]),
    ('4', [0x18, 0x14, 0x12, 0x7f, 0x10]),
    ('5', [0x27, 0x45, 0x45, 0x45, 0x39]),
    ('6', [0x3e, 0x49, 0x49, 0x49, 0x32]),
    ('7', [0x01, 0x71, 0x09, 0x05, 0x03]),
    ('8', [0x36, 0x49, 0x49, 0x49, 0x36]),
    ('9', [0x26, 0x49, 0x49, 0x49, 0x3e]),
    ('.', [0x00, 0x60, 0x60, 0x00, 0x00]),
    ('-', [0x08, 0x08, 0x08, 0x08, 0x08]),
    ('=', [0x14, 0x14, 0x14, 0x14, 0x14]),
    ('P', [0x7f, 0x09, 0x09, 0x09, 0x06]),
    ('a', [0x20, 0x54, 0x54, 0x54, 0x78]),
    ('k', [0x7f, 0x10, 0x28, 0x44, 0x00]),
    ('m', [0x7c, 0x04, 0x18, 0x04, 0x78]),
    ('e', [0x38, 0x54, 0x54, 0x54, 0x18]),
    ('s', [0x48, 0x54, 0x54, 0x54, 0x24]),
    ('t', [0x04, 0x3f, 0x44, 0x44, 0x20]),
];

/// Entries of a palette, row by row from the top.
pub struct Picture {
    pub width: usize,
    pub pixels: Vec<u8>,
}

impl Picture {
    /// From its upper left corner on, in dots of so many pixels. A letter is six dots wide, and what does not fit is left out.
    pub fn write(&mut self, [left, top]: [usize; 2], dot: usize, text: &str, entry: u8) {
        for (n, letter) in text.chars().enumerate() {
            let Some((_, columns)) = GLYPHS.iter().find(|(known, _)| *known == letter) else { continue };
            let dots = (0..5 * dot).flat_map(|x| (0..7 * dot).map(move |y| (x, y)));
            for (x, y) in dots.filter(|&(x, y)| columns[x / dot] >> (y / dot) & 1 == 1) {
                self.set(left + 6 * dot * n + x, top + y, entry);
            }
        }
    }

    /// Unless that pixel is outside.
    pub fn set(&mut self, x: usize, y: usize, entry: u8) {
        if let Some(pixel) = self.pixels.get_mut(y * self.width + x).filter(|_| x < self.width) {
            *pixel = entry;
        }
    }
}

pub fn blend(from: Color, to: Color, share: f64) -> Color {
    from_fn(|n| (f64::from(from[n]) * (1.0 - share) + f64::from(to[n]) * share).round() as u8)
}
