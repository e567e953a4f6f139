//! Matching, ranking and counting on OpenSearch or Elasticsearch.
//!
//! The folder stays the authority. A commit notes which documents the cluster lacks, and sends them
//! afterwards. Each shard holds a marker that names the state it has reached, and every search
//! checks all the markers in the same request, so a cluster that is behind can only fail.

mod access;
mod classes;
mod client;
mod dialect;
mod document;
mod engine;
mod facets;
mod markers;
mod query;
mod search;
mod send;

pub(crate) use classes::{follow, reset};
pub(crate) use client::Client;
pub(crate) use document::check_size;
pub(crate) use engine::{Engine, Miss, verify};
pub(crate) use markers::{claim, link};
pub(crate) use send::{Effort, catch_up};

use crate::error::{Error, ErrorKind};

fn failure(url: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Cluster, format!("{url}: {cause}"))
}
