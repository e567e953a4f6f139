//! The Model Context Protocol: two tools through which an assistant reads as one viewer.
//!
//! Both are searches, so they know no rule of their own, and are sealed as any search is.

mod fetch;
mod page;
mod search;
mod service;
mod tool;

pub(crate) use service::Service;
