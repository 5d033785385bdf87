//! The two ways in which a run does not finish.

/// Why a run did not finish.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// It could not start, and nothing was written.
    #[error("{0}")]
    Refused(String),
    /// It started and could not go on. The folder holds the results up to there.
    #[error("{0}")]
    Failed(String),
}

pub fn refused(cause: impl ToString) -> RunError {
    RunError::Refused(cause.to_string())
}

pub fn failed(cause: impl ToString) -> RunError {
    RunError::Failed(cause.to_string())
}
