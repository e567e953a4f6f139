//! The permission models: what a list may hold, and how lists become rules.
//!
//! Each model is one folder, which implements `contract`. Nothing here knows about search.

mod access;
mod authorizer;
mod choice;
mod confluence;
mod contract;
mod definitions;
pub(crate) mod dokuwiki;
mod edit;
mod jahia;
mod moves;
pub(crate) mod oak;
mod outline;
mod plan;
mod spaces;
mod wiki;
mod withholding;

pub(crate) use access::Access;
pub(crate) use authorizer::Authorizer;
pub(crate) use contract::Feature;
pub(crate) use definitions::Definitions;
pub(crate) use edit::ListChange;
pub(crate) use outline::Outline;
pub(crate) use plan::{Item, Plan, PlanUser, Question};
pub(crate) use spaces::Spaces;
pub(crate) use wiki::{ANONYMOUS_EDITOR, Wiki};
