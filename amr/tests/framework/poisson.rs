//! The composite Poisson solver.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, TAU};

use plunge_amr::{
    Beyond, FaceField, Field, Location, Mesh, Patch, Poisson, Solved, Stalled, Tile, divergence, with_threads,
};
use proptest::prelude::*;

use crate::fixtures::*;

in_2d_and_3d!(
    the_error_is_of_second_order_between_closed_walls,
    the_error_is_of_second_order_between_open_walls,
    the_error_is_of_second_order_in_a_periodic_box,
    a_diagonal_term_keeps_the_order_and_needs_no_open_side,
    a_strong_diagonal_term_in_a_few_cells_takes_few_iterations,
    a_heavy_drop_takes_few_iterations_on_any_number_of_levels,
    thin_jets_and_tiny_drops_take_a_bounded_number_of_iterations,
    a_nan_stalls_the_solve_and_is_located,
    an_unreachable_tolerance_ends_at_round_off,
    the_operator_is_symmetric_and_positive,
    a_solid_that_cuts_the_levels_keeps_it_symmetric_and_solvable,
    a_projection_leaves_the_divergence_at_the_tolerance,
    threads_do_not_change_a_bit,
    what_lent_fields_held_does_not_change_a_bit,
);

/// Open at the top of the second axis, like a tank.
fn tank<const D: usize>() -> [[bool; 2]; D] {
    from_fn(|axis| [false, axis == 1])
}

fn solver<const D: usize>(mesh: &Mesh<D>, open: [[bool; 2]; D], density: &FaceField<D>) -> Poisson<D> {
    let mut poisson = Poisson::new(mesh, open);
    poisson.set_density(mesh, density);
    poisson
}

fn solve<const D: usize>(
    mesh: &Mesh<D>,
    poisson: &mut Poisson<D>,
    rhs: &Field<D>,
    tolerance: f64,
) -> Result<(Field<D>, Solved), Stalled> {
    let mut x = Field::new(mesh, Location::Cell);
    let solved = poisson.solve(mesh, &mut x, tolerance, |patch, region, b| b.copy(region, rhs[patch].view()))?;
    Ok((x, solved))
}

/// A x, by way of the gradient and the divergence.
fn apply<const D: usize>(mesh: &Mesh<D>, poisson: &Poisson<D>, x: &Field<D>) -> Field<D> {
    let (mut flux, mut image) = (Field::faces(mesh), Field::new(mesh, Location::Cell));
    poisson.add_gradient(mesh, x, -1.0, &mut flux);
    mesh.restrict_faces(&mut flux);
    mesh.all().for_each(&mut image, |patch, image| divergence(patch, patch.cells(), &flux, image));
    image
}

/// Asserts the order in L2 for x = the product of cos(k x + phase), with 1 / rho = 2 + sin(the sum of k x).
fn assert_second_order<const D: usize>(periodic: bool, open: bool, phase: f64) {
    let error = |scale| {
        let mesh = l_shaped(scale, [periodic; D]);
        let k = mesh.domain().size.map(|length| TAU / length);
        let angles = |point| fractions(mesh.domain(), point).map(|x| TAU * x);
        let exact = |point| angles(point).iter().map(|angle| (angle + phase).cos()).product::<f64>();
        let rhs = Field::from_fn(&mesh, Location::Cell, |point| {
            let (sin, cos) = angles(point).iter().sum::<f64>().sin_cos();
            let waves = angles(point).map(|angle| (angle + phase).sin_cos());
            let product = |sine| (0..D).map(|a| if a == sine { waves[a].0 } else { waves[a].1 }).product::<f64>();
            (0..D).map(|a| k[a] * k[a] * ((2.0 + sin) * product(D) + cos * product(a))).sum()
        });
        let density = faces_from_fn(&mesh, |point| 1.0 / (2.0 + angles(point).iter().sum::<f64>().sin()));
        let (x, _) = solve(&mesh, &mut solver(&mesh, [[open; 2]; D], &density), &rhs, 1e-5).unwrap();
        let volume: f64 = mesh.domain().size.iter().product();
        let offset = if open { 0.0 } else { integral(&mesh, [&x], |point, [x]| x - exact(point)) / volume };
        integral(&mesh, [&x], |point, [x]| (x - offset - exact(point)).powi(2)).sqrt()
    };
    let order = (error(1) / error(2)).log2();
    println!("order {order:.3}");
    assert!(order >= 1.8);
}

fn the_error_is_of_second_order_between_closed_walls<const D: usize>() {
    assert_second_order::<D>(false, false, 0.0);
}

fn the_error_is_of_second_order_between_open_walls<const D: usize>() {
    assert_second_order::<D>(false, true, FRAC_PI_2);
}

fn the_error_is_of_second_order_in_a_periodic_box<const D: usize>() {
    assert_second_order::<D>(true, false, 0.7);
}

fn distance<const D: usize>(from: [f64; D], to: [f64; D]) -> f64 {
    (0..D).map(|a| (from[a] - to[a]).powi(2)).sum::<f64>().sqrt()
}

/// A sharp drop, 1000 times as dense as its surroundings, whose surface crosses every level of `l_shaped`.
fn heavy_drop<const D: usize>(mesh: &Mesh<D>) -> FaceField<D> {
    faces_from_fn(mesh, |point| if distance(point, first([0.1, 0.65, 1.25])) < 0.22 { 1e3 } else { 1.0 })
}

/// The iterations that reduce the residual of a rough right-hand side by 1e-8, with closed walls and in a tank.
fn iterations<const D: usize>(mesh: &Mesh<D>, density: &FaceField<D>) -> [usize; 2] {
    let rhs = noise(mesh, Location::Cell, 0.0);
    [[[false; 2]; D], tank()].map(|open| {
        let (_, solved) = solve(mesh, &mut solver(mesh, open, density), &rhs, 1e-8).unwrap();
        assert!(solved.residual <= 1e-8, "{solved:?}");
        solved.iterations
    })
}

fn a_heavy_drop_takes_few_iterations_on_any_number_of_levels<const D: usize>() {
    let [three, five] = [3, 5].map(|levels| {
        // The finest level lies on a part of the drop's surface.
        let marks = [(levels - 1, [0.17, 0.33, 0.27], [0.21, 0.39, 0.29]), (2, [0.15, 0.2, 0.27], [0.4, 0.22, 0.29])];
        let mesh = refined(domain::<D>(first([33, 35, 32]), [false; D]), levels, &marks);
        iterations(&mesh, &heavy_drop(&mesh))
    });
    println!("{three:?} iterations on three levels, {five:?} on five");
    assert!((0..2).all(|n| three[n] <= 15 && five[n] <= three[n] + 3));
}

fn thin_jets_and_tiny_drops_take_a_bounded_number_of_iterations<const D: usize>() {
    let mesh = l_shaped(1, [false; D]);
    let (origin, h) = (mesh.domain().origin, mesh.finest_spacing());
    for ratio in [1e3, 1e6] {
        // In cells of the finest level: a jet two wide that rises from a pool, and drops two across beside it.
        let density = faces_from_fn(&mesh, |point| {
            let at: [f64; D] = from_fn(|a| (point[a] - origin[a]) / h[a]);
            let jet = at[1] < 44.0 && (0..D).all(|a| a == 1 || (at[a] - 22.0).abs() < 1.01);
            let drops = [[28.0, 37.0, 24.0], [35.0, 27.0, 21.0], [42.0, 24.0, 27.0], [27.0, 44.0, 19.0]];
            let drop = drops.iter().any(|center| (0..D).all(|a| (at[a] - center[a]).abs() < 1.01));
            if at[1] < 20.0 || jet || drop { ratio } else { 1.0 }
        });
        let iterations = iterations(&mesh, &density);
        println!("{iterations:?} iterations at {ratio:e}");
        assert!(iterations.iter().all(|&count| count <= 40));
    }
}

fn a_nan_stalls_the_solve_and_is_located<const D: usize>() {
    let mesh = l_shaped(1, [false; D]);
    let (patch, cell) = mesh.locate(first([-0.1, 0.4, 1.15])).unwrap();
    for open in [[[false; 2]; D], tank()] {
        for in_density in [false, true] {
            let (mut rhs, mut density) = (noise(&mesh, Location::Cell, 0.0), heavy_drop(&mesh));
            (if in_density { &mut density[0] } else { &mut rhs })[patch][cell] = f64::NAN;
            let stalled = solve(&mesh, &mut solver(&mesh, open, &density), &rhs, 1e-8).map(|_| ()).unwrap_err();
            assert_eq!((stalled.residual, stalled.place), (f64::INFINITY, patch.center(cell).to_vec()));
        }
    }
}

fn an_unreachable_tolerance_ends_at_round_off<const D: usize>() {
    for (periodic, open) in [(true, [[false; 2]; D]), (false, [[false; 2]; D]), (false, tank())] {
        let mesh = l_shaped(1, [periodic; D]);
        let (mut poisson, rhs) = (solver(&mesh, open, &heavy_drop(&mesh)), noise(&mesh, Location::Cell, 0.0));
        let (mut x, cold) = solve(&mesh, &mut poisson, &rhs, 1e-300).unwrap();
        let warm = poisson.solve(&mesh, &mut x, 1e-300, |patch, region, b| b.copy(region, rhs[patch].view())).unwrap();
        let image = apply(&mesh, &poisson, &x);
        let residual = integral(&mesh, [&rhs, &image], |_, [b, image]| (b - cold.unmatched - image).powi(2)).sqrt();
        println!("{cold:?}, then {warm:?}, leave {residual:e}");
        assert!(cold.iterations <= 40 && warm.iterations <= 40 && residual < 1e-10);
    }
}

fn openings<const D: usize>() -> impl Strategy<Value = [[bool; 2]; D]> {
    prop::array::uniform(prop::array::uniform(prop::bool::weighted(0.3)))
}

fn the_operator_is_symmetric_and_positive<const D: usize>() {
    check::<D, _>((domains::<D>(), marks(3), openings()), |(domain, marks, open)| {
        let mesh = refined(domain, 3, &marks);
        let poisson = solver(&mesh, open, &heavy_drop(&mesh));
        let [x, y] = [1.0, 2.0].map(|seed| noise(&mesh, Location::Cell, seed));
        let product = |x, y| integral(&mesh, [x, &apply(&mesh, &poisson, y)], |_, [x, image]| x * image);
        let energy = product(&x, &x);
        assert!(energy > 0.0 && (product(&x, &y) - product(&y, &x)).abs() < 1e-13 * energy);
    });
}

fn a_solid_that_cuts_the_levels_keeps_it_symmetric_and_solvable<const D: usize>() {
    check::<D, _>((domains::<D>(), marks(3)), |(domain, marks)| {
        let mesh = refined(domain, 3, &marks);
        let of_noise = |f: fn(f64) -> f64| -> FaceField<D> {
            std::array::from_fn(|a| {
                let mut field = noise(&mesh, Location::Face(a), 3.0);
                mesh.all().for_each(&mut field, |patch, block| block.apply(patch.cells().faces(a), f));
                field
            })
        };
        let (solid, density) = (of_noise(|value| value.max(0.0)), of_noise(|value| 1.0 / (1.001 - value.max(0.0))));
        let mut poisson = Poisson::new(&mesh, [[true; 2]; D]);
        poisson.set_obstructed(&mesh, &density, Some(&solid), None);
        let [x, y] = [1.0, 2.0].map(|seed| noise(&mesh, Location::Cell, seed));
        let product = |x, y| integral(&mesh, [x, &apply(&mesh, &poisson, y)], |_, [x, image]| x * image);
        assert!((product(&x, &y) - product(&y, &x)).abs() < 1e-13 * product(&x, &x));
        let rhs = apply(&mesh, &poisson, &x);
        assert!(solve(&mesh, &mut poisson, &rhs, 1e-4).is_ok());
    });
}

fn a_projection_leaves_the_divergence_at_the_tolerance<const D: usize>() {
    check::<D, _>((domains::<D>(), marks(3), openings()), |(domain, marks, open)| {
        let mesh = refined(domain, 3, &marks);
        let mut velocity: FaceField<D> = from_fn(|axis| noise(&mesh, Location::Face(axis), axis as f64));
        mesh.all().for_each(velocity.each_mut(), |patch, velocity| {
            for (axis, side) in patch.sides(Beyond::Wall).filter(|&(axis, side)| !open[axis][side as usize]) {
                velocity[axis].fill(patch.cells().faces(axis).end(axis, side), 0.0);
            }
        });
        let (mut poisson, mut x) = (solver(&mesh, open, &heavy_drop(&mesh)), Field::new(&mesh, Location::Cell));
        poisson.solve(&mesh, &mut x, 1e-6, |patch, region, b| divergence(patch, region, &velocity, b)).unwrap();
        poisson.add_gradient(&mesh, &x, 1.0, &mut velocity);
        mesh.restrict_faces(&mut velocity);
        let left = largest_divergence(&mesh, &velocity);
        assert!(left <= 1.01e-6, "{left:e}");
    });
}

fn threads_do_not_change_a_bit<const D: usize>() {
    let run = || {
        let mesh = l_shaped(if D == 2 { 4 } else { 1 }, [false; D]);
        let mut poisson = solver(&mesh, [[false; 2]; D], &heavy_drop(&mesh));
        let (x, solved) = solve(&mesh, &mut poisson, &noise(&mesh, Location::Cell, 0.0), 1e-8).unwrap();
        (x.checksum(&mesh), solved.residual.to_bits())
    };
    assert_eq!(with_threads(1, run).unwrap(), with_threads(2, run).unwrap());
}

fn what_lent_fields_held_does_not_change_a_bit<const D: usize>() {
    let mesh = l_shaped(1, [false; D]);
    let (mut poisson, rhs) = (solver(&mesh, tank(), &heavy_drop(&mesh)), noise(&mesh, Location::Cell, 0.0));
    let (own, _) = solve(&mesh, &mut poisson, &rhs, 1e-8).unwrap();

    let mut lent = [0, 1, D - 1].map(|axis| noise(&mesh, Location::Face(axis), 1.0).relocated(&mesh, Location::Cell));
    let mut x = Field::new(&mesh, Location::Cell);
    poisson
        .solve_in(&mesh, &mut x, &mut lent, 1e-8, &mut (), &|patch, region, b| b.copy(region, rhs[patch].view()))
        .unwrap();
    assert_eq!(x.checksum(&mesh), own.checksum(&mesh));
}

fn with_diagonal<const D: usize>(mesh: &Mesh<D>, diagonal: impl Fn([f64; D]) -> f64 + Sync) -> Poisson<D> {
    let mut poisson = Poisson::new(mesh, [[false; 2]; D]);
    let coefficient = |patch: &Patch<D>| {
        let mut tile = Tile::new(patch.leaf_bounds());
        tile.set_each(patch.leaf_bounds(), |cell| diagonal(fractions(mesh.domain(), patch.center(cell))));
        Some(tile)
    };
    poisson.set_obstructed(mesh, &faces_from_fn(mesh, |_| 1.0), None, Some(&coefficient));
    poisson
}

fn a_diagonal_term_keeps_the_order_and_needs_no_open_side<const D: usize>() {
    let error = |scale| {
        let (mesh, diagonal) = (l_shaped(scale, [false; D]), |x: [f64; D]| 40.0 * x[0]);
        let wave = |point| fractions(mesh.domain(), point).iter().map(|x| (TAU * x).cos()).product::<f64>();
        let k_squared: f64 = mesh.domain().size.iter().map(|length| (TAU / length).powi(2)).sum();
        let rhs = Field::from_fn(&mesh, Location::Cell, |point| {
            diagonal(fractions(mesh.domain(), point)) * (3.0 + wave(point)) + k_squared * wave(point)
        });
        let (x, solved) = solve(&mesh, &mut with_diagonal(&mesh, diagonal), &rhs, 1e-6).unwrap();
        assert_eq!(solved.unmatched, 0.0);
        let [squares] = mesh.leaves().sum((), |patch, ()| {
            let error = |cell| x[patch][cell] - 3.0 - wave(patch.center(cell));
            [patch.leaf_cells().map(|cell| error(cell).powi(2)).sum::<f64>() * patch.cell_volume()]
        });
        squares.sqrt()
    };
    let order = (error(1) / error(2)).log2();
    assert!(order > 1.8, "{order}");
}

fn a_strong_diagonal_term_in_a_few_cells_takes_few_iterations<const D: usize>() {
    let mesh = l_shaped(1, [false; D]);
    let mut poisson = with_diagonal(&mesh, |x| if x.iter().all(|x| (x - 0.45).abs() < 0.04) { 1e8 } else { 0.0 });
    let (_, solved) = solve(&mesh, &mut poisson, &Field::from_fn(&mesh, Location::Cell, |_| 1.0), 1e-6).unwrap();
    assert!(solved.iterations < 25, "{solved:?}");
}
