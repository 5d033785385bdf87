//! A case file, for a group of ranks to read.

use std::io::Error;
use std::path::Path;

use plunge_amr::{Communicator, agree};

use super::error::{RunError, refused};
use crate::case::Case;

pub struct Source<'a> {
    pub path: &'a Path,
    pub overrides: &'a [String],
    pub communicator: &'a dyn Communicator,
}

impl Source<'_> {
    /// Loads the case with more overrides, which win. Collective.
    pub fn load(&self, more: &[String]) -> Result<Case, RunError> {
        let case = Case::load(self.path, &[self.overrides, more].concat());
        agree(self.communicator, case.map_err(Error::other)).map_err(refused)
    }
}
