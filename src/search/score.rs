//! The second pass: BM25F for the documents that match.
//!
//! A term's occurrences are added up over all areas and forms, and saturate together. Both that sum and
//! the score are of integers. Addition then has no order, so neither the layout of segments nor
//! pruning can change a bit of them.

use tantivy::schema::Field;

use super::Searcher;
use super::find::{Found, Scored, Source};
use super::mask::DocSet;
use super::matching::{Matched, Sought};
use crate::error::Result;
use crate::record::property;
use crate::text::schema::Keyword;
use crate::text::{Segment, WORDS_BY_LENGTH};

pub(crate) const K1: f64 = 1.2;
pub(crate) const B: f64 = 0.75;
/// A word that nearly every document has still tells them apart by how often.
const LEAST_IDF: f64 = 0.01;
/// What a title that is just the query adds, as a share of the most that the query's words can score.
const EXACT_TITLE_SHARE: f64 = 1.0;
/// The integer that stands for a score of 1.
pub(super) const SCORE_UNIT: f64 = 65_536.0;
/// The integer that stands for one occurrence in a body of the mean length.
const OCCURRENCE_UNIT: f64 = 4096.0;
const HALF_SATURATED: f32 = (K1 * OCCURRENCE_UNIT) as f32;

/// BM25's `1 / (1 - b + b * length / mean)` for each one-byte length.
pub(super) struct LengthFactors(pub [f32; 256]);

impl LengthFactors {
    pub fn new(total_words: u64, documents: u64) -> Self {
        let mean = total_words.max(1) as f64 / documents.max(1) as f64;
        Self(WORDS_BY_LENGTH.map(|words| (1.0 / (1.0 - B + B * f64::from(words) / mean)) as f32))
    }
}

/// The lengths of one field in one segment, and what each makes an occurrence count for.
#[derive(Clone, Copy)]
pub(super) struct FieldLengths<'a> {
    pub by_document: &'a [u8],
    pub factors: &'a LengthFactors,
}

impl<'a> FieldLengths<'a> {
    pub fn new(segment: &'a Segment, field: Field, factors: &'a LengthFactors) -> Self {
        Self { by_document: segment.lengths(field).unwrap_or_default(), factors }
    }

    #[inline]
    pub fn factor(self, doc: u32) -> f32 {
        self.by_document.get(doc as usize).map_or(1.0, |length| self.factors.0[*length as usize])
    }
}

pub(super) fn inverse_frequency(with_term: u64, all: u64) -> f64 {
    let (all, with_term) = (all as f64, with_term as f64);
    (1.0 + (all - with_term + 0.5) / (with_term + 0.5)).ln().max(LEAST_IDF)
}

/// A little less than the occurrences that a term needs for `points`, if it can score `most`.
pub(super) fn occurrences_for(points: u64, most: f32) -> f32 {
    let share = (0.999 * points as f32 / most).min(0.999);
    HALF_SATURATED * share / (1.0 - share)
}

/// What a term that can score `most` does score.
#[inline]
pub(super) fn saturated(most: f32, occurrences: u32) -> u32 {
    (most * (occurrences as f32 / (occurrences as f32 + HALF_SATURATED))) as u32
}

impl<Found> Sought<Found> {
    /// The most that it can score.
    pub fn most(&self, searcher: &Searcher<'_>) -> f32 {
        let rarity = inverse_frequency(self.frequency, searcher.page_count());
        (SCORE_UNIT * (K1 + 1.0) * rarity * self.importance) as f32
    }
}

impl Source {
    /// What one occurrence counts for in a text of the mean length.
    pub fn unit(&self) -> u32 {
        (OCCURRENCE_UNIT * self.area.boost * self.weight) as u32
    }
}

/// What occurrences count for in a text whose length has this factor.
#[inline]
pub(super) fn scaled(occurrences: u32, length_factor: f32) -> u32 {
    (occurrences as f32 * length_factor) as u32
}

/// What is needed to score one query.
pub(super) struct Scorer<'a> {
    pub searcher: Searcher<'a>,
    /// In the query's order, each with the most that it can score.
    pub terms: Vec<(f32, &'a Scored)>,
    /// The documents whose title is just the query, and what they get for it.
    pub titled: (DocSet, u32),
}

impl<'a> Scorer<'a> {
    pub fn new(searcher: Searcher<'a>, matched: &'a Matched<Found>) -> Result<Self> {
        let found = matched.terms.iter().filter(|term| term.frequency > 0);
        let terms = Vec::from_iter(found.map(|term| (term.most(&searcher), term)));
        let points = (EXACT_TITLE_SHARE * terms.iter().map(|(most, _)| f64::from(*most)).sum::<f64>()) as u32;
        let titled = match matched.title.is_empty() {
            true => DocSet::empty(searcher.snapshot),
            false => {
                let documents = searcher.with_keyword(Keyword::Title, &matched.title, property::TITLE)?;
                searcher.pages_of(documents.and(&searcher.page_titles()))
            }
        };
        Ok(Self { searcher, terms, titled: (titled, points) })
    }
}
