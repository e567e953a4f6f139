//! The commit protocol: files first, then one transaction.

use std::sync::Arc;
use std::time::Duration;

use super::database::Database;
use super::lock::WriterLock;
use super::{DATABASE, Snapshot, State, Store, locked};
use crate::error::{Error, Result};
use crate::text::{Effort, Language, Merge, Pipeline, SegmentFolder};

/// The writer's lock, and the commit that the next one will follow.
pub(crate) struct Writer {
    store: Arc<Store>,
    pub base: Arc<Snapshot>,
    pub segments: Arc<SegmentFolder>,
    _lock: WriterLock,
}

impl Writer {
    pub fn begin(store: &Arc<Store>, timeout: Duration) -> Result<Self> {
        let lock = WriterLock::acquire(&store.folder, timeout)?;
        let base = store.current()?;
        Ok(Self {
            store: store.clone(),
            segments: Arc::new(store.segment_folder(&base.state)),
            base,
            _lock: lock,
        })
    }

    /// Makes `state` durable and visible, with the text that `pipeline` has been given. It becomes `base`.
    pub fn commit(&mut self, mut state: State, mut pipeline: Option<Pipeline>) -> Result<()> {
        let (base, path) = (&self.base, self.store.folder.join(DATABASE));
        if let Some(pipeline) = &mut pipeline {
            pipeline.finish(&mut state.layout)?;
        }
        let mut texts = base.texts.follow(&base.state.layout, &state.layout, &self.segments)?;
        texts.drop_empty(&mut state.layout);
        let (manifest, chunks) =
            base.manifest.advance(&base.state, &state).map_err(|cause| Error::io(&path, cause))?;

        let kept = locked(&self.store.write_connection).take();
        let mut database = kept.map_or_else(|| Database::open(&path), Ok)?;
        if database.revision()? != base.revision() {
            return Err(Error::io(
                &path,
                "it changed under the writer's lock; the file system must support locks",
            ));
        }
        // From here on a failure does not prove that the commit is not on disk, so its files stay.
        pipeline.into_iter().for_each(Pipeline::hand_over);
        database.write(state.wiki.model, &base.manifest, &manifest, &chunks)?;
        *locked(&self.store.write_connection) = Some(database);

        let has_new_segments = !std::ptr::eq(&*state.layout.segments, &*base.state.layout.segments);
        let snapshot = Arc::new(base.followed_by(manifest, state, texts));
        let mut follower = locked(&self.store.follower);
        (follower.snapshot, follower.skips_derived) = (snapshot.clone(), false);
        drop(follower);
        if has_new_segments {
            self.segments.sweep(&snapshot.state.layout.segments.live);
        }
        self.base = snapshot;
        Ok(())
    }
}

impl Store {
    /// Does the merges that are due. The writer's lock is held only to put each one in place.
    pub fn merge(self: &Arc<Self>, timeout: Duration, effort: Effort, threads: usize) -> Result<()> {
        // Other writers could otherwise keep this one at work for ever.
        for _ in 0..=self.current()?.texts.segments.len() {
            let snapshot = self.current()?;
            let language = Language::of(&snapshot.wiki().definitions.settings)?;
            let folder = self.segment_folder(&snapshot.state);
            let merges = Merge::prepare(&snapshot.texts, &folder, language, effort, threads)?;
            if merges.is_empty() {
                break;
            }
            for merge in merges {
                let mut writer = Writer::begin(self, timeout)?;
                let mut state = writer.base.state.clone();
                merge.apply(&mut state.layout, &writer.segments)?;
                writer.commit(state, None)?;
            }
        }
        Ok(())
    }
}
