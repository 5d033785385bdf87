//! The multigrid for the user's operators, with every kind of wall.

use std::array::from_fn;

use plunge_amr::{Block, Domain, Field, Location, Mesh, Multigrid, Operator, Patch, Side, Wall, Walls, with_team};

use crate::fixtures::{check, domains, first, mark, marks};

const WIND: [f64; 3] = [1.5, -1.0, 0.5];
const RATES: [f64; 3] = [0.8, -0.6, 0.4];

/// d u + wind . grad u - laplacian u, which is not symmetric. d is a field.
struct Transport<const D: usize>(Field<D>);

impl<const D: usize> Transport<D> {
    fn new(mesh: &Mesh<D>) -> Self {
        let mut decay = Multigrid::coefficient(mesh, Location::Cell);
        mesh.leaves().for_each(&mut decay, |patch, d| d.set_each(patch.cells(), |cell| decay_at(patch.center(cell))));
        mesh.restrict(&mut decay);
        Self(decay)
    }
}

fn decay_at<const D: usize>(point: [f64; D]) -> f64 {
    2.0 + point[0].sin()
}

impl<const D: usize> Operator<D> for Transport<D> {
    fn apply(&self, patch: &Patch<D>, u: &Block<D>, out: &mut Block<D>) {
        out.set(patch.cells(), (self.0[patch].view(), u.view()), |(d, u)| d * u);
        for (axis, h) in patch.spacing().into_iter().enumerate() {
            out.update(patch.cells(), u.line(axis, -1), move |sum, [low, u, high]| {
                sum + WIND[axis] * (high - low) / (2.0 * h) - (low - 2.0 * u + high) / (h * h)
            });
        }
    }

    fn diagonal(&self, patch: &Patch<D>, out: &mut Block<D>) {
        let diffusion: f64 = patch.spacing().iter().map(|h| 2.0 / (h * h)).sum();
        out.set(patch.cells(), self.0[patch].view(), move |d| d + diffusion);
    }
}

fn exact<const D: usize>(point: [f64; D]) -> f64 {
    (0..D).map(|axis| RATES[axis] * point[axis]).sum::<f64>().exp()
}

/// A value at the low end of the first axis, a gradient at its high end, and Robin's condition elsewhere.
struct Mixed;

impl<const D: usize> Walls<D> for Mixed {
    fn wall(&self, axis: usize, side: Side) -> Wall {
        match (axis, side) {
            (0, Side::Low) => Wall::Varying,
            _ => Wall::Robin { a: axis as f64, b: 1.0, c: None },
        }
    }

    fn value(&self, axis: usize, side: Side, point: [f64; D]) -> f64 {
        exact(point)
            * if (axis, side) == (0, Side::Low) { 1.0 } else { axis as f64 + f64::from(side.sign()) * RATES[axis] }
    }
}

/// The solution, and the iterations that it took.
fn solve<const D: usize>(mesh: &Mesh<D>) -> (Field<D>, usize) {
    let factor: f64 = (0..D).map(|axis| RATES[axis] * (WIND[axis] - RATES[axis])).sum();
    let b = Field::from_fn(mesh, Location::Cell, |point| (decay_at(point) + factor) * exact(point));
    let mut u = Field::new(mesh, Location::Cell);
    let solved = Multigrid::new(mesh).solve(mesh, &Transport::new(mesh), &Mixed, &mut u, &b, 1e-6).unwrap();
    (u, solved.iterations)
}

fn in_a_corner<const D: usize>(mut mesh: Mesh<D>) -> Mesh<D> {
    mesh.regrid(|tags| tags.mark_box([0.0; D], [0.1; D], 1));
    mesh
}

fn the_solution_is_of_second_order_and_takes_as_many_iterations_on_a_finer_mesh<const D: usize>() {
    let [(coarse, few), (fine, more)] = [24, 48].map(|cells| {
        let mesh = in_a_corner(Mesh::new(Domain::new([0.0; D], [1.0; D], [cells; D]), 2));
        let (u, iterations) = solve(&mesh);
        let [error] = mesh.leaves().max((), |patch, ()| {
            [patch.leaf_cells().map(|cell| (u[patch][cell] - exact(patch.center(cell))).abs()).fold(0.0, f64::max)]
        });
        (error, iterations)
    });
    assert!(fine < 2e-4 && coarse > 3.3 * fine, "{coarse} and {fine}");
    assert!(more <= few + 4 && more < 25, "{few} and {more}");
}

fn it_converges_on_any_mesh<const D: usize>() {
    check::<D, _>((domains::<D>(), marks(3)), |(domain, marks)| {
        let longest = *domain.cells.iter().max().unwrap() as f64;
        let mut mesh = Mesh::new(Domain::new([0.0; D], from_fn(|a| domain.cells[a] as f64 / longest), domain.cells), 3);
        mesh.regrid(|tags| mark(tags, &marks));
        let iterations = solve(&mesh).1;
        assert!(iterations < 60, "{iterations}");
    });
}

fn the_bits_are_the_same_on_any_ranks<const D: usize>() {
    let domain = Domain::new([0.0; D], first([1.0, 0.75, 0.5]), first([40, 30, 20]));
    let [alone, shared] = [1, 3].map(|count| {
        with_team(count, |ranks| {
            let mesh = in_a_corner(Mesh::shared(domain, 2, ranks));
            solve(&mesh).0.checksum(&mesh)
        })[0]
    });
    assert_eq!(alone, shared);
}

in_2d_and_3d!(
    the_solution_is_of_second_order_and_takes_as_many_iterations_on_a_finer_mesh,
    it_converges_on_any_mesh,
    the_bits_are_the_same_on_any_ranks,
);

#[test]
fn an_equation_without_a_solution_is_an_error_with_a_place() {
    let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [16; 2]), 1);
    let (operator, b) =
        (Transport(Multigrid::coefficient(&mesh, Location::Cell)), Field::from_fn(&mesh, Location::Cell, |_| 1.0));
    let solved = Multigrid::new(&mesh).solve(&mesh, &operator, &Wall::Even, &mut b.clone(), &b, 1e-9);
    assert!(solved.is_err_and(|stalled| stalled.place.len() == 2));
}
