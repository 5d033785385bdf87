//! The faces that the bodies cover, cut or touch.

use glam::DVec3;
use plunge_amr::{Beyond, FaceField, Index, Location, Mesh, Patch, Region, Side, Tile, moved};

use crate::body::{Load, Motion, Twist};
use crate::coupling::sweep;
use crate::math::{max, to_vector};
use crate::surface::{Solid, Solids};

/// Beyond this solid share, too little fluid is left to tell its velocity from the flux. The pressure has to restart
/// that fluid in every step, so a lower share gives it spikes.
const NEARLY_CLOSED: f64 = 0.99;
/// The least distance from a face to a wall that the shear is taken over, in cells.
const LEAST_GAP: f64 = 0.05;
/// In cells: how near two solids are where the gap between them is kept open, and the most of a face there that is
/// solid. The grid would otherwise seal fluid into a gap that it cannot resolve, and nothing could land.
const NARROW: f64 = 0.75;
const MOST_SOLID: f64 = 0.75;

/// A face in, across or beside a body.
#[derive(Clone, Copy, Debug)]
pub struct Cut<const D: usize> {
    pub axis: usize,
    pub face: Index<D>,
    /// The nearest one.
    pub body: usize,
    /// From that body's centre of mass.
    offset: DVec3,
    /// The share of its area, and of its control volume, that is inside.
    pub solid: f64,
    pub solid_volume: f64,
    /// In 1/m^2. Times the viscosity and the slip, it is the shear that the grid misses because the wall lies nearer
    /// than the next face.
    pub nearness: f64,
    /// Whether it is the patch's to count: the low face of one of its leaves.
    is_own: bool,
    /// Whether the cells below and above it are leaves of the patch that the body may not fill. What a full cell does
    /// to its faces cancels.
    wet: [bool; 2],
    /// How much of the flux moves with the body: the solid share, and what shear holds of the rest during this step.
    pub grip: f64,
}

impl<const D: usize> Cut<D> {
    /// Whether it holds too little fluid to have a velocity of its own.
    pub fn is_closed(&self) -> bool {
        self.solid > NEARLY_CLOSED
    }

    fn is_wet(&self) -> bool {
        self.wet != [false; 2]
    }

    /// The normal velocity of the body's material here.
    pub fn speed(&self, motion: &(impl Copy + Into<Twist>)) -> f64 {
        (*motion).into().at(self.offset)[self.axis]
    }

    /// That of matter which moved with the body `dt` ago, and has not been pushed since.
    pub fn coasting_speed(&self, motion: &Motion, dt: f64) -> f64 {
        motion.velocity_at(self.offset - dt * motion.angular_velocity.cross(self.offset))[self.axis]
    }

    /// A field's value here.
    #[inline]
    pub fn on(&self, patch: &Patch<D>, field: &FaceField<D>) -> f64 {
        field[self.axis][patch][self.face]
    }

    /// A force along the normal, here.
    pub fn load(&self, patch: &Patch<D>, force: f64) -> Load {
        Load::at(self.offset, force * sweep(patch, self.offset.x) * DVec3::AXES[self.axis])
    }

    /// Its [weight](Patch::weight). A body of revolution has its centre on the axis.
    pub fn weight(&self, patch: &Patch<D>) -> f64 {
        patch.weight(self.offset.x)
    }

    /// The wet leaves beside it, each with the direction in which the face lies from it.
    pub fn cells(&self) -> impl Iterator<Item = (Index<D>, f64)> {
        let cells = [(moved(self.face, self.axis, -1), 1.0), (self.face, -1.0)];
        cells.into_iter().zip(self.wet).filter_map(|(cell, is_wet)| is_wet.then_some(cell))
    }
}

/// A list of cuts for each patch, the wet ones first.
#[derive(Default)]
pub struct Cuts<const D: usize>(pub Vec<Vec<Cut<D>>>);

impl<const D: usize> Cuts<D> {
    /// Gives the patches that a body can reach by `travel` room for all their faces, and takes it from the others.
    pub fn make_room(&mut self, mesh: &Mesh<D>, solids: Solids, travel: f64) {
        self.0.resize_with(mesh.patch_count(), Vec::new);
        mesh.all().for_each(&mut self.0, |patch, cuts| {
            cuts.clear();
            match solids.near(patch, patch.hull().grown(2), travel).next().filter(|_| !patch.is_covered()) {
                Some(_) => cuts.reserve_exact((0..D).map(|axis| patch.hull().faces(axis).count()).sum()),
                None => cuts.shrink_to_fit(),
            }
        });
    }

    pub fn find(&mut self, mesh: &Mesh<D>, solids: Solids) {
        self.0.resize_with(mesh.patch_count(), Vec::new);
        mesh.leaves().for_each(&mut self.0, |patch, cuts| {
            cuts.clear();
            let (h, cells) = (patch.spacing(), patch.hull().grown(1));
            let (cell, nodes) = (h.into_iter().fold(0.0, f64::max), Region { hi: cells.hi.map(|i| i + 1), ..cells });
            let Some(mut psi) = solids.node_distances(patch, nodes, cell) else { return };
            // A flat side that lies on faces covers them all, whatever the round-off.
            psi.apply(nodes, move |psi| psi - 1e-7 * cell);
            let diagonal = to_vector(h).length();
            let mut near = solids.iter().enumerate().filter(|(_, solid)| solid.is_near(patch, nodes, cell));
            let only = near.next().filter(|_| near.next().is_none());
            let mut wet = 0;
            for axis in 0..D {
                let (faces, mut centers) = (patch.hull().faces(axis), Tile::new(cells.faces(axis)));
                let [b, c] = [(axis + 1) % D, (axis + D - 1) % D];
                let corners = (psi.line(b, 0), psi.view().step(c, i32::from(D == 3)).line(b, 0));
                centers.set(cells.faces(axis), corners, |([p, q], [r, s])| 0.25 * ((p + s) + (q + r)));
                let walls = Side::BOTH.map(|side| patch.beyond(axis, side) == Beyond::Wall);
                faces.for_each(|face| {
                    let own = centers[face];
                    if own >= cell {
                        return;
                    }
                    let position = patch.position(Location::Face(axis), face);
                    let (body, nearest) = only.unwrap_or_else(|| {
                        let by_distance =
                            |a: &(_, Solid), b: &(_, Solid)| a.1.distance(position).total_cmp(&b.1.distance(position));
                        solids.iter().enumerate().min_by(by_distance).expect("a body is near")
                    });
                    let is_wet = |cell| psi[cell] > -diagonal && patch.is_leaf(cell);
                    let mut cut = Cut {
                        axis,
                        face,
                        body,
                        offset: nearest.offset(position),
                        solid: 1.0,
                        solid_volume: 1.0,
                        nearness: 0.0,
                        is_own: patch.is_leaf(face),
                        wet: [is_wet(moved(face, axis, -1)), is_wet(face)],
                        grip: 1.0,
                    };
                    if own > -diagonal {
                        let node = |along_b, along_c| psi[moved(moved(face, b, along_b), c, along_c)];
                        cut.solid = match D {
                            2 => of_segment(node(0, 0), node(1, 0)),
                            _ => of_square([node(0, 0), node(1, 0), node(1, 1), node(0, 1)]),
                        };
                        let (mut width, mut depth) = (0.0, 0.0);
                        for a in 0..D {
                            let [before, after] = [centers[moved(face, a, -1)], centers[moved(face, a, 1)]];
                            width += (after - before).abs() / 2.0;
                            // A linear profile that vanishes on the wall would be psi_next / psi of this face's slip inside.
                            depth += (max(-before, 0.0) + max(-after, 0.0)) / (h[a] * h[a]);
                        }
                        let is_wall = walls[0] && face[axis] == 0 || walls[1] && face[axis] == patch.cells().hi[axis];
                        cut.solid_volume = (0.5 - own / max(width, 1e-3 * cell)).clamp(0.0, 1.0);
                        cut.nearness = if is_wall { 0.0 } else { depth / max(own, LEAST_GAP * cell) };
                        if is_wall && nearest.body.is_free() {
                            // A body that lies on a wall does not take the wall with it when it leaves.
                            cut.solid = 0.0;
                        } else if cut.solid > MOST_SOLID && is_in_gap(mesh, solids, body, position, cell) {
                            let is_shallow = [moved(face, axis, -1), face].iter().all(|&cell| psi[cell] > -diagonal);
                            cut.solid = if is_shallow { MOST_SOLID } else { cut.solid };
                        }
                        cut.grip = cut.solid;
                    }
                    cuts.push(cut);
                    if cut.is_wet() {
                        let last = cuts.len() - 1;
                        cuts.swap(wet, last);
                        wet += 1;
                    }
                });
            }
        });
    }

    pub fn on(&self, patch: &Patch<D>) -> &[Cut<D>] {
        &self.0[patch.id()]
    }

    /// Adds to each body's load a `force` per unit volume on each of its faces.
    pub fn add_loads(&self, mesh: &Mesh<D>, loads: &mut [Load], force: impl Fn(&Patch<D>, &Cut<D>) -> f64 + Sync) {
        for (body, total) in loads.iter_mut().enumerate() {
            *total += Load::from(mesh.leaves().sum((), |patch, ()| {
                let mut load = Load::default();
                for cut in self.on(patch).iter().filter(|cut| cut.body == body && cut.is_own) {
                    load += cut.load(patch, force(patch, cut) * patch.cell_volume());
                }
                load.into()
            }));
        }
    }

    /// Those that the pressure acts on.
    pub fn wet_on(&self, patch: &Patch<D>) -> impl Iterator<Item = &Cut<D>> {
        self.on(patch).iter().take_while(|cut| cut.is_wet())
    }
}

/// Whether a point of a body is near a wall or another body, towards which one of them is free to move.
fn is_in_gap<const D: usize>(mesh: &Mesh<D>, solids: Solids, body: usize, point: [f64; D], cell: f64) -> bool {
    let (domain, own) = (mesh.domain(), solids.get(body).body);
    let nears_wall = |axis: usize| {
        let offset = point[axis] - domain.origin[axis];
        let distance = offset.min(domain.size[axis] - offset);
        !domain.periodic[axis] && own.is_free_along(axis) && distance < NARROW * mesh.finest_spacing()[axis]
    };
    let nears = |(n, other): (usize, Solid)| {
        n != body && (own.is_free() || other.body.is_free()) && other.distance(point) < NARROW * cell
    };
    (0..D).any(nears_wall) || solids.iter().enumerate().any(nears)
}

/// The share of a segment on which a linear function with these ends is negative.
fn of_segment(a: f64, b: f64) -> f64 {
    match (a < 0.0, b < 0.0) {
        (true, true) => 1.0,
        (false, false) => 0.0,
        _ => a.min(b) / (a.min(b) - a.max(b)),
    }
}

/// The same for a square, from its corners in turn, as four triangles around its centre.
fn of_square(corners: [f64; 4]) -> f64 {
    if corners.iter().all(|&corner| (corner < 0.0) == (corners[0] < 0.0)) {
        return f64::from(corners[0] < 0.0);
    }
    let center = corners.iter().sum::<f64>() / 4.0;
    let triangle = |mut values: [f64; 3]| {
        values.sort_by(f64::total_cmp);
        let [low, middle, high] = values;
        match (low < 0.0, middle < 0.0, high < 0.0) {
            (false, ..) => 0.0,
            (_, false, _) => low * low / ((low - middle) * (low - high)),
            (.., false) => 1.0 - high * high / ((high - middle) * (high - low)),
            _ => 1.0,
        }
    };
    (0..4).map(|n| triangle([center, corners[n], corners[(n + 1) % 4]])).sum::<f64>() / 4.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_are_exact_for_a_plane() {
        assert_eq!([of_segment(-1.0, 3.0), of_segment(1.0, -3.0)], [0.25, 0.75]);
        // x + 2y < c on the unit square.
        for (c, share) in [(0.5, 0.0625), (1.5, 0.5), (2.0, 0.75), (2.5, 0.9375)] {
            assert!((of_square([0.0, 1.0, 3.0, 2.0].map(|value| value - c)) - share).abs() < 1e-15);
        }
    }
}
