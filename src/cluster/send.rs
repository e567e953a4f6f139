//! Sending what the cluster lacks, in steps. The writer's lock is given up after each, so that a
//! revocation never waits for a backlog.

use std::sync::Arc;
use std::time::Duration;

use roaring::RoaringBitmap;
use serde_json::Value;

use super::bulk::{BULK_DOCUMENTS, BULKS_AT_ONCE, Sender};
use super::client::{Client, Remote, failure};
use super::dialect::Dialect;
use super::markers;
use crate::error::Result;
use crate::store::{ClusterState, Store, Writer};
use crate::tree::NodeId;
use crate::workers::Workers;

const STEP_DOCUMENTS: usize = BULK_DOCUMENTS * BULKS_AT_ONCE;
/// Long enough for a replica to take over from a node that has died.
pub(super) const PATIENCE_OF_WRITER: Duration = Duration::from_secs(30);
const PATIENCE_OF_SEARCH: Duration = Duration::from_secs(2);
/// A search sends an index again that the cluster has lost, unless that would take long.
const MOST_SENT_BY_SEARCH: u64 = 20_000;

pub(crate) struct Delivery<'a> {
    pub client: &'a Client,
    pub store: &'a Arc<Store>,
    pub workers: &'a Workers,
}

/// The most urgent of what is unsent. A step that has any of `due` has nothing else.
fn next_step(cluster_state: &ClusterState, due: &RoaringBitmap) -> RoaringBitmap {
    let by_urgency = [due & &*cluster_state.unsent, cluster_state.outdated(), cluster_state.doubtful()];
    let first = by_urgency.iter().find(|nodes| !nodes.is_empty());
    let step = RoaringBitmap::from_iter(first.unwrap_or(&cluster_state.unsent).iter().take(STEP_DOCUMENTS));
    // No one is waiting for repeats, so they go one request at a time and leave the servers room for searches.
    if step.is_subset(&cluster_state.repeats) { step.iter().take(BULK_DOCUMENTS).collect() } else { step }
}

/// What the markers hold, if they show that the cluster has all that is not unsent.
fn known_markers(remote: &Remote<'_>, dialect: Dialect, writer: &Writer) -> Result<Option<Vec<Value>>> {
    let link = writer.base.link()?;
    let seen = markers::read(remote, dialect, &link.markers)?;
    Ok((link.knows(&seen) && markers::are_searchable(remote, link)?).then_some(seen))
}

impl Delivery<'_> {
    /// Takes the cluster's index into use afresh, and returns what its markers hold.
    fn start_over(&self, remote: &Remote<'_>, dialect: Dialect, writer: &mut Writer) -> Result<Vec<Value>> {
        let (found, mut state) =
            (markers::survey(remote, dialect, writer.base.link()?)?, writer.base.state.clone());
        if let Some(link) = state.cluster_state.link.edit() {
            (link.markers, link.version) = (found.markers, link.version.max(found.version));
        }
        state.cluster_state.distrust(found.nodes.max(state.wiki.tree.nodes.len() as NodeId))?;
        self.workers.run(|| writer.commit(state, None)).map(|()| found.seen)
    }

    fn step(
        &self,
        remote: &Remote<'_>,
        dialect: Dialect,
        writer: &mut Writer,
        due: &RoaringBitmap,
    ) -> Result<Vec<String>> {
        let seen = match known_markers(remote, dialect, writer)? {
            Some(seen) => seen,
            None => self.start_over(remote, dialect, writer)?,
        };
        let snapshot = Arc::clone(&writer.base);
        let (link, nodes) = (snapshot.link()?, next_step(&snapshot.state.cluster_state, due));
        let warnings =
            Sender { remote, dialect, snapshot: &snapshot, link }.step(&Vec::from_iter(&nodes), &seen)?;

        let (mut state, mut link) = (snapshot.state.clone(), link.clone());
        state.cluster_state.settle(&nodes);
        link.confirm(link.stamp().into());
        if !state.cluster_state.unsent.is_empty() {
            link.advance()?;
        }
        *state.cluster_state.link.edit() = Some(link);
        self.workers.run(|| writer.commit(state, None)).map(|()| warnings)
    }

    /// Sends `due`, and then all else unless another process is doing that. Returns warnings.
    pub fn after_commit(
        &self,
        mut writer: Writer,
        due: &RoaringBitmap,
        timeout: Duration,
    ) -> Result<Vec<String>> {
        let url = writer.base.link()?.url.clone();
        let mut remote = self.client.at(&url)?;
        remote.patience = PATIENCE_OF_WRITER;
        let (mut duty, mut known_dialect, mut warnings) = (None, None, Vec::new());
        let is_over = |writer: &Writer, has_duty: bool| {
            let unsent = &writer.base.state.cluster_state.unsent;
            unsent.is_empty() || (!has_duty && unsent.is_disjoint(due))
        };
        loop {
            duty = duty.map_or_else(|| self.store.become_sender(), |duty| Ok(Some(duty)))?;
            // Whoever has moved the index meanwhile sends everything there.
            if is_over(&writer, duty.is_some()) || writer.base.link()?.url != url {
                return Ok(warnings);
            }
            let dialect = *known_dialect.insert(known_dialect.map_or_else(|| Dialect::of(&remote), Ok)?);
            warnings.extend(self.step(&remote, dialect, &mut writer, due)?);
            if is_over(&writer, duty.is_some()) {
                return Ok(warnings);
            }
            drop(writer);
            writer = Writer::begin(self.store, timeout)?;
        }
    }

    /// For a search that has found the cluster out of step, with no writer at work.
    pub fn repair(&self, mut writer: Writer) -> Result<()> {
        let url = writer.base.link()?.url.clone();
        let mut remote = self.client.at(&url)?;
        remote.patience = PATIENCE_OF_SEARCH;
        let (dialect, is_small) = (Dialect::of(&remote)?, writer.base.documents() <= MOST_SENT_BY_SEARCH);
        if !is_small && known_markers(&remote, dialect, &writer)?.is_none() {
            return Err(failure(
                &url,
                "it lacks this folder's documents, as after being deleted, restored or copied; `veilsearch reindex` sends them",
            ));
        }
        loop {
            self.step(&remote, dialect, &mut writer, &RoaringBitmap::new())?;
            if !is_small || writer.base.state.cluster_state.unsent.is_empty() {
                return Ok(());
            }
        }
    }
}
