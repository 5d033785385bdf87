//! How the bodies' velocities answer to impulses, given what ties them: a symmetric matrix W.
//!
//! W starts as the inverse of the bodies' inertia. A tie, whose row is J and whose softness is R, takes the term
//! u u^T / (J u + R) from it, where u = W J^T. This is exact however stiff the tie is, and one that repeats others adds
//! nothing.

use glam::{DMat3, DVec3};

use super::{Load, Twist};

/// A row whose own mobility is below this share of a free body's cannot be moved.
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
    start: usize,
    /// The speed that it gives the row itself, or zero if the row cannot be moved.
    pub own: f64,
}

#[derive(Clone)]
pub(super) struct Mobility {
    pub bodies: Vec<InverseInertia>,
    /// The columns' values, a twist for each body.
    values: Vec<Twist>,
    /// For each tie, its u and 1 / (J u + R).
    ties: Vec<(Column, f64)>,
}

impl Mobility {
    pub fn with_room(bodies: usize, columns: usize) -> Self {
        Self {
            bodies: Vec::with_capacity(bodies),
            values: Vec::with_capacity(bodies * columns),
            ties: Vec::with_capacity(columns),
        }
    }

    /// Leaves these bodies without ties.
    pub fn reset(&mut self, bodies: impl Iterator<Item = InverseInertia>) {
        self.bodies.clear();
        self.bodies.extend(bodies);
        self.values.clear();
        self.ties.clear();
    }

    /// W J^T, for the ties so far.
    pub fn column(&mut self, row: &Row) -> Column {
        let (start, count) = (self.values.len(), self.bodies.len());
        self.values.resize(start + count, Twist::default());
        let (earlier, values) = self.values.split_at_mut(start);
        let mut typical = 0.0;
        for &(body, load) in &row.0 {
            let inverse = &self.bodies[body];
            values[body].add(1.0, &inverse.times(load));
            typical += inverse.typical[0] * load.force.length_squared();
            typical += inverse.typical[1] * load.moment.length_squared();
        }
        for (tie, gain) in &self.ties {
            let tie = &earlier[tie.start..][..count];
            add(values, -gain * row.speed(tie), tie);
        }
        let own = row.speed(values);
        if own <= IMMOVABLE * typical {
            values.fill(Twist::default());
            return Column { start, own: 0.0 };
        }
        Column { start, own }
    }

    /// Adds a tie, and returns its column and 1 / (J u + R).
    pub fn tie(&mut self, row: &Row, softness: f64) -> (Column, f64) {
        let column = self.column(row);
        let gain = if column.own + softness > 0.0 { (column.own + softness).recip() } else { 0.0 };
        if column.own > 0.0 && gain > 0.0 {
            self.ties.push((column, gain));
        }
        (column, gain)
    }

    fn values(&self, column: Column) -> &[Twist] {
        &self.values[column.start..][..self.bodies.len()]
    }

    /// Adds the effect of an impulse along a column's row.
    pub fn kick(&self, column: Column, impulse: f64, velocities: &mut [Twist]) {
        add(velocities, impulse, self.values(column));
    }

    /// The speed that impulses on the bodies give a column's row.
    pub fn felt(&self, column: Column, impulse: impl Fn(usize) -> Load) -> f64 {
        self.values(column).iter().enumerate().map(|(body, twist)| impulse(body).power(twist)).sum()
    }

    /// W times an impulse on each body.
    pub fn apply(&self, impulse: impl Fn(usize) -> Load, changes: &mut [Twist]) {
        changes.iter_mut().enumerate().for_each(|(body, change)| *change = self.bodies[body].times(impulse(body)));
        self.ties.iter().for_each(|&(tie, gain)| self.kick(tie, -gain * self.felt(tie, &impulse), changes));
    }
}

fn add(sum: &mut [Twist], factor: f64, terms: &[Twist]) {
    if factor != 0.0 {
        sum.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(factor, term));
    }
}
