//! Asking the cluster as of one commit.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use roaring::{MultiOps, RoaringBitmap};
use serde_json::{Value, json};

use super::access::amended_unseen;
use super::backlog::overtaken;
use super::clause::{all, among, any, not};
use super::client::{CallError, Client, Remote, failure};
use super::document::digest;
use super::fit::fit;
use super::markers::is_marker;
use super::scoring::Scoring;
use super::unfolded::Clauses;
use crate::error::{Error, Result};
use crate::principal::Subject;
use crate::search::{
    Answer, Answerer, Finder, Languages, Matcher, Pattern, Permitted, Query, Scope, Search, Searcher,
};
use crate::store::{Link, Snapshot, Store};
use crate::text::Address;
use crate::tree::NodeId;

const SEARCH_TIMEOUT: &str = "30s";

/// Why the cluster gave no answer.
pub(crate) enum NoAnswer {
    /// Some shard is at a state from which the commit that was asked about cannot be answered.
    OutOfStep,
    Failed(Error),
}

impl From<Error> for NoAnswer {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// One commit on the cluster, through one viewer's mask.
pub(crate) struct ClusterSearcher<'a> {
    pub searcher: Searcher<'a>,
    pub(super) remote: Remote<'a>,
    store: &'a Store,
    /// The visible documents whose text the cluster has, but with an old class, kind or place.
    pub(super) relocated: RoaringBitmap,
    /// By property, those of them in which it has changed too, but is hidden.
    pub(super) amended: BTreeMap<&'a str, RoaringBitmap>,
    /// Whether to do without visible documents that change during the search, in place of failing.
    is_last_try: bool,
    /// Whether the text of a visible document is missing.
    lacks_text: Cell<bool>,
    /// Whether the last error came of a shard that is at another commit.
    is_out_of_step: Cell<bool>,
}

impl Snapshot {
    pub(crate) fn link(&self) -> Result<&Link> {
        (*self.state.cluster_state.link)
            .as_ref()
            .ok_or_else(|| Error::request("this index is not on a cluster"))
    }
}

/// Runs `body` over the documents that match `matching`, scored by `scoring`, and counts them as the
/// aggregation `matches`, with `counts` inside it. Those that were sent after `snapshot` are left out, and
/// if there may be any it also returns a commit that covers them.
///
/// The markers are matched by the same query, so each shard answers for both from one point in time.
fn ask(
    remote: &Remote<'_>,
    store: &Store,
    snapshot: &Snapshot,
    question: Question<'_>,
) -> Result<(Value, Option<Arc<Snapshot>>), NoAnswer> {
    let (Question { matching, scoring, counts, mut body }, link) = (question, snapshot.link()?);
    let (shards, is_not_newer) = (link.markers.len(), json!({"range": {"version": {"lte": link.version}}}));
    let matching = any([is_marker(), all([matching, is_not_newer])]);
    body["query"] = match scoring {
        Some(scoring) => scoring.query(matching),
        None => json!({"constant_score": {"filter": matching}}),
    };
    body["timeout"] = json!(SEARCH_TIMEOUT);
    body["aggs"]["marks"] = json!({"terms": {"field": "mark", "size": shards + 1}});
    body["aggs"]["matches"] = json!({"filter": is_document()});
    if !counts.is_null() {
        body["aggs"]["matches"]["aggs"] = counts;
    }
    fit(&mut body);
    let answer = match remote.search(&body) {
        Err(CallError::Absent(_)) => return Err(NoAnswer::OutOfStep),
        answer => answer.map_err(CallError::error)?,
    };
    let marks = answer["aggregations"]["marks"]["buckets"].as_array().map_or(&[][..], Vec::as_slice);
    let marked: u64 = marks.iter().filter_map(|mark| mark["doc_count"].as_u64()).sum();
    if shards == 0 || answer["_shards"]["total"] != shards || marked != shards as u64 {
        return Err(NoAnswer::OutOfStep);
    }
    let stamps = marks.iter().flat_map(|mark| mark["key"].as_str().unwrap_or_default().split(' '));
    let unknown = Vec::from_iter(stamps.filter(|stamp| link.stamps.iter().all(|own| own != stamp)));
    if unknown.is_empty() {
        return Ok((answer, None));
    }
    let newest = store.current()?;
    let is_explained =
        newest.link().is_ok_and(|later| unknown.iter().all(|stamp| later.has_since(link, stamp)));
    if is_explained { Ok((answer, Some(newest))) } else { Err(NoAnswer::OutOfStep) }
}

pub(super) struct Question<'a> {
    pub matching: Value,
    pub scoring: Option<&'a Scoring>,
    pub counts: Value,
    pub body: Value,
}

impl Question<'_> {
    pub fn counting(matching: Value, counts: Value) -> Self {
        Self { matching, scoring: None, counts, body: json!({"size": 0}) }
    }
}

/// True of all but the markers and what stands in for deleted documents.
pub(super) fn is_document() -> Value {
    json!({"range": {"acl": {"gte": 1}}})
}

fn foreign(remote: &Remote<'_>) -> Error {
    failure(remote.url, "its documents are not this folder's; `veilsearch reindex` sends them again")
}

impl<'a> ClusterSearcher<'a> {
    pub fn new(
        client: &'a Client,
        store: &'a Store,
        searcher: Searcher<'a>,
        subject: &Subject,
        is_last_try: bool,
    ) -> Result<Self> {
        let Searcher { snapshot, mask, .. } = searcher;
        let (cluster_state, sees) = (&snapshot.state.cluster_state, |node: &NodeId| mask.sees(*node));
        let amended = amended_unseen(searcher, subject);
        let as_before = amended.values().union();
        Ok(Self {
            searcher,
            remote: client.at(&snapshot.link()?.url)?,
            store,
            relocated: cluster_state.relocated.iter().filter(sees).chain(&as_before).collect(),
            amended,
            is_last_try,
            lacks_text: (cluster_state.outdated() - as_before).iter().any(|node| sees(&node)).into(),
            is_out_of_step: false.into(),
        })
    }

    /// Tells the errors of `serve` after which another try may succeed from the others.
    pub fn attempt<T>(&self, serve: impl Fn(&Self) -> Result<T>) -> Result<T, NoAnswer> {
        serve(self)
            .map_err(|error| if self.is_out_of_step.get() { NoAnswer::OutOfStep } else { error.into() })
    }

    pub fn lacks_text(&self) -> bool {
        self.lacks_text.get()
    }

    pub(super) fn ask(&self, question: Question<'_>) -> Result<Value> {
        let Searcher { snapshot, mask, .. } = self.searcher;
        let is_news =
            |later: &Snapshot| overtaken(&snapshot.state, &later.state).iter().any(|node| mask.sees(node));
        match ask(&self.remote, self.store, snapshot, question) {
            Ok((answer, later)) if !later.as_deref().is_some_and(is_news) => Ok(answer),
            Ok((answer, _)) if self.is_last_try => {
                self.lacks_text.set(true);
                Ok(answer)
            }
            Err(NoAnswer::Failed(error)) => Err(error),
            Ok(_) | Err(NoAnswer::OutOfStep) => {
                self.is_out_of_step.set(true);
                Err(failure(self.remote.url, "it is at another commit"))
            }
        }
    }

    pub(super) fn foreign(&self) -> Error {
        foreign(&self.remote)
    }

    /// The document of a hit that was sorted by id last. One that the folder would not show means that the
    /// cluster is wrong, and so may its counts be.
    pub(super) fn hit(&self, hit: &Value) -> Result<(NodeId, Address)> {
        let Searcher { snapshot, mask, .. } = self.searcher;
        let id = hit["sort"].as_array().and_then(|keys| keys.last()?.as_str());
        let node = hit["_id"].as_str().and_then(|node| node.parse().ok());
        let node = node.filter(|node| mask.sees(*node) && id == Some(snapshot.wiki().tree.id(*node)));
        node.and_then(|node| Some((node, snapshot.address(node)?))).ok_or_else(|| self.foreign())
    }

    /// The viewer's filter, once the cluster is known to fit the commit that it is for.
    pub fn checked_filter(&self) -> Result<String> {
        self.ask(Question::counting(any([]), Value::Null))?;
        Ok(self.filter().to_string())
    }
}

impl Answerer for ClusterSearcher<'_> {
    fn answer(
        &self,
        searcher: Searcher<'_>,
        query: &Query,
        search: &Search,
        permitted: Option<&Permitted>,
    ) -> Result<Answer> {
        match searcher.folding {
            Some(_) => self.answer_folded(searcher, query, search, permitted),
            None => self.answer_unfolded(query, search, permitted),
        }
    }

    fn commonest(
        &self,
        searcher: Searcher<'_>,
        scope: &Scope,
        pattern: &Pattern,
        within: Option<&Query>,
        count: usize,
    ) -> Result<Vec<String>> {
        let clauses = Clauses::new(self, searcher, &Languages::new(&searcher)?);
        let within = within.map(|query| Matcher::new(searcher, &clauses).selecting(query)).transpose()?;
        clauses.commonest(scope, pattern, within.as_ref(), count)
    }
}

/// Compares the number of documents, and a sum over their ids and classes, with the folder's. Those that
/// are known to differ are left out.
pub(crate) fn verify(client: &Client, store: &Store, snapshot: &Snapshot) -> Result<(), NoAnswer> {
    let (remote, cluster_state) = (client.at(&snapshot.link()?.url)?, &snapshot.state.cluster_state);
    let (doubtful, sum) = (cluster_state.doubtful(), json!({"digest": {"sum": {"field": "digest"}}}));
    let question = Question::counting(all([is_document(), not(among(&doubtful))]), sum);
    let (answer, later) = ask(&remote, store, snapshot, question)?;
    if later.is_some_and(|later| !overtaken(&snapshot.state, &later.state).is_empty()) {
        return Err(NoAnswer::OutOfStep);
    }
    let nodes =
        RoaringBitmap::from_iter(cluster_state.classes.iter().flat_map(|(_, members)| members)) - doubtful;
    let (found, expected) =
        (&answer["aggregations"]["matches"], nodes.iter().map(|node| digest(snapshot, node)).sum::<u64>());
    if found["doc_count"] != nodes.len() || found["digest"]["value"].as_f64() != Some(expected as f64) {
        return Err(foreign(&remote).into());
    }
    Ok(())
}
