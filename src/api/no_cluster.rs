//! Stands in for `cluster.rs`: without that feature, an index on a cluster is not searched or changed.

use std::sync::Arc;

use super::{Index, Viewer};
use crate::error::{Error, ErrorKind, Result};
use crate::record::Doc;
use crate::search::{Query, Results, Search, Suggestion};
use crate::store::{Snapshot, State, Writer};
use crate::workers::Workers;

fn refuse<T>() -> Result<T> {
    Err(Error::new(ErrorKind::Cluster, "an index on a cluster takes a build with the `cluster` feature"))
}

fn require_embedded(state: &State) -> Result<()> {
    if state.is_on_cluster() { refuse() } else { Ok(()) }
}

pub(super) struct Cluster;

impl Cluster {
    pub fn new(url: Option<&str>) -> Result<Self> {
        url.map_or(Ok(Self), |_| refuse())
    }

    pub fn begin(&self, _: &Snapshot, state: &mut State) -> Result<()> {
        require_embedded(state)
    }

    pub fn admit(&self, state: &State, _: &Doc) -> Result<()> {
        require_embedded(state)
    }

    pub fn start_afresh(&self, state: &mut State) -> Result<()> {
        require_embedded(state)
    }

    pub fn prepare(&self, _: &State, state: &mut State) -> Result<()> {
        require_embedded(state)
    }

    pub fn send(&self, writer: &mut Writer, _: &Workers) -> Result<()> {
        require_embedded(&writer.base.state)
    }
}

impl Index {
    pub(super) fn verify_cluster(&self) -> Result<()> {
        refuse()
    }
}

impl Viewer {
    pub(super) fn search_cluster(&self, _: Arc<Snapshot>, _: &Query, _: &Search) -> Result<Results> {
        refuse()
    }

    pub(super) fn suggest_from_cluster(&self, _: Arc<Snapshot>, _: &str) -> Result<Vec<Suggestion>> {
        refuse()
    }
}
