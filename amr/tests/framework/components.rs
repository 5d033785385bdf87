//! Connected components.

use std::array::from_fn;

use plunge_amr::{CellSet, Components, Domain, Index, Mesh, Patch, with_team};

use crate::fixtures::*;

in_2d_and_3d!(
    slabs_are_joined_across_levels_and_periodic_sides,
    ranks_agree_on_a_snake_that_passes_through_all_of_them
);

/// The cells whose place, in fractions of the domain, passes a test.
struct Where<'a, const D: usize>(&'a Domain<D>, fn([f64; D]) -> bool);

impl<const D: usize> CellSet<D> for Where<'_, D> {
    fn holds(&self, patch: &Patch<D>, cell: Index<D>) -> bool {
        self.1(fractions(self.0, patch.center(cell)))
    }
}

/// Each component's share of the domain, as far as this rank has a piece of it, from the least.
fn shares<const D: usize>(mesh: &Mesh<D>, test: fn([f64; D]) -> bool) -> Vec<f64> {
    let mut components = Components::new(mesh);
    components.find(mesh, &Where(mesh.domain(), test));
    let (volumes, whole) = (components.tally(), mesh.domain().size.iter().product::<f64>());
    mesh.leaves().for_each((), |patch, ()| {
        for piece in components.pieces(patch) {
            let count = patch.leaf_cells().filter(|&cell| components.labels(patch)[cell] == piece.label).count();
            volumes.add(piece.key, [count as f64 * patch.cell_volume() / whole]);
        }
    });
    let mut shares = volumes.totals(mesh.communicator()).concat();
    shares.sort_by(f64::total_cmp);
    shares
}

fn slabs_are_joined_across_levels_and_periodic_sides<const D: usize>() {
    for (periodic, expected) in [(false, &[0.1, 0.2, 0.3][..]), (true, &[0.2, 0.4])] {
        let found = shares(&l_shaped(1, [periodic; D]), |x| x[0] < 0.1 || (0.35..0.55).contains(&x[0]) || x[0] > 0.7);
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.04), "{found:?}");
    }
}

fn ranks_agree_on_a_snake_that_passes_through_all_of_them<const D: usize>() {
    // Seven walls, each a cell thick, leave a gap at one end or the other.
    let snake = |x: [f64; D]| match ((64.0 * x[0]) as u32, (64.0 * x[1]) as u32) {
        (column, row) if row > 0 && row % 8 == 0 => column == 63 * (row / 8 % 2),
        _ => true,
    };
    let domain = Domain::new([0.0; D], [1.0; D], from_fn(|axis| if axis < 2 { 64 } else { 4 }));
    for found in with_team(5, |comm| shares(&Mesh::shared(domain, 1, comm), snake)) {
        assert_eq!(found, [1.0 - 7.0 * 63.0 / 4096.0]);
    }
}
