//! The handles that users hold: an index, a batch and a viewer.

mod action;
mod batch;
mod explain;
mod index;
mod inspect;
mod inventory;
mod maintain;
mod options;
mod viewer;

pub use action::{Action, Check, Listing};
pub use batch::{Batch, DryRun};
pub use explain::{Decision, Reason};
pub use index::Index;
pub use inspect::{AclReport, Audience, ClusterStats, RuleStep, Stats};
pub use inventory::Indexed;
pub use options::OpenOptions;
pub use viewer::Viewer;
