//! Ghost fill across patches, levels, walls and periodic sides.

use std::array::from_fn;

use hashbrown::HashMap;
use plunge_amr::{Block, with_team};
use plunge_amr::{Domain, Even, Field, Index, Interpolation, Location, Mesh, Patch, Side, Stencil, Wall, Walls};
use proptest::prelude::*;

use crate::fixtures::*;

in_2d_and_3d!(
    linear_fields_are_exact_for_every_stencil_at_concave_corners,
    linear_fields_are_exact_on_any_mesh,
    all_patches_gather_the_same_bits_at_a_position_and_its_periodic_images,
    limited_ghosts_make_no_new_extremum,
    a_sparse_field_gathers_as_if_its_missing_patches_were_zero,
    seams_alone_get_the_bits_of_a_whole_restriction,
    a_line_and_a_part_of_a_tile_get_the_bits_of_a_whole_halo,
    halos_that_are_sent_together_are_those_sent_apart,
);

#[derive(Clone, Copy, Debug)]
struct Shape {
    width: i32,
    corners: bool,
    interpolation: Interpolation,
}

impl Shape {
    fn all() -> Vec<Self> {
        let kinds = [Interpolation::Smooth, Interpolation::Limited].map(|kind| [(false, kind), (true, kind)]).concat();
        let of_width =
            |width| kinds.iter().map(move |&(corners, interpolation)| Self { width, corners, interpolation });
        (1..=4).flat_map(of_width).collect()
    }

    fn stencil(self) -> Stencil {
        if self.corners { Stencil::full(self.width) } else { Stencil::star(self.width) }.with(self.interpolation)
    }

    /// Calls `f` with every value that the stencil promises, on every patch.
    fn visit<const D: usize>(
        self,
        mesh: &Mesh<D>,
        field: &Field<D>,
        walls: &dyn Walls<D>,
        mut f: impl FnMut(&Patch<D>, Index<D>, f64),
    ) {
        let halo = mesh.halo(field, self.stencil(), walls);
        for patch in mesh.all().iter() {
            let (own, tile) = (field.location().of(patch.cells()), halo.gather(patch));
            for index in own.grown(self.width).indices() {
                if self.corners || (0..D).filter(|&a| !(own.lo[a]..own.hi[a]).contains(&index[a])).count() <= 1 {
                    f(patch, index, tile[index]);
                }
            }
        }
    }
}

fn cases<const D: usize>() -> impl Strategy<Value = (Domain<D>, Vec<Mark>, Shape)> {
    (domains(), marks(3), prop::sample::select(Shape::all()))
}

/// Linear, also across a periodic side: along such an axis it jumps in the middle of the domain instead.
struct Ramp<const D: usize>(Domain<D>);

impl<const D: usize> Ramp<D> {
    fn at(&self, point: [f64; D]) -> f64 {
        let x = fractions(&self.0, point);
        (0..D).map(|a| [2.0, -3.0, 0.7][a] * if self.0.periodic[a] { x[a] - x[a].round() } else { x[a] }).sum()
    }

    fn is_near_jump(&self, point: [f64; D]) -> bool {
        let x = fractions(&self.0, point);
        (0..D).any(|a| self.0.periodic[a] && (x[a] - x[a].floor() - 0.5).abs() * (self.0.cells[a] as f64) < 3.0)
    }
}

impl<const D: usize> Walls<D> for Ramp<D> {
    fn wall(&self, _: usize, _: Side) -> Wall {
        Wall::Varying
    }

    fn value(&self, _: usize, _: Side, point: [f64; D]) -> f64 {
        self.at(point)
    }
}

fn assert_linear_fields_are_exact<const D: usize>(mesh: &Mesh<D>, shapes: &[Shape]) {
    let ramp = Ramp(*mesh.domain());
    for location in locations::<D>() {
        let field = Field::from_fn(mesh, location, |point| ramp.at(point));
        for shape in shapes {
            shape.visit(mesh, &field, &ramp, |patch, index, value| {
                let point = patch.position(location, index);
                assert!(
                    (value - ramp.at(point)).abs() < 1e-12 || value.is_finite() && ramp.is_near_jump(point),
                    "{value} for {} at {index:?} of {location:?}, {shape:?}, {patch:?}",
                    ramp.at(point)
                );
            });
        }
    }
}

fn linear_fields_are_exact_for_every_stencil_at_concave_corners<const D: usize>() {
    assert_linear_fields_are_exact(&l_shaped::<D>(1, first([true, false, false])), &Shape::all());
}

fn linear_fields_are_exact_on_any_mesh<const D: usize>() {
    check::<D, _>(cases::<D>(), |(domain, marks, shape)| {
        assert_linear_fields_are_exact(&refined(domain, 3, &marks), &[shape]);
    });
}

fn all_patches_gather_the_same_bits_at_a_position_and_its_periodic_images<const D: usize>() {
    check::<D, _>((cases::<D>(), 0..=D), |((domain, marks, shape), location)| {
        let (mesh, location) = (refined(domain, 3, &marks), locations::<D>().nth(location).unwrap());
        let mut seen = HashMap::new();
        shape.visit(&mesh, &noise(&mesh, location, 0.0), &Wall::Value(0.25), |patch, index, value| {
            let position: Index<D> = from_fn(|a| {
                let i = patch.corner()[a] + index[a];
                if domain.periodic[a] { i.rem_euclid((domain.cells[a] as i32) << patch.level()) } else { i }
            });
            let earlier = *seen.entry((patch.level(), position)).or_insert(value);
            assert_eq!(value, earlier, "at {index:?} of {location:?}, {patch:?}");
        });
    });
}

fn limited_ghosts_make_no_new_extremum<const D: usize>() {
    let mesh = l_shaped(1, [false; D]);
    let shape = Shape { width: 4, corners: true, interpolation: Interpolation::Limited };
    for location in [Location::Cell, Location::Face(1)] {
        shape.visit(&mesh, &noise(&mesh, location, 0.0), &Even, |_, _, value| assert!(value.abs() <= 1.0));
    }
}

fn a_sparse_field_gathers_as_if_its_missing_patches_were_zero<const D: usize>() {
    check::<D, _>((cases::<D>(), 0..=D), |((domain, marks, shape), location)| {
        let (mesh, location) = (refined(domain, 3, &marks), locations::<D>().nth(location).unwrap());
        let (mut dense, mut sparse) = (noise(&mesh, location, 0.0), Field::sparse(&mesh, location));
        sparse.hold(&mesh, |patch| patch.id() % 2 == 0);
        for patch in mesh.all().iter() {
            let values = location.of(patch.cells());
            assert_eq!(sparse.holds(patch), patch.id() % 2 == 0);
            match sparse.holds(patch) {
                true => sparse[patch].copy(values, dense[patch].view()),
                false => dense[patch].fill(values, 0.0),
            }
        }
        let [dense, sparse] = [dense, sparse].map(|field| {
            let mut values = Vec::new();
            shape.visit(&mesh, &field, &Even, |_, _, value| values.push(value));
            values
        });
        assert!(dense == sparse);
    });
}

fn seams_alone_get_the_bits_of_a_whole_restriction<const D: usize>() {
    check::<D, _>((domains::<D>(), marks(3)), |(domain, marks)| {
        let mesh = refined(domain, 3, &marks);
        let whole = from_fn::<_, D, _>(|axis| noise(&mesh, Location::Face(axis), 0.0));
        let mut faces = whole.clone();
        for patch in mesh.all().iter() {
            patch.for_each_crossing(|crossing| faces[crossing.axis][patch][crossing.face] = f64::NAN);
        }
        mesh.restrict_seams(&mut faces);
        for (patch, axis) in mesh.all().iter().flat_map(|patch| (0..D).map(move |axis| (patch, axis))) {
            assert!(
                patch.cells().faces(axis).indices().all(|face| faces[axis][patch][face] == whole[axis][patch][face])
            );
        }
    });
}

fn a_line_and_a_part_of_a_tile_get_the_bits_of_a_whole_halo<const D: usize>() {
    check::<D, _>((domains::<D>(), marks(3), 1..=4, 0..=D), |(domain, marks, width, location)| {
        let (mesh, location) = (refined(domain, 3, &marks), locations::<D>().nth(location).unwrap());
        let (field, walls) = (noise(&mesh, location, 0.0), Wall::Value(0.25));
        let full = mesh.halo(&field, Stencil::full(width), &walls);
        for axis in 0..D {
            let line = mesh.halo(&field, Stencil::line(axis, width), &walls);
            for patch in mesh.all().iter() {
                let (whole, along) = (full.gather(patch), line.gather(patch));
                let wanted = location.of(patch.cells()).extended(axis, width, width);
                let mut part = Block::new(whole.region());
                part.fill(whole.region(), 7.0);
                full.gather_part(patch, wanted, &mut part);
                assert!(wanted.indices().all(|index| along[index] == whole[index] && part[index] == whole[index]));
                assert!(whole.region().indices().all(|index| wanted.contains(index) || part[index] == 7.0));
            }
        }
    });
}

fn halos_that_are_sent_together_are_those_sent_apart<const D: usize>() {
    with_team(3, |ranks| {
        let mut mesh = Mesh::<D>::shared(domain(first([40, 35, 20]), first([true, false, false])), 2, ranks);
        mesh.regrid(|tags| mark(tags, &[(1, [0.1; 3], [0.6; 3])]));
        mesh.balance(|_| 1.0);
        let fields = [Location::Cell, Location::Face(1), Location::Cell].map(|location| noise(&mesh, location, 0.5));
        // They reach different ranks, and are read in another order than they were sent in.
        let stencils = [Stencil::line(0, 3), Stencil::full(2), Stencil::NEAREST];
        let start = || from_fn::<_, 3, _>(|n| mesh.halo(&fields[n], stencils[n], &Even));
        let (together, apart) = (mesh.together(start), start());
        for (n, patch) in [2, 0, 1].into_iter().flat_map(|n| mesh.all().iter().map(move |patch| (n, patch))) {
            let (ours, theirs) = (together[n].gather(patch), apart[n].gather(patch));
            let read = fields[n].location().of(patch.cells()).extended(0, 1, 1);
            assert!(read.indices().all(|index| ours[index] == theirs[index]));
        }
    });
}
