//! What a case holds and what it will take, without running it.

use std::fmt;
use std::sync::Arc;

use plunge_amr::{Communicator, Mesh, SingleProcess};

use super::afloat::afloat;
use super::error::{RunError, refused};
use super::memory;
use super::options::with_threads;
use super::schedule::Schedule;
use crate::case::{Body, Case};
use crate::output::{Share, Surfaces, checkpoint_bytes_per_cell, frame_bytes_per_cell, row_bytes};
use crate::report::byte_size;
use crate::simulation::{check_overlap, initial_mesh};
use crate::structure::{Bodies, RigidBody};

/// A case's bodies, its grid, and the memory and disk that it needs. It displays as a table.
#[derive(Clone, Debug)]
pub struct Preview {
    title: String,
    sections: Vec<Section>,
}

/// A heading, and labelled values.
type Section = (String, Vec<(&'static str, String)>);

/// Describes a case from its mesh at t = 0. A grid that does not fit in memory is refused.
pub fn check(case: &Case) -> Result<Preview, RunError> {
    let share = Share::find(&SingleProcess);
    let check = if case.dimension() == 2 { check_in::<2> } else { check_in::<3> };
    with_threads(&SingleProcess, share.cores, || check(case, share))
}

fn check_in<const D: usize>(case: &Case, share: Share) -> Result<Preview, RunError> {
    let comm: Arc<dyn Communicator> = Arc::new(SingleProcess);
    memory::check(case, &comm, share)?;
    let mesh = initial_mesh::<D>(case, comm);
    let bodies = Bodies::new(case);
    check_overlap(case, &mesh, &bodies).map_err(refused)?;
    let cell = mesh.spacing(case.grid.levels - 1).into_iter().fold(0.0, f64::max);
    let bodies = bodies.all.iter().zip(&case.bodies).map(|(one, spec)| body(one, spec, case, cell));
    Ok(Preview { title: case.title.clone(), sections: bodies.chain([grid(case, &mesh), needs(case, &mesh)]).collect() })
}

fn body(body: &RigidBody, spec: &Body, case: &Case, cell: f64) -> Section {
    let (span, turning_axes) = if case.is_planar() { ("/m", 2..3) } else { ("", 0..3) };
    let given = |value: Option<String>| value.unwrap_or("not given".into());
    let inertia = body.inertia().map(|moments| list(&moments.diagonal().to_array()[turning_axes], ", "));
    let center = body.motion.center.to_array().map(|x| if x.abs() < 1e-12 * body.radius() { 0.0 } else { x });
    let mut rows = vec![
        ("mass", given(body.mass().map(|mass| format!("{} kg{span}", rounded(mass))))),
        ("volume", format!("{} m^3{span}", rounded(body.volume()))),
        ("centre of mass", format!("({}) m", list(&center[..case.dimension], ", "))),
        ("inertia", given(inertia.map(|moments| format!("{moments} kg m^2{span}")))),
        ("cells across", format!("{:.1}, at its thinnest part", body.shape().thickness() / cell)),
    ];
    rows.retain(|(name, _)| !(case.domain.axisymmetric && *name == "inertia"));
    rows.extend(afloat(body, spec.contents, case));
    rows.extend(reynolds(spec, case));
    (format!("body {}", body.name), rows)
}

fn reynolds(body: &Body, case: &Case) -> Option<(&'static str, String)> {
    let flow = Some(case.relative_flow(body)).filter(|flow| flow.speed > 0.0 && flow.reynolds.is_finite())?;
    let verdict = match (flow.is_turbulent(), case.time.scheme) {
        (false, _) => "its boundary layer is laminar",
        (true, crate::case::Scheme::Fast) => "the wall law gives its friction",
        (true, crate::case::Scheme::Paper) => "its friction needs the \"sharp\" coupling",
    };
    let [speed, length] = [flow.speed, flow.length].map(|value| format!("{value:.2e}").parse().unwrap_or(value));
    Some(("Reynolds number", format!("{:.1e}, at {speed} m/s over {length} m; {verdict}", flow.reynolds)))
}

fn grid<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Section {
    let (finest, cells) = (&case.grid.cells[..D], mesh.leaf_count());
    let share = cells as f64 / finest.iter().map(|&count| count as f64).product::<f64>();
    let mut rows = vec![
        ("levels", case.grid.levels.to_string()),
        ("finest level", finest.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")),
        ("finest cell", format!("{} m", list(&mesh.spacing(case.grid.levels - 1), " x "))),
        ("coarsest cell", format!("{} m", list(&mesh.spacing(0), " x "))),
        ("cells at start", format!("{cells}, {:.1}% of a uniform grid", 100.0 * share)),
    ];
    if case.grid.impact_levels > 0 {
        rows.insert(3, ("at impacts", format!("{} m", list(&mesh.finest_spacing(), " x "))));
    }
    ("grid".into(), rows)
}

fn needs<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Section {
    let ([cells], all_steps) = (mesh.all().sum((), |patch, ()| [patch.cells().count() as f64]), steps(case, mesh));
    let steps = all_steps.min(case.time.max_steps.map_or(f64::INFINITY, |most| most as f64));
    let frames = case.output.every.map_or(0.0, |_| Schedule::new(case).frames(all_steps));
    let frames = frames.min(1.0 + ((frames - 1.0) * steps / all_steps).ceil());
    let checkpoint = cells * checkpoint_bytes_per_cell(case) as f64;
    let frame = cells * frame_bytes_per_cell(case) as f64 + Surfaces::frame_bytes(case) as f64;
    // A short run leaves one checkpoint, and a long one two.
    let files = frames * frame + 1.5 * checkpoint;
    let rows = |every: f64| (case.time.end / every).min(steps);
    let panels = case.panels.iter().map(|panels| 130.0 * panels.mesh.elements.len() as f64 * rows(panels.every));
    let disk = files + panels.sum::<f64>() + (steps + 1.0) * row_bytes(case) as f64;
    let rows = vec![
        ("memory", byte_size(memory::needed(case, mesh.capacity() as f64))),
        ("checkpoint", byte_size(checkpoint)),
        ("disk", format!("{}, with {frames} frames", byte_size(disk))),
    ];
    ("estimates, for the mesh at the start".into(), rows)
}

/// A rough number of steps to the end, at the speed of the fastest body or of a fall through the domain.
fn steps<const D: usize>(case: &Case, mesh: &Mesh<D>) -> f64 {
    let speed = case.bodies.iter().map(|body| body.velocity.length()).fold(case.fall_speed(), f64::max);
    let stable = case.time.courant * mesh.finest_spacing()[D - 1] / speed;
    let limits = [case.time.max_step, case.output.every, Some(case.time.end)];
    (case.time.end / case.time.step.unwrap_or(limits.into_iter().flatten().fold(stable, f64::min))).ceil()
}

/// Writes a value to six significant digits.
fn rounded(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}").trim_end_matches(".0").into()
}

fn list(values: &[f64], separator: &str) -> String {
    values.iter().map(|&value| rounded(value)).collect::<Vec<_>>().join(separator)
}

impl fmt::Display for Preview {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.title.is_empty() {
            writeln!(f, "{}", self.title)?;
        }
        for (heading, rows) in &self.sections {
            writeln!(f, "{heading}")?;
            rows.iter().try_for_each(|(label, value)| writeln!(f, "  {label:<16}{value}"))?;
        }
        Ok(())
    }
}
