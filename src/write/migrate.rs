//! From format 1 to format 2: the stored text is analysed again.
//!
//! Each step is an ordinary commit that replaces some old segments. A process that is killed leaves the
//! rest to the next one that opens the index, and several processes can share the work.

use super::Backend;
use crate::error::Result;
use crate::store::{FORMAT, Snapshot, Writer};
use crate::text::{Effort, Language, LiveSegment, Pipeline, Revision};

/// A step takes whole segments until it has this many documents.
const DOCUMENTS_IN_STEP: usize = 20_000;
const DOCUMENTS_BETWEEN_REPORTS: u64 = 1024;

fn old_segments(snapshot: &Snapshot) -> impl Iterator<Item = &LiveSegment> {
    snapshot.texts.segments.iter().filter(|live| !live.segment.has_current_analysis())
}

fn old_documents(snapshot: &Snapshot) -> u64 {
    old_segments(snapshot).map(|live| live.alive_count as u64).sum()
}

fn is_current(snapshot: &Snapshot) -> bool {
    snapshot.format() == FORMAT && old_segments(snapshot).next().is_none()
}

impl Backend {
    /// Tells `progress` how many documents are done, of how many, unless there is nothing to do.
    pub fn migrate(&self, progress: &dyn Fn(u64, u64)) -> Result<()> {
        let snapshot = self.store.current()?;
        // A build that lacks the index's engine can only read the stored text, which needs no change.
        if is_current(&snapshot) || self.engines.of(&snapshot.state).is_err() {
            return Ok(());
        }
        drop(snapshot);
        loop {
            let writer = self.writer()?;
            let total = writer.base.documents();
            progress(total - old_documents(&writer.base), total);
            if is_current(&writer.base) {
                break;
            }
            self.migrate_some(writer, progress)?;
        }
        // As after any commit, merging is housekeeping that the next one takes up again.
        _ = self.merge(Effort::Bulk);
        Ok(())
    }

    fn migrate_some(&self, mut writer: Writer, progress: &dyn Fn(u64, u64)) -> Result<()> {
        let (base, mut state) = (writer.base.clone(), writer.base.state.clone());
        let (engine, language) = (self.engines.of(&state)?, Language::of(&state.wiki.definitions.settings)?);
        let new_pipeline = || {
            Pipeline::new(writer.segments.clone(), language, self.workers.threads(), engine.reads_segments())
        };
        let (mut pipeline, mut nodes, total) = (None, Vec::new(), base.documents());
        for live in old_segments(&base) {
            if nodes.len() < DOCUMENTS_IN_STEP {
                live.alive.for_each(|doc| nodes.push((live, doc)));
            }
        }
        let mut done = total - old_documents(&base);
        for (live, doc) in nodes {
            let node = live.node(doc);
            let content = live.segment.content(doc, base.wiki().tree.id(node))?;
            let author = content.author.as_ref().map(|name| base.wiki().directory.normal_name(name));
            let neighbours = base.wiki().neighbours(node);
            let revision =
                Revision { node, content, neighbours, author, fingerprint: live.segment.fingerprint(doc)? };
            pipeline.get_or_insert_with(new_pipeline).push(revision, &mut state.layout)?;
            done += 1;
            if done.is_multiple_of(DOCUMENTS_BETWEEN_REPORTS) {
                progress(done, total);
            }
        }
        if done < total {
            return self.workers.run(|| writer.commit(state, pipeline));
        }
        // A cluster needs every document again. If it is down, that is left to the next commit.
        engine.start_afresh(&mut state)?;
        self.publish(writer, state, pipeline).map(drop)
    }
}
