//! Sets of pages as bitsets.

use super::Searcher;
use super::finder::Sets;
use super::mask::DocSet;
use super::query::Condition;
use super::tally::Tally;
use crate::error::Result;

impl Sets for Searcher<'_> {
    type Set = DocSet;

    fn everything(&self) -> DocSet {
        self.pages().clone()
    }

    fn nothing(&self) -> DocSet {
        DocSet::empty(self.snapshot)
    }

    fn both(&self, set: DocSet, other: &DocSet) -> DocSet {
        set.and(other)
    }

    fn either(&self, set: DocSet, other: &DocSet) -> DocSet {
        set.or(other)
    }

    fn all_but(&self, set: &DocSet) -> DocSet {
        self.everything().without(set)
    }

    fn meeting(&self, condition: &Condition) -> Result<DocSet> {
        self.pages_meeting(condition)
    }

    fn count(&self, set: &DocSet) -> Result<u64> {
        Ok(set.count())
    }

    fn heavy_enough(
        &self,
        set: DocSet,
        weighted: &[(&DocSet, u32)],
        enough: impl Fn(u32) -> u32,
    ) -> Result<DocSet> {
        let tally = Tally::new(&set, weighted);
        Ok(tally.all_of_at_least(enough(tally.of_nth(1) as u32).into()))
    }
}
