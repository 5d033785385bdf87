//! `[[panels]]`: the user's own mesh of a body's surface.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::error::Result;
use super::files::Files;
use super::reader::Item;
use super::types::{Case, PanelMesh, Panels};
use super::{bodies, deck, limits, mesh_file, polyline, wetted};
use crate::geometry::triangles::{corner_mean, ring_area};

pub(super) fn read(tables: &[Item], case: &Case, files: Files) -> Result<Vec<Panels>> {
    let mut all: Vec<Panels> = Vec::new();
    for table in tables {
        let name = table.require("name")?.name()?;
        if let Some(other) = all.iter().find(|other| other.name.to_lowercase() == name.to_lowercase()) {
            return Err(table.key_fault("name", format!("other panels are already named `{}`", other.name)));
        }
        let (body, interval) =
            (bodies::index(&table.require("body")?, &case.bodies)?, table.or("every", case.time.end / 100.0));
        let every = interval.number()?;
        if case.time.end / every > limits::FRAMES + 0.5 {
            return Err(interval.fault(format!("this would write more than {} instants", limits::FRAMES)));
        }
        table.exclusive("points", "file")?;
        table.exclusive("points", "set")?;
        if let Some(item) = table.get("points") {
            let mesh = Arc::new(polyline::read(&item, table.value("scale")?.number()?, case)?);
            check_fit(&item, &mesh, case, body)?;
            all.push(Panels { name, body, mesh, is_polyline: true, every });
            continue;
        }
        let (item, scale) = (table.require("file")?, table.value("scale")?.number()?);
        let known = files.known.and_then(|case| case.panels.iter().find(|known| known.name == name));
        let mesh = match known {
            Some(known) => known.mesh.clone(),
            None => {
                let (path, sets) = (files.locate(&item)?, table.optional("set", set_names)?.unwrap_or_default());
                let mut mesh = from_file(&item, &path, &sets).map_err(|cause| item.unreadable(&path, cause))?;
                mesh.nodes.iter_mut().for_each(|(_, place)| *place *= scale);
                mesh.unit = mesh.unit.and(Some(scale));
                if sets.is_empty() {
                    mesh.members = wetted::members(&mesh, case, &case.bodies[body]);
                }
                check_fit(&item, &mesh, case, body)?;
                Arc::new(mesh)
            }
        };
        all.push(Panels { name, body, mesh, is_polyline: false, every });
    }
    Ok(all)
}

fn set_names(item: &Item) -> Result<Vec<String>> {
    let name = |item: &Item| item.text().map(String::from);
    match item.list() {
        Ok(items) if items.is_empty() => Err(item.expected("the name of an element set, or a list of them")),
        Ok(items) => items.iter().map(name).collect(),
        Err(_) => Ok(vec![name(item)?]),
    }
}

fn from_file(item: &Item, path: &Path, sets: &[String]) -> Result<PanelMesh, String> {
    if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("inp")) {
        let (mesh, warning) = deck::read(path, sets)?;
        warning.iter().for_each(|warning| item.warn(warning));
        return Ok(PanelMesh { unit: Some(1.0), ..mesh });
    } else if !sets.is_empty() {
        return Err("only a deck, whose name ends in `.inp`, has the element sets that `set` names".into());
    }
    let (faces, warning) = mesh_file::read_faces(path).map_err(|error| error.to_string())?;
    warning.iter().for_each(|warning| item.warn(warning));
    let (mut mesh, mut known) = (PanelMesh::default(), HashMap::new());
    for (face, number) in faces.iter().zip(1..) {
        let mut node = |&place: &DVec3| {
            *known.entry((place + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
                mesh.nodes.push((mesh.nodes.len() as u32 + 1, place));
                mesh.nodes.len() as u32 - 1
            })
        };
        let corners = face.iter().map(&mut node).collect();
        mesh.elements.push((number, corners));
    }
    Ok(mesh)
}

/// Refuses a mesh that does not lie on its body, or that is too large to sample.
fn check_fit(item: &Item, mesh: &PanelMesh, case: &Case, body: usize) -> Result<()> {
    let (body, mut on_body, mut off_body) = (&case.bodies[body], 0.0, 0.0);
    let (distance, size) = (body.distance(), body.shape.radius_about(body.center_of_mass()));
    let most = case.panel_reach(size);
    for corners in mesh.wetted() {
        let centre = case.in_flow(corner_mean(&corners));
        *if distance.at(centre).abs() > most { &mut off_body } else { &mut on_body } += ring_area(&corners).length();
    }
    let total = on_body + off_body;
    if off_body >= 0.5 * total {
        let help = "give the mesh in the frame of the body's shape, and its `scale` if it is not in metres";
        return Err(item.fault(format!("most of this mesh is not on the surface of `{}`", body.name)).help(help));
    } else if total > limits::PANEL_CELLS * case.cell().powi(if case.is_planar() { 1 } else { 2 }) {
        return Err(item.fault(format!("the mesh has the area of more than {} cells' faces", limits::PANEL_CELLS)));
    } else if off_body > 0.0 {
        let (share, most) = (100.0 * off_body / total, most as f32);
        item.warn(format!("{share:.1}% of its area is over {most} m from the body's surface, and gets no load"));
    }
    if let [first, ..] = mesh.members[..] {
        let (count, first) = (mesh.members.len(), mesh.label(first));
        item.warn(format!(
            "members inside the hull take no pressure: {count} of its elements, from {first}; a deck's `set` names those that do"
        ));
    }
    Ok(())
}
