//! Pictures in a palette of 256 colours, and text on them.

use std::array::from_fn;
use std::convert::Infallible;

use embedded_graphics::mono_font::{MonoTextStyle, ascii::FONT_6X10};
use embedded_graphics::{pixelcolor::BinaryColor, prelude::*, text::Text};

pub type Color = [u8; 3];

/// Every palette has these two entries, for text and for its background.
pub const PAPER: u8 = 136;
pub const INK: u8 = PAPER + 1;

/// Entries of a palette, row by row from the top.
pub struct Picture {
    pub width: usize,
    pub pixels: Vec<u8>,
}

impl Picture {
    pub fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    /// Writes text from an upper left corner. A digit takes 6 by 7 dots, and a dot is `scale` pixels wide.
    pub fn write(&mut self, left: usize, top: usize, scale: usize, text: &str) {
        let style = MonoTextStyle::new(&FONT_6X10, BinaryColor::On);
        let Ok(_) = Text::new(text, Point::new(0, 6), style).draw(&mut Pen { picture: self, left, top, scale });
    }

    /// Sets a pixel, unless it lies outside the picture.
    pub fn set(&mut self, x: usize, y: usize, entry: u8) {
        if let Some(pixel) = self.pixels.get_mut(y * self.width + x).filter(|_| x < self.width) {
            *pixel = entry;
        }
    }
}

/// Draws each dot of a font as a square of ink.
struct Pen<'a> {
    picture: &'a mut Picture,
    left: usize,
    top: usize,
    scale: usize,
}

impl OriginDimensions for Pen<'_> {
    fn size(&self) -> Size {
        Size::new(self.picture.width as u32, self.picture.height() as u32)
    }
}

impl DrawTarget for Pen<'_> {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(&mut self, dots: I) -> Result<(), Infallible> {
        for Pixel(dot, _) in dots.into_iter().filter(|Pixel(dot, _)| dot.x >= 0 && dot.y >= 0) {
            let (x, y) = (self.left + self.scale * dot.x as usize, self.top + self.scale * dot.y as usize);
            (0..self.scale * self.scale).for_each(|n| self.picture.set(x + n % self.scale, y + n / self.scale, INK));
        }
        Ok(())
    }
}

pub fn blend(from: Color, to: Color, share: f64) -> Color {
    from_fn(|n| (f64::from(from[n]) * (1.0 - share) + f64::from(to[n]) * share).round() as u8)
}
