//! Three layers that must all pass: the application, the space and the content.

mod kinds;
mod lists;
mod macros;
mod plan;

pub(super) use kinds::{row, unknown_kind, validate_kind, validate_kind_names, validate_place};
pub(super) use lists::{grant, revoke, validate_list};
pub(super) use macros::validate_macro;
pub(super) use plan::ConfluencePlan;

/// The kind of `/`.
pub(super) const APPLICATION: &str = "application";
const SPACE: &str = "space";
