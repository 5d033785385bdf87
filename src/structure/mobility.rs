//! How the bodies' velocities answer to impulses, given what ties them: a symmetric matrix W.
//!
//! W starts as the inverse of the bodies' inertia. A tie, whose row is J and whose softness is R, takes the term
//! u u^T / (J u + R) from it, where u = W J^T. This is exact however stiff the tie is, and one that repeats others adds
//! nothing. Only bodies that ties join have terms in common, so the cost is in proportion to the bodies and the ties.

use glam::{DMat3, DVec3};

use super::load::Load;
use super::motion::Twist;

/// A row whose own mobility is below this fraction of a free body's cannot be moved.
const IMMOVABLE: f64 = 1e-9;

/// One body's, in the world's axes. It is zero for what is not free.
#[derive(Clone, Copy)]
pub(super) struct InverseInertia {
    pub linear: DVec3,
    pub angular: DMat3,
    /// The size of each of the two, if nothing were locked.
    pub typical: [f64; 2],
}

impl Default for InverseInertia {
    fn default() -> Self {
        Self { linear: DVec3::ZERO, angular: DMat3::ZERO, typical: [0.0; 2] }
    }
}

impl InverseInertia {
    pub fn times(&self, load: Load) -> Twist {
        Twist { linear: self.linear * load.force, angular: self.angular * load.moment }
    }
}

/// One direction in which a tie acts: two bodies, each with the load that a unit of the tie's force puts on it. A tie
/// to the world has no second load.
#[derive(Clone, Copy)]
pub(super) struct Row(pub [(usize, Load); 2]);

impl Row {
    /// A load on a body, and the one on the other body, if there is one.
    pub fn new(body: usize, load: Load, other: Option<(usize, Load)>) -> Self {
        Self([(body, load), other.unwrap_or((body, Load::default()))])
    }

    /// The relative speed along it.
    pub fn speed(&self, velocities: &[impl Copy + Into<Twist>]) -> f64 {
        self.0.iter().map(|(body, load)| load.power(&velocities[*body].into())).sum()
    }

    pub fn push(&self, impulse: f64, impulses: &mut [Load]) {
        self.0.iter().for_each(|&(body, load)| impulses[body] += load * impulse);
    }
}

/// What a unit impulse along a row does to the bodies' velocities.
#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    /// The range that it takes up in the list of all columns' values.
    start: usize,
    end: usize,
    /// The speed that it gives the row itself, or zero if the row cannot be moved.
    pub own: f64,
}

#[derive(Clone)]
pub(super) struct Mobility {
    pub bodies: Vec<InverseInertia>,
    /// For each body, what the ties add to W: by the bodies that it moves, in their order.
    ties: Vec<Vec<(usize, Coupling)>>,
    /// The columns' values, for the bodies that each moves, in their order.
    values: Vec<(usize, Twist)>,
}

/// The twist of one body from each of the six parts of a load on another.
type Coupling = [Twist; 6];

impl Mobility {
    pub fn with_room(bodies: usize, columns: usize) -> Self {
        let ties = (0..bodies).map(|_| Vec::with_capacity(2)).collect();
        Self { bodies: Vec::with_capacity(bodies), ties, values: Vec::with_capacity(2 * columns) }
    }

    /// Leaves these bodies without ties.
    pub fn reset(&mut self, bodies: impl Iterator<Item = InverseInertia>) {
        self.bodies.clear();
        self.bodies.extend(bodies);
        self.values.clear();
        self.ties.iter_mut().for_each(Vec::clear);
    }

    /// W J^T, for the ties so far.
    pub fn column(&mut self, row: &Row) -> Column {
        let (start, mut typical) = (self.values.len(), 0.0);
        for &(body, load) in row.0.iter().filter(|(_, load)| *load != Load::default()) {
            let inverse = &self.bodies[body];
            typical += inverse.typical[0] * load.force.length_squared();
            typical += inverse.typical[1] * load.moment.length_squared();
            for (moved, twist) in answers(inverse, &self.ties[body], body, load) {
                entry(&mut self.values, start, moved).add(1.0, &twist);
            }
        }
        let column = Column { start, end: self.values.len(), own: 0.0 };
        let own = self.felt(column, |body| {
            row.0.iter().filter(|part| part.0 == body).fold(Load::default(), |sum, part| sum + part.1)
        });
        if own <= IMMOVABLE * typical {
            self.values.truncate(start);
            return Column::default();
        }
        Column { own, ..column }
    }

    /// Adds a tie, and returns its column and 1 / (J u + R).
    pub fn tie(&mut self, row: &Row, softness: f64) -> (Column, f64) {
        let column = self.column(row);
        let gain = if column.own + softness > 0.0 { (column.own + softness).recip() } else { 0.0 };
        let values = &self.values[column.start..column.end];
        for &(body, Twist { linear, angular }) in values.iter().filter(|_| gain > 0.0) {
            let speeds = <[f64; 6]>::from(Load { force: linear, moment: angular });
            for (moved, twist) in values {
                let coupling: &mut Coupling = entry(&mut self.ties[body], 0, *moved);
                coupling.iter_mut().zip(speeds).for_each(|(sum, speed)| sum.add(-gain * speed, twist));
            }
        }
        (column, gain)
    }

    /// Adds the effect of an impulse along a column's row.
    pub fn kick(&self, column: Column, impulse: f64, velocities: &mut [Twist]) {
        for (body, twist) in self.values[column.start..column.end].iter().filter(|_| impulse != 0.0) {
            velocities[*body].add(impulse, twist);
        }
    }

    /// The speed that impulses on the bodies give a column's row.
    pub fn felt(&self, column: Column, impulse: impl Fn(usize) -> Load) -> f64 {
        self.values[column.start..column.end].iter().map(|(body, twist)| impulse(*body).power(twist)).sum()
    }

    /// W times an impulse on each body.
    pub fn apply(&self, impulse: impl Fn(usize) -> Load, changes: &mut [Twist]) {
        changes.fill(Twist::default());
        for (body, (inverse, ties)) in self.bodies.iter().zip(&self.ties).enumerate() {
            answers(inverse, ties, body, impulse(body)).for_each(|(moved, twist)| changes[moved].add(1.0, &twist));
        }
    }
}

/// The terms of W times a load on one body, each with the body that it moves.
fn answers(
    inverse: &InverseInertia,
    ties: &[(usize, Coupling)],
    body: usize,
    load: Load,
) -> impl Iterator<Item = (usize, Twist)> {
    let through = move |(moved, coupling): &(usize, Coupling)| {
        let mut sum = Twist::default();
        coupling.iter().zip(<[f64; 6]>::from(load)).for_each(|(twist, part)| sum.add(part, twist));
        (*moved, sum)
    };
    (inverse.typical[0] > 0.0).then(|| (body, inverse.times(load))).into_iter().chain(ties.iter().map(through))
}

/// A body's entry in a list that is in their order from `start` on. It is made if need be.
fn entry<T: Default>(list: &mut Vec<(usize, T)>, start: usize, body: usize) -> &mut T {
    let place = start + list[start..].partition_point(|entry| entry.0 < body);
    if list.get(place).is_none_or(|entry| entry.0 != body) {
        list.insert(place, (body, T::default()));
    }
    &mut list[place].1
}
