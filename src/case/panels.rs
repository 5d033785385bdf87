//! `[[panels]]`: the user's own mesh of a body's surface.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::error::Result;
use super::reader::Item;
use super::records::Files;
use super::{Case, PanelMesh, Panels, bodies, deck, limits, mesh_file, polyline, wetted};
use crate::geometry::triangles::{fill, ring_area};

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
        let (mesh, doubt) = deck::read(path, sets)?;
        doubt.iter().for_each(|doubt| item.warn(doubt));
        return Ok(PanelMesh { unit: Some(1.0), ..mesh });
    } else if !sets.is_empty() {
        return Err("only a deck, whose name ends in `.inp`, has the element sets that `set` names".into());
    }
    let (faces, doubt) = mesh_file::read_faces(path).map_err(|error| error.to_string())?;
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
    for corners in mesh.wetted() {
        let centre = case.in_flow(corners.iter().sum::<DVec3>() / corners.len() as f64);
        areas[usize::from(distance.at(centre).abs() > most)] += ring_area(&corners).length();
    }
    let total = areas[0] + areas[1];
    if areas[1] >= 0.5 * total {
        let help = "give the mesh in the frame of the body's shape, and its `scale` if it is not in metres";
        return Err(item.fault(format!("most of this mesh is not on the surface of `{}`", body.name)).help(help));
    } else if total > limits::PANEL_CELLS * case.cell().powi(if case.is_planar() { 1 } else { 2 }) {
        return Err(item.fault(format!("the mesh has the area of more than {} cells' faces", limits::PANEL_CELLS)));
    } else if areas[1] > 0.0 {
        let share = 100.0 * areas[1] / total;
        item.warn(format!(
            "{share:.1}% of its area is over {} m from the body's surface, and gets no load",
            most as f32
        ));
    }
    if let [first, ..] = mesh.members[..] {
        let (count, first) = (mesh.members.len(), mesh.label(first));
        item.warn(format!(
            "members inside the hull take no pressure: {count} of its elements, from {first}; a deck's `set` names those that do"
        ));
    }
    Ok(())
}

impl PanelMesh {
    /// The corners of each element.
    pub fn polygons(&self) -> impl Iterator<Item = Vec<DVec3>> {
        self.elements.iter().map(|(_, corners)| corners.iter().map(|&node| self.nodes[node as usize].1).collect())
    }

    pub fn is_wetted(&self, element: usize) -> bool {
        self.members.binary_search(&element).is_err()
    }

    /// The corners of each element that takes pressure.
    pub fn wetted(&self) -> impl Iterator<Item = Vec<DVec3>> {
        self.polygons().enumerate().filter(|&(n, _)| self.is_wetted(n)).map(|(_, corners)| corners)
    }

    /// What its file calls an element.
    pub fn label(&self, element: usize) -> String {
        self.labels.get(element).cloned().unwrap_or(self.elements[element].0.to_string())
    }

    /// An element's corners, or those of its triangles if it has more than four.
    pub fn parts(&self, corners: &[u32]) -> Vec<Vec<u32>> {
        if corners.len() <= 4 {
            return vec![corners.into()];
        }
        let places: Vec<_> = corners.iter().map(|&node| self.nodes[node as usize].1).collect();
        let key = |place: &DVec3| place.to_array().map(f64::to_bits);
        let nodes: HashMap<_, _> = places.iter().map(key).zip(corners.iter().copied()).collect();
        fill(&places).iter().map(|triangle| triangle.iter().map(|corner| nodes[&key(corner)]).collect()).collect()
    }

    /// The mesh of a run of version 0.1, which counted each triangle of a face with more than four corners as an element.
    pub fn with_faces_cut(&self) -> Self {
        let parts =
            |(n, (_, corners)): (usize, &(u32, Vec<u32>))| self.parts(corners).into_iter().map(move |part| (n, part));
        let (owners, parts): (Vec<_>, Vec<_>) = self.elements.iter().enumerate().flat_map(parts).unzip();
        let members = (0..owners.len()).filter(|&n| !self.is_wetted(owners[n])).collect();
        Self { nodes: self.nodes.clone(), elements: (1..).zip(parts).collect(), members, ..Self::default() }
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
