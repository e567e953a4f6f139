//! What users hold: an index, a batch, a viewer, and the requests that the command line shares.

mod action;
mod batch;
mod cache;
#[cfg_attr(not(feature = "cluster"), path = "no_cluster.rs")]
mod cluster;
mod explain;
mod index;
mod inspect;
mod maintain;
mod options;
mod preview;
#[cfg(feature = "http")]
mod reach;
mod request;
mod staging;
mod submit;
mod viewer;

pub use action::{Action, Check, Listing};
pub use batch::{Batch, Commit};
pub use explain::{Decision, Reason};
pub use index::Index;
pub use inspect::{AclReport, Audience, ClusterStats, RuleStep, Stats};
pub use options::OpenOptions;
pub use preview::{DryRun, Preview, SightChange};
#[cfg(feature = "http")]
pub(crate) use request::{OPERATIONS, Operation};
pub use request::{Request, Response};
#[cfg(feature = "import")]
pub(crate) use staging::Staging;
pub use viewer::Viewer;
