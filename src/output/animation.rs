//! An animation, as a GIF that grows by a picture at a time and can be played after each.
//!
//! A comment before each picture, `plunge VERSION TIME BYTES`, lets a resumed run and a report take the file apart.

use std::fs::{self, File};
use std::io::{Error, Result, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::disk::cannot_write;
use super::raster::{PAPER, Picture};
use crate::case::Case;

const MARK: &str = "plunge 1";
/// The bytes before the first picture: the signature and size, the palette, and the extension that makes it loop.
const HEADER: usize = 13 + 768 + 19;
const COMMENT: [u8; 2] = [0x21, 0xfe];
const TRAILER: u8 = 0x3b;
/// Each picture is shown for this many hundredths of a second.
const DELAY: u16 = 8;
/// The rows under a picture that give its time.
pub const CAPTION: usize = 24;

/// Whether the step of `dt` that ended at `time` calls for a picture. Unlike frames, pictures never shorten a step.
pub fn is_due(case: &Case, time: f64, dt: f64) -> bool {
    // Without the allowance, rounding would decide which step gets the picture when one lands on its time.
    let number = |time: f64| (time / case.time.end * case.output.pictures as f64 + 1e-6).floor();
    time == 0.0 || number(time) > number(time - dt)
}

/// The file, as the first rank writes it.
pub struct Animation {
    path: PathBuf,
    palette: Vec<u8>,
    /// The width and height of its pictures, with the caption.
    size: [usize; 2],
    /// Where the last picture ends, and its time.
    last: Option<(usize, f64)>,
}

impl Animation {
    pub fn new(path: PathBuf, palette: Vec<u8>) -> Self {
        Self { path, palette, size: [0; 2], last: None }
    }

    /// Keeps the pictures that an uncut run would have after the step of `dt` to `time`.
    pub fn rewind(&mut self, case: &Case, time: f64, dt: f64) -> Result<()> {
        let Some(film) = Film::read(&self.path) else { return Ok(()) };
        self.size = film.size();
        let is_kept = |shown: f64| shown < time || (shown == time && is_due(case, time, dt));
        self.last = film.pictures.iter().rfind(|(shown, _)| is_kept(*shown)).map(|(shown, bytes)| (bytes.end, *shown));
        match self.last {
            Some((end, _)) => self.end_with(end, &[]),
            None => fs::remove_file(&self.path).map_err(cannot_write(&self.path)),
        }
    }

    /// Adds a picture, unless the last one has this time.
    pub fn append(&mut self, picture: Picture, time: f64) -> Result<()> {
        if self.last.is_some_and(|(_, last)| last == time) {
            return Ok(());
        }
        if self.last.is_none() {
            self.size = [picture.width, picture.height() + CAPTION];
        }
        let picture = captioned(fitted(picture, [self.size[0], self.size[1].saturating_sub(CAPTION)]), time);
        let still = encode(picture, &self.palette).map_err(Error::other)?;
        let (header, image) = still[..still.len() - 1].split_at(HEADER);
        let (start, header) = self.last.map_or((0, header), |(end, _)| (end, &[]));
        let comment = format!("{MARK} {time:e} {}", image.len());
        let bytes = [header, &COMMENT, &[comment.len() as u8], comment.as_bytes(), &[0], image].concat();
        // A disk that fills on the way is left without half a picture.
        let undo = || if start == 0 { fs::remove_file(&self.path) } else { self.end_with(start, &[]) };
        self.end_with(start, &bytes).inspect_err(|_| drop(undo()))?;
        self.last = Some((start + bytes.len(), time));
        Ok(())
    }

    /// Replaces all from `start` on by these bytes and the trailer.
    fn end_with(&self, start: usize, bytes: &[u8]) -> Result<()> {
        let write = || {
            let mut file = File::options().write(true).create(true).truncate(false).open(&self.path)?;
            file.seek(SeekFrom::Start(start as u64))?;
            file.write_all(&[bytes, &[TRAILER]].concat())?;
            file.set_len((start + bytes.len() + 1) as u64)
        };
        write().map_err(cannot_write(&self.path))
    }
}

/// The whole pictures of a file, which may still be growing.
pub struct Film {
    bytes: Vec<u8>,
    /// The time of each, and its place in the bytes.
    pictures: Vec<(f64, Range<usize>)>,
}

impl Film {
    /// Returns nothing if the file is missing, or has no picture in this version's format.
    pub fn read(path: &Path) -> Option<Self> {
        let bytes = fs::read(path).ok()?;
        let picture_at = |at: usize| {
            let (&length, rest) = bytes.get(at..)?.strip_prefix(&COMMENT)?.split_first()?;
            let comment = str::from_utf8(rest.get(..length.into())?).ok()?;
            let (time, size) = comment.strip_prefix(MARK)?.strip_prefix(' ')?.split_once(' ')?;
            let start = at + COMMENT.len() + usize::from(length) + 2;
            let end = start.checked_add(size.parse().ok()?).filter(|&end| end <= bytes.len())?;
            Some((time.parse().ok().filter(|time: &f64| time.is_finite())?, start..end))
        };
        let pictures: Vec<_> = std::iter::successors(picture_at(HEADER), |(_, last)| picture_at(last.end)).collect();
        (!pictures.is_empty()).then_some(Self { bytes, pictures })
    }

    /// The width and height in pixels, with the caption.
    pub fn size(&self) -> [usize; 2] {
        [6, 8].map(|at| u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]]).into())
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    /// Each picture's time, and a file of that picture alone.
    pub fn stills(&self) -> Vec<(f64, Vec<u8>)> {
        let still = |image: &Range<usize>| [&self.bytes[..HEADER], &self.bytes[image.clone()], &[TRAILER]].concat();
        self.pictures.iter().map(|(time, image)| (*time, still(image))).collect()
    }
}

/// Scales a picture to the animation's size, which an earlier job with another view may have set. It keeps its shape.
fn fitted(picture: Picture, [width, height]: [usize; 2]) -> Picture {
    let own = [picture.width, picture.height()];
    if own == [width, height] {
        return picture;
    }
    let ratio = (own[0] as f64 / width as f64).max(own[1] as f64 / height as f64);
    let pixel = |n: usize| {
        let [x, y] = [n % width, n / width].map(|at| (at as f64 * ratio) as usize);
        if x < own[0] && y < own[1] { picture.pixels[y * own[0] + x] } else { PAPER }
    };
    Picture { width, pixels: (0..width * height).map(pixel).collect() }
}

fn captioned(mut picture: Picture, time: f64) -> Picture {
    let text = if time == 0.0 || time >= 1e-3 { format!("t = {time:.4} s") } else { format!("t = {time:.2e} s") };
    let scale = if picture.width > 12 * (text.len() + 1) { 2 } else { 1 };
    let top = picture.height();
    picture.pixels.resize((top + CAPTION) * picture.width, PAPER);
    picture.write(2 * scale, top + (CAPTION - 7 * scale) / 2, scale, &text);
    picture
}

fn encode(Picture { width, pixels }: Picture, palette: &[u8]) -> std::result::Result<Vec<u8>, gif::EncodingError> {
    let (width, height) = (width as u16, (pixels.len() / width) as u16);
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, palette)?;
    encoder.set_repeat(gif::Repeat::Infinite)?;
    let buffer = pixels.into();
    encoder.write_frame(&gif::Frame { width, height, delay: DELAY, buffer, ..Default::default() })?;
    encoder.into_inner()
}
