//! The seam between the two text engines. `no_cluster.rs` stands in for it without the feature.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Index, Viewer};
use crate::cluster::{self, Client, Effort, Engine, Miss};
use crate::error::{Error, ErrorKind, Result};
use crate::record::Doc;
use crate::search::{Query, Results, Search, Searcher, Suggestion};
use crate::store::{Link, Snapshot, State, Writer};
use crate::workers::Workers;

/// How long a search waits for a writer that is updating the cluster.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(10);

pub(super) struct Cluster {
    client: Client,
    /// The URL that the options gave.
    wanted: Option<String>,
}

impl Cluster {
    pub fn new(url: Option<&str>) -> Result<Self> {
        Ok(Self { client: Client::default(), wanted: url.map(|url| url.trim_end_matches('/').into()) })
    }

    /// Starts a batch's `state` off with the wanted URL, if that is new and can be used.
    pub fn begin(&self, base: &Snapshot, state: &mut State) -> Result<()> {
        let known = (*base.state.mirror.link).as_ref().map(|link| &link.url);
        let Some(url) = self.wanted.as_ref().filter(|url| Some(*url) != known) else { return Ok(()) };
        if known.is_none() && base.documents() > 0 {
            return Err(Error::request(
                "this index is an embedded one; to move it, `export` it, and `index` that into a new folder with the cluster's URL",
            ));
        }
        cluster::link(state, url)?;
        state.mirror.link.iter().try_for_each(|link| cluster::claim(&self.client, link))
    }

    pub fn admit(&self, state: &State, doc: &Doc) -> Result<()> {
        if state.is_on_cluster() { cluster::check_size(doc) } else { Ok(()) }
    }

    pub fn start_afresh(&self, state: &mut State) -> Result<()> {
        if state.is_on_cluster() { cluster::reset(state) } else { Ok(()) }
    }

    /// Notes in `state` what the cluster will lack once it is committed.
    pub fn prepare(&self, before: &State, state: &mut State) -> Result<()> {
        if state.is_on_cluster() { cluster::follow(before, state) } else { Ok(()) }
    }

    pub fn send(&self, writer: &mut Writer, workers: &Workers) -> Result<()> {
        if writer.base.state.mirror.unsent.is_empty() {
            return Ok(());
        }
        cluster::catch_up(&self.client, writer, workers, Effort::OF_WRITER)
    }
}

fn link_of(snapshot: &Snapshot) -> Result<&Link> {
    (*snapshot.state.mirror.link).as_ref().ok_or_else(|| Error::request("this index is not on a cluster"))
}

impl Index {
    /// Asks as of `snapshot` or a later commit, once the cluster is at that commit.
    fn in_step<T>(
        &self,
        mut snapshot: Arc<Snapshot>,
        ask: impl Fn(&Snapshot, &Link) -> Result<T, Miss>,
    ) -> Result<T> {
        let (started, mut has_repaired) = (Instant::now(), false);
        loop {
            let link = link_of(&snapshot)?;
            match ask(&snapshot, link) {
                Ok(answer) => return Ok(answer),
                Err(Miss::Failed(error)) => return Err(error),
                Err(Miss::OutOfStep) if started.elapsed() >= PATIENCE => return Err(out_of_step(link)),
                Err(Miss::OutOfStep) => {}
            }
            let mut idle = self.idle_writer()?;
            let is_idle = idle.is_some();
            // With no writer at work and no commit since, no one else will set it right.
            if let Some(writer) =
                idle.as_mut().filter(|writer| !has_repaired && writer.base.revision() == snapshot.revision())
            {
                cluster::catch_up(&self.cluster.client, writer, &self.workers, Effort::OF_SEARCH)?;
                has_repaired = true;
            }
            drop(idle);
            std::thread::sleep(PAUSE + started.elapsed() / 8);
            // Under steady writes the newest commit is never the one that the cluster shows, so a
            // search keeps to its own until the cluster has passed it.
            let newest = self.store.current()?;
            if is_idle || !link_of(&newest)?.stamps.iter().any(|stamp| stamp == link.stamp()) {
                snapshot = newest;
            }
        }
    }

    fn idle_writer(&self) -> Result<Option<Writer>> {
        match Writer::begin(&self.store, Duration::ZERO) {
            Err(error) if error.kind() == ErrorKind::Busy => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) fn verify_cluster(&self) -> Result<()> {
        self.in_step(self.snapshot()?, |snapshot, link| cluster::verify(&self.cluster.client, link, snapshot))
    }
}

fn out_of_step(link: &Link) -> Error {
    let advice = "try again when the update has ended or, if none is running, use `veilsearch reindex`";
    Error::new(ErrorKind::Cluster, format!("{}: it does not have the newest commit; {advice}", link.url))
}

impl Viewer {
    fn with_engine<T>(
        &self,
        snapshot: Arc<Snapshot>,
        ask: impl Fn(&Engine<'_>, &Snapshot) -> Result<T, Miss>,
    ) -> Result<T> {
        self.index.in_step(snapshot, |snapshot, link| {
            let searcher = Searcher { snapshot, mask: &self.mask(snapshot) };
            ask(&Engine::new(&self.index.cluster.client, link, searcher)?, snapshot)
        })
    }

    pub(super) fn search_cluster(
        &self,
        snapshot: Arc<Snapshot>,
        query: &Query,
        search: &Search,
    ) -> Result<Results> {
        self.with_engine(snapshot, |engine, snapshot| {
            engine.search(query, search, self.permitted(snapshot, search)?.as_deref())
        })
    }

    pub(super) fn suggest_from_cluster(
        &self,
        snapshot: Arc<Snapshot>,
        typed: &str,
    ) -> Result<Vec<Suggestion>> {
        self.with_engine(snapshot, |engine, _| engine.suggest(typed))
    }

    /// The query, in JSON, that selects this viewer's documents on the cluster, for an application that
    /// searches there itself.
    ///
    /// It holds for the newest commit only, so ask for it before each search. It does not hide
    /// properties, and it does not seal the engine's scores.
    pub fn cluster_filter(&self) -> Result<String> {
        self.with_engine(self.snapshot()?, |engine, _| engine.checked_filter())
    }
}
