//! Each pool of liquid keeps its volume.
//!
//! A level set does not conserve what it encloses. So the liquid that each cell holds is kept from step to step, the
//! connected pools are found after the surface has moved, and the surface of each is moved along its normal until the
//! pool holds what its cells held before. No liquid passes from one pool to another.

use std::array::from_fn;

use plunge_amr::{Block, CellSet, Components, Field, Index, Mesh, Patch, Region, max_of, moved, sum_of};

use super::barriers::CLOSED;
use super::fractions::Fractions;
use super::smoothing::Smoothing;
use crate::math::{clamp, max};

/// In cells: a pool takes in the gas up to this far from it, which is a cell more than has any of its density.
const SKIN: f64 = 2.5;
/// In finest cells: the furthest that a surface is moved in a step, and the error that is left.
const MOST_SHIFT: f64 = 0.5;
const TOLERANCE: f64 = 1e-4;
const MOST_ITERATIONS: usize = 5;

/// The liquid after it has moved.
pub struct WetCells<'a, const D: usize> {
    pub level_set: &'a Field<D>,
    /// What each cell held before, and has been given through the domain's sides since.
    pub target_volume: &'a Field<D>,
    pub fractions: Fractions<'a, D>,
}

impl<const D: usize> WetCells<'_, D> {
    /// Whether no body touches a face of these cells.
    #[inline]
    fn is_clear(&self, patch: &Patch<D>, cells: Region<D>) -> bool {
        self.fractions.solid.reached[patch.id()].intersection(cells).is_empty()
    }
}

impl<const D: usize> CellSet<D> for WetCells<'_, D> {
    fn holds_all(&self, patch: &Patch<D>) -> Option<bool> {
        if patch.is_covered() {
            return Some(false);
        }
        let (phi, skin) = (self.level_set[patch].view(), SKIN * self.fractions.ramp.on(patch).cell);
        if phi.get(patch.leaf_bounds().lo) < skin {
            (self.is_clear(patch, patch.leaf_bounds()) && max_of(patch.leaf_bounds(), phi, |phi| phi) < skin)
                .then_some(true)
        } else {
            let inputs = (phi, self.target_volume[patch].view());
            (max_of(patch.leaf_bounds(), inputs, move |(phi, target_volume)| max(skin - phi, target_volume.abs()))
                <= 0.0)
                .then_some(false)
        }
    }

    #[inline]
    fn holds_row(&self, patch: &Patch<D>, start: Index<D>) -> Option<bool> {
        let (length, skin) = (patch.leaf_bounds().extent(0), SKIN * self.fractions.ramp.on(patch).cell);
        match self.level_set[patch].row(start, length).iter().filter(|&&phi| phi < skin).count() {
            0 => (self.target_volume[patch]
                .row(start, length)
                .iter()
                .filter(|&&target_volume| target_volume != 0.0)
                .count()
                == 0)
                .then_some(false),
            wet => (wet == length && self.is_clear(patch, Region::single(start).extended(0, 0, length as i32)))
                .then_some(true),
        }
    }

    #[inline]
    fn holds(&self, patch: &Patch<D>, cell: Index<D>) -> bool {
        let is_open = || (0..D).any(|a| self.is_open(patch, a, cell) || self.is_open(patch, a, moved(cell, a, 1)));
        self.target_volume[patch][cell] != 0.0
            || self.level_set[patch][cell] < SKIN * self.fractions.ramp.on(patch).cell && is_open()
    }

    #[inline]
    fn is_open(&self, patch: &Patch<D>, axis: usize, face: Index<D>) -> bool {
        self.fractions.solid.is_open(patch, axis, face, CLOSED)
    }
}

/// The pools of one step.
pub struct Pools<const D: usize> {
    components: Components<D>,
    /// What is to be added to the level set of each pool, by its key.
    shifts: Vec<f64>,
}

impl<const D: usize> Pools<D> {
    /// Finds the pools and their shifts. They are labelled in a field that `into_labels` gives back. Collective.
    pub fn find(mesh: &Mesh<D>, liquid: &WetCells<D>, labels: Field<D>) -> Self {
        let mut pools = Self { components: Components::with_labels(mesh, labels), shifts: Vec::new() };
        pools.components.find(mesh, liquid);
        pools.find_shifts(mesh, liquid);
        pools
    }

    pub fn into_labels(self) -> Field<D> {
        self.components.into_labels()
    }

    /// Finds the shift that gives each pool its volume, by Newton's method.
    ///
    /// A pool whose target volume is zero lies wholly in a body's smoothed edge. If it still weighs, it is dried.
    fn find_shifts(&mut self, mesh: &Mesh<D>, liquid: &WetCells<D>) {
        let (comm, cell) = (mesh.communicator(), liquid.fractions.ramp.cell);
        let (volumes, most) = (self.components.tally(), MOST_SHIFT * cell);
        mesh.leaves().for_each((), |patch, ()| {
            for piece in self.components.pieces(patch) {
                let inputs = (self.components.labels(patch).view(), liquid.target_volume[patch].view());
                let target_volume =
                    sum_of(
                        patch.leaf_bounds(),
                        inputs,
                        move |(label, target_volume)| if label == piece.label { target_volume } else { 0.0 },
                    );
                let [held, area] = self.volume_and_area(patch, liquid, piece.label, 0.0);
                let (ramp, phi) = (liquid.fractions.ramp.on(patch), liquid.level_set[patch].view());
                let mass = |(label, phi): (f64, f64)| if label == piece.label { ramp.at(-phi) } else { 0.0 };
                let mass = if target_volume > 0.0 { 0.0 } else { sum_of(patch.leaf_bounds(), (inputs.0, phi), mass) };
                volumes.add(piece.key, [target_volume * patch.cell_volume(), held, area, mass]);
            }
        });
        let mut volumes = volumes.totals(comm);
        self.shifts.resize(volumes.len(), 0.0);
        for iteration in 1.. {
            let before = self.shifts.clone();
            for (shift, &[target_volume, held, area, mass]) in self.shifts.iter_mut().zip(&volumes) {
                let step = if held == target_volume { 0.0 } else { clamp((held - target_volume) / area, -most, most) };
                *shift =
                    if target_volume > 0.0 { clamp(*shift + step, -most, most) } else { most * f64::from(mass > 0.0) };
            }
            let is_unsettled =
                |key: usize| (self.shifts[key] - before[key]).abs() > TOLERANCE * cell && volumes[key][0] > 0.0;
            let mut is_any = [f64::from((0..volumes.len()).any(is_unsettled))];
            comm.max(&mut is_any);
            if is_any == [0.0] || iteration == MOST_ITERATIONS {
                return;
            }
            let changes = self.components.tally();
            mesh.leaves().for_each((), |patch, ()| {
                let mut pieces = self.components.pieces(patch).filter(|piece| is_unsettled(piece.key)).peekable();
                let depth = 0.5 * liquid.fractions.width(patch) + most;
                if pieces.peek().is_some()
                    && max_of(patch.leaf_bounds(), liquid.level_set[patch].view(), |phi| phi) > -depth
                {
                    for piece in pieces {
                        let [old, new] = [before[piece.key], self.shifts[piece.key]]
                            .map(|shift| self.volume_and_area(patch, liquid, piece.label, shift));
                        changes.add(piece.key, from_fn::<_, 2, _>(|n| new[n] - old[n]));
                    }
                }
            });
            for ([_, held, area, _], [gain, growth]) in volumes.iter_mut().zip(changes.totals(comm)) {
                (*held, *area) = (*held + gain, max(*area + growth, 0.0));
            }
        }
    }

    /// Moves the surface of the pools on a patch. The level set stays constant beyond `band`.
    pub fn shift(&self, patch: &Patch<D>, band: f64, level_set: &mut Block<D>) {
        for piece in self.components.pieces(patch) {
            let shift = self.shifts[piece.key];
            level_set.update(patch.leaf_bounds(), self.components.labels(patch).view(), move |phi, label| {
                if (label == piece.label) & (max(phi.abs(), (phi + shift).abs()) < band) { phi + shift } else { phi }
            });
        }
    }

    /// The liquid in the cells with a label if the level set were shifted, and the rate at which the shift lessens it.
    fn volume_and_area(&self, patch: &Patch<D>, liquid: &WetCells<D>, label: f64, shift: f64) -> [f64; 2] {
        let (mut room, fraction, width) =
            (liquid.fractions.room(patch), liquid.fractions.fraction_at(patch), liquid.fractions.width(patch));
        room.update(
            patch.leaf_bounds(),
            self.components.labels(patch).view(),
            move |room, own| if own == label { room } else { 0.0 },
        );
        let inputs = (room.view(), liquid.level_set[patch].view());
        let volume = sum_of(patch.leaf_bounds(), inputs, move |(room, phi)| room * fraction(phi + shift));
        let slope = move |distance: f64| if (-0.5 * width <= distance) & (distance < 0.5 * width) { 1.0 } else { 0.0 };
        let area = sum_of(patch.leaf_bounds(), inputs, move |(room, phi)| room * slope(phi + shift)) / width;
        [volume, area].map(|sum| sum * patch.cell_volume())
    }
}
