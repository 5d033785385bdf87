//! The spaces in a shape that would hold liquid, or keep it out: where it cannot flow to or from without rising first.
//!
//! A lattice over the shape is flooded from outside, lowest points first (Barnes, Lehman and Mulla 2014). That gives each
//! point the level at which the liquid spills over to it.

use glam::{DVec3, IVec3, ivec3};

use super::distance::SignedDistance;

/// The flood tells so many levels apart in a cell's height.
const STEPS: f64 = 4.0;
/// A hollow must be at least so many cells deep.
const SHALLOWEST: f64 = 2.0;
/// This many cells from the shape, the lattice's points around a point all lie on its own side of any wall.
const CLEAR: f64 = 0.7;
/// A sealed hollow's top is taken so many cells from its walls.
const TOP: f64 = 3.0;
/// The labels of points in the solid, of those that the flood has not reached, and of those outside. A hollow's is its index.
const SOLID: u32 = u32::MAX;
const SEALED: u32 = u32::MAX - 1;
const OUTSIDE: u32 = u32::MAX - 2;

pub struct Hollows {
    distance: SignedDistance,
    lattice: Lattice,
    labels: Vec<u32>,
    /// For each hollow, the level of its rim along `up`. A sealed one's is infinite.
    pub rims: Vec<f64>,
    /// The direction that was taken for up, in the shape's frame.
    pub up: DVec3,
}

#[derive(Clone, Copy)]
struct Lattice {
    origin: DVec3,
    cell: f64,
    counts: IVec3,
}

impl Lattice {
    fn len(self) -> usize {
        self.counts.as_usizevec3().element_product()
    }

    fn node(self, index: usize) -> IVec3 {
        let [x, y, _] = self.counts.as_usizevec3().to_array();
        ivec3((index % x) as i32, (index / x % y) as i32, (index / (x * y)) as i32)
    }

    fn index(self, node: IVec3) -> Option<usize> {
        let ([x, y, z], counts) = (node.as_usizevec3().to_array(), self.counts.as_usizevec3());
        (node.cmpge(IVec3::ZERO) & node.cmplt(self.counts)).all().then(|| x + counts.x * (y + counts.y * z))
    }

    fn place(self, node: IVec3) -> DVec3 {
        self.origin + self.cell * node.as_dvec3()
    }

    fn neighbours(self, index: usize) -> impl Iterator<Item = usize> {
        let node = self.node(index);
        let around = IVec3::AXES.into_iter().flat_map(move |axis| [node - axis, node + axis]);
        around.filter_map(move |next| self.index(next))
    }
}

impl Hollows {
    /// Floods a lattice of this spacing. No wall of the shape may be thinner than a cell.
    pub(super) fn find(distance: SignedDistance, cell: f64, up: DVec3) -> Self {
        let (low, high) = distance.bounds();
        let margin = 1.5 * cell * DVec3::ONE.with_z(f64::from(high.z > low.z));
        let counts = ((high - low + 2.0 * margin) / cell).ceil().as_ivec3() + 1;
        let lattice = Lattice { origin: low - margin, cell, counts };
        let height = |index: usize| up.dot(lattice.place(lattice.node(index)));
        let lowest = up.dot(lattice.origin) + cell * up.min(DVec3::ZERO).dot(counts.as_dvec3());
        let step = |index: usize| ((height(index) - lowest) * STEPS / cell) as u32;

        let is_solid = |index: usize| distance.at(lattice.place(lattice.node(index))) < 0.0;
        let mut spills: Vec<_> = (0..lattice.len()).map(|index| if is_solid(index) { SOLID } else { SEALED }).collect();
        let mut waiting = vec![Vec::new(); 2 + (STEPS * up.abs().dot(counts.as_dvec3())) as usize];
        let is_edge = |node: IVec3| (0..3).any(|a| counts[a] > 1 && (node[a] == 0 || node[a] == counts[a] - 1));
        for index in (0..lattice.len()).filter(|&index| is_edge(lattice.node(index))) {
            spills[index] = step(index);
            waiting[step(index) as usize].push(index);
        }
        for level in 0..waiting.len() {
            while let Some(index) = waiting[level].pop() {
                for next in lattice.neighbours(index) {
                    if spills[next] == SEALED {
                        spills[next] = step(next).max(level as u32);
                        waiting[spills[next] as usize].push(next);
                    }
                }
            }
        }

        // A hollow is a connected set of points below one rim.
        let label = |&spill: &u32| if spill == SOLID { SOLID } else { OUTSIDE };
        let (mut labels, mut rims) = (spills.iter().map(label).collect::<Vec<_>>(), Vec::new());
        for first in 0..lattice.len() {
            let spill = spills[first];
            if labels[first] != OUTSIDE || f64::from(spill - step(first)) < SHALLOWEST * STEPS {
                continue;
            }
            let mut pending = vec![first];
            while let Some(index) = pending.pop() {
                if labels[index] == OUTSIDE && spills[index] == spill && step(index) < spill {
                    labels[index] = rims.len() as u32;
                    pending.extend(lattice.neighbours(index));
                }
            }
            // The rim lies between the last points that it holds in and the first that it does not.
            rims.push(if spill == SEALED { f64::INFINITY } else { lowest + cell * (f64::from(spill) / STEPS - 0.5) });
        }
        Self { distance, lattice, labels: if rims.is_empty() { Vec::new() } else { labels }, rims, up }
    }

    /// The hollow that a point of the shape's frame is in. One inside a wall counts for the nearer side.
    pub fn at(&self, mut point: DVec3) -> Option<usize> {
        let Self { distance, lattice, labels, .. } = self;
        let corner = |point: DVec3| ((point - lattice.origin) / lattice.cell).floor().as_ivec3();
        labels.get(lattice.index(corner(point))?)?;
        for _ in 0..4 {
            let way = distance.normal(point, 0.05 * lattice.cell);
            point +=
                (CLEAR * lattice.cell - distance.at(point)).max(0.0) * if way == DVec3::ZERO { -self.up } else { way };
        }
        let around = (0..8).map(|n| corner(point) + ivec3(n & 1, n >> 1 & 1, n >> 2));
        let known = around.filter_map(|node| Some((lattice.place(node).distance(point), labels[lattice.index(node)?])));
        let (_, label) = known.filter(|&(_, label)| label != SOLID).min_by(|a, b| a.0.total_cmp(&b.0))?;
        (label != OUTSIDE).then_some(label as usize)
    }

    /// For each sealed hollow, its highest point that is clear of the walls, or else the one that is furthest from them.
    pub fn sealed_tops(&self) -> Vec<DVec3> {
        let place = |index: usize| self.lattice.place(self.lattice.node(index));
        let merit = |point: DVec3| [self.distance.at(point).min(TOP * self.lattice.cell), self.up.dot(point)];
        let mut best = vec![([f64::MIN; 2], DVec3::ZERO); self.rims.len()];
        for (index, &label) in self.labels.iter().enumerate() {
            if self.rims.get(label as usize).is_some_and(|rim| rim.is_infinite())
                && merit(place(index)) > best[label as usize].0
            {
                best[label as usize] = (merit(place(index)), place(index));
            }
        }
        best.into_iter().zip(&self.rims).filter(|(_, rim)| rim.is_infinite()).map(|((_, top), _)| top).collect()
    }

    /// The hollow that a point of the surface faces.
    pub fn beside(&self, point: DVec3, outwards: DVec3) -> Option<usize> {
        self.at(point + 0.5 * self.lattice.cell * outwards)
    }

    /// Whether a point is in a hollow whose rim is above a level.
    pub fn holds(&self, point: DVec3, level: f64) -> bool {
        self.at(point).is_some_and(|hollow| self.rims[hollow] > level)
    }
}
