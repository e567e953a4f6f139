//! Turning what a source says now into changes, given what it said before.
//!
//! Documents go straight into the batch. Lists, members and definitions are gathered, and at the end
//! of the source replace its share of each. What a synced source no longer gives is removed at the
//! end of the batch, so that a document can pass from one source to another.

mod conclude;
mod gather;
mod settle;
mod shares;

pub(crate) use conclude::Imports;
pub(super) use gather::Gathered;
pub(super) use shares::assumptions_of;
