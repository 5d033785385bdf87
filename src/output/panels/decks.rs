//! The decks of a set of panels, for CalculiX and Abaqus.

use std::fmt::Write;

use super::loads::{PanelLoads, Worst};
use crate::units;

/// An element as a deck has it.
struct Shell {
    /// The place in the mesh's list of the element that it is, or is a part of.
    element: usize,
    number: u32,
    /// The numbers of its three or four nodes.
    nodes: Vec<u32>,
}

impl PanelLoads {
    /// The elements that have an area. One with more than four corners is cut into triangles, of which all but the first get
    /// numbers after the last element's.
    fn shells(&self) -> Vec<Shell> {
        let (mesh, areas) = (&self.spec.mesh, &self.quadrature.areas);
        let least = 1e-9 * areas.iter().map(|area| area.length()).fold(0.0, f64::max);
        let mut spare = mesh.elements.iter().map(|(number, _)| number + 1).max().unwrap_or(1)..;
        let mut shells = Vec::new();
        for (element, (own, corners)) in mesh.elements.iter().enumerate().filter(|&(n, _)| areas[n].length() > least) {
            for (part, number) in mesh.parts(corners).into_iter().zip([*own].into_iter().chain(&mut spare)) {
                let mut nodes: Vec<_> = part.iter().map(|&node| mesh.nodes[node as usize].0).collect();
                nodes.dedup();
                nodes.truncate(nodes.len() - usize::from(nodes.first() == nodes.last()));
                shells.push(Shell { element, number, nodes });
            }
        }
        shells
    }

    pub(super) fn mesh_deck(&self) -> String {
        let (mesh, shells) = (&self.spec.mesh, self.shells());
        let unit = mesh.unit.unwrap_or(1.0);
        let length = if unit == 1.0 { "metres".into() } else { format!("units of {unit} m") };
        let mut text = format!("** In {length}, in the frame of the body's shape.\n*NODE, NSET=PANEL_NODES\n");
        for &(number, place) in &mesh.nodes {
            let _ = writeln!(text, "{number}, {:.9e}, {:.9e}, {:.9e}", place.x / unit, place.y / unit, place.z / unit);
        }
        for count in [3, 4].into_iter().filter(|&count| shells.iter().any(|shell| shell.nodes.len() == count)) {
            let _ = writeln!(text, "*ELEMENT, TYPE=S{count}, ELSET=PANELS");
            for Shell { number, nodes, .. } in shells.iter().filter(|shell| shell.nodes.len() == count) {
                let _ = writeln!(text, "{number}, {}", nodes.iter().map(u32::to_string).collect::<Vec<_>>().join(", "));
            }
        }
        // CalculiX has no instances, so a set stands for each name that the loads use.
        for Shell { element, number, .. } in &shells {
            if let Some(label) = mesh.labels.get(*element).filter(|label| **label != number.to_string()) {
                let _ = writeln!(text, "*ELSET, ELSET={label}\n{number}");
            }
        }
        text
    }

    /// On a shell, a positive load acts along the normal that the order of its nodes gives.
    pub(super) fn load_deck(&self, Worst { time, pressures, .. }: &Worst) -> String {
        let mesh = &self.spec.mesh;
        let (unit, pascals) = pressure_unit(mesh.unit.unwrap_or(1.0));
        let mut text = format!(
            "** The pressures on `{}` at t = {time:.6} s, in {unit}. Include this in a step.\n*DLOAD\n",
            self.spec.name
        );
        for Shell { element, number, .. } in self.shells().into_iter().filter(|shell| mesh.is_wetted(shell.element)) {
            let label = mesh.labels.get(element).cloned().unwrap_or(number.to_string());
            let _ =
                writeln!(text, "{label}, P, {:.6e}", -self.quadrature.senses[element] * pressures[element] / pascals);
        }
        text
    }
}

/// The unit of pressure in a model whose unit of length is so many metres, and its size in pascals. Inches and feet go with
/// pounds, and any other length with newtons.
fn pressure_unit(length: f64) -> (String, f64) {
    let size = |unit: &str| units::resolve(unit).expect("these units are known").1;
    let named = [("m", "Pa", "N"), ("mm", "N/mm^2", "N"), ("in", "psi", "lbf"), ("ft", "lbf/ft^2", "lbf")];
    match named.into_iter().find(|(unit, ..)| (size(unit) / length - 1.0).abs() < 1e-9) {
        Some((_, name, force)) => (name.into(), size(force) / (length * length)),
        None => (format!("N/({length} m)^2"), (length * length).recip()),
    }
}
