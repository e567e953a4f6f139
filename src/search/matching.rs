//! The first pass: which visible documents match, and in how many each term occurs.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use tantivy::postings::TermInfo;

use super::area::{Area, Wanted};
use super::mask::DocSet;
use super::query::{Query, Scope, Term};
use super::snippet::Marks;
use super::{Searcher, postings};
use crate::column::Bits;
use crate::error::Result;
use crate::text::Language;

/// What another form of a word, a completion or a near spelling counts for, beside the word itself.
const INEXACT_WEIGHT: f64 = 0.4;

pub(super) enum Occurrences {
    Word(TermInfo),
    /// Visible documents, each with how often it has the phrase.
    Phrase(Vec<(u32, u32)>),
}

/// Where one term occurs in one area of one segment.
pub(super) struct Source {
    pub area: Arc<Area>,
    pub weight: f64,
    pub occurrences: Occurrences,
}

/// A term that adds to scores.
pub(super) struct Scored {
    /// The number of visible documents that have it.
    pub frequency: u64,
    /// By segment.
    pub sources: Vec<Vec<Source>>,
}

pub(super) struct Matcher<'a> {
    searcher: &'a Searcher<'a>,
    pub terms: Vec<Scored>,
    pub marks: Marks,
    /// The plain words that no visible document has, with where they were typed.
    pub unknown_words: Vec<(Scope, String, Range<usize>)>,
}

impl<'a> Matcher<'a> {
    pub fn new(searcher: &'a Searcher<'a>) -> Self {
        Self { searcher, terms: Vec::new(), marks: Marks::default(), unknown_words: Vec::new() }
    }

    pub fn matches(&mut self, query: &Query) -> Result<DocSet> {
        self.evaluate(query, true)
    }

    /// Terms under a negation neither score nor are highlighted.
    fn evaluate(&mut self, query: &Query, is_wanted: bool) -> Result<DocSet> {
        let searcher = self.searcher;
        let everything = || DocSet::clone(&searcher.mask.documents);
        let mut fold = |parts: &[Query], how| {
            let mut sets = parts.iter().map(|part| self.evaluate(part, is_wanted));
            let first = sets.next().transpose()?;
            first.map(|first| sets.try_fold(first, |all, next| Ok(all.combined(&next?, how)))).transpose()
        };
        Ok(match query {
            Query::All(parts) => fold(parts, Bits::intersect)?.unwrap_or_else(everything),
            Query::Any(parts) => {
                fold(parts, Bits::unite)?.unwrap_or_else(|| DocSet::empty(searcher.snapshot))
            }
            Query::Not(part) => everything().combined(&self.evaluate(part, !is_wanted)?, Bits::subtract),
            Query::Filter(filter) => searcher.filter(filter)?,
            Query::IfField { name, then, otherwise } => {
                self.evaluate(if searcher.sees_field(name)? { then } else { otherwise }, is_wanted)?
            }
            Query::Text(scope, term) => self.text(scope, term, is_wanted)?,
        })
    }

    fn text(&mut self, scope: &Scope, term: &Term, is_wanted: bool) -> Result<DocSet> {
        let areas = self.searcher.areas(scope);
        let mut words = BTreeSet::new();
        let mut single = |exact: &str, wanted| self.searcher.any_word(&areas, exact, &wanted, &mut words);
        let (found, sources) = match term {
            Term::Word(word, _) => single(word, Wanted::Listed(self.searcher.forms_of(word)?))?,
            Term::Prefix(start) => single(start, Wanted::StartingWith(start))?,
            Term::Fuzzy(word, edits) => single(word, Wanted::near(word, *edits))?,
            Term::Phrase(phrase) => match phrase.as_slice() {
                [word] => single(word, Wanted::Listed(phrase.clone()))?,
                _ => self.searcher.phrase(&areas, phrase)?,
            },
        };
        if is_wanted {
            let frequency = found.count();
            if let (Term::Word(word, span), 0) = (term, frequency) {
                self.unknown_words.push((scope.clone(), word.clone(), span.clone()));
            }
            self.terms.push(Scored { frequency, sources });
            self.marks.add(scope, term, words);
        }
        Ok(found)
    }
}

type Found = (DocSet, Vec<Vec<Source>>);

impl Searcher<'_> {
    /// Every word in the index with the same stem.
    fn forms_of(&self, word: &str) -> Result<Vec<String>> {
        let language = Language::of(&self.snapshot.wiki().definitions.settings)?;
        let stem = language.stem(word);
        let mut forms = vec![word.to_owned()];
        for live in &self.snapshot.texts.segments {
            live.segment.forms(language)?.words_of(&stem, |form| forms.push(form.to_owned()));
        }
        if language.stem(&stem) == stem {
            forms.push(stem);
        }
        forms.sort_unstable();
        forms.dedup();
        Ok(forms)
    }

    /// The documents with any of the wanted words, which are also gathered in `words`.
    fn any_word(
        &self,
        areas: &[Arc<Area>],
        exact: &str,
        wanted: &Wanted<'_>,
        words: &mut BTreeSet<String>,
    ) -> Result<Found> {
        let (mut found, mut all_sources) = (DocSet::empty(self.snapshot), Vec::new());
        for (at, (live, found)) in self.snapshot.texts.segments.iter().zip(&mut found.0).enumerate() {
            let (segment, mut sources) = (&live.segment, Vec::new());
            for area in areas.iter().filter(|area| !area.readable.0[at].is_empty()) {
                let (index, readable, mut terms) =
                    (segment.index(area.field)?, &area.readable.0[at], Vec::new());
                segment.read(area.find(&index, wanted, |word, term| {
                    terms.push((term, if word == exact { 1.0 } else { INEXACT_WEIGHT }));
                    if !matches!(wanted, Wanted::StartingWith(_)) && !words.contains(word) {
                        words.insert(word.to_owned());
                    }
                }))?;
                // An area that is hidden in some visible documents needs a mask of its own.
                let mut apart = (!Arc::ptr_eq(&area.readable, &self.mask.documents))
                    .then(|| Bits::empty(segment.documents()));
                for (term, weight) in terms {
                    segment.read(postings::mark(&index, &term, readable, apart.as_mut().unwrap_or(found)))?;
                    sources.push(Source { area: area.clone(), weight, occurrences: Occurrences::Word(term) });
                }
                if let Some(mut apart) = apart {
                    apart.intersect(readable);
                    found.unite(&apart);
                }
            }
            all_sources.push(sources);
        }
        Ok((found.and(&self.mask.documents), all_sources))
    }

    fn phrase(&self, areas: &[Arc<Area>], words: &[String]) -> Result<Found> {
        let (mut found, mut all_sources) = (DocSet::empty(self.snapshot), Vec::new());
        for (at, (live, found)) in self.snapshot.texts.segments.iter().zip(&mut found.0).enumerate() {
            let (segment, mut sources) = (&live.segment, Vec::new());
            for area in areas {
                let index = segment.index(area.field)?;
                let terms: std::io::Result<Option<Vec<_>>> =
                    words.iter().map(|word| area.term(&index, word)).collect();
                let Some(terms) = segment.read(terms)? else { continue };
                let matches = segment.read(postings::phrase(&index, &terms, &area.readable.0[at]))?;
                matches.iter().for_each(|(doc, _)| _ = found.insert(*doc));
                sources.push(Source {
                    area: area.clone(),
                    weight: 1.0,
                    occurrences: Occurrences::Phrase(matches),
                });
            }
            all_sources.push(sources);
        }
        Ok((found, all_sources))
    }
}
