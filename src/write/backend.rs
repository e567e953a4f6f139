//! What every commit to one index needs, and the commit itself.

use std::sync::Arc;
use std::time::Duration;

use crate::attachment::Extractor;
use crate::engine::Engines;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::record::Record;
use crate::store::{State, Store, Writer};
use crate::text::{Effort, Pipeline};
use crate::workers::Workers;

/// A batch that is durable, and that every later search in any process obeys.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commit {
    /// Grows with every commit to the index.
    pub revision: u64,
    /// How many documents had new content. The text of the others was not touched.
    pub tokenized: u64,
    /// How many documents were removed.
    pub removed: u64,
    /// How many documents a cluster still lacks, because it could not be reached. The batch is safe,
    /// `warnings` says why, and searches lack their new text until a later commit has sent it.
    pub unsent: u64,
    /// What was accepted but is likely a mistake, such as a role that is not defined.
    pub warnings: Vec<String>,
}

impl Commit {
    pub(crate) fn with_warnings(mut self, warnings: Vec<String>) -> Self {
        self.warnings.extend(warnings);
        self
    }
}

pub(crate) struct Backend {
    pub store: Arc<Store>,
    pub engines: Engines,
    pub workers: Workers,
    pub write_timeout: Duration,
    pub extractor: Extractor,
}

impl Backend {
    pub fn writer(&self) -> Result<Writer> {
        Writer::begin(&self.store, self.write_timeout)
    }

    pub fn merge(&self, effort: Effort) -> Result<()> {
        self.store.merge(self.write_timeout, effort, self.workers.threads())
    }

    /// Replaces files by their text, and warns of those that have none. Done before the lock is taken,
    /// it keeps a slow file from holding up a revocation.
    pub fn read_files<'a>(
        &self,
        records: impl Iterator<Item = (&'a mut Record, Place)>,
    ) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for (record, place) in records {
            if let Record::Doc(doc) = record {
                warnings.extend(self.extractor.read_body(doc).map_err(|error| error.at(&place))?);
            }
        }
        Ok(warnings)
    }

    /// Commits `state`, and then brings the engine up to date. The inner error says that only this failed.
    pub fn publish(
        &self,
        mut writer: Writer,
        mut state: State,
        pipeline: Option<Pipeline>,
    ) -> Result<(Commit, Result<()>)> {
        let engine = self.engines.of(&state)?;
        let due = engine.before_commit(&writer.base.state, &mut state)?;
        self.workers.run(|| writer.commit(state, pipeline))?;
        let commit = Commit { revision: writer.base.revision(), ..Commit::default() };
        Ok(match engine.after_commit(writer, &due, self.write_timeout) {
            Ok(warnings) => (commit.with_warnings(warnings), Ok(())),
            Err(error) => {
                let unsent =
                    self.store.current().map_or(due.len(), |now| now.state.cluster_state.unsent.len());
                let cause =
                    format!("the batch is committed, but the cluster has not been sent all of it: {error}");
                (Commit { unsent, ..commit }, Err(Error::new(ErrorKind::Cluster, cause)))
            }
        })
    }
}
