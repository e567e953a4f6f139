//! `match: best`: a document need not have every word, only enough of what the closest one has.

use std::ops::RangeInclusive;

use super::clauses::{Clause, clauses};
use super::finder::{Finder, SetOf, Sets};
use super::languages::Languages;
use super::matching::{Matcher, Sought};
use super::query::{Query, Term};
use super::score::inverse_frequency;
use crate::error::Result;

/// The share of the closest document's weight of words that a match must have. The longer a question, the
/// less of it a good answer repeats, so the share is that of two words, within these bounds.
const SHARE: RangeInclusive<f64> = 0.3..=0.5;
const FILLER_IMPORTANCE: f64 = 0.1;
/// Among fewer documents, that most have a word says nothing about the word.
const LEAST_DOCUMENTS_FOR_COMMON: u64 = 50;

impl<F: Finder> Matcher<'_, F> {
    /// Filters and exclusions have no say in which document is the closest. They only take matches away,
    /// so a facet's count is what filtering by its value then finds.
    pub(super) fn best(&mut self, query: &Query, languages: &Languages) -> Result<SetOf<F>> {
        let (searcher, sets) = (self.searcher, self.finder.sets());
        let (mut required, mut narrowed, mut has_required) = (sets.everything(), sets.everything(), false);
        let clauses =
            clauses(query, &|name| searcher.sees_field(name), languages.of_index, &languages.all())?;
        let terms = Vec::from_iter(clauses.iter().flat_map(Clause::terms));
        self.finder.find_ahead(&terms)?;
        self.finder.expect(terms.into_iter())?;
        let mut guesses_left = super::guess::MOST_GUESSES;
        for clause in clauses {
            match clause {
                Clause::Narrowing(part) => narrowed = sets.both(narrowed, &self.all(&part)?),
                Clause::Required(part) => {
                    (required, has_required) = (sets.both(required, &self.all(&part)?), true)
                }
                Clause::Filler(term) => {
                    let filler =
                        Sought { importance: FILLER_IMPORTANCE, is_marked: false, ..self.seek(&term)? };
                    self.add_to_title(&term);
                    self.matched.terms.push(filler);
                }
                Clause::Optional(terms) => self.add_optional(&terms, &mut guesses_left)?,
            }
        }
        Ok(sets.both(self.with_enough(required, has_required)?, &narrowed))
    }

    fn add_optional(&mut self, terms: &[Term], guesses_left: &mut usize) -> Result<()> {
        let (first_piece, first_term) = (self.matched.optional.len(), self.matched.terms.len());
        for term in terms {
            self.add_to_title(term);
            self.find_or_guess(term, guesses_left)?;
        }
        if terms.len() > 1 {
            let mut typed = Vec::from_iter(terms.iter().map(|term| term.typed.as_str()));
            typed.dedup();
            self.matched.optional.truncate(first_piece);
            self.matched.optional.push((typed.join(" OR "), first_term..self.matched.terms.len()));
        }
        Ok(())
    }

    /// The pages that have each optional word, with their number.
    fn optional_pages(&self) -> Result<Vec<(SetOf<F>, u64)>> {
        let sets = self.finder.sets();
        let pages = |terms: &[Sought<F::Found>]| match terms {
            [only] => Ok((F::pages(&only.found).clone(), only.frequency)),
            _ => {
                let any =
                    terms.iter().fold(sets.nothing(), |any, term| sets.either(any, F::pages(&term.found)));
                sets.count(&any).map(|count| (any, count))
            }
        };
        self.matched.optional.iter().map(|(_, terms)| pages(&self.matched.terms[terms.clone()])).collect()
    }

    /// Those of `required` that have enough of the optional words. Each word weighs more the rarer it is.
    fn with_enough(&self, required: SetOf<F>, has_required: bool) -> Result<SetOf<F>> {
        let (sets, all, optional) = (self.finder.sets(), self.searcher.page_count(), self.optional_pages()?);
        let is_common = |count: u64| all >= LEAST_DOCUMENTS_FOR_COMMON && 2 * count > all;
        let weight = |count: u64| (256.0 * inverse_frequency(count, all)) as u32;
        if optional.is_empty() || (optional.iter().all(|(_, count)| is_common(*count)) && !has_required) {
            return Ok(optional.iter().fold(required, |matches, (pages, _)| sets.both(matches, pages)));
        }
        let of_required = if has_required { weight(sets.count(&required)?) } else { 0 };
        let telling = optional.iter().filter(|(_, count)| *count > 0 && !is_common(*count));
        let weighted = Vec::from_iter(telling.map(|(pages, count)| (pages, weight(*count))));
        let share = (2.0 / optional.len() as f64).clamp(*SHARE.start(), *SHARE.end());
        // What is required may be enough by itself.
        let enough = |heaviest: u32| {
            ((f64::from(of_required + heaviest) * share).ceil() as u32).max(1).saturating_sub(of_required)
        };
        sets.heavy_enough(required, &weighted, enough)
    }
}
