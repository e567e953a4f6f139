//! One search, from its query to its results.

use std::sync::Arc;

use super::query::{Pattern, Query, Scope, Term};
use super::{Crew, Filter, Folding, Hit, Mask, Match, Permitted, Results, Search, Sort};
use crate::error::{Error, Result};
use crate::limits::{self, at_most};
use crate::store::Snapshot;

/// How many hits `closest` has.
const CLOSEST: usize = 3;

/// One commit, through one viewer's mask.
#[derive(Clone, Copy)]
pub(crate) struct Searcher<'a> {
    pub snapshot: &'a Snapshot,
    pub mask: &'a Mask,
    /// Set while parts count as their pages.
    pub folding: Option<&'a Folding>,
    pub crew: Crew,
}

/// Gives the viewer's [`Folding`], which only some searches need.
pub(crate) type GetFolding<'a> = &'a dyn Fn() -> Result<Option<Arc<Folding>>>;

pub(crate) struct Answer {
    /// Without hints, corrections or `closest`.
    pub results: Results,
    /// The plain words that no visible page has.
    pub unknown_words: Vec<Term>,
}

/// Matches, ranks and counts: in the index's own segments, or on a cluster.
pub(crate) trait Answerer {
    /// `permitted` are the documents on which the viewer may do the search's `action`, if it has one.
    fn answer(
        &self,
        searcher: Searcher<'_>,
        query: &Query,
        search: &Search,
        permitted: Option<&Permitted>,
    ) -> Result<Answer>;

    /// As [`Finder::commonest`](super::finder::Finder::commonest), among the documents that match a query.
    fn commonest(
        &self,
        searcher: Searcher<'_>,
        scope: &Scope,
        pattern: &Pattern,
        within: Option<&Query>,
        count: usize,
    ) -> Result<Vec<String>>;
}

/// One request of one viewer, which may take several answers.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub searcher: Searcher<'a>,
    pub answerer: &'a dyn Answerer,
    pub permitted: Option<&'a Permitted>,
    pub get_folding: GetFolding<'a>,
}

impl Search {
    pub(crate) fn validate(&self) -> Result<()> {
        at_most(self.limit, limits::PAGE_SIZE, "`limit`")?;
        at_most(self.offset, limits::PAGE_OFFSET, "`offset` (use `after` to go further)")?;
        if !limits::RECENCY.contains(&self.recency) {
            return Err(Error::request(format!("`recency` is {}, and must be from 0 to 100", self.recency)));
        }
        let of_all_hits = self.passages.saturating_mul(self.limit.max(1));
        at_most(of_all_hits, limits::PASSAGE_CHARS, "`passages` times `limit`")?;
        at_most(self.fields.len(), limits::FIELDS_ON_HIT, "`fields`")?;
        at_most(self.facets.len(), limits::FACETS, "facets in a search")
    }
}

impl<'a> Searcher<'a> {
    pub fn new(snapshot: &'a Snapshot, mask: &'a Mask) -> Self {
        Self { snapshot, mask, folding: None, crew: Crew::default() }
    }
}

impl Run<'_> {
    fn folding_for(&self, query: &Query, search: &Search) -> Result<Option<Arc<Folding>>> {
        let wiki = self.searcher.snapshot.wiki();
        let is_part = |kind: &str| wiki.has_kind_of_part(|own| own.eq_ignore_ascii_case(kind));
        let wants_parts = || query.wants_kind(&is_part);
        if search.fold.unwrap_or_else(|| search.matching == Match::Best && !wants_parts()) {
            (self.get_folding)()
        } else {
            Ok(None)
        }
    }

    fn with_folding<'f>(&'f self, folding: Option<&'f Folding>) -> Run<'f> {
        Run { searcher: Searcher { folding, ..self.searcher }, ..*self }
    }

    pub(super) fn answer(&self, query: &Query, search: &Search) -> Result<Answer> {
        self.answerer.answer(self.searcher, query, search, self.permitted)
    }

    pub fn search(&self, query: &Query, search: &Search) -> Result<Results> {
        let folding = self.folding_for(query, search)?;
        let folded = self.with_folding(folding.as_deref());
        let Answer { mut results, unknown_words } = folded.answer(query, search)?;
        results.hints = self.searcher.hints(query, search, results.total)?;
        if search.corrections {
            if results.total == 0 {
                results.did_you_mean = folded.correction(search, &unknown_words)?;
            }
            results.closest = self.closest(query, search, results.total)?;
        }
        Ok(results)
    }

    fn first_few(&self, query: &Query, search: &Search) -> Result<Vec<Hit>> {
        let few = Search {
            matching: Match::Best,
            // Folding would bring back parts that the filter leaves out.
            fold: search
                .fold
                .or((search.matching == Match::All && search.filter != Filter::new()).then_some(false)),
            limit: CLOSEST,
            offset: 0,
            after: None,
            sort: Sort::Relevance,
            facets: Vec::new(),
            ..search.clone()
        };
        let folding = self.folding_for(query, &few)?;
        Ok(self.with_folding(folding.as_deref()).answer(query, &few)?.results.hits)
    }

    /// Whether the hit's body has one of the query's exclusions as it was typed, minus and all.
    fn has_flag(&self, hit: &Hit, typed: &str) -> Result<bool> {
        let Some(node) = self.searcher.visible_node(hit.part.as_ref().map_or(&hit.id, |part| &part.id))
        else {
            return Ok(false);
        };
        let (body, flags) = (
            self.searcher.readable_document(node)?.body,
            typed.split_whitespace().filter(|word| word.starts_with('-')),
        );
        Ok(flags.into_iter().any(|flag| flag.len() > 1 && body.contains(&format!(" {flag}"))))
    }

    /// What to offer besides the `total` matches.
    fn closest(&self, query: &Query, search: &Search, total: u64) -> Result<Vec<Hit>> {
        let is_first_page = search.offset == 0 && search.after.is_none();
        let mut closest = Vec::new();
        // `best` nearly always finds something, even if it has excluded the page that was wanted.
        if total == 0 || (search.matching == Match::Best && is_first_page) {
            for hit in query
                .with_flags_as_words()
                .map_or(Ok(Vec::new()), |pasted| self.first_few(&pasted, search))?
            {
                closest.extend((total == 0 || self.has_flag(&hit, &search.q)?).then_some(hit));
            }
        }
        if closest.is_empty() && total == 0 && search.matching == Match::All {
            return self.first_few(query, search);
        }
        Ok(closest)
    }
}
