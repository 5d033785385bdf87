//! What a coupling asks of the mesh and of the load balance.

use crate::case::{self, Case};

/// What a method needs of the rest of the solver.
#[derive(Clone, Copy)]
pub struct Needs {
    /// The finest level throughout a body, and not only at its surface.
    pub fine_interior: bool,
    /// For the load balance: the extra cost of a cell near a body, in updates of a cell that holds one fluid.
    pub cost: f64,
}

impl Needs {
    pub fn of(case: &Case) -> Self {
        let plain = Self { fine_interior: false, cost: 1.0 };
        match case.coupling {
            case::Coupling::Brinkman { .. } => plain,
            case::Coupling::Sharp => Self { cost: 1.5, ..plain },
            // A marker to a cell, each with 4^D faces of every axis.
            case::Coupling::ImmersedBoundary { .. } => {
                Self { fine_interior: true, cost: [1.5, 3.0][case.dimension - 2] }
            }
        }
    }
}
