//! A body's `shape` and its sizes.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2Swizzles};

use super::error::Result;
use super::files::{Files, scale};
use super::reader::Item;
use super::types::Tank;
use super::{limits, mesh_file, points_file, seabed};
use crate::geometry::triangles::{Triangle, box_around};
use crate::geometry::{Defect, Faceted, Shape, whole_section};
use crate::sheet::Sheet;

const SIZES: [&str; 10] =
    ["diameter", "size", "width", "deadrise", "length", "points", "file", "scale", "mirror", "thickness"];
/// A corner of half a shape is in the plane of symmetry if it is within this share of the shape's size.
const ON_PLANE: f64 = 1e-4;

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
    let diameter = |sizes: &[&str]| takes(sizes).and(length("diameter"));
    let faceted = |sizes: &[&str]| takes(sizes).and_then(|()| faceted(table, name, tank, files));
    let size = || table.require("size")?.vector(dimension);
    let deadrise = || table.require("deadrise")?.number().map(f64::to_radians);
    let is_revolved = tank.domain.axisymmetric;
    Ok(match (word, dimension) {
        ("seabed", _) => faceted(&["points", "file", "scale"])?,
        // These are the solids' sections.
        ("sphere", _) if is_revolved => Shape::Circle { diameter: diameter(&["diameter"])? },
        ("cone", _) if is_revolved => {
            Shape::Triangle { width: diameter(&["diameter", "deadrise"])?, deadrise: deadrise()? }
        }
        ("cylinder", _) if is_revolved => {
            Shape::Rectangle { size: [diameter(&["diameter", "length"])?, length("length")?] }
        }
        _ if is_revolved && word != "polygon" => {
            let help = "use \"sphere\", \"cone\", \"cylinder\" or \"polygon\"";
            let cause = format!("a {word} is no solid of revolution, and this case is axisymmetric");
            return Err(item.fault(cause).help(help));
        }
        ("circle", 2) => Shape::Circle { diameter: diameter(&["diameter"])? },
        ("sphere", 3) => Shape::Sphere { diameter: diameter(&["diameter"])? },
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
        ("cone", 3) => Shape::Cone { diameter: diameter(&["diameter", "deadrise"])?, deadrise: deadrise()? },
        ("cylinder", 3) => Shape::Cylinder { diameter: diameter(&["diameter", "length"])?, length: length("length")? },
        ("cone", _) => return Err(item.fault("a cone is 3D, and this case is 2D").help("use \"wedge\"")),
        ("cylinder", _) => return Err(item.fault("a cylinder is 3D, and this case is 2D").help("use \"circle\"")),
        ("polygon", 2) => faceted(&["points", "file", "scale", "mirror", "thickness"])?,
        ("mesh", 3) => faceted(&["file", "scale", "mirror", "thickness"])?,
        ("polygon", _) => return Err(item.fault("a polygon is 2D, and this case is 3D").help("use \"mesh\"")),
        _ => return Err(item.fault("a mesh is 3D, and this case is 2D").help("use \"polygon\"")),
    })
}

/// A polygon, a mesh or a seabed.
fn faceted(table: &Item, name: &str, tank: Tank, files: Files) -> Result<Shape> {
    table.exclusive("points", "file")?;
    let mut known = files.known.iter().flat_map(|case| &case.bodies).filter(|_| table.get("file").is_some());
    if let Some(known) = known.find(|body| body.name == name && matches!(body.shape, Shape::Faceted(_))) {
        return scale(table, None).map(|_| known.shape.clone());
    }
    let word = table.require("shape")?.word()?;
    if word != "mesh" && table.get("points").or(table.get("file")).is_none() {
        return Err(table.fault(format!("a {word} needs its `points`, or a `file` of them")));
    }
    let solid = match word {
        "seabed" => seabed::read(table, tank, files)?,
        "polygon" => polygon(table, tank, files)?,
        _ => mesh(table, tank, files)?,
    };
    Ok(Shape::Faceted(Arc::new(solid.thickened(tank.least_thickness()))))
}

fn polygon(table: &Item, tank: Tank, files: Files) -> Result<Faceted> {
    let item = table.get("points").map_or_else(|| table.require("file"), Ok)?;
    let (mut corners, unit, what) = if table.get("points").is_some() {
        (item.list()?.iter().map(|point| point.vector(2)).collect::<Result<Vec<_>>>()?, None, String::new())
    } else {
        let path = files.locate(&item)?;
        let read = |sheet: Sheet| {
            points_file::read(&sheet, &points_file::corner_columns(&sheet)?, table.get("scale").is_some())
        };
        let (corners, unit) = Sheet::read(&path).and_then(read).map_err(|cause| item.unreadable(&path, cause))?;
        (corners, unit, format!("{} is no solid: ", path.display()))
    };
    let refusal = |defect: Defect| item.fault(format!("{what}{defect}")).help(advice(&defect));
    let (scale, thickness) = (scale(table, unit)?, table.optional("thickness", Item::number)?);
    let fewest = if thickness.is_some() { 2 } else { 3 };
    if !(fewest..=limits::CORNERS).contains(&corners.len()) {
        let cause = format!("it has {} corners, and a polygon has from 3 to {}", corners.len(), limits::CORNERS);
        return Err(item.fault(cause));
    }
    let (mirror, is_revolved) = (mirror(table, 2, &mut corners)?, tank.domain.axisymmetric);
    if is_revolved && mirror.is_some() {
        return Err(table.key_fault("mirror", "the outline of a body of revolution is already half of it"));
    }
    let mut corners: Vec<_> = corners.into_iter().map(DVec3::truncate).collect();
    if let Some(thickness) = thickness {
        let mut segments: Vec<_> = corners.array_windows().map(|ends: &[_; 2]| ends.map(|end| scale * end)).collect();
        if let Some(axis) = mirror.or(is_revolved.then_some(0)) {
            let flip = 1.0 - 2.0 * DVec2::AXES[axis];
            let images = segments.iter().map(|ends| ends.map(|end| end * flip));
            segments.extend(images.filter(|[a, b]| a[axis] != 0.0 || b[axis] != 0.0).collect::<Vec<_>>());
        }
        return Faceted::strip(&segments, thickness, tank.cell).map_err(refusal);
    }
    if is_revolved {
        let help = "give the half at x >= 0, with one stretch of it along the axis, or none for a ring";
        corners = whole_section(corners)
            .ok_or_else(|| item.fault("this outline cannot be revolved about x = 0").help(help))?;
    } else if let Some(axis) = mirror {
        let across = |corner: DVec2| if axis == 0 { corner } else { corner.yx() };
        let half: Vec<_> =
            corners.iter().map(|&corner| across(corner)).map(|corner| corner.with_x(corner.x.abs())).collect();
        let whole = whole_section(half).filter(|whole| whole.iter().any(|corner| corner.x < 0.0));
        let refusal =
            || table.key_fault("mirror", "half an outline must lie in the plane of symmetry along one stretch");
        corners = whole.ok_or_else(refusal)?.into_iter().map(across).collect();
    }
    Faceted::polygon(corners, scale, tank.cell).map_err(refusal)
}

fn mesh(table: &Item, tank: Tank, files: Files) -> Result<Faceted> {
    let item = table.require("file")?;
    let (path, scale) = (files.locate(&item)?, scale(table, None)?);
    let refusal =
        |defect: Defect| item.fault(format!("{} is no solid: {defect}", path.display())).help(advice(&defect));
    let (mut triangles, warning) = mesh_file::read(&path).map_err(|cause| item.unreadable(&path, cause))?;
    warning.iter().for_each(|warning| item.warn(warning));
    if let Some(axis) = mirror(table, 3, triangles.as_flattened_mut())? {
        let flip = 1.0 - 2.0 * DVec3::AXES[axis];
        triangles.retain(|triangle| triangle.iter().any(|corner| corner[axis] != 0.0));
        triangles.extend(triangles.iter().map(|&[a, b, c]| [a * flip, c * flip, b * flip]).collect::<Vec<Triangle>>());
    }
    if let Some(thickness) = table.optional("thickness", Item::number)? {
        triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner *= scale);
        return Faceted::shell(triangles, thickness, tank.cell).map_err(refusal);
    }
    let (solid, repairs) = Faceted::mesh(triangles, scale, tank.cell, table.get("fill").is_some()).map_err(refusal)?;
    if !repairs.is_empty() {
        let is_closed = repairs.iter().any(|repair| repair.contains("closed"));
        let advice = if is_closed { ". With a `thickness` it would be a shell, and stay open" } else { "" };
        item.warn(format!("the mesh was mended: {}{advice}", repairs.join("; ")));
    }
    Ok(solid)
}

/// The axis that is normal to the plane of symmetry of half a shape. Corners that are nearly in that plane are put in it.
fn mirror(table: &Item, dimension: usize, corners: &mut [DVec3]) -> Result<Option<usize>> {
    let Some(item) = table.get("mirror") else { return Ok(None) };
    let (axis, bounds) = (item.among(&[("x", 0), ("y", 1), ("z", 2)][..dimension])?, box_around(&*corners));
    let slack = ON_PLANE * bounds.extents().length();
    if bounds.mins[axis] < -slack && bounds.maxs[axis] > slack {
        let [low, high] = [bounds.mins, bounds.maxs].map(|corner| corner[axis] as f32);
        let cause = format!("the shape reaches from {low} to {high} on this axis, so it is more than a half");
        return Err(item.fault(cause).help("the plane of symmetry is that in which the coordinate is 0"));
    }
    corners.iter_mut().filter(|corner| corner[axis].abs() <= slack).for_each(|corner| corner[axis] = 0.0);
    Ok(Some(axis))
}

fn advice(defect: &Defect) -> &'static str {
    match defect {
        Defect::Empty => "give its whole outline, or a `thickness` if it is a shell",
        Defect::OneSided(_) => "remove the faces that twist or cross there, and export the solid again",
        Defect::Tangled => "remove the faces that cross each other, and export the solid again",
        Defect::Crossing(_) => "list the corners in their order around the outline",
    }
}
