//! Surfaces as VTK PolyData.

use std::io::{Error, Result};

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec3;

/// Lines in 2D and polygons in 3D, with values at their points or on them.
pub struct PolyData {
    pub points: Vec<DVec3>,
    /// Whether the values belong to the cells.
    pub has_cell_values: bool,
    kind: &'static str,
    corners: Vec<u32>,
    /// Where each cell's corners end.
    offsets: Vec<u32>,
    arrays: Vec<String>,
}

impl PolyData {
    pub fn new(dimension: usize) -> Self {
        let (kind, corners, offsets) = (if dimension == 2 { "Lines" } else { "Polys" }, Vec::new(), Vec::new());
        Self { points: Vec::new(), has_cell_values: false, kind, corners, offsets, arrays: Vec::new() }
    }

    pub fn add_cell(&mut self, corners: impl Iterator<Item = u32>) {
        self.corners.extend(corners);
        self.offsets.push(self.corners.len() as u32);
    }

    pub fn add_values(&mut self, name: &str, components: usize, values: impl Iterator<Item = f64>) -> Result<()> {
        let values: Vec<_> = values.map(|value| value as f32).collect();
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::other(format!("the {name} on a body is not finite")));
        }
        self.arrays.push(array(name, "Float32", components, values.into_iter().flat_map(f32::to_le_bytes)));
        Ok(())
    }

    pub fn add_labels(&mut self, name: &str, labels: &[u32]) {
        self.arrays.push(whole_numbers(name, labels));
    }

    pub fn encode(&self) -> String {
        let (Self { points, kind, offsets, .. }, place) = (self, if self.has_cell_values { "Cell" } else { "Point" });
        let lines = [
            r#"<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#.into(),
            format!(r#"<PolyData><Piece NumberOfPoints="{}" NumberOf{kind}="{}">"#, points.len(), offsets.len()),
            format!(r#"<{place}Data Scalars="pressure">"#),
            self.arrays.join("\n"),
            format!("</{place}Data><Points>"),
            array("points", "Float64", 3, points.iter().flat_map(DVec3::to_array).flat_map(f64::to_le_bytes)),
            format!("</Points><{kind}>"),
            whole_numbers("connectivity", &self.corners),
            whole_numbers("offsets", offsets),
            format!("</{kind}></Piece></PolyData></VTKFile>\n"),
        ];
        lines.join("\n")
    }
}

fn whole_numbers(name: &str, values: &[u32]) -> String {
    array(name, "Int32", 1, values.iter().flat_map(|value| value.to_le_bytes()))
}

/// Some XML parsers refuse appended data, so it is inline.
fn array(name: &str, kind: &str, components: usize, bytes: impl Iterator<Item = u8>) -> String {
    let bytes: Vec<_> = bytes.collect();
    let text = BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes()[..], &bytes].concat());
    format!(
        r#"<DataArray Name="{name}" type="{kind}" NumberOfComponents="{components}" format="binary">{text}</DataArray>"#
    )
}
