//! Per-document ACL fields and document bitmaps: compiled in parallel, and read for one viewer.

mod compile;
mod fields;
mod sweep;
mod visible;

pub(crate) use fields::AclFields;
pub(crate) use sweep::{Progress, permitted, revise_permitted};
pub(crate) use visible::{Passes, Visible};
