//! The coarse faces around a patch that a solid cuts.

use crate::face_group::FaceGroup;
use crate::mesh::PATCH_SIZE;
use crate::region::Side;

/// One bit for each coarse face of a patch's boundary, by axis and side. A side has at most 8 x 8 of them.
#[derive(Clone, Copy, Default)]
pub(super) struct CutFaces([[u64; 2]; 3]);

impl CutFaces {
    fn bit<const D: usize>(group: FaceGroup<D>) -> u64 {
        1 << (0..D).filter(|&a| a != group.axis).fold(0, |place, a| place * (PATCH_SIZE / 2) + group.first[a] / 2)
    }

    pub fn add<const D: usize>(&mut self, side: Side, group: FaceGroup<D>) {
        self.0[group.axis][side as usize] |= Self::bit(group);
    }

    #[inline(always)]
    pub fn has<const D: usize>(&self, side: Side, group: FaceGroup<D>) -> bool {
        let bits = self.0[group.axis][side as usize];
        bits != 0 && bits & Self::bit(group) != 0
    }
}
