//! The flow at the middle of a step, before the step is taken.

use plunge_amr::{Field, Mesh};

use super::projection::Projected;
use crate::flow::{Buffers, FaceField32, FlowState};
use crate::scheme::Plan;

/// The last step's change is extrapolated over at most this many of its lengths. Most of the change over a short
/// step is not caused by that step.
const MOST_EXTRAPOLATION: f64 = 2.0;

/// What a cycle takes the middle of the step to be, on every patch.
pub struct Estimate<const D: usize> {
    /// The velocity there, which has no divergence.
    pub advecting: FaceField32<D>,
    /// The velocity that the fluid at each face will have by then.
    pub carried: FaceField32<D>,
    /// The guess that the projection starts from.
    pub pressure: Field<D>,
}

impl<const D: usize> Estimate<D> {
    /// Interpolates to the `latest` cycle's result if there is one, and otherwise extrapolates from the last step.
    pub fn new(
        mesh: &Mesh<D>,
        state: &FlowState<D>,
        latest: Option<&Projected<D>>,
        plan: Plan,
        buffers: &mut Buffers<D>,
    ) -> Self {
        let (mut advecting, mut carried, mut pressure) =
            (buffers.faces32(mesh), buffers.faces32(mesh), buffers.cells(mesh));
        // Each estimate is now + lead (now - other), so a negative lead interpolates towards the other value.
        let (other_velocity, acceleration, other_pressure, [velocity_lead, pressure_lead]) = match latest {
            Some(latest) => (&latest.velocity, &latest.acceleration, &latest.pressure, [-0.5, -1.0]),
            None => (
                &state.old_velocity,
                &state.acceleration,
                &state.old_pressure,
                [0.5, 1.0].map(|lead| lead * plan.ratio.min(MOST_EXTRAPOLATION)),
            ),
        };
        let (half_step, extrapolate) =
            (0.5 * plan.step.dt, |lead: f64| move |[now, other]: [f64; 2]| now + lead * (now - other));
        mesh.all().for_each(
            (advecting.each_mut(), carried.each_mut(), &mut pressure),
            |patch, (advecting, carried, pressure)| {
                for a in 0..D {
                    let (faces, velocity) = (patch.cells().faces(a), state.velocity[a][patch].view());
                    advecting[a].set(faces, [velocity, other_velocity[a][patch].view()], move |two| {
                        extrapolate(velocity_lead)(two) as f32
                    });
                    carried[a].set(faces, (velocity, acceleration[a][patch].view()), move |(u, a)| {
                        (u + half_step * f64::from(a)) as f32
                    });
                }
                pressure.set(
                    patch.cells(),
                    [&state.pressure, other_pressure].map(|field| field[patch].view()),
                    extrapolate(pressure_lead),
                );
            },
        );
        Self { advecting, carried, pressure }
    }
}
