//! Plots as SVG. Each carries its own styles and legend, so it can be saved from the page as a figure.

use super::axis::Axis;
use super::series::bounds;
use super::text::escape;

const WIDTH: f64 = 480.0;
/// The height of the frame around the curves, in SVG units like all lengths here.
const HEIGHT: f64 = 230.0;
const RIGHT: f64 = WIDTH - 26.0;
/// The height of a line of text, and about the width of a letter.
const LINE: f64 = 19.0;
const LETTER: f64 = 7.4;
const LONGEST_LABEL: usize = 46;

/// Okabe and Ito's colours, which those who confuse red and green can tell apart.
pub const COLORS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const INK: &str = "#1e293b";
const DASHES: [&str; 3] = ["none", "7 3", "2 3"];
/// How many lines can be told apart.
pub const STYLES: usize = COLORS.len() * DASHES.len();

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// A line with the colour and the dashes of this number.
    Line(usize),
    /// A pale line, as the background of another.
    Faint(usize),
    /// Values that stand alone, joined to guide the eye.
    Joined(usize),
    Dots,
    Measured,
    Guide,
    /// A bar from the first point to the second.
    ErrorBar,
    /// Bars in this number's colour. Each pair of points gives the ends of one.
    Bars(usize),
}

pub struct Curve {
    /// Its name in the legend, or empty to stay out of it.
    pub name: String,
    pub style: Style,
    pub points: Vec<[f64; 2]>,
}

impl Curve {
    pub fn new(name: impl Into<String>, style: Style, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let points = points.into_iter().filter(|point| point.iter().all(|value| value.is_finite())).collect();
        Self { name: name.into(), style, points }
    }
}

#[derive(Default)]
pub struct Plot {
    pub title: String,
    /// The labels of the axes, with their units.
    pub x: String,
    pub y: String,
    /// Names for y = 0, -1, -2, ..., in place of numbers.
    pub rows: Vec<String>,
    pub curves: Vec<Curve>,
}

impl Plot {
    pub fn new(title: impl Into<String>, x: &str, y: String, curves: Vec<Curve>) -> Self {
        Self { title: title.into(), x: x.into(), y, curves, rows: Vec::new() }
    }

    pub fn over_time(title: impl Into<String>, y: String, curves: Vec<Curve>) -> Self {
        Self::new(title, "Time (s)", y, curves)
    }

    /// A bar for each name.
    pub fn bars(title: impl Into<String>, x: String, values: impl IntoIterator<Item = (String, f64)>) -> Self {
        let (rows, values): (_, Vec<_>) = values.into_iter().unzip();
        let ends = values.iter().zip(0..).flat_map(|(&value, row)| [0.0, value].map(|x| [x, -f64::from(row)]));
        Self { title: title.into(), x, rows, curves: vec![Curve::new("", Style::Bars(0), ends)], ..Self::default() }
    }

    /// A curve is drawn with about `detail` points at most.
    pub fn to_svg(&self, detail: usize) -> String {
        let [x, y] = self.axes();
        let widest = y.ticks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0);
        let left = (LETTER * widest as f64 + if self.y.is_empty() { 14.0 } else { 34.0 }).max(62.0);
        let (top, bottom) = (30.0, 30.0 + HEIGHT.max(LINE * self.rows.len() as f64));
        let place = |[a, b]: [f64; 2]| [left + (RIGHT - left) * x.share(a), bottom - (bottom - top) * y.share(b)];

        let mut svg = text([left.min(72.0), 19.0], "font-weight=\"600\" font-size=\"14\"", &self.title);
        let mut grid = String::new();
        for (value, label) in &x.ticks {
            let [at, _] = place([*value, 0.0]);
            grid += &format!("M{at:.1} {top}V{bottom}");
            svg += &text([at, bottom + 17.0], "text-anchor=\"middle\"", label);
        }
        for (value, label) in &y.ticks {
            let [_, at] = place([0.0, *value]);
            grid += &if self.rows.is_empty() { format!("M{left:.1} {at:.1}H{RIGHT}") } else { String::new() };
            svg += &text([left - 6.0, at + 4.5], "text-anchor=\"end\"", label);
        }
        svg += &format!("<path d=\"{grid}\" stroke=\"#e6eaf0\"/>");
        svg += &format!("<path d=\"M{left:.1} {top}H{RIGHT}V{bottom}H{left:.1}Z\" fill=\"none\" stroke=\"#7b8798\"/>");
        svg += &text([(left + RIGHT) / 2.0, bottom + 37.0], "text-anchor=\"middle\"", &scaled(&self.x, x.exponent));
        let upright = "text-anchor=\"middle\" transform=\"rotate(-90)\"";
        svg += &text([-(top + bottom) / 2.0, 16.0], upright, &scaled(&self.y, y.exponent));

        let thickness = (0.6 * (bottom - top) / self.rows.len().max(1) as f64).min(36.0);
        for curve in &self.curves {
            let points: Vec<_> = curve.points.iter().copied().map(place).collect();
            let is_dense = matches!(curve.style, Style::Line(_) | Style::Faint(_) | Style::Measured);
            svg += &draw(curve.style, &if is_dense { thinned(points, detail) } else { points }, thickness);
        }
        let (legend, height) = self.legend([left.min(62.0), bottom + 58.0]);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\" fill=\"{INK}\">{svg}{legend}</svg>",
            escape(&self.title)
        )
    }

    fn axes(&self) -> [Axis; 2] {
        let along = |n: usize| bounds(self.curves.iter().flat_map(|curve| &curve.points).map(|point| point[n]));
        let has_dots = self.curves.iter().any(|curve| matches!(curve.style, Style::Joined(_) | Style::Dots));
        let [least, most] = along(0);
        let room = if self.rows.is_empty() { 0.0 } else { 0.04 * (most - least) };
        let x = Axis::new([least, most + room], if has_dots { 0.05 } else { 0.0 });
        if self.rows.is_empty() {
            return [x, Axis::new(along(1), 0.06)];
        }
        let mut y = Axis::new([0.5 - self.rows.len() as f64, 0.5], 0.0);
        y.ticks = self.rows.iter().zip(0..).map(|(name, n)| (-f64::from(n), clipped(name, 26))).collect();
        [x, y]
    }

    /// The legend, which flows from `start`, and the height of the whole plot with it.
    fn legend(&self, start: [f64; 2]) -> (String, f64) {
        let (mut svg, [mut x, mut y]) = (String::new(), start);
        for curve in self.curves.iter().filter(|curve| !curve.name.is_empty()) {
            let width = 38.0 + LETTER * curve.name.chars().count().min(LONGEST_LABEL) as f64;
            if x > start[0] && x + width > WIDTH {
                (x, y) = (start[0], y + LINE);
            }
            let sample = match curve.style {
                Style::Joined(_) | Style::Dots | Style::Measured => vec![[x + 10.0, y - 4.5]],
                Style::ErrorBar => vec![[x + 10.0, y - 10.5], [x + 10.0, y + 1.5]],
                _ => vec![[x, y - 4.5], [x + 20.0, y - 4.5]],
            };
            svg += &(draw(curve.style, &sample, 10.0) + &text([x + 25.0, y], "", &curve.name));
            x += width;
        }
        let height = if svg.is_empty() { y - 12.0 } else { y + 8.0 };
        (svg, height)
    }
}

fn draw(style: Style, points: &[[f64; 2]], bar_thickness: f64) -> String {
    let each = |piece: &dyn Fn(usize, [f64; 2]) -> String| -> String {
        points.iter().enumerate().map(|(n, &point)| piece(n, point)).collect()
    };
    let in_strokes =
        |length: usize| each(&|n, [x, y]| format!("{}{x:.1} {y:.1}", if n % length == 0 { "M" } else { "L" }));
    let line = in_strokes(usize::MAX);
    let stroke = |path: &str, color: &str, width: f64, dashes: &str| {
        format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"{width:.1}\" \
             stroke-dasharray=\"{dashes}\" stroke-linejoin=\"round\"/>"
        )
    };
    let rings = |r: f64| each(&|_, [x, y]| format!("M{:.1} {y:.1}a{r} {r} 0 1 0 0-.01", x - r));
    match style {
        Style::Line(n) => stroke(&line, COLORS[n % COLORS.len()], 1.6, DASHES[n / COLORS.len() % DASHES.len()]),
        Style::Faint(n) => format!("<g opacity=\"0.35\">{}</g>", stroke(&line, COLORS[n % COLORS.len()], 1.0, "none")),
        Style::Joined(n) => {
            draw(Style::Line(n), points, 0.0) + &stroke(&rings(2.0), COLORS[n % COLORS.len()], 4.0, "none")
        }
        Style::Dots => stroke(&rings(2.0), COLORS[0], 4.0, "none"),
        Style::Measured => stroke(&rings(if points.len() > 150 { 1.0 } else { 2.8 }), INK, 1.1, "none"),
        Style::Guide => stroke(&line, "#64748b", 1.2, "5 4"),
        Style::ErrorBar => {
            stroke(&(line + &each(&|_, [x, y]| format!("M{:.1} {y:.1}h10", x - 5.0))), COLORS[1], 1.6, "none")
        }
        Style::Bars(n) => stroke(&in_strokes(2), COLORS[n % COLORS.len()], bar_thickness, "none"),
    }
}

/// Keeps the ends, and the lowest and highest point of each strip of the plot, so that no peak is lost.
fn thinned(points: Vec<[f64; 2]>, detail: usize) -> Vec<[f64; 2]> {
    if points.len() <= detail {
        return points;
    }
    let strip = |point: &[f64; 2]| (point[0] / WIDTH * (detail / 2) as f64) as i64;
    let mut kept = vec![points[0]];
    for strip in points.chunk_by(|a, b| strip(a) == strip(b)) {
        let by_height = |&a: &usize, &b: &usize| strip[a][1].total_cmp(&strip[b][1]);
        let mut ends = [(0..strip.len()).min_by(by_height), (0..strip.len()).max_by(by_height)];
        ends.sort();
        kept.extend(ends.into_iter().flatten().map(|n| strip[n]));
    }
    kept.extend(points.last());
    kept.dedup();
    kept
}

fn text([x, y]: [f64; 2], attributes: &str, words: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>", escape(&clipped(words, LONGEST_LABEL)))
}

fn clipped(words: &str, most: usize) -> String {
    if words.chars().count() > most { words.chars().take(most - 1).chain(['…']).collect() } else { words.into() }
}

/// "Force (N)" as "Force (10⁵ N)".
fn scaled(label: &str, exponent: i32) -> String {
    let raised = |letter| "-0123456789".chars().zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹".chars()).find(|pair| pair.0 == letter);
    let power: String = exponent.to_string().chars().filter_map(raised).map(|pair| pair.1).collect();
    match label.rsplit_once('(') {
        _ if exponent == 0 => label.into(),
        Some((quantity, unit)) => format!("{quantity}(10{power} {unit}"),
        None => format!("{label} (10{power})"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike_of_one_row() {
        let points: Vec<_> = (0..100_000).map(|n| [f64::from(n) * 4e-3, f64::from(n == 31_415)]).collect();
        let kept = thinned(points.clone(), 200);
        assert!(kept.len() <= 202 && kept.contains(&points[31_415]) && kept.last() == points.last());
    }
}
