//! From welded faces to closed shells that face outwards.

use std::collections::{BTreeMap, HashMap};

use glam::DVec3;

use super::defect::{Defect, Place, Repairs};
use super::weld::{Side, Welded};
use crate::geometry::triangles::{Triangle, area, area_vector, box_around, fill, middle, ring_area};
use crate::math::extremes;

/// A hole is small up to this share of the mesh's diagonal.
const SMALL: f64 = 0.1;
/// A larger one is flat if its rim stays this near a plane, as a share of its width. A deck with sheer is.
const FLAT: f64 = 0.1;

/// A connected set of faces, joined by edges that no third face has.
pub struct Shell {
    pub triangles: Vec<Triangle>,
    /// The volume is zero for a sheet: a shell that is flat, or has a hole that is neither small nor flat.
    pub volume: f64,
    /// How many of its triangles faced outwards in the file, and how many inwards.
    pub outward: usize,
    pub inward: usize,
}

impl Shell {
    /// Whether most of it faced inwards in the file.
    pub fn was_inverted(&self) -> bool {
        self.inward > self.outward
    }
}

pub fn shells(mesh: &Welded, repairs: &mut Repairs) -> Result<Vec<Shell>, Defect> {
    let sides = mesh.sides();
    let (groups, is_turned) = orient(mesh, &sides)?;
    let mut owners = vec![0; mesh.faces.len()];
    groups.iter().enumerate().for_each(|(n, faces)| faces.iter().for_each(|&face| owners[face] = n));
    let mut rims = vec![Vec::new(); groups.len()];
    for edge in sides.chunk_by(|a, b| a.edge() == b.edge()).filter(|edge| edge.len() != 2) {
        for side in edge {
            // A lid runs along its rim the other way, and sides that already do so need none.
            let (rim, ends) = (&mut rims[owners[side.face as usize]], [side.from, side.to]);
            let [from, to] = if is_turned[side.face as usize] { ends } else { [ends[1], ends[0]] };
            if rim.pop_if(|last| *last == [to, from]).is_none() {
                rim.push([from, to]);
            }
        }
    }

    let (mut shells, mut lids) = (Vec::new(), Vec::new());
    for (faces, rim) in groups.iter().zip(rims) {
        let triangle = |&face: &usize| {
            let [a, b, c] = mesh.faces[face].map(|vertex| mesh.at(vertex));
            if is_turned[face] { [a, c, b] } else { [a, b, c] }
        };
        let mut triangles: Vec<_> = faces.iter().map(triangle).collect();
        let holes: Vec<Vec<_>> =
            rings(rim).iter().map(|ring| ring.iter().map(|&vertex| mesh.at(vertex)).collect()).collect();
        let covers: Option<Vec<_>> = holes.iter().map(|hole| lid(hole, mesh.size)).collect();
        triangles.extend(covers.iter().flatten().flatten());
        let volume = if covers.is_some() { enclosed(&triangles) } else { 0.0 };
        if volume == 0.0 {
            triangles.truncate(faces.len());
        }
        if volume < 0.0 {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let inverted = faces.iter().filter(|&&face| is_turned[face] != (volume < 0.0)).count();
        if volume != 0.0 {
            lids.extend(holes.iter().map(|hole| (ring_area(hole).length(), box_around(hole))));
        }
        triangles.retain(|triangle| area(triangle) > 1e-16 * mesh.size * mesh.size);
        shells.push(Shell { triangles, volume: volume.abs(), outward: faces.len() - inverted, inward: inverted });
    }

    if let Some((_, largest)) = lids.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let which = match lids.len() {
            1 => "a hole was closed,".into(),
            count => format!("{count} holes were closed, the largest"),
        };
        repairs.push(format!("{which} from {} to {}", Place(largest.mins), Place(largest.maxs)));
    }
    Ok(shells)
}

/// The faces of each shell, and for each face whether it must be turned to agree with its shell's first.
fn orient(mesh: &Welded, sides: &[Side]) -> Result<(Vec<Vec<usize>>, Vec<bool>), Defect> {
    // A face's neighbours, each with whether the two disagree.
    let mut neighbours = vec![[None; 3]; mesh.faces.len()];
    for edge in sides.chunk_by(|a, b| a.edge() == b.edge()) {
        let [a, b] = edge else { continue };
        for (own, other) in [(a, b), (b, a)] {
            let slot = neighbours[own.face as usize].iter_mut().find(|slot| slot.is_none());
            *slot.expect("a face has three sides") = Some((other.face, own.from == other.from));
        }
    }
    let (mut groups, mut is_turned, mut is_seen) =
        (Vec::new(), vec![false; mesh.faces.len()], vec![false; mesh.faces.len()]);
    for first in 0..mesh.faces.len() {
        if std::mem::replace(&mut is_seen[first], true) {
            continue;
        }
        let (mut group, mut next) = (vec![first], 0);
        while let Some(&face) = group.get(next) {
            for &(other, disagrees) in neighbours[face].iter().flatten() {
                let (other, must_turn) = (other as usize, is_turned[face] != disagrees);
                if !std::mem::replace(&mut is_seen[other], true) {
                    is_turned[other] = must_turn;
                    group.push(other);
                } else if is_turned[other] != must_turn {
                    return Err(Defect::OneSided(middle(&mesh.faces[face].map(|vertex| mesh.at(vertex)))));
                }
            }
            next += 1;
        }
        group.sort_unstable();
        groups.push(group);
    }
    Ok((groups, is_turned))
}

/// Joins directed edges into rings, none of which passes a vertex twice.
fn rings(edges: Vec<[u32; 2]>) -> Vec<Vec<u32>> {
    let mut onward = BTreeMap::<u32, Vec<u32>>::new();
    edges.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
    let mut rings = Vec::new();
    for [start, _] in edges {
        let (mut path, mut places) = (vec![start], HashMap::from([(start, 0)]));
        while let Some(next) = onward.get_mut(&path[path.len() - 1]).and_then(Vec::pop) {
            let place = *places.entry(next).or_insert(path.len());
            if place < path.len() {
                rings.push(path.split_off(place));
                rings[rings.len() - 1][1..].iter().for_each(|vertex| _ = places.remove(vertex));
            }
            path.push(next);
        }
    }
    rings
}

/// The triangles that close a hole, if there is only one sensible way.
fn lid(rim: &[DVec3], size: f64) -> Option<Vec<Triangle>> {
    let (bounds, opening) = (box_around(rim), ring_area(rim));
    let (length, up) = (bounds.extents().length(), opening.normalize_or_zero());
    let [low, high] = extremes(rim.iter().map(|point| point.dot(up)));
    let warp = (high - low) / 2.0;
    let is_slit = opening.length() < 1e-4 * length * length;
    (length <= SMALL * size || is_slit || warp <= FLAT * opening.length() / length).then(|| fill(rim))
}

/// The signed volume in a closed surface, or zero if it is no more than a flat one's round-off.
fn enclosed(triangles: &[Triangle]) -> f64 {
    let apex = triangles[0][0];
    let volume: f64 = triangles.iter().map(|triangle| area_vector(triangle).dot(triangle[0] - apex) / 3.0).sum();
    if volume.abs() > 1e-6 * libm::pow(triangles.iter().map(area).sum(), 1.5) { volume } else { 0.0 }
}
