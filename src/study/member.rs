//! One run of a study.

use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::run::{RunError, Source, refused};

/// Letters of a folder's name that come from the user's text.
const LONGEST_NAME: usize = 60;

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    pub label: String,
    /// The name of its folder, inside the study's.
    pub folder: String,
    /// What it changes in the case, each as `KEY=VALUE`.
    pub set: Vec<String>,
    /// Why it failed in the latest job.
    pub failure: Option<String>,
}

impl Member {
    /// The folder takes the letters of `name` that are safe in a path.
    pub fn new(label: String, name: &str, set: Vec<String>) -> Self {
        let is_safe = |letter: char| letter.is_ascii_alphanumeric() || "._-".contains(letter);
        let name = name.replace(['[', '(', '"', '\''], "");
        let words: Vec<_> = name.split(|letter| !is_safe(letter)).filter(|word| !word.is_empty()).collect();
        let folder: String = words.join("-").to_lowercase().chars().take(LONGEST_NAME).collect();
        Self { label, folder: folder.trim_end_matches('.').into(), set, failure: None }
    }

    /// Loads the run's case. Collective.
    pub fn load(&self, source: &Source) -> Result<Case, RunError> {
        let note = format!("note: this is in the study's run `{}`", self.label);
        source.load(&self.set).map_err(|error| refused(format!("{error}\n{note}")))
    }

    pub fn value(&self, key: &str) -> Option<&str> {
        self.set.iter().find_map(|set| set.strip_prefix(key)?.strip_prefix('='))
    }
}
