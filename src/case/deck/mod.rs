//! The shell elements of an input file of Abaqus or CalculiX.
//!
//! `cards` splits the files into keywords and data, `model` collects what they define, and `assembly` puts that in place.

mod assembly;
mod cards;
mod frames;
mod model;
#[cfg(test)]
mod tests;

use std::path::Path;

use assembly::Assembly;
use model::Model;

use super::types::PanelMesh;

/// The shells of these element sets, or all if none is named, and a warning if solids were left out.
pub(super) fn read(path: &Path, sets: &[String]) -> Result<(PanelMesh, Option<String>), String> {
    let mut model = Model::new();
    cards::read(path, &mut |card| model.take(card))?;
    model.end_section()?;
    let mesh = Assembly::new(&model)?.mesh(sets)?;
    let kinds = Vec::from_iter(model.solids).join(", ");
    let warning = (!kinds.is_empty() && sets.is_empty())
        .then(|| format!("its solid elements ({kinds}) take no pressure; cover their wetted faces with a skin"));
    if mesh.elements.is_empty() {
        let cause = "it has no shell elements, such as S3, S4 or S8R";
        return Err(warning.map_or(cause.into(), |warning| format!("{cause}, and {warning}")));
    }
    Ok((mesh, warning))
}
