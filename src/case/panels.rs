//! `[[panels]]`: the user's own mesh of a body's surface.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::error::Result;
use super::reader::Item;
use super::records::Files;
use super::{Case, PanelMesh, Panels, bodies, deck_file, limits, mesh_file};
use crate::geometry::triangles::{area, fan};

/// In cells, and as a share of the body's size: an element that is further than both from the surface is not on it.
const OFF: [f64; 2] = [2.0, 0.05];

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
        let (item, scale) = (table.require("file")?, table.value("scale")?.number()?);
        let known = files.known.and_then(|case| case.panels.iter().find(|known| known.name == name));
        let mesh = match known {
            Some(known) => known.mesh.clone(),
            None => {
                let path = files.locate(&item)?;
                let mut mesh = from_file(&item, &path).map_err(|cause| item.unreadable(&path, cause))?;
                mesh.nodes.iter_mut().for_each(|(_, place)| *place *= scale);
                check_fit(&item, &mesh, case, body)?;
                Arc::new(mesh)
            }
        };
        all.push(Panels { name, body, mesh, every });
    }
    Ok(all)
}

fn from_file(item: &Item, path: &Path) -> std::io::Result<PanelMesh> {
    if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("inp")) {
        return deck_file::read(path);
    }
    let (faces, doubt) = mesh_file::read_faces(path)?;
    doubt.iter().for_each(|doubt| item.warn(doubt));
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
    let (body, mut areas) = (&case.bodies[body], [0.0; 2]);
    let (distance, size) = (body.distance(), body.shape.radius_about(body.center_of_mass()));
    let most = case.panel_reach(size);
    for corners in mesh.polygons() {
        let centre = case.in_flow(corners.iter().sum::<DVec3>() / corners.len() as f64);
        areas[usize::from(distance.at(centre).abs() > most)] += fan(&corners).map(|part| area(&part)).sum::<f64>();
    }
    let total = areas[0] + areas[1];
    if areas[1] >= 0.5 * total {
        let help = "give the mesh in the frame of the body's shape, and its `scale` if it is not in metres";
        return Err(item.fault(format!("most of this mesh is not on the surface of `{}`", body.name)).help(help));
    } else if total > limits::PANEL_CELLS * case.cell().powi(2) {
        return Err(item.fault(format!("the mesh has the area of more than {} cells' faces", limits::PANEL_CELLS)));
    } else if areas[1] > 0.0 {
        let share = 100.0 * areas[1] / total;
        item.warn(format!(
            "{share:.1}% of its area is over {} m from the body's surface, and gets no load",
            most as f32
        ));
    }
    Ok(())
}

impl PanelMesh {
    /// The corners of each element.
    pub fn polygons(&self) -> impl Iterator<Item = Vec<DVec3>> {
        self.elements.iter().map(|(_, corners)| corners.iter().map(|&node| self.nodes[node as usize].1).collect())
    }

    /// Figures that tell it from another.
    pub fn fingerprint(&self) -> Vec<f64> {
        let places = self.polygons().flatten().zip(1..).map(|(place, n)| place * f64::from(n).sqrt()).sum::<DVec3>();
        vec![
            self.elements.iter().zip(1..).map(|(&(number, _), n)| f64::from(number) * f64::from(n)).sum(),
            places.x,
            places.y,
            places.z,
        ]
    }
}

impl Case {
    /// Where the flow has a point of a solid. A 2D shape stands for its extrusion along z, or for its revolution about y.
    pub(crate) fn in_flow(&self, point: DVec3) -> DVec3 {
        match (self.dimension, self.domain.axisymmetric) {
            (3, _) => point,
            (_, false) => point.with_z(0.0),
            _ => DVec3::new(point.with_y(0.0).length(), point.y, 0.0),
        }
    }

    /// How far an element of panels may be from the surface of a body of this radius.
    pub(crate) fn panel_reach(&self, radius: f64) -> f64 {
        (OFF[0] * self.cell()).max(OFF[1] * radius)
    }
}
