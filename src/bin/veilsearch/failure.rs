//! How a command ends: 0 for success, hits or allowed; 1 for no hits or denied; 2 for an error.

use std::io;
use std::process::ExitCode;

use crate::terminal;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Index(#[from] veilsearch::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    Usage(String),
}

/// `false` for no hits or denied.
pub type Outcome = Result<bool, Failure>;

pub fn exit_code(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(failure) => {
            terminal::remark("error", &failure.to_string());
            ExitCode::from(2)
        }
    }
}
