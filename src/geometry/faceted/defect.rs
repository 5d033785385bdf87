//! What a user is told of a mesh that had to be mended, or could not be.

use std::fmt;

use glam::DVec3;

/// What it took to make one solid of a mesh, in words.
pub type Repairs = Vec<String>;

/// Why there is no one solid that the user can have meant. Places are in the file's coordinates.
#[derive(Debug, thiserror::Error)]
pub enum Defect {
    #[error("it encloses no volume")]
    Empty,
    #[error("its surface is one-sided near {}, so it has no inside", Place(*.0))]
    OneSided(DVec3),
    #[error("its surface passes through itself in a way that leaves no clear inside")]
    Tangled,
    #[error("its sides cross or touch near ({}, {})", .0.x as f32, .0.y as f32)]
    Crossing(DVec3),
}

/// A point, as messages show it.
pub struct Place(pub DVec3);

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let decimals = (3.0 - libm::log10(self.0.abs().max_element()).floor()).clamp(0.0, 9.0) as usize;
        write!(f, "({:.decimals$}, {:.decimals$}, {:.decimals$})", self.0.x, self.0.y, self.0.z)
    }
}
