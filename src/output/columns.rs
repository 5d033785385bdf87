//! The columns of each series, and their values.

use glam::DVec3;

use super::skin::Areas;
use super::{layout, probes};
use crate::case::{AXES, Case, Link, LinkKind};
use crate::simulation::Solver;
use crate::structure::{Reading, RigidBody};

const HISTORY: &str = "t,dt,cells,liquid_volume,max_speed,max_divergence,pressure_iterations";
const BODY_2D: &str = "t,x,y,rz,vx,vy,wz,ax,ay,alpha_z,fx,fy,mz";
const BODY_3D: &str =
    "t,x,y,z,rx,ry,rz,vx,vy,vz,wx,wy,wz,ax,ay,az,alpha_x,alpha_y,alpha_z,fx,fy,fz,mx,my,mz,qw,qx,qy,qz";

/// What a series is about.
#[derive(Clone, Copy)]
pub enum Table {
    History,
    Probes,
    Links,
    Vents,
    /// The series of the body with this index.
    Body(usize),
}

impl Table {
    /// The tables that a case writes.
    pub fn all(case: &Case) -> impl Iterator<Item = Self> {
        let counts =
            [(Self::Probes, case.probes.len()), (Self::Links, case.links.len()), (Self::Vents, case.vents.len())];
        let optional = counts.into_iter().filter(|&(_, count)| count > 0).map(|(table, _)| table);
        [Self::History].into_iter().chain(optional).chain((0..case.bodies.len()).map(Self::Body))
    }

    pub fn file(self, case: &Case) -> String {
        match self {
            Self::History => layout::HISTORY.into(),
            Self::Probes => layout::PROBES.into(),
            Self::Links => layout::LINKS.into(),
            Self::Vents => layout::VENTS.into(),
            Self::Body(index) => layout::body_file(&case.bodies[index].name),
        }
    }

    pub fn columns(self, case: &Case) -> Vec<String> {
        let split = |names: &'static str| names.split(',').map(String::from);
        let by_axis = |name: &str| AXES[..case.dimension].iter().map(|axis| format!("{name}_{axis}")).collect();
        match self {
            Self::History => split(HISTORY).chain(["liquid_centroid", "gas_centroid"].map(by_axis).concat()).collect(),
            Self::Probes => split("t")
                .chain(case.probes.iter().flat_map(|probe| -> Vec<_> {
                    if probe.kind.is_vector() { by_axis(&probe.name) } else { vec![probe.name.clone()] }
                }))
                .collect(),
            Self::Links => {
                let names = |spec| {
                    link(spec, &Reading::default(), case.dimension).map(|(name, _)| format!("{}_{name}", spec.name))
                };
                split("t").chain(case.links.iter().flat_map(names)).collect()
            }
            Self::Vents => {
                let names = |vent: &str| ["flow", "pressure", "power"].map(|part| format!("{vent}_{part}"));
                split("t").chain(case.vents.iter().flat_map(|vent| names(&vent.name))).collect()
            }
            Self::Body(_) => {
                let parts = ["pressure", "shear"]
                    .map(|part| AXES[..case.dimension].iter().map(move |axis| format!("{part}_f{axis}")));
                split(if case.dimension == 2 { BODY_2D } else { BODY_3D })
                    .chain(parts.into_iter().flatten())
                    .chain(split("load_time,wetted_area,plan_area"))
                    .collect()
            }
        }
    }

    /// The present value of each column, with the bodies' `areas`.
    pub fn row<const D: usize>(self, simulation: &Solver<D>, areas: &[Areas]) -> Vec<f64> {
        let values = match self {
            Self::History => history(simulation),
            Self::Probes => probes::read(simulation),
            Self::Links => (simulation.case.links.iter().zip(simulation.bodies.mechanism.readings()))
                .flat_map(|(spec, reading)| link(spec, reading, D).map(|(_, value)| value))
                .collect(),
            Self::Vents => {
                let vents = simulation.vents();
                vents.iter().flat_map(|vent| [vent.flow, vent.pressure, vent.flow * vent.pressure]).collect()
            }
            Self::Body(n) => {
                let Areas { wetted, plan } = areas[n];
                [body(&simulation.bodies.all[n], D), vec![simulation.load_time(), wetted, plan]].concat()
            }
        };
        [vec![simulation.time()], values].concat()
    }
}

fn history<const D: usize>(simulation: &Solver<D>) -> Vec<f64> {
    let record = &simulation.record;
    let (cells, iterations) = (record.cells as f64, record.pressure_iterations as f64);
    let figures = [simulation.dt(), cells, record.liquid.volume, record.speeds.speed, record.speeds.divergence];
    [&figures[..], &[iterations], &record.liquid.centroid, &record.gas.centroid].concat()
}

/// The names and values that mean something for a link's kind.
fn link(spec: &Link, reading: &Reading, dimension: usize) -> impl Iterator<Item = (&'static str, f64)> + use<> {
    let Reading { stretch, tension, power, load } = *reading;
    let stretch = if let LinkKind::Torsion | LinkKind::Hinge = spec.kind { stretch.to_degrees() } else { stretch };
    let spring = [("stretch", stretch), ("tension", tension), ("power", power)].into_iter();
    let force = ["fx", "fy", "fz"].into_iter().zip(load.force.to_array()).take(dimension);
    let moment = ["mx", "my", "mz"].into_iter().zip(load.moment.to_array()).skip(if dimension == 2 { 2 } else { 0 });
    let has_spring = !matches!(spec.kind, LinkKind::Force { .. });
    let has_moment = !matches!(spec.kind, LinkKind::Line { .. });
    spring.filter(move |_| has_spring).chain(force).chain(moment.filter(move |_| has_moment))
}

fn body(body: &RigidBody, dimension: usize) -> Vec<f64> {
    let motion = &body.motion;
    let pairs = [
        (motion.center, DVec3::from_array(motion.angle.to_array().map(f64::to_degrees))),
        (motion.velocity, motion.angular_velocity),
        (body.acceleration, body.angular_acceleration),
        (body.load.force, body.load.moment),
    ];
    let parts = [body.pressure_force, body.load.force - body.pressure_force];
    let parts = parts.into_iter().flat_map(|force| force.to_array().into_iter().take(dimension));
    if dimension == 2 {
        return pairs.into_iter().flat_map(|(linear, angular)| [linear.x, linear.y, angular.z]).chain(parts).collect();
    }
    let [x, y, z, w] = motion.orientation.to_array();
    let vectors = pairs.into_iter().flat_map(|(linear, angular)| [linear, angular]);
    vectors.flat_map(|vector| vector.to_array()).chain([w, x, y, z]).chain(parts).collect()
}
