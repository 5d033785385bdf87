//! A body's `shape` and its sizes.

use std::path::{self, Path};
use std::sync::Arc;

use glam::DVec2;

use super::error::Result;
use super::reader::Item;
use super::{Body, Tank, limits, mesh_file, points_file};
use crate::geometry::{Defect, Faceted, Shape, whole_section};

const SIZES: [&str; 8] = ["diameter", "size", "width", "deadrise", "length", "points", "file", "scale"];

/// Where shapes that are in files come from.
#[derive(Clone, Copy)]
pub(super) struct Files<'a> {
    /// What paths are relative to.
    pub folder: &'a Path,
    /// Bodies whose shapes stand for those of their namesakes.
    pub known: &'a [Body],
}

pub(super) fn read(table: &Item, name: &str, tank: Tank, files: Files) -> Result<Shape> {
    let dimension = tank.dimension;
    let item = table.require("shape")?;
    let word = item.word()?;
    let takes = |sizes: &[&str]| match SIZES.iter().find(|key| !sizes.contains(key) && table.get(key).is_some()) {
        Some(key) => {
            let help = format!("it takes `{}`", sizes.join("`, `"));
            Err(table.key_fault(key, format!("not a size of a {dimension}D {word}")).help(help))
        }
        None => Ok(()),
    };
    let length = |key| table.require(key)?.number();
    let size = || table.require("size")?.vector(dimension);
    let deadrise = || table.require("deadrise")?.number().map(f64::to_radians);
    let is_revolved = tank.domain.axisymmetric;
    Ok(match (word, dimension) {
        // These are the solids' sections.
        ("sphere", _) if is_revolved => Shape::Circle { diameter: takes(&["diameter"]).and(length("diameter"))? },
        ("cone", _) if is_revolved => {
            takes(&["diameter", "deadrise"])?;
            Shape::Triangle { width: length("diameter")?, deadrise: deadrise()? }
        }
        ("cylinder", _) if is_revolved => {
            takes(&["diameter", "length"])?;
            Shape::Rectangle { size: [length("diameter")?, length("length")?] }
        }
        _ if is_revolved && word != "polygon" => {
            let help = "use \"sphere\", \"cone\", \"cylinder\" or \"polygon\"";
            return Err(item
                .fault(format!("a {word} is no solid of revolution, and this case is axisymmetric"))
                .help(help));
        }
        ("circle", 2) => Shape::Circle { diameter: takes(&["diameter"]).and(length("diameter"))? },
        ("sphere", 3) => Shape::Sphere { diameter: takes(&["diameter"]).and(length("diameter"))? },
        ("box", 2) => Shape::Rectangle { size: takes(&["size"]).and(size())?.truncate().to_array() },
        ("box", _) => Shape::Cuboid { size: takes(&["size"]).and(size())? },
        ("wedge", 2) => {
            takes(&["width", "deadrise"])?;
            Shape::Triangle { width: length("width")?, deadrise: deadrise()? }
        }
        ("wedge", _) => {
            takes(&["width", "deadrise", "length"])?;
            Shape::Wedge { width: length("width")?, deadrise: deadrise()?, length: length("length")? }
        }
        ("circle", _) => return Err(item.fault("a circle is 2D, and this case is 3D").help("use \"sphere\"")),
        ("sphere", _) => return Err(item.fault("a sphere is 3D, and this case is 2D").help("use \"circle\"")),
        ("cone", 3) => {
            takes(&["diameter", "deadrise"])?;
            Shape::Cone { diameter: length("diameter")?, deadrise: deadrise()? }
        }
        ("cylinder", 3) => {
            takes(&["diameter", "length"])?;
            Shape::Cylinder { diameter: length("diameter")?, length: length("length")? }
        }
        ("cone", _) => return Err(item.fault("a cone is 3D, and this case is 2D").help("use \"wedge\"")),
        ("cylinder", _) => return Err(item.fault("a cylinder is 3D, and this case is 2D").help("use \"circle\"")),
        ("polygon", 2) => takes(&["points", "file", "scale"]).and_then(|()| faceted(table, name, tank, files))?,
        ("mesh", 3) => takes(&["file", "scale"]).and_then(|()| faceted(table, name, tank, files))?,
        ("polygon", _) => return Err(item.fault("a polygon is 2D, and this case is 3D").help("use \"mesh\"")),
        _ => return Err(item.fault("a mesh is 3D, and this case is 2D").help("use \"polygon\"")),
    })
}

/// A polygon or a mesh.
fn faceted(table: &Item, name: &str, tank: Tank, files: Files) -> Result<Shape> {
    table.exclusive("points", "file")?;
    let solid = if let Some(item) = table.get("points") {
        let corner = |point: &Item| Ok(point.vector(2)?.truncate());
        let corners = item.list()?.iter().map(corner).collect::<Result<_>>()?;
        Faceted::polygon(section(&item, corners, tank)?, scale(table, None)?, tank.cell)
            .map_err(|defect| item.fault(&defect).help(cure(&defect)))?
    } else if tank.dimension == 2 && table.get("file").is_none() {
        return Err(table.fault("a polygon needs its `points`, or a `file` of them"));
    } else {
        let item = table.require("file")?;
        match files.known.iter().find(|body| body.name == name && matches!(body.shape, Shape::Faceted(_))) {
            Some(known) => return scale(table, None).map(|_| known.shape.clone()),
            None => from_file(table, &item, files.folder, tank)?,
        }
    };
    Ok(Shape::Faceted(Arc::new(solid)))
}

/// The metres in a unit of the shape. By default they are those of the unit that its file names, if it does.
fn scale(table: &Item, named: Option<f64>) -> Result<f64> {
    let item = table.or("scale", named.unwrap_or(1.0));
    let scale = item.number()?;
    if let Some(named) = named.filter(|named| *named != 1.0 && (scale / named - 1.0).abs() > 1e-9) {
        item.warn(format!(
            "the file's headings name a unit of {named} m, but each counts as {scale} m, as this key says"
        ));
    }
    Ok(scale)
}

/// A polygon's corners as the flow sees them.
fn section(item: &Item, corners: Vec<DVec2>, tank: Tank) -> Result<Vec<DVec2>> {
    if !(3..=limits::CORNERS).contains(&corners.len()) {
        let cause = format!("it has {} corners, and a polygon has from 3 to {}", corners.len(), limits::CORNERS);
        return Err(item.fault(cause));
    }
    if !tank.domain.axisymmetric {
        return Ok(corners);
    }
    let help = "give the half at x >= 0, with one stretch of it along the axis, or none for a ring";
    whole_section(corners).ok_or_else(|| item.fault("this outline cannot be revolved about x = 0").help(help))
}

fn from_file(table: &Item, item: &Item, folder: &Path, tank: Tank) -> Result<Faceted> {
    let path = folder.join(item.text()?);
    let unreadable = |cause| item.fault(format!("cannot read {}: {cause}", path.display()));
    let refusal = |defect: Defect| item.fault(format!("{} is no solid: {defect}", path.display())).help(cure(&defect));
    // The case as run is in another folder.
    item.rewrite(path::absolute(&path).map_err(unreadable)?.to_string_lossy().as_ref());
    if tank.dimension == 2 {
        let (corners, unit) = points_file::read(&path).map_err(unreadable)?;
        return Faceted::polygon(section(item, corners, tank)?, scale(table, unit)?, tank.cell).map_err(refusal);
    }
    let (scale, (triangles, doubt)) = (scale(table, None)?, mesh_file::read(&path).map_err(unreadable)?);
    doubt.iter().for_each(|doubt| item.warn(doubt));
    let (solid, repairs) = Faceted::mesh(triangles, scale, tank.cell).map_err(refusal)?;
    if !repairs.is_empty() {
        item.warn(format!("the mesh was mended: {}", repairs.join("; ")));
    }
    Ok(solid)
}

fn cure(defect: &Defect) -> &'static str {
    match defect {
        Defect::Empty => "a body needs a thickness: give its whole outline, not a line or a sheet",
        Defect::Hole(_) => "close the hole, and export the solid again",
        Defect::OneSided(_) => "remove the faces that twist or cross there, and export the solid again",
        Defect::Tangled => "remove the faces that cross each other, and export the solid again",
        Defect::Sheet(_) => "give the sheet a thickness, or remove it",
        Defect::Crossing(_) => "list the corners in their order around the outline",
    }
}
