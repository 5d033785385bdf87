//! Nesting, fields that follow a regrid, and refluxing.

use std::array::from_fn;

use hashbrown::HashSet;
use plunge_amr::{Even, FaceField, Field, FluxRegister, Index, Location, Mesh, Region, Stencil, Tags, Tile, moved};
use proptest::prelude::*;

use crate::fixtures::*;

in_2d_and_3d!(
    levels_nest_and_cover_the_marked_boxes,
    marked_cells_and_their_buffer_are_refined,
    tied_patches_come_together_and_a_regrid_knows_what_it_changed,
    a_regrid_keeps_the_sum_over_each_coarse_cell,
    a_regrid_keeps_a_flow_free_of_divergence,
    a_tracer_followed_by_refinement_keeps_its_total,
);

fn tied_patches_come_together_and_a_regrid_knows_what_it_changed<const D: usize>() {
    let mut mesh = Mesh::new(domain([32; D], [false; D]), 2);
    let (up, at) = (D - 1, |height| moved([3; D], D - 1, height - 3));
    for (tied, expected) in [(3, 1), (7, 2)] {
        let regrid = mesh.regrid(|tags| {
            let patch = tags.mesh().level(0).iter().next().unwrap();
            tags.refine(patch, 0, [at(3)]);
            tags.tie(patch, 2, [at(tied)]);
        });
        let regrid = regrid.unwrap();
        let fine: Vec<_> = regrid.mesh().level(1).iter().collect();
        assert_eq!(fine.len(), expected);
        assert!(fine.iter().all(|patch| regrid.has_changed(patch)));
        assert_eq!(
            fine.iter().filter(|patch| regrid.is_new(patch)).map(|patch| patch.corner()[up]).collect::<Vec<_>>(),
            [16 * (expected as i32 - 1)]
        );
        assert!(regrid.mesh().level(0).iter().any(|patch| !regrid.has_changed(patch)));
    }
}

fn sequences() -> impl Strategy<Value = Vec<Vec<Mark>>> {
    prop::collection::vec(marks(3), 3)
}

/// Whether a level holds all of some cells, counted across the level. Those past a wall do not count.
fn holds<const D: usize>(mesh: &Mesh<D>, level: usize) -> impl Fn(Region<D>) -> bool {
    let corners: HashSet<_> = mesh.level(level).iter().map(|patch| patch.corner()).collect();
    let size = mesh.domain().patch_size;
    let (periodic, count) = (mesh.domain().periodic, mesh.domain().cells.map(|n| (n as i32) << level));
    move |cells| {
        let wrapped = |cell: Index<D>| from_fn(|a| if periodic[a] { cell[a].rem_euclid(count[a]) } else { cell[a] });
        let mut inside = cells.indices().map(wrapped).filter(|&cell| Region::sized(count).contains(cell));
        inside.all(|cell| corners.contains(&cell.map(|i| i - i % size)))
    }
}

fn levels_nest_and_cover_the_marked_boxes<const D: usize>() {
    check::<D, _>((domains::<D>(), prop::collection::vec(marks(4), 2)), |(domain, sequence)| {
        let mut mesh = Mesh::new(domain, 4);
        for marks in sequence {
            mesh.regrid(|tags| mark(tags, &marks));
            for level in 1..4 {
                let holds = holds(&mesh, level - 1);
                for patch in mesh.level(level).iter() {
                    assert!(holds(patch.cells().shifted(patch.corner()).coarsened().grown(4)), "{patch:?}");
                }
            }
            for &(level, min, max) in &marks {
                let cell =
                    |x: [f64; 3], inset: f64| from_fn(|a| (x[a] * (domain.cells[a] << level) as f64 + inset) as i32);
                assert!(holds(&mesh, level)(Region { lo: cell(min, 1e-5), hi: cell(max, 1.0 - 1e-5) }));
            }
            let [volume] = mesh.leaves().sum((), |patch, ()| [patch.leaf_cells().count() as f64 * patch.cell_volume()]);
            assert!((volume - domain.size.iter().product::<f64>()).abs() < 1e-14, "the leaves tile the domain");
            assert!(mesh.regrid(|tags| mark(tags, &marks)).is_none());
        }
        mesh.regrid(|_| ());
        assert!(!mesh.is_refined());
    });
}

fn marked_cells_and_their_buffer_are_refined<const D: usize>() {
    let point = prop::array::uniform::<_, D>(0.0..1.0);
    check::<D, _>((domains::<D>(), marks(3), point, 1..3_usize, 0..6), |(domain, marks, point, level, buffer)| {
        let mut mesh = refined(domain, 3, &marks);
        let (patch, wanted) = mesh.locate(from_fn(|a| domain.origin[a] + point[a] * domain.size[a])).unwrap();
        let patch = patch.clone();
        mesh.regrid(|tags| tags.mark_cells(&patch, level, buffer, |cell| cell == wanted));
        let cell = from_fn(|a| (point[a] * (domain.cells[a] << level) as f64) as i32);
        assert!(holds(&mesh, level)(Region::single(cell).grown(buffer)));
    });
}

fn a_regrid_keeps_the_sum_over_each_coarse_cell<const D: usize>() {
    check::<D, _>((domains::<D>(), sequences()), |(domain, sequence)| {
        let mut mesh = refined(domain, 3, &sequence[0]);
        let mut field = noise(&mesh, Location::Cell, 0.0);
        let (before, start) = (field.clone(), total(&mesh, &field));
        for marks in &sequence[1..] {
            if let Some(regrid) = mesh.regrid(|tags| mark(tags, marks)) {
                regrid.transfer(&mut field, &Even);
            }
            assert!((total(&mesh, &field) - start).abs() < 1e-14);
            mesh.restrict(&mut field);
            for patch in mesh.level(0).iter() {
                assert!(patch.cells().indices().all(|cell| (field[patch][cell] - before[patch][cell]).abs() < 1e-14));
            }
        }
    });
}

/// The curl of a potential, differenced on the finest level and averaged over each face, so without divergence.
fn swirl<const D: usize>(mesh: &Mesh<D>) -> FaceField<D> {
    let (domain, finest) = (mesh.domain(), mesh.levels() - 1);
    let h = mesh.finest_spacing();
    let potential = |normal: usize, node: Index<D>| {
        let waves = (0..D).map(|a| (f64::from(node[a]) * h[a] / domain.size[a] * std::f64::consts::TAU + 1.0).sin());
        (waves.sum::<f64>() + normal as f64).sin() / 10.0
    };
    let on_finest = |axis: usize, face: Index<D>| -> f64 {
        let slope = |a: usize| (potential(axis + a, moved(face, a, 1)) - potential(axis + a, face)) / h[a];
        (0..D).filter(|&a| a != axis).map(|a| if a > axis { slope(a) } else { -slope(a) }).sum()
    };
    let mut velocity = Field::faces(mesh);
    mesh.all().for_each(velocity.each_mut(), |patch, velocity| {
        let ratio = 1 << (finest - patch.level());
        for axis in 0..D {
            velocity[axis].set_each(patch.cells().faces(axis), |face| {
                let parts = Region::sized([ratio; D]).plane(axis, 0);
                let parts = parts.shifted(from_fn(|a| ratio * (patch.corner()[a] + face[a])));
                parts.indices().map(|part| on_finest(axis, part)).sum::<f64>() / parts.count() as f64
            });
        }
    });
    velocity
}

fn a_regrid_keeps_a_flow_free_of_divergence<const D: usize>() {
    check::<D, _>((domains::<D>(), sequences()), |(domain, sequence)| {
        let mut mesh = refined(domain, 3, &sequence[0]);
        let mut velocity = swirl(&mesh);
        for marks in &sequence[1..] {
            if let Some(regrid) = mesh.regrid(|tags| mark(tags, marks)) {
                regrid.transfer_faces(&mut velocity, &[Even; D]);
            }
            assert!(largest_divergence(&mesh, &velocity) < 1e-11);
            // Restriction changes the divergence unless the levels agree on the faces between them.
            mesh.restrict_faces(&mut velocity);
            assert!(largest_divergence(&mesh, &velocity) < 1e-11);
        }
    });
}

/// One refluxed upwind step in a uniform stream.
fn advect<const D: usize>(mesh: &Mesh<D>, tracer: &mut Field<D>, register: &mut FluxRegister<D>, shift: [f64; D]) {
    let old = tracer.clone();
    let halo = mesh.halo(&old, Stencil::star(1), &Even);
    mesh.leaves().for_each((&mut *tracer, &mut *register), |patch, (tracer, mut ledger)| {
        let old = halo.gather(patch);
        let moved: [_; D] = from_fn(|axis| {
            let (faces, courant) = (patch.cells().faces(axis), shift[axis] / patch.spacing()[axis]);
            let mut moved = Tile::new(faces);
            moved.set(faces, old.view().step(axis, -i32::from(courant > 0.0)), |upwind| courant * upwind);
            tracer.update(patch.cells(), moved.line(axis, 0), |value, [low, high]| value + low - high);
            moved
        });
        ledger.record(patch, tracer, |crossing| crossing.sign * moved[crossing.axis][crossing.face]);
    });
    let arrivals = register.arrivals(mesh);
    mesh.leaves().for_each(&mut *tracer, |patch, tracer| arrivals.settle(patch, tracer));
    mesh.restrict(tracer);
}

fn a_tracer_followed_by_refinement_keeps_its_total<const D: usize>() {
    let mut mesh = l_shaped(1, [true; D]);
    let domain = *mesh.domain();
    // Its peak leaves through periodic sides, and its flanks cross the boundaries between the levels.
    let mut tracer = Field::from_fn(&mesh, Location::Cell, |point| {
        let (x, peak) = (fractions(&domain, point), [0.85, 0.1, 0.5]);
        (0..D).map(|a| (0.5 + 0.5 * ((x[a] - peak[a]) * std::f64::consts::TAU).cos()).powi(4)).product()
    });
    let (start, mut register, mut regrids) = (total(&mesh, &tracer), FluxRegister::new(&mesh), 0);
    let shift = from_fn(|a| [0.45, -0.3, 0.2][a] * mesh.finest_spacing()[a]);
    for _ in 0..80 {
        advect(&mesh, &mut tracer, &mut register, shift);
        let follow = |tags: &Tags<D>| {
            let leaves = tags.mesh().leaves();
            leaves.for_each((), |patch, ()| tags.mark_cells(patch, 2, 1, |cell| tracer[patch][cell] > 0.8));
        };
        if let Some(regrid) = mesh.regrid(follow) {
            regrid.transfer(&mut tracer, &Even);
            register.resize(&regrid);
            regrids += 1;
        }
        assert!((total(&mesh, &tracer) / start - 1.0).abs() < 1e-14);
    }
    assert!(regrids >= 4 && mesh.level(2).iter().count() > 0);
}
