//! Matching, ranking and counting on OpenSearch or Elasticsearch.
//!
//! The folder stays the authority. A commit notes which documents the cluster lacks, and sends them
//! afterwards. Meanwhile a search names those one by one, and believes nothing of them that has changed.
//! Each shard holds a marker that names the state it has reached, and every search reads all the markers
//! in the same request, so a cluster that has lost or been given anything else can only fail.

mod access;
mod backlog;
mod bulk;
mod classes;
mod clause;
mod client;
mod conditions;
mod dialect;
mod document;
mod facets;
mod fit;
mod folded;
mod listing;
mod markers;
mod scoring;
mod searcher;
mod send;
mod terms;
mod unfolded;
mod words;

pub(crate) use backlog::{follow, note_edit, repeat, reset};
pub(crate) use client::Client;
pub(crate) use document::check_size;
pub(crate) use markers::{claim, link};
pub(crate) use searcher::{ClusterSearcher, NoAnswer, verify};
pub(crate) use send::Delivery;
