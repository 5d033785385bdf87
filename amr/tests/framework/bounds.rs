//! Safe code reaches no memory but its own, whatever regions it asks for.

use std::panic::catch_unwind;

use plunge_amr::{Block, Region, Tile};

const HUGE: Region<3> = Region { lo: [0; 3], hi: [1 << 22, 1 << 21, 1 << 21] };

#[test]
fn a_block_whose_count_would_wrap_round_is_not_made() {
    assert!(catch_unwind(|| Block::<3>::new(HUGE)).is_err());
    assert!(catch_unwind(|| drop(Tile::<3>::new(HUGE))).is_err());
    assert_eq!(Region { lo: [i32::MIN, 0], hi: [i32::MAX, 1] }.count(), u32::MAX as usize);
    assert_eq!(HUGE.with(0, 0..0).count(), 0);
}

#[test]
fn a_stencil_does_not_wrap_round_the_last_index() {
    let cells = Region { lo: [i32::MAX - 2, 0], hi: [i32::MAX, 1] };
    let (source, mut out) = (Block::<2>::new(cells), Block::<2>::new(cells));
    assert!(catch_unwind(move || out.set(cells, source.line(0, 0), |[a, b]| a + b)).is_err());
}

#[test]
fn a_shifted_view_of_an_empty_block_stays_empty() {
    let (empty, cells) = (Block::<2>::new(Region { lo: [i32::MIN + 8, 0], hi: [i32::MIN, 1] }), Region::sized([4, 1]));
    assert!(catch_unwind(|| Block::<2>::new(cells).copy(cells, empty.view().step(0, 4))).is_err());
}
