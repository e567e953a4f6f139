//! What each request is answered.

use serde::Serialize;

use crate::api::{AclReport, Audience, Indexed, Reason, Stats};
use crate::error::Error;
use crate::record::Doc;
use crate::record::json::is_default;
use crate::search::{Results, Suggestion};
use crate::write::Commit;

/// The answer to a [`Request`](crate::Request). Serializing it gives the JSON of the reference.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(untagged)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field is the like-named key of the reference")]
pub enum Response {
    /// To `search`.
    Search(Results),
    /// To `suggest`.
    #[non_exhaustive]
    Suggest { suggestions: Vec<Suggestion> },
    /// To `get`.
    #[non_exhaustive]
    Get { doc: Option<Box<Doc>> },
    /// To `check` and `macro`.
    #[non_exhaustive]
    Check {
        allowed: bool,
        #[serde(skip_serializing_if = "is_default")]
        reasons: Option<Vec<Reason>>,
    },
    /// To `list` and `visible`.
    #[non_exhaustive]
    List { ids: Vec<String> },
    /// To `who`.
    Who(Audience),
    /// To `acl`.
    Acl(AclReport),
    /// To `apply`.
    #[non_exhaustive]
    Apply {
        revision: u64,
        #[serde(skip_serializing_if = "is_default")]
        warnings: Vec<String>,
    },
    /// To `submit`.
    #[non_exhaustive]
    Submit {
        applied: bool,
        #[serde(skip_serializing_if = "is_default")]
        warnings: Vec<String>,
    },
    /// To any request that failed.
    #[non_exhaustive]
    Error { error: Error },
    /// To `stats`.
    Stats(Box<Stats>),
    /// To `inventory`.
    #[non_exhaustive]
    Inventory { documents: Vec<Indexed> },
}

impl From<Error> for Response {
    fn from(error: Error) -> Self {
        Self::Error { error }
    }
}

impl From<Commit> for Response {
    fn from(commit: Commit) -> Self {
        Self::Apply { revision: commit.revision, warnings: commit.warnings }
    }
}
