//! Where the impact levels are: in a gap of gas that is closing, and around the peaks of the pressure on hulls and walls.

use glam::DVec3;
use plunge_amr::{Index, Tags};

use super::errors::allowance;
use super::snapshot::{GAP, Halos, PatchFlow, Snapshot};
use crate::case::Case;
use crate::math::max;
use crate::surface::gradient;

/// The shares of the highest from which these count: a gap's speed of closing, its pressure or suction, and a peak's pressure.
const FAST: f64 = 0.3;
const PRESSED: f64 = 0.03;
const HIGH: f64 = 0.5;
/// A peak is refined while the pressure leaves a straight line, from one cell to the next, by this share of the highest.
const MOST_BEND: f64 = 0.05;
/// In finest cells: nothing is an impact that has less than the speed of a fall from this height, or than its pressure.
const LEAST_FALL: f64 = 0.5;
const LEAST_HEAD: f64 = 4.0;

/// A cell beside a hull or a wall.
struct Contact<const D: usize> {
    cell: Index<D>,
    /// If it holds the surface across a gap: the speed at which that closes.
    closing: Option<f64>,
    /// The pressure beyond the hydrostatic one, and its second difference.
    excess: f64,
    bend: f64,
}

/// Collective.
pub fn tag_impacts<const D: usize>(tags: &Tags<D>, case: &Case, flow: Snapshot<D>) {
    let (mesh, walls) = (tags.mesh(), flow.boundaries.at(flow.time));
    let halos = Halos::new(mesh, flow, &walls);
    let mut all: Vec<Vec<Contact<D>>> = (0..mesh.patch_count()).map(|_| Vec::new()).collect();
    // The highest pressure is that of the mean over a finest cell, so a spike in a smaller one does not outweigh all else.
    let [fastest, highest] = mesh.all().max(&mut all, |patch, contacts| {
        if patch.level() + 1 < mesh.levels() {
            *contacts = PatchFlow::new(case, patch, flow, &halos).contacts();
        }
        let most = |of: fn(&Contact<D>) -> f64| contacts.iter().map(of).fold(0.0, max);
        [
            most(|contact| contact.closing.unwrap_or(0.0)),
            if patch.level() < case.grid.levels { most(|contact| contact.excess) } else { 0.0 },
        ]
    });
    let head = case.domain.gravity_at(flow.time).length() * case.cell();
    let fast = max(FAST * fastest, (2.0 * LEAST_FALL * head).sqrt());
    let [high, pressed] = [HIGH, PRESSED].map(|share| max(share * highest, LEAST_HEAD * case.liquid.density * head));
    mesh.all().for_each(&mut all, |patch, contacts| {
        let cells = |is_wanted: &dyn Fn(&Contact<D>, f64) -> bool| {
            contacts.iter().filter(|it| is_wanted(it, allowance(patch, it.cell))).map(|it| it.cell).collect::<Vec<_>>()
        };
        // The finer cells must reach across the gap.
        let gaps = cells(&|it, share| {
            it.closing.is_some_and(|closing| closing > share * fast || it.excess.abs() > share * pressed)
        });
        tags.refine(patch, case.grid.buffer + 2 * (GAP as i32 - 1), gaps);
        tags.refine(
            patch,
            case.grid.buffer + 2,
            cells(&|it, share| it.excess > share * high && it.bend > share * MOST_BEND * highest),
        );
    });
}

impl<const D: usize> PatchFlow<'_, D> {
    fn contacts(&self) -> Vec<Contact<D>> {
        let (patch, distance, mut contacts) = (self.patch, self.distance_to_solids(), Vec::new());
        self.inner.for_each(|cell| {
            let (clearance, height) = (distance[cell] / self.size, self.height(cell));
            if !(0.0..GAP).contains(&clearance) {
                return;
            }
            let is_gap = (-1.0..0.0).contains(&height) && self.faces_across_gap(&distance, cell);
            if is_gap || clearance < 1.5 {
                let normal = gradient(patch, &distance, cell).normalize_or_zero();
                let closing =
                    is_gap.then(|| (self.velocity_of_solid(cell, distance[cell]) - self.velocity(cell)).dot(normal));
                let [excess, bend] = self.pressure(cell).unwrap_or_default();
                contacts.push(Contact { cell, closing, excess, bend });
            }
        });
        contacts
    }

    /// That of the hull or the wall which is at this distance from a cell.
    fn velocity_of_solid(&self, cell: Index<D>, distance: f64) -> DVec3 {
        let point = self.patch.center(cell);
        let nearest = self.flow.solids.iter().find(|solid| solid.distance(point) < distance + 1e-3 * self.size);
        nearest.map_or(DVec3::ZERO, |solid| solid.motion.velocity_at(solid.offset(point)))
    }
}
