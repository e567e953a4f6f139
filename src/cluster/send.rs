//! Sending what the cluster lacks, under the writer's lock.

use std::sync::Arc;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::client::{Client, Remote, Trouble, patiently};
use super::dialect::Dialect;
use super::document::Encoder;
use super::failure;
use super::markers::{are_known, survey};
use crate::error::Result;
use crate::store::{Link, Snapshot, Writer};
use crate::tree::NodeId;
use crate::workers::Workers;

const BULK_DOCUMENTS: usize = 500;
const BULK_BYTES: usize = 5 << 20;
const BULKS_AT_ONCE: usize = 4;
/// After this many documents progress is recorded, and a crash does not send them again.
const CHECKPOINT_DOCUMENTS: usize = 50_000;

struct Sender<'a> {
    remote: &'a Remote<'a>,
    dialect: Dialect,
    link: &'a Link,
}

impl Sender<'_> {
    /// With `external_gte` a write may be repeated, but cannot replace a newer one.
    fn item(&self, id: &str, document: &Value) -> String {
        let action =
            json!({"index": {"_id": id, "version": self.link.version, "version_type": "external_gte"}});
        format!("{action}\n{document}\n")
    }

    /// Each item has its own status, and those that met passing trouble are sent again.
    fn bulk(&self, mut items: Vec<String>, options: &str) -> Result<()> {
        let path = format!("{}/_bulk?timeout=10s{options}", self.dialect.type_path());
        patiently(|| {
            let answer = self.remote.post_lines(&path, items.concat().as_bytes())?;
            let outcomes = answer["items"].as_array().filter(|outcomes| outcomes.len() == items.len());
            let outcomes =
                outcomes.ok_or_else(|| failure(self.remote.url, "it did not answer for every document"))?;
            let (mut again, mut verdict) = (Vec::new(), Ok(()));
            for (item, outcome) in items.drain(..).zip(outcomes) {
                let status = outcome["index"]["status"].as_u64().unwrap_or(0);
                if !matches!(status, 200 | 201) {
                    match self.remote.trouble(status, &outcome["index"]["error"]) {
                        passing @ Trouble::Passing(_) => verdict = Err(passing),
                        lasting => return Err(lasting),
                    }
                    again.push(item);
                }
            }
            items = again;
            verdict
        })
        .map_err(Trouble::error)
    }

    fn mark(&self, done: &str, is_ready: bool) -> Result<()> {
        let marker = self.link.marker(done, is_ready);
        // Every shard has a marker, so this refreshes them all.
        self.bulk(
            self.link.markers.iter().map(|id| self.item(id, &marker)).collect(),
            if is_ready { "&refresh=true" } else { "" },
        )
    }

    fn documents(&self, snapshot: &Snapshot, nodes: &[NodeId]) -> Result<()> {
        let (mut encoder, mut items, mut bytes) = (Encoder::new(snapshot, self.link)?, Vec::new(), 0);
        for (sent, &node) in (1..).zip(nodes) {
            let item = self.item(&node.to_string(), &encoder.encode(node)?);
            bytes += item.len();
            items.push(item);
            if bytes >= BULK_BYTES || sent == nodes.len() {
                self.bulk(std::mem::take(&mut items), "")?;
                bytes = 0;
            }
        }
        Ok(())
    }

    /// The markers stop being ready before any document changes.
    fn step(&self, snapshot: &Snapshot, nodes: &[NodeId], is_last: bool) -> Result<()> {
        self.mark(self.link.stamps.first().map_or("", String::as_str), false)?;
        if nodes.len() <= BULK_DOCUMENTS {
            self.documents(snapshot, nodes)?;
        } else {
            let send =
                || nodes.par_chunks(BULK_DOCUMENTS).try_for_each(|nodes| self.documents(snapshot, nodes));
            Workers::new(BULKS_AT_ONCE)?.run(send)?;
        }
        if !are_known(self.remote, self.dialect, self.link)? {
            return Err(failure(
                self.remote.url,
                "it lost a shard, or another writer changed it, during the update",
            ));
        }
        self.mark(self.link.stamp(), is_last)
    }
}

/// Brings the cluster up to the writer's commit, unless that takes more than `most` documents.
pub(crate) fn catch_up(client: &Client, writer: &mut Writer, workers: &Workers, most: u64) -> Result<()> {
    let Some(link) = (*writer.base.state.mirror.link).clone() else { return Ok(()) };
    let remote = client.at(&link.url)?;
    let dialect = Dialect::of(&remote)?;
    let is_resumed = are_known(&remote, dialect, &link)?;
    let lacking = if is_resumed { writer.base.state.mirror.unsent.len() } else { writer.base.documents() };
    if lacking > most {
        let remedy = "the next `veilsearch index` or `reindex` sends them";
        return Err(failure(
            remote.url,
            format!("it may lack {lacking} documents, so it cannot be searched; {remedy}"),
        ));
    }
    if !is_resumed {
        let (found, mut state) = (survey(&remote, dialect, &link)?, writer.base.state.clone());
        let mut link =
            Link { markers: found.markers, version: link.version.max(found.version), ..link.clone() };
        link.start_over()?;
        *state.mirror.link.edit() = Some(link);
        state.mirror.unsent.edit().insert_range(0..found.nodes.max(state.wiki.tree.nodes.len() as NodeId));
        workers.run(|| writer.commit(state, None))?;
    }
    loop {
        let snapshot = Arc::clone(&writer.base);
        let (mut state, mirror) = (snapshot.state.clone(), &snapshot.state.mirror);
        let Some(link) = &*mirror.link else { return Ok(()) };
        let nodes: Vec<NodeId> = mirror.unsent.iter().take(CHECKPOINT_DOCUMENTS).collect();
        let is_last = nodes.len() as u64 == mirror.unsent.len();
        Sender { remote: &remote, dialect, link }.step(&snapshot, &nodes, is_last)?;

        let mut link = Link { stamps: vec![link.stamp().into()], ..link.clone() };
        if !is_last {
            link.advance()?;
        }
        *state.mirror.link.edit() = Some(link);
        state.mirror.unsent.edit().remove_smallest(nodes.len() as u64);
        workers.run(|| writer.commit(state, None))?;
        if is_last {
            return Ok(());
        }
    }
}
