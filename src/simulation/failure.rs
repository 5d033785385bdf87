//! Why a simulation cannot start or go on.

use crate::scheme::{Breakdown, point};

/// A simulation that cannot start or go on. The message names the step, the place and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{cause}", if *step == 0 { String::new() } else { format!("step {step}, t = {time:.6} s: ") })]
pub struct Failure {
    /// Counted from 1; 0 before the first.
    pub(crate) step: u64,
    pub(crate) time: f64,
    pub(crate) cause: Cause,
}

impl Failure {
    /// Whether the state is whole, and more memory would let it go on.
    pub(crate) fn is_outgrown(&self) -> bool {
        matches!(self.cause, Cause::Outgrown)
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Cause {
    #[error("{key} is not a finite number near {}", point(place))]
    NotFinite { key: String, place: Vec<f64> },
    #[error("boundary: the formula of a side's velocity is not a finite number, so {0}")]
    SideNotFinite(Box<Cause>),
    #[error(
        "the viscosity or the surface tension allows steps of only {0:.1e} s on these cells, so the run could never end"
    )]
    Endless(f64),
    #[error(transparent)]
    Breakdown(#[from] Breakdown),
    #[error("the flow diverged near {}, where its speed is {speed:.3e} m/s", point(place))]
    Diverged { speed: f64, place: Vec<f64> },
    #[error(
        "time.step is too long: the flow crosses {courant:.2} cells a step near {}; leave it out, or keep that under 0.3",
        point(place)
    )]
    StepTooLong { courant: f64, place: Vec<f64> },
    #[error("body '{body}' reached {side}, which is no wall; make the domain larger, or the run shorter")]
    Left { body: String, side: String },
    #[error("body '{body}' is forced into {other}, by a joint or by a motion that is not free")]
    Crushed { body: String, other: String },
    #[error("bodies '{0}' and '{1}' start inside each other, and one is free; move them apart, or join them by a link")]
    Overlap(String, String),
    #[error("the refined mesh would not fit in memory")]
    Outgrown,
    #[error("cannot step to {0} s, which is not in the future")]
    Past(f64),
    #[error("the point {0} is outside the domain")]
    Outside(String),
    #[error("the velocity has no component along that axis")]
    NoAxis,
    #[error("there is no body '{0}'")]
    NoBody(String),
    #[error("the load that was set on body '{0}' is not finite")]
    LoadNotFinite(String),
}
