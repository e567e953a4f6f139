//! Taking a cluster's index into use, and the marker on each shard that says how far it has come.
//!
//! A marker names the last state that the shard had whole (`done`), and the one that is being sent
//! (`next`). It is `ready` only when they are the same and nothing is left to send.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::client::{Client, Remote, Trouble, patiently, split_url};
use super::dialect::Dialect;
use super::document::mapping;
use super::{failure, reset};
use crate::error::{Error, ErrorKind, Result};
use crate::store::{Link, State};
use crate::tree::NodeId;

/// While the cluster is down, only this many of the first and of the latest stamps are kept.
/// Forgetting one costs at worst a full resend.
const KEPT_STAMPS: usize = 32;
const PROBES_PER_SHARD: usize = 64;

fn random_name() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::new(ErrorKind::Io, format!("there is no source of randomness: {cause}")))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

impl Link {
    pub(crate) fn stamp(&self) -> &str {
        self.stamps.last().map_or("", String::as_str)
    }

    pub(super) fn advance(&mut self) -> Result<()> {
        if self.stamps.len() >= 2 * KEPT_STAMPS {
            self.stamps.remove(KEPT_STAMPS);
        }
        self.stamps.push(random_name()?);
        self.version += 1;
        Ok(())
    }

    /// Afterwards no marker on the cluster is a known one.
    pub(super) fn start_over(&mut self) -> Result<()> {
        self.stamps = vec![random_name()?];
        self.advance()
    }

    pub(super) fn marker(&self, done: &str, is_ready: bool) -> Value {
        let (owner, version, next) = (&self.owner, self.version, self.stamp());
        json!({"owner": owner, "version": version, "done": done, "next": next, "ready": is_ready.then_some(next)})
    }
}

/// Points `state` at the index at `url`, which will be sent everything.
pub(crate) fn link(state: &mut State, url: &str) -> Result<()> {
    split_url(url)?;
    let fresh = Link { owner: random_name()?, ..Link::default() };
    state.mirror.link.edit().get_or_insert(fresh).url = url.into();
    reset(state)
}

/// Whether every shard is at a state from which sending what is unsent brings it up to date.
pub(super) fn are_known(remote: &Remote<'_>, dialect: Dialect, link: &Link) -> Result<bool> {
    if link.markers.is_empty() {
        return Ok(false);
    }
    let read = || {
        let answer =
            remote.call("POST", &format!("{}/_mget", dialect.type_path()), &json!({"ids": link.markers}))?;
        let docs = answer["docs"].as_array().map_or(&[][..], Vec::as_slice);
        if let Some(error) = docs.iter().find_map(|doc| doc.get("error")) {
            return Err(
                remote.trouble(if error["type"] == "index_not_found_exception" { 404 } else { 503 }, error)
            );
        }
        let is_ours = |stamp: &Value| link.stamps.iter().any(|known| stamp == known);
        let is_known = |doc: &&Value| is_ours(&doc["_source"]["done"]) && is_ours(&doc["_source"]["next"]);
        Ok(docs.iter().filter(is_known).count() == link.markers.len())
    };
    match patiently(read) {
        Err(Trouble::Absent(_)) => Ok(false),
        outcome => outcome.map_err(Trouble::error),
    }
}

/// What an index held when it was taken into use.
pub(super) struct Survey {
    pub markers: Vec<String>,
    pub version: u64,
    pub nodes: NodeId,
}

fn find_markers(remote: &Remote<'_>, shards: usize) -> Result<Vec<String>> {
    let mut by_shard = BTreeMap::new();
    for id in (0..shards * PROBES_PER_SHARD).map(|number| format!("marker-{number}")) {
        // A document is routed by its id.
        let answer = patiently(|| remote.call("GET", &format!("/_search_shards?routing={id}"), &Value::Null))
            .map_err(Trouble::error)?;
        let Some([copies]) = answer["shards"].as_array().map(Vec::as_slice) else { break };
        by_shard.extend(
            copies[0]["shard"]
                .as_u64()
                .filter(|shard| !by_shard.contains_key(shard))
                .map(|shard| (shard, id)),
        );
        if by_shard.len() == shards {
            return Ok(by_shard.into_values().collect());
        }
    }
    Err(failure(remote.url, "it must be one index that routes documents by id, and not an alias of several"))
}

/// Makes the index if need be, and refuses one that holds anything but this folder's documents.
pub(super) fn survey(remote: &Remote<'_>, dialect: Dialect, link: &Link) -> Result<Survey> {
    let refresh = || remote.call("POST", "/_refresh", &Value::Null);
    if let Err(Trouble::Absent(_)) = patiently(refresh) {
        remote.call("PUT", "", &json!({})).map_err(Trouble::error)?;
    }
    let aggs = json!({
        "foreign": {"filter": {"bool": {"must_not": {"term": {"owner": link.owner}}}}},
        "ours": {"filter": {"term": {"owner": link.owner}}, "aggs": {"version": {"max": {"field": "version"}}, "node": {"max": {"field": "node"}}}},
    });
    let count = |names: &[&str]| {
        let aggs: BTreeMap<_, _> = names.iter().map(|name| (name, &aggs[name])).collect();
        patiently(|| refresh().and_then(|_| remote.search(&json!({"size": 0, "aggs": aggs}))))
            .map_err(Trouble::error)
    };
    if remote.count(&count(&["foreign"])?["aggregations"]["foreign"]["doc_count"])? > 0 {
        return Err(failure(
            remote.url,
            "it holds documents that are not this folder's; give a new name, or delete that index",
        ));
    }
    patiently(|| remote.call("PUT", &format!("{}/_mapping", dialect.type_path()), &mapping(dialect)))
        .map_err(Trouble::error)?;
    let answer = count(&["ours"])?;
    let past =
        |name: &str| answer["aggregations"]["ours"][name]["value"].as_f64().map_or(0, |most| most as u64 + 1);
    let markers = find_markers(remote, remote.count(&answer["_shards"]["total"])? as usize)?;
    Ok(Survey { markers, version: past("version"), nodes: past("node") as NodeId })
}

/// Fails unless the linked index can be used, so that a wrong URL is never stored.
pub(crate) fn claim(client: &Client, link: &Link) -> Result<()> {
    let remote = client.at(&link.url)?;
    survey(&remote, Dialect::of(&remote)?, link).map(drop)
}
