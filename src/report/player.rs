//! The animations of some runs, side by side under one slider.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::page::Page;
use super::results::Results;
use super::text::{escape, short};
use crate::output::layout::{ANIMATION, SCENE};
use crate::output::{CAPTION, Film};

/// The bytes of all pictures of a page, which grow by a third as text. Beyond that, pictures are left out.
const BYTES: usize = 2_400_000;
const MAX_FILMS: usize = 6;

pub fn add(page: &mut Page, runs: &[&Results]) {
    let read = |name| runs.iter().filter_map(move |&run| Some((run, Film::read(&run.folder.join(name))?)));
    // One run has both its films, and of several the scenes say more.
    let scenes: Vec<_> = read(SCENE).take(MAX_FILMS).collect();
    let has_scenes = !scenes.is_empty();
    let slices: Vec<_> = read(ANIMATION).take(if has_scenes && runs.len() > 1 { 0 } else { MAX_FILMS }).collect();
    let (has_slices, films) = (!slices.is_empty(), scenes.into_iter().chain(slices).collect::<Vec<_>>());
    let Some(&(first, _)) = films.first() else { return };
    let share = |film: &Film| BYTES * film.bytes() / films.iter().map(|(_, film)| film.bytes()).sum::<usize>();
    let figures: String =
        films.iter().map(|(run, film)| figure(run, film, share(film).max(1), runs.len() > 1)).collect();
    let class = if runs.len() > 1 { "films" } else { "films alone" };
    page.heading("Animation");
    page.html(format!(
        "<div class=\"player\"><div class=\"{class}\">{figures}</div><div class=\"controls\" hidden><button></button>\
         <input type=\"range\" min=\"0\" aria-label=\"Time\"><output></output></div></div>"
    ));
    if has_scenes {
        page.note(&format!(
            "The liquid's surface and the hull, from above and from below. What is wet is coloured by its pressure, on a scale that \
             follows each instant's range. A run's folder has all these pictures in {SCENE}."
        ));
    }
    if !has_slices {
        return;
    }
    let plane = match (first.axes().len(), first.bodies().next()) {
        (2, _) => String::new(),
        (_, Some(body)) => format!("The x-z plane through the centre of {body}. "),
        (_, None) => "The x-z plane through the middle. ".into(),
    };
    let blue =
        if first.has_surface() { "Liquid is blue" } else { "Darker blue is faster, up to each instant's top speed," };
    page.note(&format!(
        "{plane}{blue} and bodies are orange. The lines are the edges of the mesh's patches. A run's folder has all its \
         pictures in {ANIMATION}."
    ));
}

fn figure(run: &Results, film: &Film, budget: usize, is_labelled: bool) -> String {
    let (mut stills, [width, height]) = (film.stills(), film.size());
    let (count, bytes) = (stills.len(), stills.iter().map(|(_, still)| still.len()).sum::<usize>());
    // The pictures that stay are evenly spread, and include the last.
    let (stride, mut left) = (bytes.div_ceil(budget), count);
    stills.retain(|_| {
        left -= 1;
        left % stride == 0
    });
    let image = |(n, (time, still)): (usize, &(f64, Vec<u8>))| {
        let (hidden, still) = (if n == stills.len() / 2 { "" } else { " hidden" }, BASE64_STANDARD.encode(still));
        let alt = format!("t = {} s", short(*time));
        format!("<img{hidden} data-time=\"{time:e}\" alt=\"{alt}\" src=\"data:image/gif;base64,{still}\">\n")
    };
    let caption = if is_labelled { format!("<figcaption>{}</figcaption>", escape(&run.label)) } else { String::new() };
    format!(
        "<figure style=\"--width: {width}px; --shape: calc({width} / {})\">{}{caption}</figure>",
        height.saturating_sub(CAPTION).max(1),
        stills.iter().enumerate().map(image).collect::<String>(),
    )
}
