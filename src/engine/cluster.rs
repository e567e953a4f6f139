//! The engine that searches on OpenSearch or Elasticsearch.

use std::sync::Arc;
use std::time::{Duration, Instant};

use roaring::RoaringBitmap;

use super::cache::Masks;
use super::contract::TextEngine;
use crate::cluster::{self, Client, ClusterSearcher, Delivery, NoAnswer};
use crate::error::{Error, ErrorKind, Result};
use crate::record::Doc;
use crate::search::{Query, Results, Search, Searcher, Suggestion};
use crate::store::{Link, Snapshot, State, Store, Writer};
use crate::tree::NodeId;
use crate::workers::Workers;

/// How long a search waits for a cluster that is out of step, as it is while a writer takes it into use.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(10);
/// How often a search starts again because a commit has changed what its viewer sees.
const MOST_RESTARTS: usize = 2;

pub(crate) struct Cluster {
    client: Client,
    store: Arc<Store>,
    workers: Workers,
    /// The URL that the options gave.
    wanted: Option<String>,
}

fn out_of_step(link: &Link) -> Error {
    let advice = "if that lasts, use `veilsearch reindex`";
    Error::new(
        ErrorKind::Cluster,
        format!("{}: some shard does not have what this folder has sent it; {advice}", link.url),
    )
}

impl Cluster {
    pub fn new(store: Arc<Store>, workers: Workers, url: Option<&str>) -> Self {
        Self {
            client: Client::default(),
            store,
            workers,
            wanted: url.map(|url| url.trim_end_matches('/').into()),
        }
    }

    /// Starts a batch's `state` off with the wanted URL, if that is new and can be used.
    pub fn adopt(&self, base: &Snapshot, state: &mut State) -> Result<()> {
        let known = (*base.state.cluster_state.link).as_ref().map(|link| &link.url);
        let Some(url) = self.wanted.as_ref().filter(|url| Some(*url) != known) else { return Ok(()) };
        if known.is_none() && base.documents() > 0 {
            return Err(Error::request(
                "this index is an embedded one; to move it, `export` it, and `index` that into a new folder with the cluster's URL",
            ));
        }
        cluster::link(state, url)?;
        state.cluster_state.link.iter().try_for_each(|link| cluster::claim(&self.client, link))
    }

    fn delivery(&self) -> Delivery<'_> {
        Delivery { client: &self.client, store: &self.store, workers: &self.workers }
    }

    /// Asks as of `snapshot` or a later commit. `ask` is told when it should make do with what it gets.
    fn in_step<T>(
        &self,
        mut snapshot: Arc<Snapshot>,
        ask: impl Fn(&Snapshot, bool) -> Result<T, NoAnswer>,
    ) -> Result<T> {
        let (started, mut restarts, mut has_repaired) = (Instant::now(), 0, false);
        loop {
            match ask(&snapshot, restarts >= MOST_RESTARTS) {
                Ok(answer) => return Ok(answer),
                Err(NoAnswer::Failed(error)) => return Err(error),
                Err(NoAnswer::OutOfStep) if started.elapsed() >= PATIENCE => {
                    return Err(out_of_step(snapshot.link()?));
                }
                Err(NoAnswer::OutOfStep) => {}
            }
            let newest = self.store.current()?;
            if newest.link()?.stamps != snapshot.link()?.stamps {
                (snapshot, restarts) = (newest, restarts + 1);
                continue;
            }
            // With no writer at work and no commit since, no one else will set it right.
            match self
                .idle_writer()?
                .filter(|writer| !has_repaired && writer.base.revision() == newest.revision())
            {
                Some(writer) => self.delivery().repair(writer).map(|()| has_repaired = true)?,
                None => std::thread::sleep(PAUSE + started.elapsed() / 8),
            }
            snapshot = self.store.current()?;
        }
    }

    fn idle_writer(&self) -> Result<Option<Writer>> {
        match Writer::begin(&self.store, Duration::ZERO) {
            Err(error) if error.kind() == ErrorKind::Busy => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn ask_as_viewer<T>(
        &self,
        snapshot: Arc<Snapshot>,
        masks: Masks<'_>,
        ask: impl Fn(&ClusterSearcher<'_>) -> Result<T>,
    ) -> Result<T> {
        self.in_step(snapshot, |snapshot, is_last_try| {
            let mask = masks.visible(snapshot);
            let searcher = Searcher::new(snapshot, &mask);
            ClusterSearcher::new(&self.client, &self.store, searcher, masks.subject, is_last_try)?
                .attempt(&ask)
        })
    }

    pub fn filter(&self, snapshot: Arc<Snapshot>, masks: Masks<'_>) -> Result<String> {
        self.ask_as_viewer(snapshot, masks, |cluster| cluster.checked_filter())
    }
}

impl TextEngine for Cluster {
    fn search(
        &self,
        snapshot: Arc<Snapshot>,
        masks: Masks<'_>,
        query: &Query,
        search: &Search,
    ) -> Result<Results> {
        self.ask_as_viewer(snapshot, masks, |cluster| {
            let results = masks
                .run(cluster.searcher, cluster, search.action.as_deref(), |run| run.search(query, search))?;
            Ok(Results { incomplete: cluster.lacks_text(), ..results })
        })
    }

    fn suggest(&self, snapshot: Arc<Snapshot>, masks: Masks<'_>, typed: &str) -> Result<Vec<Suggestion>> {
        self.ask_as_viewer(snapshot, masks, |cluster| {
            masks.run(cluster.searcher, cluster, None, |run| run.suggest(typed))
        })
    }

    fn reads_segments(&self) -> bool {
        false
    }

    fn admit(&self, doc: &Doc) -> Result<()> {
        cluster::check_size(doc)
    }

    fn note_edit(&self, base: &Snapshot, state: &mut State, node: NodeId, content: &Doc) -> Result<()> {
        cluster::note_edit(base, state, node, content)
    }

    fn start_afresh(&self, state: &mut State) -> Result<()> {
        cluster::reset(state)
    }

    fn send_again(&self, state: &mut State) -> Result<()> {
        cluster::repeat(state)
    }

    fn before_commit(&self, before: &State, state: &mut State) -> Result<RoaringBitmap> {
        let renewal = |state: &State| (*state.cluster_state.link).as_ref().map(|link| link.renewed);
        let changed = cluster::follow(before, state)?;
        Ok(if renewal(before) == renewal(state) { changed } else { (*state.cluster_state.unsent).clone() })
    }

    fn after_commit(&self, writer: Writer, due: &RoaringBitmap, timeout: Duration) -> Result<Vec<String>> {
        self.delivery().after_commit(writer, due, timeout)
    }

    fn verify(&self) -> Result<()> {
        self.in_step(self.store.current()?, |snapshot, _| {
            cluster::verify(&self.client, &self.store, snapshot)
        })
    }
}
