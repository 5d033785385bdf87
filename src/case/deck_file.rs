//! The shell elements of an input file of Abaqus or CalculiX, with their own numbers.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{Error, Result};
use std::path::Path;

use glam::DVec3;

use super::{PanelMesh, limits};
use crate::encoding;

/// The beginnings of the names of elements that are surfaces. Their number of nodes follows.
const SURFACES: [&str; 6] = ["STRI", "M3D", "R3D", "CPS", "SFM3D", "S"];

enum Section {
    Nodes,
    /// With so many corners. They come before any other nodes.
    Elements(usize),
    Other,
}

pub(super) fn read(path: &Path) -> Result<PanelMesh> {
    if fs::metadata(path)?.len() > limits::MESH_BYTES {
        return Err(Error::other(format!("it is over {} GB", limits::MESH_BYTES as f64 / 1e9)));
    }
    let text = encoding::decode(&fs::read(path)?).0.replace("\r\n", "\n");
    let (mut mesh, mut section, mut indices, mut numbers) =
        (PanelMesh::default(), Section::Other, HashMap::new(), HashSet::new());
    let lines = text.split(['\n', '\r']).map(|line| line.trim_start_matches('\u{feff}').trim()).zip(1..);
    for (line, number) in lines.filter(|(line, _)| !line.is_empty() && !line.starts_with("**")) {
        let fault = |cause: &str| Error::other(format!("line {number}: {cause}"));
        if let Some(keyword) = line.strip_prefix('*') {
            section = Section::of(keyword);
            continue;
        }
        let mut cells = line.split(',').map(str::trim).filter(|cell| !cell.is_empty());
        let mut whole = || {
            cells
                .next()
                .and_then(|cell| cell.parse::<u32>().ok())
                .ok_or_else(|| fault("expected a number of a node or an element"))
        };
        match section {
            Section::Nodes => {
                let node = whole()?;
                let mut coordinate =
                    || cells.next().map_or(Some(0.0), |cell| cell.replace(['d', 'D'], "e").parse::<f64>().ok());
                let place = [(); 3].map(|()| coordinate().filter(|x| x.abs() < limits::COORDINATE));
                let [Some(x), Some(y), Some(z)] = place else { return Err(fault("expected coordinates")) };
                if indices.insert(node, mesh.nodes.len() as u32).is_some() {
                    return Err(fault(&format!("node {node} is given twice; export the mesh as one part")));
                }
                mesh.nodes.push((node, DVec3::new(x, y, z)));
            }
            Section::Elements(count) => {
                let element = whole()?;
                let corner = |_| {
                    whole().and_then(|node| {
                        indices.get(&node).copied().ok_or_else(|| fault(&format!("there is no node {node} so far")))
                    })
                };
                mesh.elements.push((element, (0..count).map(corner).collect::<Result<_>>()?));
                if !numbers.insert(element) {
                    return Err(fault(&format!("element {element} is given twice")));
                } else if mesh.elements.len() > limits::TRIANGLES {
                    return Err(fault(&format!("there may be at most {} elements", limits::TRIANGLES)));
                }
            }
            Section::Other => {}
        }
    }
    if mesh.elements.is_empty() {
        Err(Error::other("it has no shell elements, such as S3, S4 or S8R"))
    } else {
        Ok(mesh)
    }
}

impl Section {
    fn of(keyword: &str) -> Self {
        let keyword = keyword.to_uppercase().replace(' ', "");
        let mut parts = keyword.split(',');
        let (name, kind) = (parts.next(), parts.find_map(|part| part.strip_prefix("TYPE=")));
        let nodes = kind.and_then(|kind| SURFACES.iter().find_map(|start| kind.strip_prefix(start)?.chars().next()));
        match (name, nodes) {
            (Some("NODE"), _) => Self::Nodes,
            (Some("ELEMENT"), Some('3' | '6')) => Self::Elements(3),
            (Some("ELEMENT"), Some('4' | '8' | '9')) => Self::Elements(4),
            _ => Self::Other,
        }
    }
}
