//! The second pass: BM25F for the documents that match.
//!
//! A term's occurrences are added up over all areas and forms, and saturate together. Both that sum and
//! the score are of integers. Addition then has no order, so neither the layout of segments nor the
//! pruning below can change a bit of them.

use std::cell::Cell;

use super::find::{Found, Occurrences, Scored, Source};
use super::mask::DocSet;
use super::matching::{Matched, Sought};
use super::{Searcher, postings};
use crate::column::Bits;
use crate::error::Result;
use crate::record::property;
use crate::text::schema::{BODY, Keyword, TITLE};
use crate::text::{Address, WORDS_BY_LENGTH};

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
pub(super) struct LengthFactors([f32; 256]);

impl Default for LengthFactors {
    fn default() -> Self {
        Self([1.0; 256])
    }
}

impl LengthFactors {
    pub fn new(total_words: u64, documents: u64) -> Self {
        let mean = total_words.max(1) as f64 / documents.max(1) as f64;
        Self(WORDS_BY_LENGTH.map(|words| (1.0 / (1.0 - B + B * f64::from(words) / mean)) as f32))
    }
}

pub(super) fn inverse_frequency(with_term: u64, all: u64) -> f64 {
    let (all, with_term) = (all as f64, with_term as f64);
    (1.0 + (all - with_term + 0.5) / (with_term + 0.5)).ln().max(LEAST_IDF)
}

/// A little less than the occurrences that a term needs for `points`, if it can score `most`.
fn occurrences_for(points: u64, most: f32) -> f32 {
    let share = (0.999 * points as f32 / most).min(0.999);
    HALF_SATURATED * share / (1.0 - share)
}

/// What a term that can score `most` does score.
#[inline]
fn saturated(most: f32, occurrences: u32) -> u32 {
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
    fn unit(&self) -> f32 {
        (OCCURRENCE_UNIT * self.area.boost * self.weight) as f32
    }
}

#[inline]
fn occurrences(unit: f32, frequency: u32, length_factor: f32) -> u32 {
    ((unit * frequency as f32 * length_factor) as u32).max(1)
}

/// What is needed to score one query.
pub(super) struct Scorer<'a> {
    pub searcher: Searcher<'a>,
    /// In the query's order, each with the most that it can score.
    pub terms: Vec<(f32, &'a Scored)>,
    /// The documents whose title is just the query, and what they get for it.
    titled: (DocSet, u32),
}

/// A zero for each document of the largest segment seen. Fresh pages would cost more than scoring.
#[derive(Default)]
struct Scratch {
    totals: Vec<u32>,
    /// The occurrences of the term that is being added, and the documents that have any.
    occurrences: Vec<u32>,
    with_term: Vec<u32>,
}

thread_local! {
    static SCRATCH: Cell<Scratch> = Cell::default();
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

    /// Gives `visit` the score of each of `candidates` in one segment, except for some that score
    /// less than `floor`. None of them may have parts.
    pub fn score(
        &self,
        at: usize,
        candidates: &Bits,
        floor: u32,
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        if candidates.is_empty() {
            return Ok(());
        }
        let mut terms =
            Vec::from_iter(self.terms.iter().filter(|(_, term)| !term.found.sources[at].is_empty()));
        terms.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        let mut attainable: u64 = terms.iter().map(|(most, _)| *most as u64).sum();

        let documents = self.searcher.snapshot.texts.segments[at].segment.documents();
        let mut scratch = SCRATCH.take();
        for zeros in [&mut scratch.totals, &mut scratch.occurrences] {
            zeros.resize(zeros.len().max(documents), 0);
        }
        let mut touched = self.titled.0.0[at].clone();
        touched.intersect(candidates);
        touched.for_each(|doc| scratch.totals[doc as usize] = self.titled.1);
        // Once the remaining terms cannot lift a document from nothing to the floor, only those
        // that have scored so far are still in the running (MaxScore).
        let mut running: Option<Bits> = None;
        for &(most, term) in terms {
            if attainable < u64::from(floor) {
                let running = running.get_or_insert_with(|| touched.clone());
                running
                    .retain(|doc| u64::from(scratch.totals[doc as usize]) + attainable >= u64::from(floor));
                if running.is_empty() {
                    break;
                }
            }
            let (filter, mut sources) =
                (running.as_ref().unwrap_or(candidates), Vec::from_iter(&term.found.sources[at]));
            sources.sort_by_key(|source| source.postings());
            let longest = sources.pop();
            for source in sources {
                self.add_occurrences(at, source, filter, None, &mut scratch)?;
            }
            // A document that has nothing so far must get all that it needs from the last list.
            let needed = occurrences_for(u64::from(floor).saturating_sub(attainable - most as u64), most);
            scratch.with_term.iter().for_each(|doc| _ = touched.insert(*doc));
            if let Some(source) = longest {
                self.add_occurrences(at, source, filter, Some((needed, &touched)), &mut scratch)?;
            }
            for doc in scratch.with_term.drain(..) {
                let occurrences = std::mem::take(&mut scratch.occurrences[doc as usize]);
                let total = &mut scratch.totals[doc as usize];
                *total = total.saturating_add(saturated(most, occurrences));
                touched.insert(doc);
            }
            attainable -= most as u64;
        }
        let finalists = running.as_ref().unwrap_or(if floor > 0 { &touched } else { candidates });
        finalists.for_each(|doc| {
            let total = scratch.totals[doc as usize];
            if total >= floor {
                visit(doc, total);
            }
        });
        touched.for_each(|doc| scratch.totals[doc as usize] = 0);
        SCRATCH.set(scratch);
        Ok(())
    }

    /// Gives `visit` the score of each of `pages` that has parts, as if it were one text.
    pub fn score_wholes(&self, pages: &DocSet, mut visit: impl FnMut(Address, u32)) -> Result<()> {
        let Searcher { snapshot, folding: Some(folding), .. } = self.searcher else { return Ok(()) };
        let (members, [of_titles, of_bodies]) = (folding.members_of_all(pages), &folding.length_factors);
        let (mut totals, mut sums) = (vec![0u32; folding.wholes.len()], vec![0u32; folding.wholes.len()]);
        for (most, term) in &self.terms {
            for (at, members) in members.0.iter().enumerate().filter(|(_, members)| !members.is_empty()) {
                let segment = &snapshot.texts.segments[at].segment;
                let title_factor =
                    |doc: u32| Some(of_titles.0[*segment.lengths(TITLE)?.get(doc as usize)? as usize]);
                for source in &term.found.sources[at] {
                    source.each(segment, members, |doc, frequency| {
                        let Some(number) =
                            folding.number((at, doc)).filter(|_| source.documents(at).contains(doc))
                        else {
                            return;
                        };
                        let whole = &folding.wholes[number];
                        let factor = match source.area.field {
                            BODY => Some(of_bodies.0[whole.body_length as usize]),
                            TITLE if whole.titled == (at, doc) => title_factor(doc),
                            _ => None,
                        };
                        sums[number] = sums[number].saturating_add(occurrences(
                            source.unit(),
                            frequency,
                            factor.unwrap_or(1.0),
                        ));
                    })?;
                }
            }
            for (total, sum) in totals.iter_mut().zip(&mut sums).filter(|(_, sum)| **sum > 0) {
                *total = total.saturating_add(saturated(*most, std::mem::take(sum)));
            }
        }
        for (whole, total) in
            folding.wholes.iter().zip(totals).filter(|(whole, _)| pages.contains(whole.page))
        {
            visit(
                whole.page,
                total.saturating_add(if self.titled.0.contains(whole.page) { self.titled.1 } else { 0 }),
            );
        }
        Ok(())
    }

    /// With `needed`, it may pass over a document that gets fewer occurrences here and is not in that set.
    fn add_occurrences(
        &self,
        at: usize,
        source: &Source,
        filter: &Bits,
        needed: Option<(f32, &Bits)>,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let Searcher { snapshot, mask, folding } = self.searcher;
        let (segment, field) = (&snapshot.texts.segments[at].segment, source.area.field);
        let lengths = segment.lengths(field).unwrap_or_default();
        let factors = folding
            .map_or(&mask.length_factors, |folding| &folding.length_factors)
            .get(field.field_id() as usize);
        let (counting, each) = (source.documents(at), source.unit());
        let factor = |doc: u32| {
            factors
                .zip(lengths.get(doc as usize))
                .map_or(1.0, |(factors, length)| factors.0[*length as usize])
        };
        let add = |doc: u32, frequency: u32| {
            if let Some(sum) = scratch.occurrences.get_mut(doc as usize).filter(|_| counting.contains(doc)) {
                if *sum == 0 {
                    scratch.with_term.push(doc);
                }
                *sum = sum.saturating_add(occurrences(each, frequency, factor(doc)));
            }
        };
        match &source.occurrences {
            Occurrences::Word(term)
                if let Some((needed, exempt)) = needed.filter(|(needed, _)| *needed > 1.0) =>
            {
                let least = needed / each;
                let is_wanted =
                    |doc, frequency| (frequency as f32 * factor(doc) >= least) | exempt.contains(doc);
                segment.read(postings::each_wanted(segment.index(field)?, term, filter, is_wanted, add))
            }
            _ => source.each(segment, filter, add),
        }
    }
}
