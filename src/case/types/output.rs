//! What a run writes: frames, probes and panels.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;

use crate::case::keys;
use crate::geometry::triangles::fill;

#[derive(Clone, Debug)]
pub(crate) struct Output {
    /// Seconds between field files, if any are written.
    pub every: Option<f64>,
    pub fields: Vec<OutputField>,
    pub format: FieldFormat,
    /// The intervals into which the animation's pictures divide the run; 0 for no animation.
    pub pictures: usize,
    /// The time from which extremes and statistics count.
    pub start: f64,
    /// Wall time between checkpoints, if they have a timer.
    pub checkpoint_minutes: Option<f64>,
    /// Wall time after which a job stops.
    pub wall_minutes: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldFormat {
    VtkHdf,
    Chombo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputField {
    Velocity,
    Pressure,
    Liquid,
    Solid,
    Density,
    Vorticity,
    EddyViscosity,
}

impl OutputField {
    /// In the order of the words of `output.fields`.
    pub const ALL: [Self; 7] = {
        use OutputField::*;
        [Velocity, Pressure, Liquid, Solid, Density, Vorticity, EddyViscosity]
    };

    /// Its name in a case and in a frame.
    pub fn name(self) -> &'static str {
        keys::find("output", "fields").expect("the key is declared").kind.item().words()[self as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub name: String,
    pub kind: ProbeKind,
    pub position: DVec3,
    /// The index of the body that it rides on; `position` is then in that shape's frame.
    pub body: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProbeKind {
    Pressure,
    Velocity,
    Surface,
    Acceleration,
}

impl ProbeKind {
    /// Whether it has a column for each axis.
    pub fn is_vector(self) -> bool {
        matches!(self, Self::Velocity | Self::Acceleration)
    }
}

/// A user's mesh of a body's surface, on whose elements the pressure is wanted.
#[derive(Clone, Debug)]
pub(crate) struct Panels {
    pub name: String,
    pub body: usize,
    pub mesh: Arc<PanelMesh>,
    /// Whether the mesh stands for a polyline in 2D.
    pub is_polyline: bool,
    /// Seconds between the rows of its series.
    pub every: f64,
}

#[derive(Debug, Default)]
pub(crate) struct PanelMesh {
    /// Each node has its number in the file, and its place in the frame of the body's shape.
    pub nodes: Vec<(u32, DVec3)>,
    /// Each element has its number in the file, and its corners as indices of `nodes`.
    pub elements: Vec<(u32, Vec<u32>)>,
    /// The sorted indices of the elements that are structural members inside the hull, and so take no pressure.
    pub members: Vec<usize>,
    /// What an assembly calls each element. It is empty for any other mesh.
    pub labels: Vec<String>,
    /// The metres in a structural deck's unit of length.
    pub unit: Option<f64>,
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

    /// A checkpoint holds these weighted sums, to tell whether the mesh has changed.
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
