//! Writing documents and markers, in requests of a size that the server takes.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::client::{CallError, Remote, failure};
use super::dialect::Dialect;
use super::document::{BODY_BYTES, Encoder};
use crate::error::Result;
use crate::store::{Link, Snapshot};
use crate::tree::NodeId;
use crate::workers::Workers;

pub(super) const BULK_DOCUMENTS: usize = 500;
pub(super) const BULKS_AT_ONCE: usize = 4;
const BULK_BYTES: usize = 5 << 20;

pub(super) struct Sender<'a> {
    pub remote: &'a Remote<'a>,
    pub dialect: Dialect,
    pub snapshot: &'a Snapshot,
    pub link: &'a Link,
}

impl Sender<'_> {
    /// Returns what each item was answered. Those that meet passing trouble are sent again.
    fn bulk(&self, items: &[String], options: &str) -> Result<Vec<Value>, CallError> {
        let path = format!("{}/_bulk?timeout=10s{options}", self.dialect.type_path());
        let mut accepted = vec![Value::Null; items.len()];
        let send_the_rest = || {
            let waiting = Vec::from_iter((0..items.len()).filter(|at| accepted[*at].is_null()));
            let answer = self.remote.post_lines(
                &path,
                String::from_iter(waiting.iter().map(|at| items[*at].as_str())).as_bytes(),
            )?;
            let outcomes = answer["items"].as_array().filter(|outcomes| outcomes.len() == waiting.len());
            let outcomes =
                outcomes.ok_or_else(|| failure(self.remote.url, "it did not answer for every document"))?;
            let mut verdict = Ok(());
            for (at, outcome) in waiting.into_iter().zip(outcomes) {
                let outcome = outcome.get("create").unwrap_or(&outcome["index"]);
                match outcome["status"].as_u64().unwrap_or(0) {
                    200 | 201 => accepted[at] = outcome.clone(),
                    status => match self.remote.call_error(status, &outcome["error"]) {
                        passing @ CallError::Transient(_) => verdict = Err(passing),
                        lasting => return Err(lasting),
                    },
                }
            }
            verdict
        };
        self.remote.patiently(send_the_rest)?;
        Ok(accepted)
    }

    /// A marker is replaced only if it is still as `seen`, so a shard that was lost, restored or
    /// written by another in between is never vouched for.
    fn mark(&self, seen: &[Value], done: &str, options: &str) -> Result<Vec<Value>> {
        if seen.len() != self.link.markers.len() {
            return Err(failure(self.remote.url, "it was deleted during the update"));
        }
        let marker = self.link.marker(done);
        let item = |(id, seen): (&String, &Value)| format!("{}\n{marker}\n", self.dialect.replace(id, seen));
        self.bulk(&Vec::from_iter(self.link.markers.iter().zip(seen).map(item)), options)
            .map_err(CallError::error)
    }

    /// With whether the body was cut.
    fn item(&self, encoder: &mut Encoder<'_>, node: NodeId, most_bytes: usize) -> Result<(String, bool)> {
        // With `external_gte` a write may be repeated, but cannot replace a newer one.
        let action = json!({"index": {"_id": node.to_string(), "version": self.link.version, "version_type": "external_gte"}});
        encoder.encode(node, most_bytes).map(|(encoded, is_cut)| (format!("{action}\n{encoded}\n"), is_cut))
    }

    /// Sends as much of a document as fits a request, and says so.
    fn start_of(&self, encoder: &mut Encoder<'_>, node: NodeId, refused_bytes: usize) -> Result<String> {
        let doc = self.snapshot.document(node)?;
        let lists =
            doc.fields.values().map(|values| values.as_slice()).chain([&doc.labels[..], &doc.keywords]);
        let longest = lists
            .map(|texts| texts.iter().map(String::len).sum())
            .fold(doc.body.len().min(BODY_BYTES), usize::max);
        let (mut most_bytes, mut refused_bytes) = (longest / 2, refused_bytes);
        loop {
            let (item, _) = self.item(encoder, node, most_bytes)?;
            if item.len() < refused_bytes || most_bytes == 0 {
                refused_bytes = item.len();
                match self.bulk(&[item], "") {
                    Err(CallError::TooLarge(_)) if most_bytes > 0 => {}
                    Err(error) => return Err(error.error()),
                    Ok(_) => break,
                }
            }
            most_bytes /= 2;
        }
        let id = doc.id;
        Ok(format!(
            "{id:?} is too large for a request to the cluster, so only its first {most_bytes} bytes are searched; \
             raise the server's `http.max_content_length`, and run `veilsearch reindex`"
        ))
    }

    /// Halves a request that is too large. Returns a warning for each document that is so by itself.
    fn fitted(&self, encoder: &mut Encoder<'_>, nodes: &[NodeId], items: &[String]) -> Result<Vec<String>> {
        match (self.bulk(items, ""), nodes) {
            (Err(CallError::TooLarge(_)), [node]) => {
                Ok(vec![self.start_of(encoder, *node, items[0].len())?])
            }
            (Err(CallError::TooLarge(_)), _) => {
                let half = nodes.len() / 2;
                let first = self.fitted(encoder, &nodes[..half], &items[..half])?;
                Ok([first, self.fitted(encoder, &nodes[half..], &items[half..])?].concat())
            }
            (outcome, _) => outcome.map(|_| Vec::new()).map_err(CallError::error),
        }
    }

    fn documents(&self, nodes: &[NodeId]) -> Result<Vec<String>> {
        let (mut encoder, mut warnings) = (Encoder::new(self.snapshot, self.link)?, Vec::new());
        let (mut items, mut bytes) = (Vec::new(), 0);
        for (at, &node) in nodes.iter().enumerate() {
            let (item, is_cut) = self.item(&mut encoder, node, usize::MAX)?;
            if is_cut {
                let id = self.snapshot.wiki().tree.id(node);
                warnings.push(format!(
                    "{id:?} is very long, and a cluster is sent at most its first {BODY_BYTES} bytes"
                ));
            }
            bytes += item.len();
            items.push(item);
            if bytes >= BULK_BYTES || at + 1 == nodes.len() {
                warnings.extend(self.fitted(&mut encoder, &nodes[at + 1 - items.len()..=at], &items)?);
                (items, bytes) = (Vec::new(), 0);
            }
        }
        Ok(warnings)
    }

    /// The markers name the step before any document changes, and as done once all can be searched.
    pub fn step(&self, nodes: &[NodeId], seen: &[Value]) -> Result<Vec<String>> {
        let begun = self.mark(seen, self.link.stamps.first().map_or("", String::as_str), "")?;
        let warnings = if nodes.len() <= BULK_DOCUMENTS {
            self.documents(nodes)?
        } else {
            let send = || {
                nodes
                    .par_chunks(BULK_DOCUMENTS)
                    .map(|nodes| self.documents(nodes))
                    .collect::<Result<Vec<_>>>()
            };
            Workers::new(BULKS_AT_ONCE)?.run(send)?.concat()
        };
        // Every shard has a marker, so this refreshes them all.
        self.mark(&begun, self.link.stamp(), "&refresh=true").map(|_| warnings)
    }
}
