//! What a text engine must do. Each default suits one whose text commits along with the permissions.

use std::sync::Arc;
use std::time::Duration;

use roaring::RoaringBitmap;

use super::cache::Masks;
use crate::error::Result;
use crate::record::Doc;
use crate::search::{Query, Results, Search, Suggestion};
use crate::store::{Snapshot, State, Writer};
use crate::tree::NodeId;

pub(crate) trait TextEngine {
    /// Answers as of `snapshot` or a later commit.
    fn search(
        &self,
        snapshot: Arc<Snapshot>,
        masks: Masks<'_>,
        query: &Query,
        search: &Search,
    ) -> Result<Results>;

    fn suggest(&self, snapshot: Arc<Snapshot>, masks: Masks<'_>, typed: &str) -> Result<Vec<Suggestion>>;

    /// Whether the folder's segments need the postings of words, besides all else.
    fn reads_segments(&self) -> bool;

    /// Refuses a document that it could not hold.
    fn admit(&self, _: &Doc) -> Result<()> {
        Ok(())
    }

    /// Notes in `state` what it needs to know of a node's new content, which `base` has another of or lacks.
    fn note_edit(&self, _base: &Snapshot, _state: &mut State, _: NodeId, _content: &Doc) -> Result<()> {
        Ok(())
    }

    /// Notes in `state` that it has nothing, so that the commit sends everything.
    fn start_afresh(&self, _: &mut State) -> Result<()> {
        Ok(())
    }

    /// The same, but searches go on with what it has.
    fn send_again(&self, _: &mut State) -> Result<()> {
        Ok(())
    }

    /// Notes in `state` what it will lack once that is committed, and returns the nodes that this commit adds to that.
    fn before_commit(&self, _before: &State, _state: &mut State) -> Result<RoaringBitmap> {
        Ok(RoaringBitmap::new())
    }

    /// Takes at least those nodes, and returns warnings. A failure does not undo the commit.
    fn after_commit(&self, _: Writer, _due: &RoaringBitmap, _timeout: Duration) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// Checks whatever it keeps outside the folder.
    fn verify(&self) -> Result<()> {
        Ok(())
    }
}
