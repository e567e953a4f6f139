//! What matching needs of whatever holds the words: the index's own segments, or a cluster.

use super::query::{Condition, Pattern, Scope, Term};
use crate::error::Result;

/// Sets of the pages that one viewer may see.
pub(crate) trait Sets {
    type Set: Clone;

    fn everything(&self) -> Self::Set;

    fn nothing(&self) -> Self::Set;

    fn both(&self, set: Self::Set, other: &Self::Set) -> Self::Set;

    fn either(&self, set: Self::Set, other: &Self::Set) -> Self::Set;

    fn all_but(&self, set: &Self::Set) -> Self::Set;

    fn meeting(&self, condition: &Condition) -> Result<Self::Set>;

    fn count(&self, set: &Self::Set) -> Result<u64>;

    /// Those of `set` that weigh enough. A page weighs what the `weighted` sets that have it do together,
    /// and `enough` is told what the heaviest does.
    fn heavy_enough(
        &self,
        set: Self::Set,
        weighted: &[(&Self::Set, u32)],
        enough: impl Fn(u32) -> u32,
    ) -> Result<Self::Set>;
}

pub(crate) type SetOf<F> = <<F as Finder>::Sets as Sets>::Set;

/// Finds terms among the pages that one viewer may see.
pub(crate) trait Finder {
    type Sets: Sets;
    /// The pages that have a term, with whatever ranking them will need.
    type Found;

    fn sets(&self) -> &Self::Sets;

    /// Says which terms are about to be found and counted, in case that is cheaper for all at once.
    fn expect<'t>(&self, _terms: impl Iterator<Item = &'t Term>) -> Result<()> {
        Ok(())
    }

    /// Told once, and only of a query's own terms, so that it may find them all ahead. What [`expect`](Self::expect)
    /// is told of may never be asked for, or be told twice.
    fn find_ahead(&self, _terms: &[&Term]) -> Result<()> {
        Ok(())
    }

    fn find(&self, term: &Term) -> Result<Self::Found>;

    fn pages(found: &Self::Found) -> &SetOf<Self>;

    /// The `count` words that fit a prefix or a near spelling, and are readable in the most places among the
    /// documents `within`, or else all visible ones. Each is spelled as it most often is there.
    fn commonest(
        &self,
        scope: &Scope,
        pattern: &Pattern,
        within: Option<&SetOf<Self>>,
        count: usize,
    ) -> Result<Vec<String>>;
}
