//! The animations of some runs, side by side under one slider.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::text::escape;
use super::{Page, Results, short};
use crate::output::folder::ANIMATION;
use crate::output::{CAPTION, Film};

/// The bytes of all pictures of a page, which grow by a third as text. Beyond that, pictures are left out.
const BYTES: usize = 2_400_000;
const MOST_FILMS: usize = 6;

pub fn add(page: &mut Page, runs: &[&Results]) {
    let read = runs.iter().filter_map(|&run| Some((run, Film::read(&run.folder.join(ANIMATION))?)));
    let films: Vec<_> = read.take(MOST_FILMS).collect();
    let Some(&(first, _)) = films.first() else { return };
    let figures: String = films.iter().map(|(run, film)| figure(run, film, BYTES / films.len())).collect();
    page.heading("Animation");
    page.html(format!(
        "<div class=\"player\"><div class=\"films\">{figures}</div><div class=\"controls\" hidden><button></button>\
         <input type=\"range\" min=\"0\" aria-label=\"Time\"><output></output></div></div>"
    ));
    let plane = match (first.axes().len(), first.bodies().next()) {
        (2, _) => String::new(),
        (_, Some(body)) => format!("The x-z plane through the centre of {body}. "),
        (_, None) => "The x-z plane through the middle. ".into(),
    };
    let blue =
        if first.has_surface() { "Liquid is blue" } else { "Darker blue is faster, up to each instant's top speed," };
    page.note(&format!(
        "{plane}{blue} and bodies are orange. The lines are the edges of the mesh's patches, which have {} cells a \
         side. A run's folder has all its pictures in {ANIMATION}.",
        plunge_amr::PATCH_SIZE
    ));
}

fn figure(run: &Results, film: &Film, budget: usize) -> String {
    let (mut stills, [width, height]) = (film.stills(), film.size());
    let (count, bytes) = (stills.len(), stills.iter().map(|(_, still)| still.len()).sum::<usize>());
    // Evenly spread, with the last one.
    let (stride, mut left) = (bytes.div_ceil(budget), count);
    stills.retain(|_| {
        left -= 1;
        left % stride == 0
    });
    let image = |(n, (time, still)): (usize, &(f64, Vec<u8>))| {
        let (hidden, still) = (if n == stills.len() / 2 { "" } else { " hidden" }, BASE64_STANDARD.encode(still));
        format!(
            "<img{hidden} data-time=\"{time:e}\" alt=\"t = {} s\" src=\"data:image/gif;base64,{still}\">\n",
            short(*time)
        )
    };
    let length = |axis: usize| short(run.case["domain"]["size"][axis].as_f64().unwrap_or(f64::NAN));
    format!(
        "<figure style=\"--width: {width}px; --shape: calc({width} / {})\">{}\
         <figcaption>{}, {} m × {} m</figcaption></figure>",
        height.saturating_sub(CAPTION).max(1),
        stills.iter().enumerate().map(image).collect::<String>(),
        escape(&run.label),
        length(0),
        length(run.axes().len() - 1),
    )
}
