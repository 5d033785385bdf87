//! A liquid that is elastic, that cavitates, or both.
//!
//! Its strain e is the fraction by which it has expanded. At rest that is E(p) = -p / (rho c^2), and under the vapour's pressure
//! whatever void it takes to hold that pressure. It gets there by backward Euler, with a bulk viscosity that makes up for
//! steps too short to smooth a front: r = (e - E(p)) / (dt + tau).

use std::array::from_fn;

use plunge_amr::{Block, Even, Field, Location, Mesh, Patch, Stencil, Tile, View, max_of};

use crate::case::Case;
use crate::flow::{FaceField32, FlowState, State, state, stored};
use crate::math::{max, min, select};
use crate::models::view::Flow;
use crate::time_step::Step;

/// A cell full of vapour is this fraction of the ambient pressure below the vapour's.
const SAG: f64 = 1e-3;
/// Intact liquid cavitates only this much further down, since its pressure is not known much more closely than that.
const COHESION: f64 = 3.0 * SAG;

/// A cell with less liquid than this has the pressure of its neighbours, and a void in it would be out of all proportion.
const LEAST_LIQUID_FRACTION: f64 = 0.25;

state! {
    pub struct LiquidState {
        strain: Field = stored("liquid_strain").since(3),
    }
}

pub struct ElasticLiquid<const D: usize> {
    pub state: LiquidState<D>,
    /// Whether the strain is anywhere other than zero. A step spends nothing on it until then.
    pub is_strained: bool,
    /// 1 / (rho c^2), and the time that sound takes for a metre. Both may be zero.
    pub compliance: f64,
    slowness: f64,
    /// The vapour's pressure, as outputs read it, and the void for each pascal below it, or zero.
    vapour: f64,
    sag: f64,
}

impl<const D: usize> ElasticLiquid<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        let (elasticity, slowness) = (case.elasticity, case.elasticity.sound_speed.map_or(0.0, f64::recip));
        let (vapour, sag) = match elasticity.vapour_pressure {
            Some(pressure) => (pressure - elasticity.ambient, (SAG * elasticity.ambient).recip()),
            None => (0.0, 0.0),
        };
        Self {
            state: State::zeros(mesh),
            is_strained: false,
            compliance: slowness * slowness / case.liquid.density,
            slowness,
            vapour,
            sag,
        }
    }

    pub fn start(&mut self, mesh: &Mesh<D>, pressure: &Field<D>) {
        let (compliance, least) = (self.compliance, if self.sag > 0.0 { self.vapour } else { f64::MIN });
        mesh.all().for_each(&mut self.state.strain, |patch, strain| {
            strain.set(patch.cells(), pressure[patch].view(), move |p| -compliance * max(p, least));
        });
        self.review(mesh);
    }

    /// Finds out whether it is strained. Collective.
    pub fn review(&mut self, mesh: &Mesh<D>) {
        let on = |patch: &Patch<D>| max_of(patch.leaf_bounds(), self.state.strain[patch].view(), f64::abs);
        self.is_strained = self.compliance > 0.0 || mesh.leaves().max((), |patch, ()| [on(patch)])[0] > 0.0;
    }

    /// Whether a pressure would part any of it on a patch.
    pub fn may_part(&self, patch: &Patch<D>, flow: Flow<D>, pressure: &Block<D>) -> bool {
        let (cells, vapour) = (patch.leaf_bounds(), self.vapour);
        self.sag > 0.0
            && max_of(cells, pressure.view(), |p| -p) > -vapour
            && max_of(
                cells,
                (flow.fractions().liquid_fraction(patch, &flow.level_set[patch]).view(), pressure.view()),
                move |(fraction, p)| select(fraction > LEAST_LIQUID_FRACTION, vapour - p, 0.0),
            ) > 0.0
    }

    /// Sets `to` to the strain after a velocity has carried it, by upwind differences. Collective.
    pub fn carry(&self, mesh: &Mesh<D>, velocity: &FaceField32<D>, dt: f64, to: &mut Field<D>) {
        let halo = mesh.halo(&self.state.strain, Stencil::star(1), &Even);
        mesh.leaves().for_each(to, |patch, to| {
            let (strain, scales) = (halo.gather_around(patch, patch.leaf_bounds()), patch.spacing().map(|h| dt / h));
            let lines = from_fn::<_, D, _>(|a| (strain.line(a, -1), velocity[a][patch].line(a, 0)));
            to.set(
                patch.leaf_bounds(),
                lines,
                #[inline(always)]
                move |lines: [([f64; 3], [f32; 2]); D]| {
                    let (own, mut gain, mut fraction) = (lines[0].0[1], 0.0, 0.0);
                    for a in 0..D {
                        let ([before, _, after], [low, high]) = lines[a];
                        let (from_below, from_above) =
                            (scales[a] * max(low.into(), 0.0), -scales[a] * min(high.into(), 0.0));
                        gain += from_below * (before - own) + from_above * (after - own);
                        fraction += from_below + from_above;
                    }
                    own + gain / max(fraction, 1.0)
                },
            );
        });
    }

    /// Sets `parted` to 1 where a pressure has parted the cells' `fraction` of liquid, and to 0 elsewhere. If `was_solved`, it comes as it was for
    /// that pressure's solve.
    pub fn find_voids(
        &self,
        patch: &Patch<D>,
        fraction: &Block<D>,
        pressure: &Block<D>,
        parted: &mut Block<D>,
        was_solved: bool,
    ) {
        if !was_solved {
            parted.fill(patch.leaf_bounds(), 1.0);
        }
        let (vapour, cohesion) = (self.vapour, COHESION / (SAG * self.sag));
        parted.update(patch.leaf_bounds(), (fraction.view(), pressure.view()), move |was, (fraction, p)| {
            select((fraction > LEAST_LIQUID_FRACTION) & (p < select(was > 0.0, vapour, vapour - cohesion)), 1.0, 0.0)
        });
    }

    /// Adds the tangent, for each cell's fraction of liquid, its carried strain and whether it has parted.
    pub fn add_tangent(
        &self,
        patch: &Patch<D>,
        dt: f64,
        inputs: [View<D>; 3],
        slope: &mut Block<D>,
        offset: &mut Block<D>,
    ) {
        let (&Self { compliance, vapour, sag, .. }, per_time) = (self, lag(patch, self.slowness, dt).recip());
        let cells = patch.leaf_bounds();
        slope.update(cells, inputs, move |sum, [fraction, _, parted]| {
            sum + per_time * fraction * (compliance + parted * sag)
        });
        offset.update(cells, inputs, move |sum, [fraction, strain, parted]| {
            sum + per_time * fraction * (strain - parted * sag * vapour)
        });
    }

    /// Takes the carried strain towards that of the step's pressure. The liquid's `content` changes alike. Collective.
    pub fn finish(&mut self, flow: Flow<D>, carried: Option<&Field<D>>, parted: &Field<D>, content: &mut Field<D>) {
        let Flow { mesh, level_set, state: FlowState { pressure, .. }, step: Step { dt, .. }, .. } = flow;
        let Self { compliance, slowness, vapour, sag, .. } = *self;
        mesh.leaves().for_each((&mut self.state.strain, content), |patch, (strain, content)| {
            let (cells, fraction) = (patch.leaf_bounds(), dt / lag(patch, slowness, dt));
            let carried = carried.map_or(View::zeros(), |carried| carried[patch].view());
            strain.set(cells, [carried, parted[patch].view(), pressure[patch].view()], move |[strain, parted, p]| {
                strain + fraction * (parted * sag * (vapour - p) - compliance * p - strain)
            });
            let mut liquid = Tile::new(cells);
            flow.fractions().measure(patch, &level_set[patch], &mut liquid);
            content.update(cells, [liquid.view(), strain.view(), carried], |content, [liquid, new, old]| {
                content + liquid * (new - old)
            });
        });
        mesh.restrict(&mut self.state.strain);
        self.review(mesh);
    }

    /// The largest void as a fraction of its cell, given the cells' `content` of liquid. Collective.
    pub fn largest_void(&self, mesh: &Mesh<D>, content: &Field<D>) -> f64 {
        let on = |patch: &Patch<D>| {
            let (cells, mut void) = (patch.leaf_bounds(), Tile::new(patch.leaf_bounds()));
            void.set(cells, [self.state.strain[patch].view(), content[patch].view()], |[strain, content]| {
                strain * content
            });
            patch.unweigh(Location::Cell, cells, &mut void);
            patch.leaves().iter().map(|&leaf| max_of(leaf, void.view(), |void| void)).fold(0.0, max)
        };
        if self.sag > 0.0 && self.is_strained { mesh.leaves().max((), |patch, ()| [on(patch)])[0] } else { 0.0 }
    }
}

/// dt + tau, which is at least the time in which sound crosses a cell. A front is then as smooth as with upwind differences.
fn lag<const D: usize>(patch: &Patch<D>, slowness: f64, dt: f64) -> f64 {
    max(dt, slowness * patch.spacing().into_iter().fold(0.0, max))
}
