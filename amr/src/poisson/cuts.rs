//! The coarse faces around a patch that a solid cuts.

use crate::group::Group;
use crate::mesh::PATCH_SIZE;
use crate::region::Side;

/// A bit for each, by axis and side.
#[derive(Clone, Copy, Default)]
pub(super) struct Cuts([[u64; 2]; 3]);

impl Cuts {
    fn bit<const D: usize>(group: Group<D>) -> u64 {
        1 << (0..D).filter(|&a| a != group.axis).fold(0, |place, a| place * (PATCH_SIZE / 2) + group.first[a] / 2)
    }

    pub fn add<const D: usize>(&mut self, side: Side, group: Group<D>) {
        self.0[group.axis][side as usize] |= Self::bit(group);
    }

    #[inline(always)]
    pub fn has<const D: usize>(&self, side: Side, group: Group<D>) -> bool {
        let bits = self.0[group.axis][side as usize];
        bits != 0 && bits & Self::bit(group) != 0
    }
}
