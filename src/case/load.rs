//! The order in which a case's tables are read and checked.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::error::{CaseError, Result, Source};
use super::files::Files;
use super::reader::{Item, Log};
use super::types::{Case, Coupling, FieldFormat, Inflow, InitialLiquid, Scheme, Tank};
use super::{
    bodies, compressibility, document, grid, idle, limits, links, open_water, overrides, panels, placement, probes,
    records, sides, tables, time, turbulence, unknown, varying, waves,
};
use crate::encoding;

impl Case {
    /// Reads and checks a case file. Each override is a `KEY=VALUE`, as given to `--set`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Case, CaseError> {
        let name = path.display().to_string();
        let text = read_text(path).map_err(|cause| CaseError(format!("cannot read {name}: {cause}")))?;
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
    let log = Log::new(source, &tree);
    let root = Item::root(&tree, &log);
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
    let has_gas = !matches!(filling, InitialLiquid::Full) || inflows.iter().any(Inflow::may_be_gas);
    let has_interface = !body_tables.is_empty() || has_gas;
    let coupling = tables::coupling(&root.table("coupling")?)?;
    let method = root.table("coupling")?.value("method")?;
    let time = time::read(&root.table("time")?, &coupling, &method, !body_tables.is_empty())?;
    let grid = grid::read(&root.table("grid")?, dimension, &domain, has_interface, time.scheme)?;
    let (level, is_sharp) = (filling.level(), matches!(coupling, Coupling::Sharp));
    let tank = Tank { dimension, domain: &domain, boundary: &boundary, cell: grid.cell(&domain), level, is_sharp };
    let bodies = bodies::read(&body_tables, tank, files, time.end)?;
    let links = links::read(&root.tables("link")?, tank, &bodies)?;
    let output = tables::output(&root.table("output")?, time.end, turbulence::is_on(&root)?)?;
    if output.format == FieldFormat::Chombo {
        tables::check_chombo(&root.table("output")?.require("format")?, dimension, &domain, &grid)?;
    }
    let probes = probes::read(&root.tables("probe")?, dimension, &domain, &bodies)?;
    let elasticity =
        compressibility::elasticity(&liquid_table, &root.table("gas")?, has_gas && time.scheme == Scheme::Fast)?;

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
        elasticity,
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
    varying::check(&root, &log.formulas.take(), &case)?;
    time::check_count(&root, &case)?;
    compressibility::read(&root, &mut case)?;
    turbulence::read(&root, &mut case)?;
    for (table, body) in body_tables.iter().zip(&case.bodies) {
        placement::check(table, body, &case)?;
    }
    case.panels = panels::read(&root.tables("panels")?, &case, files)?;
    idle::check(&root, &case)?;
    case.recordings = log.recordings.take();
    (case.as_run, case.warnings) = log.finish();
    Ok(case)
}
