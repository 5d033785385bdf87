//! The linear form r = offset + slope p that a solve is given, and how far the law is from it.

use std::array::from_fn;

use plunge_amr::{Block, Field, Location, Mesh, Patch, Regrid, Tile, View, max_of};

use super::law::Law;
use crate::math::{max, select};
use crate::models::view::Flow;

pub struct Tangent<const D: usize> {
    pub slope: Field<D>,
    pub offset: Field<D>,
    /// Whether the slope has been positive anywhere in this projection.
    pub has_slope: bool,
    /// The r of the last solve, at its pressure.
    pub rate: Field<D>,
    /// This is 1 where the liquid has cavitated, and 0 elsewhere.
    pub parted: Field<D>,
    /// Whether any of the liquid is elastic or may have cavitated. Otherwise `parted` means nothing.
    pub has_liquid: bool,
    /// The most that the gas's pressure at the tangent's point is off the last step's, as a fraction of the absolute one.
    reach: f64,
}

/// How well a solve's pressure suits the law.
pub struct Fit {
    /// The most of r dt that the tangent was off by.
    pub mismatch: f64,
    /// The largest change of a compressible cell's pressure since the last step, over its absolute value.
    pub change: f64,
}

impl<const D: usize> Tangent<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let [slope, offset, rate, parted] = from_fn(|_| Field::new(mesh, Location::Cell));
        Self { slope, offset, has_slope: false, rate, parted, has_liquid: false, reach: 0.0 }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        [&mut self.slope, &mut self.offset, &mut self.rate, &mut self.parted]
            .into_iter()
            .for_each(|field| regrid.resize(field));
    }

    /// Takes the tangent at a projection's first guess. Collective.
    pub fn start(&mut self, law: &Law<D>, flow: Flow<D>, guess: &Field<D>) {
        (self.has_slope, self.has_liquid) = (false, law.carried_strain.is_some());
        self.renew(law, flow, guess, false);
    }

    /// Sets the rate, after a solve has given this pressure.
    pub fn evaluate(&mut self, mesh: &Mesh<D>, pressure: &Field<D>) {
        mesh.leaves().for_each(&mut self.rate, |patch, rate| {
            let inputs = [&self.offset, &self.slope, pressure].map(|field| field[patch].view());
            rate.set(patch.leaf_bounds(), inputs, |[offset, slope, p]| offset + slope * p);
        });
    }

    /// Judges that pressure, and moves the tangent there unless a cheap bound on the mismatch is within `tolerance`. Collective.
    pub fn judge(&mut self, law: &Law<D>, flow: Flow<D>, pressure: &Field<D>, tolerance: f64) -> Fit {
        if !self.has_liquid && flow.advances() {
            let [change, parts] = flow.mesh.leaves().max((), |patch, ()| {
                let parts = law.liquid.as_ref().is_some_and(|liquid| liquid.may_part(patch, flow, &pressure[patch]));
                let gas = flow.cushion_fraction(patch, law.choking.trapped(patch));
                [law.change_in_gas(patch, flow, gas.as_ref(), pressure), f64::from(parts)]
            });
            // The gas's law is off its tangent by less than the square of the relative distance from the tangent's point.
            let mismatch = (change + self.reach).powi(2);
            if parts == 0.0 && mismatch <= tolerance {
                return Fit { mismatch, change };
            }
            if parts > 0.0 {
                flow.mesh.leaves().for_each(&mut self.parted, |patch, parted| parted.fill(patch.leaf_bounds(), 0.0));
                self.has_liquid = true;
            }
        }
        self.renew(law, flow, pressure, true)
    }

    /// Takes the tangent at a pressure. The fit means something only if that pressure `was_solved` for. Collective.
    fn renew(&mut self, law: &Law<D>, flow: Flow<D>, pressure: &Field<D>, was_solved: bool) -> Fit {
        let (liquid, dt) = (law.liquid.as_ref().filter(|_| self.has_liquid && flow.advances()), flow.step.dt);
        let outputs = (&mut self.slope, &mut self.offset, &mut self.parted);
        let [slope, reach, mismatch, change] = flow.mesh.leaves().max(outputs, |patch, (slope, offset, parted)| {
            let (p, gas) = (&pressure[patch], flow.cushion_fraction(patch, law.choking.trapped(patch)));
            let liquid_fraction = || flow.fractions().liquid_fraction(patch, &flow.level_set[patch]);
            law.set_tangent(patch, flow, gas.as_ref(), p, slope, offset);
            if let Some(liquid) = liquid {
                let (fraction, strain) = (
                    liquid_fraction(),
                    law.carried_strain.as_ref().map_or(View::zeros(), |strain| strain[patch].view()),
                );
                liquid.find_voids(patch, &fraction, p, parted, was_solved);
                liquid.add_tangent(patch, dt, [fraction.view(), strain, parted.view()], slope, offset);
            }
            if let Some((pockets, survey)) = law.pockets.as_ref().zip(law.survey.as_ref()) {
                pockets.add_vents(patch, flow, survey, slope, offset);
            }
            if liquid.is_some() || !law.vents().is_empty() || !flow.advances() {
                round_slope(patch, dt, p, slope, offset);
            }
            let on_leaves = |of: &dyn Fn(_) -> f64| patch.leaves().iter().map(|&leaf| of(leaf)).fold(0.0, max);
            let steepest = on_leaves(&|leaf| max_of(leaf, slope.view(), |slope| slope));
            let reach = law.change_in_gas(patch, flow, gas.as_ref(), pressure);
            if !was_solved {
                return [steepest, reach, 0.0, 0.0];
            }
            let inputs = [offset.view(), slope.view(), p.view(), self.rate[patch].view()];
            let mismatch = on_leaves(&|leaf| {
                max_of(leaf, inputs, |[offset, slope, p, solved]| (offset + slope * p - solved).abs())
            });
            let (ambient, liquid) = (law.elasticity.ambient, liquid_fraction());
            let [liquid_counts, gas_counts] = [law.elasticity.sound_speed.is_some(), law.gas.is_some()].map(f64::from);
            let inputs = [
                liquid.view(),
                gas.as_ref().map_or(View::zeros(), |gas| gas.view()),
                p.view(),
                flow.state.pressure[patch].view(),
            ];
            let change = move |[liquid, gas, new, old]: [f64; 4]| {
                select(
                    liquid_counts * liquid + gas_counts * gas > 0.5,
                    (new - old).abs() / (ambient + max(old, 0.0)),
                    0.0,
                )
            };
            [steepest, reach, dt * mismatch, on_leaves(&|leaf| max_of(leaf, inputs, change))]
        });
        (self.reach, self.has_slope) = (reach, self.has_slope || slope > 0.0);
        Fit { mismatch, change }
    }
}

/// Turns a tangent about its point, to the slope that the solver holds in single precision. A void is so soft that the difference
/// would otherwise decide whether it closes.
fn round_slope<const D: usize>(
    patch: &Patch<D>,
    dt: f64,
    pressure: &Block<D>,
    slope: &mut Block<D>,
    offset: &mut Block<D>,
) {
    let (cells, mut weight) = (patch.leaf_bounds(), Tile::filled(patch.leaf_bounds(), dt.recip()));
    patch.weigh(Location::Cell, cells, &mut weight);
    weight.update(cells, slope.view(), |weight, slope| f64::from((slope * weight) as f32) / weight);
    offset.update(cells, [slope.view(), weight.view(), pressure.view()], |sum, [slope, rounded, p]| {
        sum + (slope - rounded) * p
    });
    slope.copy(cells, weight.view());
}
