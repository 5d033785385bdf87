//! A checksum that can be taken in pieces, in any order and on any rank.

use crate::comm::Communicator;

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
            // SplitMix64.
            let z = word ^ self.position.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
            self.sum = self.sum.wrapping_add(z ^ z >> 31);
        }
    }

    /// The checksum of all ranks' pieces together. Collective.
    pub fn total(self, comm: &dyn Communicator) -> u64 {
        let mut halves = [self.sum >> 32, self.sum & 0xffff_ffff].map(|half| half as i64);
        comm.sum(&mut halves);
        ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
    }
}
