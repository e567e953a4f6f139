//! Answering from the index's own segments.

use std::cell::RefCell;

use super::find::Found;
use super::finder::Finder;
use super::languages::Languages;
use super::mask::DocSet;
use super::matching::Matcher;
use super::order::{Cursor, Ranked};
use super::query::{Pattern, Query, Scope, Term};
use super::ranking::Ranker;
use super::run::{Answer, Answerer};
use super::score::SCORE_UNIT;
use super::{Permitted, Results, Search, Searcher, Sort};
use crate::error::Result;

struct InSegments<'a> {
    searcher: Searcher<'a>,
    languages: Languages,
    /// Terms that were found ahead, until they are asked for.
    ready: RefCell<Vec<(Term, Found)>>,
}

impl<'a> InSegments<'a> {
    fn new(searcher: Searcher<'a>) -> Result<Self> {
        Ok(Self { searcher, languages: Languages::new(&searcher)?, ready: RefCell::default() })
    }
}

impl<'a> Finder for InSegments<'a> {
    type Sets = Searcher<'a>;
    type Found = Found;

    fn sets(&self) -> &Searcher<'a> {
        &self.searcher
    }

    fn find_ahead(&self, terms: &[&Term]) -> Result<()> {
        let Self { searcher, languages, ready } = self;
        if terms.len() > 2 && searcher.crew.0 > 0 {
            let found =
                searcher.crew.map(terms, |term| Ok(((*term).clone(), searcher.find(term, languages)?)))?;
            ready.borrow_mut().extend(found);
        }
        Ok(())
    }

    fn find(&self, term: &Term) -> Result<Found> {
        let mut ready = self.ready.borrow_mut();
        match ready.iter().position(|(own, _)| own == term) {
            Some(at) => Ok(ready.remove(at).1),
            None => self.searcher.find(term, &self.languages),
        }
    }

    fn pages(found: &Found) -> &DocSet {
        &found.pages
    }

    fn commonest(
        &self,
        scope: &Scope,
        pattern: &Pattern,
        within: Option<&DocSet>,
        count: usize,
    ) -> Result<Vec<String>> {
        self.searcher.commonest(scope, pattern, within.unwrap_or(&self.searcher.mask.documents), count)
    }
}

pub(crate) struct Segments;

impl Answerer for Segments {
    fn answer(
        &self,
        searcher: Searcher<'_>,
        query: &Query,
        search: &Search,
        permitted: Option<&Permitted>,
    ) -> Result<Answer> {
        let (after, finder) = (search.cursor()?, InSegments::new(searcher)?);
        let (matches, matched) = Matcher::new(searcher, &finder).run(query, search, &finder.languages)?;
        let matches = Permitted::among(permitted, matches);
        let mut results = Results { total: matches.count(), ..Results::default() };
        if search.limit > 0 && results.total > 0 {
            let ranker = Ranker::new(searcher, &matched, search.recency)?;
            let first = match search.sort {
                Sort::Relevance => {
                    let first =
                        ranker.first(&matches, search.reach(), after.as_ref().map(Cursor::by_number))?;
                    first.into_iter().map(Ranked::keyed).collect()
                }
                sort => searcher.first_in_order(&matches, sort, search.reach(), after.as_ref())?,
            };
            let page;
            (page, results.next) = search.page_of(&first);
            let scores = match search.sort {
                Sort::Relevance => page.iter().map(|hit| -hit.key.number()).collect(),
                _ => ranker.scores_of(page)?,
            };
            let scored =
                page.iter().zip(scores).map(|(hit, score)| (hit.address(), score as f64 / SCORE_UNIT));
            results.hits = searcher.hits(scored, &matched, search)?;
        }
        searcher.add_facets(&mut results, search, |_, name| searcher.facet(name, &matches))?;
        Ok(Answer { results, unknown_words: matched.unknown_words })
    }

    fn commonest(
        &self,
        searcher: Searcher<'_>,
        scope: &Scope,
        pattern: &Pattern,
        within: Option<&Query>,
        count: usize,
    ) -> Result<Vec<String>> {
        let finder = InSegments::new(searcher)?;
        let within = within.map(|query| Matcher::new(searcher, &finder).selecting(query)).transpose()?;
        finder.commonest(scope, pattern, within.as_ref(), count)
    }
}
