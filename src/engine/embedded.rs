//! The engine that searches the index's own segments.

use std::sync::Arc;

use super::cache::Masks;
use super::contract::TextEngine;
use crate::error::Result;
use crate::search::{Query, Results, Search, Searcher, Segments, Suggestion};
use crate::store::Snapshot;

pub(super) struct Embedded;

impl TextEngine for Embedded {
    fn search(
        &self,
        snapshot: Arc<Snapshot>,
        masks: Masks<'_>,
        query: &Query,
        search: &Search,
    ) -> Result<Results> {
        let (mask, action) = (masks.visible(&snapshot), search.action.as_deref());
        masks.run(Searcher::new(&snapshot, &mask), &Segments, action, |run| run.search(query, search))
    }

    fn suggest(&self, snapshot: Arc<Snapshot>, masks: Masks<'_>, typed: &str) -> Result<Vec<Suggestion>> {
        masks.run(Searcher::new(&snapshot, &masks.visible(&snapshot)), &Segments, None, |run| {
            run.suggest(typed)
        })
    }

    fn reads_segments(&self) -> bool {
        true
    }
}
