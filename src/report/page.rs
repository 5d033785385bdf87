//! One HTML file that needs nothing else. All text passes through here, and is escaped.

use std::fs::File;
use std::io::{Error, Read, Result};
use std::path::Path;

use super::plot::Plot;
use super::table::Table;
use super::text::escape;
use crate::output::disk::publish;
use crate::version::VERSION;

/// How every page starts, and so how a file is known to be one.
const START: &str = "<!DOCTYPE html>\n<html lang=\"en\" data-generator=\"Plunge\">";
/// Even a fault in the page could not reach the network.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
/// The most points of all curves together. Each takes 12 bytes of the page.
const POINTS: usize = 90_000;

pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

enum Block {
    Html(String),
    Plots(Vec<Plot>),
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let header = format!("<header><h1>{}</h1><p>{}</p></header>", escape(title), escape(subtitle));
        Self { title: title.into(), blocks: vec![Block::Html(header)] }
    }

    /// Adds markup whose text is escaped already.
    pub(super) fn html(&mut self, html: String) {
        self.blocks.push(Block::Html(html));
    }

    pub fn heading(&mut self, text: &str) {
        self.html(format!("<h2>{}</h2>", escape(text)));
    }

    pub fn note(&mut self, text: &str) {
        if !text.is_empty() {
            self.html(format!("<p class=\"note\">{}</p>", escape(text)));
        }
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        self.list("warnings", warnings);
    }

    pub fn findings(&mut self, findings: &[String]) {
        self.list("findings", findings);
    }

    fn list(&mut self, class: &str, items: &[String]) {
        if !items.is_empty() {
            let items: String = items.iter().map(|item| format!("<li>{}</li>", with_code(item))).collect();
            self.html(format!("<ul class=\"{class}\">{items}</ul>"));
        }
    }

    /// Labelled figures, in large type.
    pub fn cards(&mut self, cards: impl IntoIterator<Item = (String, String)>) {
        let card = |(label, value): (String, String)| {
            format!("<div><dt>{}</dt><dd>{}</dd></div>", escape(&label), escape(&value))
        };
        self.html(format!("<dl class=\"cards\">{}</dl>", cards.into_iter().map(card).collect::<String>()));
    }

    pub fn table(&mut self, table: &Table) {
        self.html(table.to_html());
    }

    pub fn plots(&mut self, plots: Vec<Plot>) {
        self.blocks.push(Block::Plots(plots));
    }

    /// Text that opens on a click.
    pub fn listing(&mut self, summary: &str, text: &str) {
        self.html(format!("<details><summary>{}</summary><pre>{}</pre></details>", escape(summary), escape(text)));
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        publish(path, self.to_html())
    }

    fn to_html(&self) -> String {
        let plots = self.blocks.iter().flat_map(|block| if let Block::Plots(plots) = block { &plots[..] } else { &[] });
        let detail = (POINTS / plots.map(|plot| plot.curves.len()).sum::<usize>().max(1)).clamp(20, 1600);
        let figure = |plot: &Plot| format!("<figure>{}</figure>\n", plot.to_svg(detail));
        let body = self.blocks.iter().map(|block| match block {
            Block::Html(html) => format!("{html}\n"),
            Block::Plots(plots) => {
                format!("<div class=\"plots\">{}</div>\n", plots.iter().map(figure).collect::<String>())
            }
        });
        format!(
            "{START}\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n{body}<footer>Written by Plunge {version}</footer>\n<script>\n{script}</script>\n</body>\n</html>\n",
            title = escape(&self.title),
            style = include_str!("page.css"),
            body = body.collect::<String>(),
            version = VERSION,
            script = include_str!("page.js"),
        )
    }
}

/// Escapes a sentence, and sets what it has between backticks as code.
fn with_code(text: &str) -> String {
    if text.matches('`').count() % 2 == 1 {
        return escape(text);
    }
    let part = |(n, part)| if n % 2 == 1 { format!("<code>{}</code>", escape(part)) } else { escape(part) };
    text.split('`').enumerate().map(part).collect()
}

/// Refuses a path that holds anything but an earlier page.
pub fn check_replaceable(path: &Path) -> Result<()> {
    let mut start = [0; START.len()];
    let is_page =
        File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == START.as_bytes();
    if is_page || path.symlink_metadata().is_err() {
        return Ok(());
    }
    Err(Error::other(format!("{} is not a page that Plunge wrote; move it, or choose another --out", path.display())))
}
