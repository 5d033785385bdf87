//! The pressure on the bodies' surfaces, and its peak at each place, as VTK PolyData.

use std::array::from_fn;
use std::io::{Error, Result};

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec3;
use plunge_amr::{Communicator, Domain, Even};

use super::probes::{STENCIL, pressure_at};
use crate::body::RigidBody;
use crate::case::{Case, OutputField};
use crate::geometry::Outline;
use crate::simulation::Simulation;

/// Stands for a point that is outside the domain, or on another rank.
const UNSEEN: f64 = f64::MIN;

/// Empty for a case that does not write them.
pub struct Surfaces {
    /// Of each body.
    outlines: Vec<Outline>,
    /// For all their points in turn, as far as this rank has seen them.
    latest: Vec<f64>,
    peaks: Vec<f64>,
    /// Scratch: for each patch, the points in it.
    samples: Vec<Vec<Sample>>,
}

struct Sample {
    index: usize,
    place: DVec3,
    pressure: f64,
}

impl Surfaces {
    pub fn new(case: &Case) -> Self {
        let is_wanted = case.output.every.is_some() && case.output.fields.contains(&OutputField::Pressure);
        let bodies = case.bodies.iter().filter(|_| is_wanted);
        let outlines: Vec<_> = bodies.map(|body| Outline::new(&body.distance(), case.cell())).collect();
        let unseen = vec![UNSEEN; outlines.iter().map(|outline| outline.points.len()).sum()];
        Self { outlines, latest: unseen.clone(), peaks: unseen, samples: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.peaks.is_empty()
    }

    /// Those of all ranks.
    pub fn peaks(&mut self, comm: &dyn Communicator) -> &[f64] {
        if !self.is_empty() {
            comm.max(&mut self.peaks);
        }
        &self.peaks
    }

    /// Goes on from a checkpoint's peaks, unless that job or this one keeps none.
    pub fn resume(&mut self, peaks: Vec<f64>) {
        if peaks.len() == self.peaks.len() {
            self.peaks = peaks;
        }
    }

    /// Reads the present pressure, as a probe would at each point.
    pub fn observe<const D: usize>(&mut self, simulation: &Simulation<D>) {
        if self.is_empty() {
            return;
        }
        let mesh = &simulation.mesh;
        self.samples.resize_with(mesh.patch_count(), Vec::new);
        self.samples.iter_mut().for_each(Vec::clear);
        let bodies = simulation.bodies.all.iter().zip(&self.outlines);
        let points = bodies.flat_map(|(body, outline)| outline.points.iter().map(move |&point| (body, point)));
        for (index, (body, point)) in points.enumerate() {
            let Some(place) = in_domain(mesh.domain(), body, body.to_world(point)) else { continue };
            if let Some((patch, _)) = mesh.locate(from_fn(|axis| place[axis])) {
                self.samples[patch.id()].push(Sample { index, place, pressure: 0.0 });
            }
        }
        let halo = mesh.halo(simulation.fields().pressure, STENCIL, &Even);
        mesh.leaves().for_each(&mut self.samples, |patch, samples| {
            let Some(pressure) = (!samples.is_empty()).then(|| halo.gather(patch)) else { return };
            for sample in samples {
                sample.pressure = pressure_at(patch, &pressure, from_fn(|axis| sample.place[axis]));
            }
        });
        self.latest.fill(UNSEEN);
        for &Sample { index, pressure, .. } in self.samples.iter().flatten() {
            (self.latest[index], self.peaks[index]) = (pressure, self.peaks[index].max(pressure));
        }
    }

    /// Makes the present values known to every rank.
    pub fn gather<const D: usize>(&mut self, simulation: &Simulation<D>) {
        self.observe(simulation);
        [&mut self.latest, &mut self.peaks].into_iter().for_each(|values| simulation.mesh.communicator().max(values));
    }

    /// The file for the values that were last gathered.
    pub fn encode(&self, bodies: &[RigidBody], dimension: usize) -> Result<Vec<u8>> {
        let (mut points, mut owners, mut corners) = (Vec::new(), Vec::new(), Vec::new());
        for ((body, outline), number) in bodies.iter().zip(&self.outlines).zip(0_u32..) {
            corners.extend(outline.corners.iter().map(|corner| corner + owners.len() as u32));
            points.extend(outline.points.iter().flat_map(|&point| body.to_world(point).to_array()));
            owners.resize(points.len() / 3, number);
        }
        let (kind, per_cell) = if dimension == 2 { ("Lines", 2) } else { ("Polys", 4) };
        let offsets: Vec<_> = (per_cell..=corners.len() as u32).step_by(per_cell as usize).collect();

        let whole = |values: &[u32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
        let pressures = |values: &[f64]| {
            let values = values.iter().map(|&value| if value == UNSEEN { 0.0 } else { value as f32 });
            let bytes = values.clone().all(f32::is_finite).then(|| values.flat_map(f32::to_le_bytes).collect());
            bytes.ok_or_else(|| Error::other("the pressure on a body is not finite"))
        };
        // Some XML parsers refuse appended data, so it is inline.
        let array = |name: &str, kind: &str, components: usize, bytes: Vec<u8>| {
            let text = BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes()[..], &bytes].concat());
            format!(
                r#"<DataArray Name="{name}" type="{kind}" NumberOfComponents="{components}" format="binary">{text}</DataArray>"#
            )
        };
        let lines = [
            r#"<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#.into(),
            format!(r#"<PolyData><Piece NumberOfPoints="{}" NumberOf{kind}="{}">"#, owners.len(), offsets.len()),
            r#"<PointData Scalars="pressure">"#.into(),
            array("pressure", "Float32", 1, pressures(&self.latest)?),
            array("peak_pressure", "Float32", 1, pressures(&self.peaks)?),
            array("body", "Int32", 1, whole(&owners)),
            "</PointData><Points>".into(),
            array("points", "Float64", 3, points.into_iter().flat_map(f64::to_le_bytes).collect()),
            format!("</Points><{kind}>"),
            array("connectivity", "Int32", 1, whole(&corners)),
            array("offsets", "Int32", 1, whole(&offsets)),
            format!("</{kind}></Piece></PolyData></VTKFile>\n"),
        ];
        Ok(lines.join("\n").into_bytes())
    }

    /// About how many bytes a frame takes.
    pub fn frame_bytes(&self) -> usize {
        70 * self.peaks.len()
    }
}

/// A body's point, or its image in a periodic side or a plane of symmetry, if that is in the domain.
fn in_domain<const D: usize>(domain: &Domain<D>, body: &RigidBody, mut point: DVec3) -> Option<DVec3> {
    for axis in 0..D {
        let (offset, size) = (point[axis] - domain.origin[axis], domain.size[axis]);
        let offset = match (domain.periodic[axis], body.is_halved_along(axis)) {
            (true, _) => offset.rem_euclid(size),
            (_, true) => offset.abs().min(2.0 * size - offset),
            _ => offset,
        };
        point[axis] = domain.origin[axis] + Some(offset).filter(|offset| (offset / size - 0.5).abs() < 0.5 + 1e-6)?;
    }
    Some(point)
}
