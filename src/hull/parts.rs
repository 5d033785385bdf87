//! The bodies near one patch: the fraction of each face that they close, and their rows of B.

use std::array::from_fn;

use glam::{DQuat, DVec3};
use plunge_amr::{Beyond, Block, Index, Mesh, PATCH_SIZE, Patch, Region, Tile, max_of, moved};

use super::aperture::{HALF_WIDTH, reached_cells, set_solid_fractions, solid_fraction};
use super::distance::Distance;
use super::seams::Aperture;
use super::thin::Thin;
use crate::geometry::Midsurface;
use crate::math::{max, min, to_vector};
use crate::structure::{Load, Solid, Solids, Twist};
use crate::surface::{load_weight, sharp_fraction};

/// How much of a face stays open between a free body and one that it touches. The grid would otherwise seal fluid into a
/// gap that it cannot resolve, and nothing could land.
const GAP: f64 = 0.25;

/// The bodies near one patch.
#[derive(Default)]
pub struct Near<const D: usize> {
    /// The distance to the nearest body, on the cells and three more all around.
    pub distance: Block<D>,
    /// On the same cells, if a thin part is near: 1 in its middle, and 0 from a few cells away.
    pub thinness: Option<Block<D>>,
    /// There is one part for each body that closes any of the patch's faces.
    pub parts: Vec<Part<D>>,
    /// The bodies that might reach the patch, with their poses. While these stay the same, so does all else.
    pub(super) poses: Vec<(usize, DVec3, DQuat)>,
    /// The parts of the last poses, whose memory serves for the next.
    pub(super) spare: Vec<Part<D>>,
}

/// One body on one patch.
pub struct Part<const D: usize> {
    pub body: usize,
    /// The fraction of each face that moves with the body.
    pub fractions: [Block<D>; D],
    /// A box around the cells that have such a face.
    pub cells: Region<D>,
    /// Its rows of B: for each cell at its surface, the load of a unit of pressure there.
    pub rows: Vec<(Index<D>, Load)>,
    /// The rest of each of those rows, with an entry for each of the body's modes.
    pub modal_rows: Vec<f64>,
    /// Whether it is sealed to a wall or to another body, so that the fluid does not surround it.
    pub is_sealed: bool,
    /// For each axis, the offset from the centre of mass to the centre of each layer of cells.
    offsets: [[f64; PATCH_SIZE as usize + 1]; D],
}

impl<const D: usize> Part<D> {
    fn new(body: usize, solid: Solid, patch: &Patch<D>, cells: Region<D>, fractions: [Block<D>; D]) -> Self {
        let offsets = from_fn(|axis| from_fn(|n| solid.offset(patch.center([n as i32; D]))[axis]));
        Self { body, fractions, cells, rows: Vec::new(), modal_rows: Vec::new(), is_sealed: false, offsets }
    }

    /// The work that the force of each row does on each mode.
    fn project_on_modes(&self, solid: Solid, rows: &[(Index<D>, Load)]) -> Vec<f64> {
        let to_shape = solid.motion.orientation.conjugate();
        let entries = |&(cell, row): &(Index<D>, Load)| {
            let point = move || solid.body.center_of_mass() + to_shape * self.offset(cell);
            solid.body.modes.iter().map(move |mode| mode.displacement(point()).dot(to_shape * row.force))
        };
        rows.iter().flat_map(entries).collect()
    }

    /// The offset of a cell from the centre of mass. A face lies off its cell along its normal alone, which changes neither its
    /// normal velocity nor the moment of a force along that normal.
    #[inline(always)]
    pub fn offset(&self, index: Index<D>) -> DVec3 {
        to_vector::<D>(from_fn(|axis| self.offsets[axis][index[axis] as usize]))
    }
}

impl<const D: usize> Near<D> {
    /// The body that is nearest to a point.
    #[inline]
    pub fn nearest(&self, solids: Solids, point: [f64; D]) -> usize {
        if let [(only, ..)] = self.poses[..] {
            return only;
        }
        let distances = self.poses.iter().map(|&(body, ..)| (solids.get(body).distance(point), body));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a body is near").1
    }

    /// The bodies' own velocity on the faces of some cells that are normal to an axis. It means nothing where they have no
    /// fraction. `velocity` gives each body's.
    pub fn velocity(&self, cells: Region<D>, axis: usize, velocity: impl Fn(usize) -> Twist) -> Tile<D> {
        let faces = cells.faces(axis);
        let (mut sums, mut own) = (None, Tile::new(faces));
        for part in &self.parts {
            let twist = velocity(part.body);
            // It is linear along a row.
            let slope = twist.angular.cross(DVec3::X)[axis];
            for start in faces.rows() {
                let (first, across) = (start[0] as usize, twist.at(part.offset(start).with_x(0.0))[axis]);
                let row = own.row_mut(start, faces.extent(0)).iter_mut().zip(&part.offsets[0][first..]);
                row.for_each(|(u, x)| *u = across + slope * x);
            }
            if self.parts.len() == 1 {
                return own;
            }
            let [flux, solid] = sums.get_or_insert_with(|| [(); 2].map(|()| Tile::filled(faces, 0.0)));
            flux.update(faces, (part.fractions[axis].view(), own.view()), |sum, (fraction, u)| sum + fraction * u);
            solid.update(faces, part.fractions[axis].view(), |sum, fraction| sum + fraction);
        }
        let [mut flux, solid] = sums.expect("a body is on the patch");
        flux.update(faces, solid.view(), |flux, solid| flux / max(solid, 1e-100));
        flux
    }

    /// Forgets the bodies, before they are added in new poses.
    pub(super) fn clear(&mut self, poses: impl Iterator<Item = (usize, DVec3, DQuat)>) {
        self.poses.clear();
        self.poses.extend(poses);
        self.spare.append(&mut self.parts);
        self.thinness = None;
    }

    /// Takes in a body if it is near, and adds it to the solid fraction of the `cells`, which are empty until then. Its
    /// middle surfaces are those of the patch's level and of the next.
    pub(super) fn add(
        &mut self,
        mesh: &Mesh<D>,
        patch: &Patch<D>,
        body: usize,
        solid: Solid,
        [midsurface, finer]: [Option<&Midsurface>; 2],
        cells: &mut Block<D>,
    ) {
        let (distance, cell) = (Distance::new(solid, mesh.domain(), patch), patch.spacing().into_iter().fold(0.0, max));
        let least = |psi: &Tile<D>| -max_of(psi.region(), psi.view(), |psi| -psi);
        let Some(psi) = distance.around(patch).filter(|psi| least(psi) < HALF_WIDTH * cell) else {
            return;
        };
        let (own, around, fraction) = (patch.cells(), patch.cells().grown(3), sharp_fraction(patch));
        let thin = midsurface.and_then(|midsurface| Thin::near(midsurface, solid, patch, around));
        let walled = thin.map(|thin| thin.outline(patch, around, &psi));
        let outline = walled.as_ref().map_or(&psi, |[outline, _]| outline);
        if let Some([_, nearness]) = &walled {
            self.thinness.get_or_insert_with(|| Block::new(around)).update(around, nearness.view(), max);
        }
        if cells.region().is_empty() {
            cells.reset(own);
            self.distance.reset(around);
            self.distance.fill(around, f64::MAX);
        }
        cells.update(own, if thin.is_some_and(Thin::takes_room) { outline } else { &psi }.view(), move |solid, psi| {
            min(solid + fraction(psi), 1.0)
        });
        self.distance.update(around, outline.view(), min);
        let reached = reached_cells(patch, outline);
        if reached.is_empty() {
            return;
        }
        let empty = || (from_fn(|_| Block::default()), Vec::new());
        let (mut fractions, mut rows) = self.spare.pop().map_or_else(empty, |part| (part.fractions, part.rows));
        set_solid_fractions(patch, reached, &psi, thin, &mut fractions);
        let mut part = Part::new(body, solid, patch, reached, fractions);
        Aperture { distance, midsurface }.meet_coarser_level(patch, reached, &mut part.fractions);
        let finer = Aperture { distance: distance.finer(), midsurface: finer };
        rows.splice(.., finer.meet_finer_level(patch, reached, &mut part.fractions));
        part.rows = rows;
        for (axis, side) in patch.sides(Beyond::Wall).filter(|&(axis, _)| !solid.body.is_halved_along(axis)) {
            let wall = own.faces(axis).end(axis, side);
            if solid.body.can_be_free() {
                // A body that lies on a wall does not take the wall with it when it leaves.
                part.fractions[axis].fill(wall, 0.0);
                // Nor is it deeper beside the wall than half a cell, however thick the flow sees it, or it could not land.
                for along in (0..D).filter(|&along| along != axis && thin.is_some()) {
                    part.fractions[along]
                        .apply(own.faces(along).end(axis, side), |fraction| min(fraction, solid_fraction(-0.5)));
                }
            }
            part.is_sealed |= max_of(wall, part.fractions[axis].view(), |fraction| fraction) > 0.0;
        }
        self.parts.push(part);
    }

    /// Sets the solid fraction of the faces, divides it among the bodies, and finds their rows.
    ///
    /// The bodies that are not free seal against each other, and count as one.
    pub(super) fn combine(&mut self, patch: &Patch<D>, solids: Solids, faces: &mut [&mut Block<D>; D]) {
        let is_free = |part: &Part<D>| solids.get(part.body).body.can_be_free();
        for (axis, solid) in faces.iter_mut().enumerate() {
            let region = patch.cells().faces(axis);
            if let [part] = &self.parts[..] {
                solid.clone_from(&part.fractions[axis]);
                continue;
            }
            solid.reset(region);
            let (mut fixed, mut pairs) = (Tile::filled(region, 0.0), Tile::filled(region, 0.0));
            for part in self.parts.iter().filter(|part| !is_free(part)) {
                fixed.update(region, part.fractions[axis].view(), |sum, fraction| sum + fraction);
            }
            let mut sum = Tile::new(region);
            sum.set(region, fixed.view(), |fixed| min(fixed, 1.0));
            for part in self.parts.iter().filter(|part| is_free(part)) {
                pairs.update(region, (sum.view(), part.fractions[axis].view()), |pairs, (sum, own)| pairs + sum * own);
                sum.update(region, part.fractions[axis].view(), |sum, fraction| sum + fraction);
            }
            solid.set(region, (sum.view(), pairs.view()), |(sum, pairs)| min(sum, 1.0) - min(pairs, GAP));
            for part in &mut self.parts {
                let (is_fixed, fraction) = (!is_free(part), &mut part.fractions[axis]);
                let others = |(fraction, fixed): (f64, f64)| min(fraction, fixed - fraction);
                part.is_sealed |= is_fixed && max_of(region, (fraction.view(), fixed.view()), others) > 0.0;
                fraction.update(region, [solid.view(), sum.view(), fixed.view()], move |own, [solid, sum, fixed]| {
                    own * solid / (max(sum, 1e-100) * if is_fixed { max(fixed, 1.0) } else { 1.0 })
                });
            }
        }
        for n in 0..self.parts.len() {
            // The rows of the seams, which the part has already, go last.
            let mut rows = std::mem::take(&mut self.parts[n].rows);
            let seams = rows.len();
            self.push_rows(patch, &self.parts[n], is_free, &mut rows);
            rows.rotate_left(seams);
            let part = &mut self.parts[n];
            part.modal_rows = part.project_on_modes(solids.get(part.body), &rows);
            part.rows = rows;
        }
    }

    /// A free body has a closed surface of its own, so a uniform pressure does not move it. Those that are not free
    /// divide the surface that they have together, and have none between them.
    fn push_rows(
        &self,
        patch: &Patch<D>,
        part: &Part<D>,
        is_free: impl Fn(&Part<D>) -> bool,
        rows: &mut Vec<(Index<D>, Load)>,
    ) {
        let group: Vec<_> =
            self.parts.iter().filter(|other| other.body == part.body || !is_free(part) && !is_free(other)).collect();
        let rise = |part: &Part<D>, cell: Index<D>| {
            to_vector::<D>(from_fn(|a| part.fractions[a][moved(cell, a, 1)] - part.fractions[a][cell]))
        };
        let areas = to_vector(patch.spacing().map(|h| patch.cell_volume() / h));
        let cells = group.iter().fold(Region::EMPTY, |all, part| all.bounds_with(part.cells));
        let mut add = |cell| {
            let mut force = rise(part, cell);
            if group.len() > 1 {
                let presence = |part: &Part<D>| rise(part, cell).length() + 1e-9 * part.fractions[0][cell];
                let (all, total) = group.iter().fold((DVec3::ZERO, 1e-100), |(all, total), other| {
                    (all + rise(other, cell), total + presence(other))
                });
                force = if all.length() > 1e-12 { all * presence(part) / total } else { DVec3::ZERO };
            }
            if force != DVec3::ZERO {
                let sweep = load_weight(patch, patch.center(cell)[0]);
                rows.push((cell, Load::at(part.offset(cell), sweep * areas * force)));
            }
        };
        patch.leaves().iter().for_each(|leaf| leaf.intersection(cells).for_each(&mut add));
    }
}
