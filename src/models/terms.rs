//! The terms that a model can add to the equations: a stress, a force with a drag, a load on the bodies, and a divergence.

use glam::DVec3;
use plunge_amr::{Block, FaceField, Field, Patch, Poisson, Region, Tile};

use super::view::Flow;
use crate::flow::{Array, Buffers, FaceField32, Lattice, Mixture, Phases, Stress};
use crate::structure::{Load, Solids};

/// A stress in the transport of momentum.
pub trait StressTerm<const D: usize>: Sync {
    fn on(&self, flow: Flow<D>, patch: &PatchTransport<D>) -> Stresses<D>;
}

/// What transport knows on one patch.
pub struct PatchTransport<'a, const D: usize> {
    pub patch: &'a Patch<D>,
    pub lattice: Lattice<D>,
    /// Half the Courant number on the faces normal to each axis: see [`Lattice::half_courant`].
    pub half_courant: &'a [Array<D>; D],
    /// The fluids at the start of the step, everywhere and on the patch.
    pub mixture: &'a Mixture<'a, D>,
    pub phases: &'a Phases<D>,
    /// The sweeps measure density in this unit.
    pub unit: f64,
}

/// What a [`StressTerm`] gives transport on one patch.
#[derive(Default)]
pub struct Stresses<const D: usize> {
    /// Transport applies this one.
    pub applied: Option<Stress<D>>,
    /// The molecular stress acts later, with the forces. Transport only records it, for refluxing.
    pub recorded: Option<Stress<D>>,
    /// The blend from the limited flux (0) to the centred one (1), on the faces normal to each axis.
    pub centring: Option<[Array<D>; D]>,
}

/// A force on the fluids during one step.
pub trait Force<const D: usize>: Sync {
    /// Adds what it can find on one patch alone.
    fn add(&self, _patch: &Patch<D>, _phases: &Phases<D>, _faces: &mut PatchMomentum<D>) {}

    /// Does what needs all patches, once the momentum has been divided by the `inertia`. The solver and the buffers are scratch.
    /// Collective.
    fn complete(
        self: Box<Self>,
        _velocity: &mut FaceField<D>,
        _inertia: &FaceField<D>,
        _poisson: &mut Poisson<D>,
        _buffers: &mut Buffers<D>,
    ) {
    }
}

/// The faces of one patch, by axis. The velocity will be the momentum over the inertia.
///
/// A force f per unit volume adds dt f to the momentum. A drag k (w - u) is implicit: it adds dt k w to the momentum, and dt k to
/// the inertia, which starts as the density.
pub struct PatchMomentum<'a, const D: usize> {
    pub momentum: [&'a mut Block<D>; D],
    pub inertia: [&'a mut Block<D>; D],
}

/// The force that a function adds to each patch.
pub fn local_force<'a, const D: usize>(
    add: impl Fn(&Patch<D>, &mut PatchMomentum<D>) + Sync + 'a,
) -> Option<Box<dyn Force<D> + 'a>> {
    struct Local<F>(F);

    impl<const D: usize, F: Fn(&Patch<D>, &mut PatchMomentum<D>) + Sync> Force<D> for Local<F> {
        fn add(&self, patch: &Patch<D>, _: &Phases<D>, faces: &mut PatchMomentum<D>) {
            self.0(patch, faces);
        }
    }
    Some(Box::new(Local(add)))
}

/// The fluids' load on the part of a body that is in the domain, besides that of the projection's pressure.
#[derive(Clone, Copy)]
pub struct FluidLoad {
    pub total: Load,
    /// The part of its force that is reported as shear. The rest is reported as pressure.
    pub shear: DVec3,
}

/// A term r(p) in the constraint div u + r(p) = 0. It is the rate at which a cell's fluid shrinks or leaves.
///
/// The projection solves with r's tangent, which is a diagonal term of the pressure equation, until all terms have converged.
pub trait Divergence<const D: usize>: Sync {
    /// Starts a projection, with the tangent at a `guess` of the pressure. If the flow advances, `advecting` is the velocity
    /// at the middle of the step. Collective.
    fn linearise(&mut self, flow: Flow<D>, advecting: Option<&FaceField32<D>>, guess: &Field<D>);

    /// Whether the tangent has a slope in any cell of any rank.
    fn has_slope(&self) -> bool;

    /// Whether that slope lets the fluids change their volume. It does not if it only lets gas through.
    fn is_compressible(&self) -> bool {
        false
    }

    /// Adds the slope over dt to a patch's `diagonal`, which is `None` while it is zero. `is_sealed` says that the domain is
    /// closed and nothing in it is compressible.
    fn add_slope(&self, flow: Flow<D>, patch: &Patch<D>, is_sealed: bool, diagonal: &mut Option<Tile<D>>);

    /// Adds the tangent's value to some cells, at the `pressure` of the last solve or else at zero.
    fn add_rate(
        &self,
        flow: Flow<D>,
        patch: &Patch<D>,
        cells: Region<D>,
        is_sealed: bool,
        pressure: Option<&Field<D>>,
        out: &mut Block<D>,
    );

    /// Judges a solve's pressure, and moves the tangent there if it was too far off. Collective.
    fn judge(&mut self, _flow: Flow<D>, _pressure: &Field<D>) -> Verdict {
        Verdict::Converged { resolving_step: f64::INFINITY }
    }

    /// Takes the last solve as its state. If that changes the liquid's volume, it adds the change to the cells' `content`, which
    /// the pools are then given. Collective.
    fn accept(&mut self, _flow: Flow<D>, _content: &mut Field<D>) {}

    /// The r of that state, if it has one. The pressure is then a state too, and not only a constraint's multiplier.
    fn rate(&self) -> Option<&Field<D>> {
        None
    }

    /// Whether fluid that is sealed in could change its volume at a point where the level set is `phi`.
    fn has_outlet(&self, _solids: Solids, _point: [f64; D], _phi: f64) -> bool {
        false
    }

    /// A sparse field that is positive where it lets gas in. The hull dries there.
    fn gas_inlets(&self) -> Option<&Field<D>> {
        None
    }
}

/// What a [`Divergence`] makes of a solve.
pub enum Verdict {
    SolveAgain,
    /// A step of this length would have resolved the change of pressure.
    Converged {
        resolving_step: f64,
    },
}
