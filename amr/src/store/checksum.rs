//! Checksums that can be taken in pieces, in any order and on any rank.

use crate::block::Scalar;
use crate::comm::Communicator;
use crate::field::Field;
use crate::mesh::Mesh;

/// The increment of SplitMix64.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The finaliser of SplitMix64.
#[inline]
fn scrambled(z: u64) -> u64 {
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// The sum, modulo 2^64, of a hash of each word and its position. The hash is one-to-one, so a change to a single word
/// always shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Checksum {
    position: u64,
    sum: u64,
}

impl Checksum {
    /// For a piece whose first word has this position in the whole.
    pub fn starting_at(position: u64) -> Self {
        Self { position, sum: 0 }
    }

    /// Takes in the next words of the piece.
    pub fn add(&mut self, words: impl IntoIterator<Item = u64>) {
        for word in words {
            self.position += 1;
            self.sum = self.sum.wrapping_add(scrambled(word ^ self.position.wrapping_mul(GOLDEN)));
        }
    }

    /// The checksum of all ranks' pieces together. Collective.
    pub fn total(self, comm: &dyn Communicator) -> u64 {
        let mut halves = [self.sum >> 32, self.sum & 0xffff_ffff].map(|half| half as i64);
        comm.sum(&mut halves);
        ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
    }
}

impl<const D: usize, T: Scalar> Field<D, T> {
    /// A digest of the bits of the uncovered values and of where they are. Collective.
    pub fn checksum(&self, mesh: &Mesh<D>) -> u64 {
        let mix = |hash: u64, word: u64| scrambled((hash ^ word).wrapping_add(GOLDEN));
        let parts = mesh.leaves().sum((), |patch, ()| {
            let place = patch.corner().iter().fold(mix(0, patch.level() as u64), |hash, &i| mix(hash, i as u64));
            let indices = patch.leaves().iter().flat_map(|&leaf| self.location.of(leaf).indices());
            let hash = indices.fold(place, |hash, index| mix(hash, self[patch][index].into().to_bits()));
            [0, 16, 32, 48].map(|shift| f64::from((hash >> shift) as u16))
        });
        parts.iter().fold(0, |hash, part| mix(hash, part.to_bits()))
    }
}
