use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::cache::MaskCache;
use super::cluster::Cluster;
use super::{Batch, Commit, OpenOptions, Viewer};
use crate::error::Result;
use crate::principal::Subject;
use crate::record::{Model, Record};
use crate::store::{Snapshot, State, Store, Writer};
use crate::text::Pipeline;
use crate::workers::Workers;

/// An open index: a folder of text and permissions under one [`Model`].
///
/// Clones are cheap and share everything. Any number of threads and processes may use one index at
/// once; each call sees the newest commit of any of them.
#[derive(Clone)]
pub struct Index {
    pub(crate) store: Arc<Store>,
    pub(super) masks: Arc<MaskCache>,
    pub(super) write_timeout: Duration,
    pub(super) workers: Workers,
    pub(super) cluster: Arc<Cluster>,
    model: Model,
    /// Set to answer several questions from one commit.
    pinned: Option<Arc<Snapshot>>,
}

impl Index {
    pub(super) fn over(store: Store, options: &OpenOptions) -> Result<Self> {
        Ok(Self {
            model: store.current()?.wiki().model,
            workers: options.threads.map_or_else(Workers::shared, Workers::new)?,
            store: Arc::new(store),
            masks: Arc::new(MaskCache::new(options.cache_bytes)?),
            write_timeout: options.write_timeout,
            cluster: Arc::new(Cluster::new(options.cluster.as_deref())?),
            pinned: None,
        })
    }

    /// Opens the index in `folder`.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(folder)
    }

    /// Opens the index in `folder`, which must have this model, or makes an empty one there.
    pub fn open_or_create(folder: impl AsRef<Path>, model: Model) -> Result<Self> {
        OpenOptions::new().open_or_create(folder, model)
    }

    /// Whether `folder` holds an index.
    pub fn exists(folder: impl AsRef<Path>) -> bool {
        Store::exists(folder.as_ref())
    }

    /// The index's permission model.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The index as `subject` may see it. This is the only way to search.
    pub fn viewer(&self, subject: Subject) -> Viewer {
        Viewer { index: self.clone(), subject }
    }

    /// Starts a set of changes, waiting for any other writer to finish.
    pub fn batch(&self) -> Result<Batch> {
        let writer = self.writer()?;
        let mut batch = Batch::new(self.clone(), writer.base.clone(), Some(writer));
        self.cluster.begin(&batch.base, &mut batch.staging.state)?;
        Ok(batch)
    }

    /// Commits `records` as one batch.
    pub fn apply(&self, records: impl IntoIterator<Item: Into<Record>>) -> Result<Commit> {
        let mut batch = self.batch()?;
        records.into_iter().try_for_each(|record| batch.add(record))?;
        batch.commit()
    }

    pub(super) fn writer(&self) -> Result<Writer> {
        Writer::begin(&self.store, self.write_timeout)
    }

    /// Commits `state`, and then sends a cluster what it lacks. That can fail without undoing the commit.
    pub(super) fn publish(
        &self,
        mut writer: Writer,
        mut state: State,
        pipeline: Option<Pipeline>,
    ) -> Result<Commit> {
        self.cluster.prepare(&writer.base.state, &mut state)?;
        self.workers.run(|| writer.commit(state, pipeline))?;
        let sent = self.cluster.send(&mut writer, &self.workers);
        let delay =
            |error| format!("the batch is committed, but searches fail until the cluster has it: {error}");
        let (revision, unsent) = (writer.base.revision(), writer.base.state.mirror.unsent.len());
        Ok(Commit {
            revision,
            unsent,
            warnings: sent.err().map(delay).into_iter().collect(),
            ..Commit::default()
        })
    }

    pub(crate) fn snapshot(&self) -> Result<Arc<Snapshot>> {
        self.pinned.clone().map_or_else(|| self.store.current(), Ok)
    }

    #[cfg(feature = "http")]
    pub(super) fn pinned(&self) -> Result<Self> {
        Ok(Self { pinned: Some(self.snapshot()?), ..self.clone() })
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index")
            .field("folder", &self.store.folder())
            .field("model", &self.model)
            .finish_non_exhaustive()
    }
}
