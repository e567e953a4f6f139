//! The first pass: which visible pages match, and in how many each term occurs.

use std::ops::Range;

use super::Searcher;
use super::finder::{Finder, SetOf, Sets};
use super::languages::Languages;
use super::query::{Query, Scope, Term};
use super::request::{Match, Search};
use crate::error::Result;

type Join<S> = fn(&S, <S as Sets>::Set, &<S as Sets>::Set) -> <S as Sets>::Set;

/// A term that adds to scores.
pub(crate) struct Sought<Found> {
    pub found: Found,
    /// The number of visible pages that have it.
    pub frequency: u64,
    /// 1 for all but fillers and guesses.
    pub importance: f64,
    /// Fillers are not highlighted.
    pub is_marked: bool,
}

/// What matching has learned of a query, besides its matches.
pub(crate) struct Matched<Found> {
    pub terms: Vec<Sought<Found>>,
    /// The words that the query would have as a title.
    pub title: String,
    /// The plain words that no visible page has.
    pub unknown_words: Vec<Term>,
    /// What a hit may lack, as it was typed, with the `terms` of which any stands for it.
    pub optional: Vec<(String, Range<usize>)>,
}

pub(crate) struct Matcher<'a, F: Finder> {
    pub(super) searcher: Searcher<'a>,
    pub(super) finder: &'a F,
    pub(super) matched: Matched<F::Found>,
}

impl<'a, F: Finder> Matcher<'a, F> {
    pub fn new(searcher: Searcher<'a>, finder: &'a F) -> Self {
        let (terms, title, unknown_words, optional) = Default::default();
        Self { searcher, finder, matched: Matched { terms, title, unknown_words, optional } }
    }

    pub fn run(
        mut self,
        query: &Query,
        search: &Search,
        languages: &Languages,
    ) -> Result<(SetOf<F>, Matched<F::Found>)> {
        let matches = match search.matching {
            Match::All => self.finder.find_ahead(&query.terms()).and_then(|()| self.all(query))?,
            Match::Best => self.best(query, languages)?,
        };
        if search.only_ranks {
            return Ok((self.evaluate(&Query::All(search.filter.clauses()?), false)?, self.matched));
        }
        Ok((matches, self.matched))
    }

    /// The pages that satisfy every clause.
    pub(super) fn all(&mut self, query: &Query) -> Result<SetOf<F>> {
        self.finder.expect(query.terms().into_iter())?;
        self.evaluate(query, true)
    }

    /// The pages that satisfy every clause, where they are not going to be ranked.
    pub fn selecting(mut self, query: &Query) -> Result<SetOf<F>> {
        self.evaluate(query, false)
    }

    /// Terms under a negation neither score nor are highlighted.
    fn evaluate(&mut self, query: &Query, is_wanted: bool) -> Result<SetOf<F>> {
        let sets = self.finder.sets();
        let mut fold = |parts: &[Query], how: Join<F::Sets>| {
            let mut parts = parts.iter().map(|part| self.evaluate(part, is_wanted));
            let first = parts.next().transpose()?;
            first.map(|first| parts.try_fold(first, |all, next| Ok(how(sets, all, &next?)))).transpose()
        };
        Ok(match query {
            Query::All(parts) => fold(parts, Sets::both)?.unwrap_or_else(|| sets.everything()),
            Query::Any(parts) => fold(parts, Sets::either)?.unwrap_or_else(|| sets.nothing()),
            Query::Not(part) => sets.all_but(&self.evaluate(part, !is_wanted)?),
            Query::Condition(condition) => sets.meeting(condition)?,
            Query::IfField { name, then, otherwise } => {
                self.evaluate(if self.searcher.sees_field(name)? { then } else { otherwise }, is_wanted)?
            }
            Query::Text(term) if is_wanted => {
                let sought = self.seek(term)?;
                if term.word().is_some() && sought.frequency == 0 {
                    self.matched.unknown_words.push(term.clone());
                }
                self.add_to_title(term);
                let pages = F::pages(&sought.found).clone();
                self.matched.terms.push(sought);
                pages
            }
            Query::Text(term) => F::pages(&self.finder.find(term)?).clone(),
        })
    }

    pub(super) fn seek(&self, term: &Term) -> Result<Sought<F::Found>> {
        let found = self.finder.find(term)?;
        let frequency = self.finder.sets().count(F::pages(&found))?;
        Ok(Sought { found, frequency, importance: 1.0, is_marked: true })
    }

    pub(super) fn add_to_title(&mut self, term: &Term) {
        if matches!(term.scope, Scope::Everywhere | Scope::Title) {
            self.matched.title.extend([term.typed.as_str(), " "]);
        }
    }
}
