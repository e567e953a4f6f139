//! One batch from its first record to its commit: the staged state, and the text on its way to segments.

use std::sync::Arc;

use super::backend::{Backend, Commit};
use super::preview::{self, Preview};
use super::staging::Staging;
use crate::error::{Error, Place, Result};
use crate::record::{Doc, DokuwikiAccess, Format, Record};
use crate::store::{Snapshot, Writer};
use crate::text::{Effort, Language, Location, Pipeline, Revision, schema};
use crate::tree::NodeId;

pub(crate) struct Transaction {
    backend: Arc<Backend>,
    pub(super) base: Arc<Snapshot>,
    pub(super) staging: Staging,
    /// Before `writer`, so that its files are gone before the lock is.
    pipeline: Option<Pipeline>,
    /// A dry run has none.
    writer: Option<Writer>,
    records: u64,
    tokenized: u64,
    failure: Option<Error>,
}

impl Transaction {
    fn new(backend: Arc<Backend>, base: Arc<Snapshot>, writer: Option<Writer>) -> Self {
        let staging = Staging::new(base.state.clone());
        Self { backend, base, staging, pipeline: None, writer, records: 0, tokenized: 0, failure: None }
    }

    /// Waits for any other writer to finish.
    pub fn begin(backend: &Arc<Backend>) -> Result<Self> {
        let writer = backend.writer()?;
        let mut transaction = Self::new(backend.clone(), writer.base.clone(), Some(writer));
        backend.engines.choose(&transaction.base, &mut transaction.staging.state)?;
        Ok(transaction)
    }

    pub fn dry_run(backend: &Arc<Backend>) -> Result<Self> {
        Ok(Self::new(backend.clone(), backend.store.current()?, None))
    }

    /// How many steps it has been given.
    pub fn records(&self) -> u64 {
        self.records
    }

    /// For the changes that are made in the name of a source.
    #[cfg(feature = "import")]
    pub fn staging(&mut self) -> &mut Staging {
        &mut self.staging
    }

    /// A private folder for temporary files.
    #[cfg(feature = "import")]
    pub fn scratch(&self) -> std::path::PathBuf {
        self.backend.store.segment_folder(&self.base.state).path().to_owned()
    }

    /// The commit that it began from, and what reads files for it.
    #[cfg(feature = "import")]
    pub fn surroundings(&self) -> (Arc<Snapshot>, crate::Extractor) {
        (self.base.clone(), self.backend.extractor.clone())
    }

    pub fn add(&mut self, record: Record, place: &Place) -> Result<()> {
        match record {
            Record::Doc(doc) => self.put(doc, place).map(|node| self.staging.fill_placeholder(node)),
            record => self.attempt(place, |this| this.staging.apply(record, place)),
        }
    }

    /// Does one step, unless an earlier one has failed.
    pub fn attempt<T>(&mut self, place: &Place, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.records += 1;
        self.failure.clone().map_or(Ok(()), Err)?;
        step(self).map_err(|error| self.failure.get_or_insert(error.at(place)).clone())
    }

    pub fn put(&mut self, mut doc: Doc, place: &Place) -> Result<NodeId> {
        self.attempt(place, |this| {
            this.staging.warnings.extend(this.backend.extractor.read_body(&mut doc)?);
            let wiki = &this.staging.state.wiki;
            if doc.format == Format::Dokuwiki {
                doc.validate_content()?;
                let policy = wiki.definitions.dokuwiki.as_ref();
                doc.render_dokuwiki(policy.map_or(&DokuwikiAccess::default(), |policy| &policy.record));
            }
            wiki.semantics().complete(&mut doc);
            this.backend.engines.of(&this.staging.state)?.admit(&doc)?;
            let node = this.staging.put(&doc, place)?;
            this.put_text(node, doc).map(|()| node)
        })
    }

    fn put_text(&mut self, node: NodeId, content: Doc) -> Result<()> {
        let (base, state) = (&self.base, &mut self.staging.state);
        let is_as_committed = state.layout.locations.at(node) == base.state.layout.locations.at(node);
        if let Some((segment, doc)) = base.text_of(node).filter(|_| is_as_committed)
            && segment.fingerprint(doc)? == Some(schema::fingerprint(&content))
        {
            return Ok(());
        }
        self.tokenized += 1;
        self.backend.engines.of(state)?.note_edit(base, state, node, &content)?;
        let pipeline = match (&mut self.pipeline, &self.writer) {
            (Some(pipeline), _) => pipeline,
            (none, Some(writer)) => {
                let language = Language::of(&state.wiki.definitions.settings)?;
                none.insert(Pipeline::new(
                    writer.segments.clone(),
                    language,
                    self.backend.workers.threads(),
                    self.backend.engines.of(state)?.reads_segments(),
                ))
            }
            (None, None) => {
                *state.layout.locations.get_mut(node) = Location::default();
                return Ok(());
            }
        };
        let author = content.author.as_ref().map(|name| state.wiki.directory.normal_name(name));
        let neighbours = state.wiki.neighbours(node);
        pipeline.push(Revision { node, content, neighbours, author, fingerprint: None }, &mut state.layout)
    }

    /// Does what had to wait until nothing more is added.
    fn conclude(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)?;
        #[cfg(feature = "import")]
        self.finish_sources()?;
        Ok(())
    }

    pub fn preview(mut self) -> Result<Preview> {
        self.conclude()?;
        let Self { backend, base, staging, .. } = self;
        backend.workers.run(|| {
            staging
                .finish(&base.state)
                .map(|(state, warnings)| preview::compare([&base.state, &state], warnings))
        })
    }

    pub fn commit(mut self) -> Result<Commit> {
        self.conclude()?;
        // Bound in this order, so that after an error the pipeline's files are gone before the lock is.
        let writer = self.writer.ok_or_else(|| Error::request("a dry run cannot be committed"))?;
        let Self { backend, base, staging, pipeline, tokenized, .. } = self;
        let removed = staging.removed_count();
        let (state, mut warnings) = backend.workers.run(|| staging.finish(&base.state))?;
        let is_new_language =
            base.wiki().definitions.settings.language != state.wiki.definitions.settings.language;
        let (published, delivery) = backend.publish(writer, state, pipeline)?;
        warnings.extend(published.warnings.into_iter().chain(delivery.err().map(|error| error.to_string())));
        let has_text_changed = tokenized + removed > 0 || is_new_language;
        let effort = has_text_changed.then(|| {
            backend.store.current().map_or(Effort::Light, |now| Effort::after(&base.texts, &now.texts))
        });
        backend.workers.drop_later(base);
        if let Some(effort) = effort {
            // The batch is safe already. Merging is housekeeping, which the next commit takes up again.
            let merged = backend.merge(effort);
            warnings.extend(merged.err().map(|error| format!("segments were not merged: {error}")));
        }
        Ok(Commit { tokenized, removed, warnings, ..published })
    }
}
