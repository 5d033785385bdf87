//! From TOML to a validated [`Case`]. This is the only module that reads a case's text.
//!
//! The text becomes a tree that remembers where each value was written (`document`), `overrides` edit the tree,
//! `unknown` refuses those that `keys` does not declare, and a function a table reads the values through `reader`.

mod bodies;
mod changes;
mod compressibility;
mod deck;
mod document;
mod error;
mod formula;
mod grid;
mod ground;
mod idle;
mod keys;
mod limits;
mod links;
#[cfg(test)]
mod manual_tests;
mod mesh_file;
mod motion;
mod open_water;
mod overrides;
mod panels;
mod placement;
mod points_file;
mod polyline;
mod probes;
mod reader;
mod records;
mod seabed;
mod seabed_file;
mod shapes;
mod sides;
mod symmetry;
mod tables;
#[cfg(test)]
mod tests;
mod time;
mod turbulence;
mod types;
mod unknown;
mod varying;
mod waves;
mod wetted;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use error::CaseError;
use error::{Result, Source};
pub(crate) use formula::{Formula, Variable};
use glam::DVec3;
pub(crate) use idle::NO_EFFECT;
pub(crate) use keys::json_schema;
pub(crate) use polyline::SECTORS;
use reader::{Item, Record};
use records::Files;
pub(crate) use time::usual_limit;
pub use types::Case;
pub(crate) use types::*;

use crate::encoding;
use plunge_amr::PATCH_SIZE;

/// Small patches pay from this many levels on, around bodies whose radius is under this many finest cells. Both were timed on a
/// sphere, a buoy and a ship.
const MANY_LEVELS: usize = 5;
const SMALL_BODY: f64 = 80.0;

impl Case {
    /// Reads and checks a case file. Each override is a `KEY=VALUE`, as given to `--set`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Case, CaseError> {
        let name = path.display().to_string();
        let text = read_text(path).map_err(|cause| CaseError::unreadable(&name, &cause))?;
        Self::from_text(&name, &text, overrides, Files { folder: path.parent().unwrap_or(path), known: None })
    }

    /// Checks a case given as text. Each override is a `KEY=VALUE`, as given to `--set`. Paths in it are relative
    /// to the working folder.
    pub fn parse(text: &str, overrides: &[String]) -> Result<Case, CaseError> {
        Self::from_text("case.toml", text, overrides, Files { folder: Path::new(""), known: None })
    }

    /// Checks the text of a run that this case may continue. Its files are not read again, and may be gone.
    pub(crate) fn parse_former(&self, text: &str) -> Result<Case, CaseError> {
        Self::from_text("case.toml", text, &[], Files { folder: Path::new(""), known: Some(self) })
    }

    /// The longest side of the finest cells.
    pub(crate) fn cell(&self) -> f64 {
        self.grid.cell(&self.domain)
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// `time.end`, in seconds.
    pub fn end_time(&self) -> f64 {
        self.time.end
    }

    /// Whether masses and loads are per metre of span.
    pub(crate) fn is_planar(&self) -> bool {
        self.dimension == 2 && !self.domain.axisymmetric
    }

    /// What will run, but perhaps not as its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether there is any, at the start or later.
    pub(crate) fn has_gas(&self) -> bool {
        let has_fill = self.bodies.iter().any(|body| matches!(body.contents, Contents::Filled(_)));
        !matches!(self.filling, Filling::Full) || has_fill || self.inflows.iter().any(Inflow::may_be_gas)
    }

    /// Whether the mesh follows estimates of the error.
    pub(crate) fn follows_error(&self) -> bool {
        self.grid.is_graded && self.time.scheme == Scheme::Fast
    }

    /// The cells along a patch's side. Around small bodies in a large 3D tank most cells only nest each level in the next. Patches
    /// of half the size then save two thirds of the cells, which outweighs their double cost.
    pub(crate) fn patch_size(&self) -> i32 {
        let is_small = |body: &Body| body.shape.radius_about(body.shape.centroid()) < SMALL_BODY * self.cell();
        let has_regions = self.grid.follows_wake || self.grid.vorticity.is_some() || !self.grid.refine.is_empty();
        let is_nested = self.dimension == 3 && self.follows_error() && self.grid.levels >= MANY_LEVELS && !has_regions;
        if is_nested && self.bodies.iter().all(is_small) { PATCH_SIZE / 2 } else { PATCH_SIZE }
    }

    /// The waves, if no seabed changes them on their way. They are then known throughout the tank.
    pub(crate) fn incident_waves(&self) -> Option<&Waves> {
        let length = |body: &Body, direction: DVec3| {
            let (low, high) = body.shape.bounds(body.position, body.orientation);
            (high - low).dot(direction.abs())
        };
        let is_bed =
            |body: &Body, waves: &Waves| body.is_fixed() && length(body, waves.direction) > 0.5 * waves.sea.wavelength;
        self.waves.as_ref().filter(|waves| !self.bodies.iter().any(|body| is_bed(body, waves)))
    }

    /// Whether anything is tagged for the finer levels.
    pub(crate) fn is_refined(&self) -> bool {
        let has_interface = !self.bodies.is_empty() || self.has_gas();
        has_interface || self.grid.vorticity.is_some() || self.grid.follows_wake || !self.grid.refine.is_empty()
    }

    /// The case as run, with overrides and defaults filled in. It parses to the same case, bit for bit.
    pub fn to_toml(&self) -> String {
        self.as_run.clone()
    }

    fn from_text(name: &str, text: &str, overrides: &[String], files: Files) -> Result<Case, CaseError> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let source = Source { name, text: &text, overrides };
        read(&source, files).map_err(|fault| source.explain(&fault))
    }
}

fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::CASE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits::CASE_BYTES {
        return Err(io::Error::other(format!("it is over {} MiB, too large for a case", limits::CASE_BYTES >> 20)));
    }
    let text = encoding::decode(&bytes);
    if text.contains('\0') { Err(io::Error::other("it is not a text file")) } else { Ok(text.into()) }
}

fn read(source: &Source, files: Files) -> Result<Case> {
    let mut tree = document::parse(source.text)?;
    overrides::apply(&mut tree, source.overrides)?;
    let record = Record::new(source, &tree);
    let root = Item::root(&tree, &record);
    unknown::check_keys(&root, "")?;

    let title = root.value("title")?.text()?.to_owned();
    records::define_tables(&root, files)?;
    let (dimension, domain) = tables::domain(&root.table("domain")?)?;
    let (liquid_table, body_tables) = (root.table("liquid")?, root.tables("body")?);
    let current = open_water::current(&liquid_table, dimension, &domain)?;
    let is_open_water = root.get("waves").is_some() || root.get("beach").is_some();
    let boundary = sides::read(&root.table("boundary")?, dimension, &domain, current, is_open_water)?;
    let inflows = sides::inflows(&root.table("boundary")?, &boundary)?;
    let liquid = tables::fluid(&liquid_table)?;
    let gas = tables::fluid(&root.table("gas")?)?;
    let surface_tension = liquid_table.value("surface_tension")?.number()?;
    let (filling, velocity) = tables::initial_state(&liquid_table, dimension, &domain)?;
    let has_gas = !matches!(filling, Filling::Full) || inflows.iter().any(Inflow::may_be_gas);
    let has_interface = !body_tables.is_empty() || has_gas;
    let coupling = tables::coupling(&root.table("coupling")?)?;
    let time = time::read(
        &root.table("time")?,
        (&coupling, &root.table("coupling")?.value("method")?),
        !body_tables.is_empty(),
    )?;
    let grid = grid::read(&root.table("grid")?, dimension, &domain, has_interface, time.scheme)?;
    let level = if let Filling::Level(level) = filling { Some(level) } else { None };
    let is_sharp = matches!(coupling, Coupling::Sharp);
    let tank = Tank { dimension, domain: &domain, boundary: &boundary, cell: grid.cell(&domain), level, is_sharp };
    let bodies = bodies::read(&body_tables, tank, (files, time.end))?;
    let links = links::read(&root.tables("link")?, tank, &bodies)?;
    let output = tables::output(&root.table("output")?, time.end, turbulence::is_on(&root)?)?;
    if output.format == FieldFormat::Chombo {
        tables::check_chombo(&root.table("output")?.require("format")?, dimension, &domain, &grid)?;
    }
    let probes = probes::read(&root.tables("probe")?, dimension, &domain, &bodies)?;

    let mut case = Case {
        title,
        dimension,
        domain,
        boundary,
        inflows,
        grid,
        liquid,
        gas,
        surface_tension,
        elasticity: compressibility::elasticity(
            &liquid_table,
            &root.table("gas")?,
            has_gas && time.scheme == Scheme::Fast,
        )?,
        turbulence: None,
        vents: Vec::new(),
        filling,
        velocity,
        current,
        waves: None,
        zones: Vec::new(),
        bodies,
        links,
        coupling,
        time,
        output,
        probes,
        panels: Vec::new(),
        recordings: Vec::new(),
        warnings: Vec::new(),
        as_run: String::new(),
    };
    if root.get("waves").is_some() {
        waves::read(&root.table("waves")?, &mut case, files)?;
    }
    open_water::read_beaches(&root, &mut case)?;
    varying::check(&root, &record.formulas.take(), &case)?;
    time::check_count(&root, &case)?;
    compressibility::read(&root, &mut case)?;
    turbulence::read(&root, &mut case)?;
    for (table, body) in body_tables.iter().zip(&case.bodies) {
        placement::check(table, body, &case)?;
    }
    case.panels = panels::read(&root.tables("panels")?, &case, files)?;
    idle::check(&root, &case)?;
    case.recordings = record.recordings.take();
    (case.as_run, case.warnings) = record.finish();
    Ok(case)
}
