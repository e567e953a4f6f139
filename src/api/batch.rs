use std::fmt;

use super::Index;
use super::staging::Staging;
use crate::error::{Error, Place, Result};
use crate::record::{Acl, Doc, Entry, Record};
use crate::store::Writer;
use crate::text::{Language, Pipeline, Revision, schema};
use crate::tree::NodeId;

/// Changes that take effect together or not at all. Dropping a batch discards them.
///
/// Records take effect in order, but a parent, or the document of a list, may come later. After one
/// bad record the batch can only fail.
///
/// A batch holds the writer's lock for as long as it lives, and a revocation has to wait for it. A
/// long job should therefore commit in parts.
#[must_use = "a batch does nothing until it is committed"]
pub struct Batch {
    index: Index,
    pub(crate) staging: Staging,
    /// Before `writer`, so that its files are gone before the lock is.
    pipeline: Option<Pipeline>,
    pub(crate) writer: Writer,
    records: u64,
    tokenized: u64,
    failure: Option<Error>,
}

/// A batch that is durable, and that every later search in any process obeys.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commit {
    /// Grows with every commit to the index.
    pub revision: u64,
    /// How many documents had new content. The text of the others was not touched.
    pub tokenized: u64,
    /// What was accepted but is likely a mistake, such as a role that is not defined.
    pub warnings: Vec<String>,
}

impl Batch {
    pub(super) fn new(index: Index, writer: Writer) -> Self {
        let staging = Staging::new(writer.base.state.clone());
        Self { index, staging, pipeline: None, writer, records: 0, tokenized: 0, failure: None }
    }

    /// Adds any record.
    pub fn add(&mut self, record: impl Into<Record>) -> Result<()> {
        self.add_at(record, &Place::record(self.records + 1))
    }

    /// Adds a record read from `place`, which any error about it will name.
    pub fn add_at(&mut self, record: impl Into<Record>, place: &Place) -> Result<()> {
        self.records += 1;
        if self.failure.is_none() {
            let applied = self.staging.apply(record.into(), place);
            let applied =
                applied.and_then(|content| content.map_or(Ok(()), |(node, doc)| self.put_text(node, doc)));
            self.failure = applied.err().map(|error| error.at(place));
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Dooms the batch, when something other than a record has gone wrong.
    #[cfg(feature = "import")]
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.failure.get_or_insert(error).clone()
    }

    /// Adds a document, or replaces its content. Its list and children stay.
    pub fn put(&mut self, doc: Doc) -> Result<()> {
        self.add(doc)
    }

    /// Replaces the list of `id`. No entries means no list.
    pub fn set_acl(&mut self, id: impl Into<String>, entries: impl IntoIterator<Item = Entry>) -> Result<()> {
        self.add(Acl::new(id, entries))
    }

    fn put_text(&mut self, node: NodeId, content: Doc) -> Result<()> {
        let (base, state) = (&self.writer.base, &mut self.staging.state);
        let is_as_committed = state.layout.locations.at(node) == base.state.layout.locations.at(node);
        if let Some((segment, doc)) = base.text_of(node).filter(|_| is_as_committed)
            && segment.fingerprint(doc)? == Some(schema::fingerprint(&content))
        {
            return Ok(());
        }
        let pipeline = match &mut self.pipeline {
            Some(pipeline) => pipeline,
            none => {
                let language = Language::of(&state.wiki.definitions.settings)?;
                none.insert(Pipeline::new(
                    self.writer.segments.clone(),
                    language,
                    self.index.workers.threads(),
                ))
            }
        };
        self.tokenized += 1;
        let author = content.author.as_ref().map(|name| state.wiki.directory.normal_name(name));
        pipeline.push(Revision { node, content, author }, &mut state.layout)
    }

    /// Makes the changes durable and visible. On an error the index is as it was, unless the disk
    /// failed while confirming the commit: then it holds the whole batch or none of it.
    pub fn commit(self) -> Result<Commit> {
        let Self { writer, index, staging, pipeline, tokenized, failure, .. } = self;
        failure.map_or(Ok(()), Err)?;
        let base = writer.base.clone();
        let (snapshot, warnings) = index.workers.run(|| {
            let (state, warnings) = staging.finish(base.wiki())?;
            Ok((writer.commit(state, pipeline)?, warnings))
        })?;
        let mut commit = Commit { revision: snapshot.revision(), tokenized, warnings };
        let (before, after) = (&base.state, &snapshot.state);
        let has_new_text = before.layout.locations.changes_since(&after.layout.locations).next().is_some();
        if has_new_text
            || before.wiki.definitions.settings.language != after.wiki.definitions.settings.language
        {
            drop((base, snapshot));
            // The batch is safe already. Merging is housekeeping, which the next commit takes up again.
            if let Err(error) = index.store.merge(index.write_timeout, false) {
                commit.warnings.push(format!("segments were not merged: {error}"));
            }
        }
        Ok(commit)
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("index", &self.index)
            .field("records", &self.records)
            .finish_non_exhaustive()
    }
}
