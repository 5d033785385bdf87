//! What the default step and the paper's have in common: their interface, their plan, their failures and their start.

mod breakdown;
mod initial;
mod interface;
mod needs;
mod timed;
mod world;

pub use breakdown::{Breakdown, point};
pub use initial::{GivenSurface, given_velocity};
pub use interface::Scheme;
pub use needs::Needs;
pub use timed::{PhaseSeconds, timed};
pub use world::{Cycle, Plan, World};
