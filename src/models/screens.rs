//! Perforated plates, as a drag that gives the pressure a jump of K rho |w| w / 2 for the speed w through them.
//!
//! A plate closes no face. Each of its two sides has half of the loss, which is spread over the faces within a cell of it.

use std::array::from_fn;

use glam::{DMat3, DVec3};
use plunge_amr::{Block, FaceField, Index, Location, Mesh, Patch, Region, Scalar, Tally, Tile, moved};

use super::model::Model;
use super::terms::{FluidLoad, Force, PatchMomentum, local_force};
use super::view::{Flow, Midstep};
use crate::math::{to_array, to_vector};
use crate::structure::{Load, Solid, Solids};
use crate::surface::load_weight;

/// A free plate feels the drag a step late. That is stable while the drag takes less than this fraction of its speed in a step.
const MOST_LOSS: f64 = 0.4;
/// The elements in a group that is passed over as a whole.
const GROUP: usize = 64;

pub struct Screens<const D: usize> {
    screens: Vec<Screen>,
    /// What the plates do in this step: by patch, and on each body. The loads are estimates until the velocity is known.
    resistances: Vec<Vec<Resistance<D>>>,
    loads: Vec<Load>,
    longest_step: f64,
}

struct Screen {
    body: usize,
    /// K.
    loss: f64,
    /// The solid's volume for each unit of its surface.
    depth: f64,
    groups: Vec<Group>,
}

/// Pieces of the surface, each with its offset from the centre of mass and its outward area, and a ball around them.
struct Group {
    elements: Vec<[DVec3; 2]>,
    center: DVec3,
    radius: f64,
}

/// What one plate does to a unit volume at the faces of one patch: the force is `push` - `drag` u.
struct Resistance<const D: usize> {
    body: usize,
    push: [Block<D>; D],
    drag: [Block<D>; D],
    /// The weight of the fluid that it displaces.
    weight: [Block<D>; D],
}

/// The coefficient of loss of a thin plate with sharp-edged holes, at a high Reynolds number (Idelchik 1986).
fn loss(porosity: f64) -> f64 {
    ((1.0 - porosity + 0.707 * (1.0 - porosity).sqrt()) / porosity).powi(2)
}

impl<const D: usize> Model<D> for Screens<D> {
    fn force<'a>(&'a mut self, flow: Flow<'a, D>, middle: &'a Midstep<'a, D>) -> Option<Box<dyn Force<D> + 'a>> {
        self.find_resistances(flow, middle);
        self.find_loads(flow, middle.velocity);
        let (resistances, dt) = (&self.resistances, flow.step.dt);
        local_force(move |patch, PatchMomentum { momentum, inertia }| {
            for (Resistance { push, drag, .. }, a) in
                resistances[patch.id()].iter().flat_map(|one| (0..D).map(move |a| (one, a)))
            {
                let faces = patch.leaf_bounds().faces(a);
                momentum[a].update(faces, push[a].view(), move |m, push| m + dt * push);
                inertia[a].update(faces, drag[a].view(), move |rho, drag| rho + dt * drag);
            }
        })
    }

    fn add_loads(&mut self, flow: Flow<D>, projected: Option<&FaceField<D>>, loads: &mut [FluidLoad]) {
        projected.into_iter().for_each(|velocity| self.find_loads(flow, velocity));
        loads.iter_mut().zip(&self.loads).for_each(|(sum, &own)| sum.total += own);
    }

    fn longest_step(&self) -> f64 {
        self.longest_step
    }
}

impl<const D: usize> Screens<D> {
    /// Returns `None` unless a body is a perforated plate.
    pub fn new(mesh: &Mesh<D>, solids: Solids) -> Option<Self> {
        let size = 0.5 * mesh.finest_spacing().into_iter().fold(f64::INFINITY, f64::min);
        let screen = |(index, Solid { body, .. }): (usize, Solid)| {
            let mut elements = body.shape().elements(size, D == 2);
            let area: f64 = elements.iter().map(|[_, area]| area.length()).sum();
            elements.iter_mut().for_each(|[point, _]| *point -= body.center_of_mass());
            let group = |elements: &[[DVec3; 2]]| {
                let center = elements.iter().map(|[point, _]| point).sum::<DVec3>() / elements.len() as f64;
                let radius = elements.iter().map(|[point, _]| point.distance(center)).fold(0.0, f64::max);
                Group { elements: elements.into(), center, radius }
            };
            let depth = (1.0 - body.porosity) * body.shape().volume() / area;
            Screen {
                body: index,
                loss: loss(body.porosity),
                depth,
                groups: elements.chunks(GROUP).map(group).collect(),
            }
        };
        let screens: Vec<_> =
            solids.iter().enumerate().filter(|(_, solid)| solid.body.porosity > 0.0).map(screen).collect();
        (!screens.is_empty()).then_some(Self {
            screens,
            resistances: Vec::new(),
            loads: Vec::new(),
            longest_step: f64::INFINITY,
        })
    }

    /// Makes the loss linear about the velocity at the middle of the step.
    fn find_resistances(&mut self, flow: Flow<D>, middle: &Midstep<D>) {
        self.resistances = (0..flow.mesh.patch_count()).map(|_| Vec::new()).collect();
        flow.mesh.leaves().for_each(&mut self.resistances, |patch, resistances| {
            for screen in &self.screens {
                let solid = flow.solids().get(screen.body);
                if solid.is_near(patch, patch.cells().grown(2), 0.0) {
                    let (phases, velocity) =
                        (middle.mixture.on(patch), middle.halos.each_ref().map(|halo| halo.gather(patch)));
                    let (density, tensors) =
                        (from_fn(|axis| phases.density(patch, axis)), screen.spread(flow.mesh, patch, solid));
                    resistances.push(screen.resistance(patch, tensors, solid, &density, &velocity, flow.setup.gravity));
                }
            }
        });
    }

    /// Sets the loads to those at a velocity. Collective.
    fn find_loads<T: Scalar>(&mut self, flow: Flow<D>, velocity: &FaceField<D, T>) {
        let (mesh, solids) = (flow.mesh, flow.solids());
        let sums = Tally::new(solids.count());
        mesh.leaves().for_each((), |patch, ()| {
            for Resistance { body, push, drag, weight } in &self.resistances[patch.id()] {
                let (solid, mut load, mut rate) = (solids.get(*body), Load::default(), 0.0);
                for (face, a) in patch.leaf_cells().flat_map(|face| (0..D).map(move |axis| (face, axis))) {
                    let u = velocity[a][patch][face].into();
                    let place = patch.position(Location::Face(a), face);
                    let (unit, volume) = (
                        Load::at(solid.offset(place), DVec3::AXES[a]),
                        patch.cell_volume() * load_weight(patch, place[0]),
                    );
                    load += unit * (volume * (drag[a][face] * u - push[a][face] - weight[a][face]));
                    if drag[a][face] > 0.0 {
                        rate += volume * drag[a][face] * solid.body.mobility(unit);
                    }
                }
                let load = <[f64; 6]>::from(load);
                sums.add(*body, from_fn::<_, 7, _>(|n| load.get(n).copied().unwrap_or(rate)));
            }
        });
        let sums = sums.totals(mesh.communicator());
        self.longest_step = MOST_LOSS / sums.iter().map(|&[.., rate]| rate).fold(0.0, f64::max);
        self.loads = sums.into_iter().map(|[load @ .., _]| Load::from(load)).collect();
    }
}

impl Screen {
    /// For the faces that are normal to each axis, in the order of their indices: half the sum of n n^T times the area, over a
    /// unit volume.
    fn spread<const D: usize>(&self, mesh: &Mesh<D>, patch: &Patch<D>, solid: Solid) -> [Vec<DMat3>; D] {
        let (h, domain, turn) = (to_vector(patch.spacing()), mesh.domain(), solid.motion.orientation);
        let [first, last] =
            [patch.cells().lo, patch.cells().hi.map(|i| i - 1)].map(|cell| to_vector(patch.center(cell)));
        let (middle, reach) = (first.midpoint(last), first.distance(last) / 2.0 + 2.0 * h.length());
        // This takes the periodic image of a point that is nearest to the patch.
        let place = |offset: DVec3| middle + solid.wrapped(solid.motion.center + turn * offset - middle);
        let mut tensors: [_; D] = from_fn(|axis| vec![DMat3::ZERO; patch.cells().faces(axis).count()]);
        let near = self.groups.iter().filter(|group| place(group.center).distance(middle) < reach + group.radius);
        for &[offset, area] in near.flat_map(|group| &group.elements) {
            let (point, area, arm) = (place(offset), turn * area, turn * offset);
            let is_inside = |a: usize| match domain.periodic[a] {
                true => arm[a].abs() <= domain.size[a] / 2.0,
                false => (0.0..=domain.size[a]).contains(&(point[a] - domain.origin[a])),
            };
            if !(0..D).all(is_inside) {
                continue;
            }
            let tensor = DMat3::from_cols(area * area.x, area * area.y, area * area.z)
                * (0.5 / (area.length() * patch.cell_volume()));
            for (axis, tensors) in tensors.iter_mut().enumerate() {
                // In cells from the first face. What lies within half a cell of a wall goes to the cells along it.
                let at: [f64; D] = from_fn(|a| {
                    let [low, high] = [domain.origin[a] + h[a] / 2.0, domain.origin[a] + domain.size[a] - h[a] / 2.0];
                    let x = if a == axis || domain.periodic[a] { point[a] } else { point[a].clamp(low, high) };
                    (x - first[a]) / h[a] + if a == axis { 0.5 } else { 0.0 }
                });
                let faces = patch.cells().faces(axis);
                Region::sized([2; D]).shifted(at.map(|x| x.floor() as i32)).intersection(faces).for_each(|face| {
                    let weight: f64 = (0..D).map(|a| 1.0 - (at[a] - f64::from(face[a])).abs()).product();
                    tensors[rank(faces, face)] += tensor * weight;
                });
            }
        }
        tensors
    }

    /// Newton's form of the loss. The part that couples the axes is explicit, and the drag is large enough to outweigh it.
    fn resistance<const D: usize>(
        &self,
        patch: &Patch<D>,
        tensors: [Vec<DMat3>; D],
        solid: Solid,
        density: &[Tile<D>; D],
        velocity: &[Tile<D, f32>; D],
        gravity: [f64; D],
    ) -> Resistance<D> {
        let [mut push, mut drag, mut weight] = [(); 3].map(|()| from_fn(|axis| Block::new(patch.cells().faces(axis))));
        for a in 0..D {
            let faces = patch.cells().faces(a);
            for (face, tensor) in
                patch.leaf_bounds().faces(a).indices().map(|face| (face, tensors[a][rank(faces, face)]))
            {
                let area = tensor.diagonal().element_sum();
                if area <= 0.0 {
                    continue;
                }
                let sides = |b: usize, cell: Index<D>| velocity[b][cell] + velocity[b][moved(cell, b, 1)];
                let u = |b| {
                    f64::from(if b == a {
                        velocity[a][face]
                    } else {
                        (sides(b, face) + sides(b, moved(face, a, -1))) / 4.0
                    })
                };
                let own = solid.motion.velocity_at(solid.offset(patch.position(Location::Face(a), face)));
                let (slip, rho) = (to_vector::<D>(from_fn(u)) - own, density[a][face]);
                let strength = rho * self.loss * (slip.dot(tensor * slip).max(0.0) / area).sqrt();
                drag[a][face] = strength * to_array::<D>(tensor.col(a).abs()).iter().sum::<f64>();
                push[a][face] = drag[a][face] * u(a) - 0.5 * strength * tensor.col(a).dot(slip);
                weight[a][face] = 2.0 * area * self.depth * rho * gravity[a];
            }
        }
        Resistance { body: self.body, push, drag, weight }
    }
}

fn rank<const D: usize>(region: Region<D>, index: Index<D>) -> usize {
    (0..D).rev().fold(0, |rank, axis| rank * region.extent(axis) + (index[axis] - region.lo[axis]) as usize)
}
