//! When each hit last changed, as far as the viewer may know.

use std::sync::Arc;

use super::Searcher;
use super::fold::Folding;
use super::mask::DocSet;
use crate::error::Result;
use crate::record::property;
use crate::text::{Address, DateColumn};

pub(super) struct Dates<'a> {
    by_segment: Vec<&'a DateColumn>,
    readable: Arc<DocSet>,
    folding: Option<&'a Folding>,
}

impl<'a> Searcher<'a> {
    pub(super) fn dates(&self) -> Result<Dates<'a>> {
        let Searcher { snapshot, mask, folding, .. } = *self;
        let by_segment =
            snapshot.texts.segments.iter().map(|live| live.segment.modified()).collect::<Result<_>>()?;
        Ok(Dates { by_segment, readable: mask.readable(snapshot, property::MODIFIED), folding })
    }
}

impl Dates<'_> {
    /// Whether some page in one word of a segment's bitset may have a date for which `is_wanted` holds.
    /// It is tried on the oldest and the newest. Hidden dates only widen that span.
    #[inline]
    pub fn may_have(&self, at: usize, word: usize, is_wanted: impl Fn(i64) -> bool) -> bool {
        let has_whole =
            self.folding.is_some_and(|folding| folding.wholes.joined.0[at].words().get(word) != Some(&0));
        has_whole || self.by_segment[at].span(word).is_some_and(|span| span.into_iter().any(is_wanted))
    }

    /// In milliseconds since 1970.
    #[inline]
    pub fn of(&self, (at, doc): Address) -> Option<i64> {
        match self.folding.and_then(|folding| folding.wholes.of((at, doc))) {
            Some(whole) => whole.modified,
            None => self.by_segment[at].of(doc).filter(|_| self.readable.contains((at, doc))),
        }
    }
}
