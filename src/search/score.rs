//! The second pass: BM25 for the documents that match.
//!
//! Scores are sums of integers. Addition then has no order, so neither the layout of segments nor
//! the pruning below can change a bit of them.

use std::cell::Cell;

use super::matching::{Occurrences, Scored, Source};
use super::{Searcher, postings};
use crate::column::Bits;
use crate::error::Result;
use crate::text::WORDS_BY_LENGTH;

const K1: f64 = 1.2;
const B: f64 = 0.75;
/// A word that nearly every document has still tells them apart by how often.
const LEAST_IDF: f64 = 0.01;
/// The integer that stands for a score of 1.
pub(super) const SCORE_UNIT: f64 = 65_536.0;

/// BM25's `k1 * (1 - b + b * length / mean)` for each one-byte length.
pub(super) struct LengthFactors([f32; 256]);

impl Default for LengthFactors {
    fn default() -> Self {
        Self([K1 as f32; 256])
    }
}

impl LengthFactors {
    pub fn new(total_words: u64, documents: u64) -> Self {
        let mean = total_words.max(1) as f64 / documents.max(1) as f64;
        Self(WORDS_BY_LENGTH.map(|words| (K1 * (1.0 - B + B * f64::from(words) / mean)) as f32))
    }
}

thread_local! {
    /// A zero for each document of the largest segment seen. Fresh pages would cost more than scoring.
    static TOTALS: Cell<Vec<u32>> = const { Cell::new(Vec::new()) };
}

impl Searcher<'_> {
    /// Gives `visit` the score of each of `candidates` in one segment, except for some that score
    /// less than `floor`.
    pub(super) fn score(
        &self,
        terms: &[Scored],
        at: usize,
        candidates: &Bits,
        floor: u32,
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        if candidates.is_empty() {
            return Ok(());
        }
        let mut sources: Vec<(f32, &Source)> = Vec::new();
        for term in terms {
            let (all, with_term) = (self.mask.count as f64, term.frequency as f64);
            let idf = (1.0 + (all - with_term + 0.5) / (with_term + 0.5)).ln().max(LEAST_IDF);
            let most =
                |source: &Source| (SCORE_UNIT * (K1 + 1.0) * idf * source.area.boost * source.weight) as f32;
            sources.extend(term.sources[at].iter().map(|source| (most(source), source)));
        }
        sources.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        let mut attainable: u64 = sources.iter().map(|(most, _)| *most as u64).sum();

        let documents = self.snapshot.texts.segments[at].segment.documents();
        let mut totals = TOTALS.take();
        totals.resize(totals.len().max(documents), 0);
        let mut touched = Bits::empty(documents);
        // Once the remaining sources cannot lift a document from nothing to the floor, only those
        // that have scored so far are still in the running (MaxScore).
        let mut running: Option<Bits> = None;
        for (most, source) in sources {
            if attainable < u64::from(floor) {
                let running = running.get_or_insert_with(|| touched.clone());
                running.retain(|doc| u64::from(totals[doc as usize]) + attainable >= u64::from(floor));
                if running.is_empty() {
                    break;
                }
            }
            self.add_source(
                at,
                source,
                most,
                running.as_ref().unwrap_or(candidates),
                &mut totals,
                &mut touched,
            )?;
            attainable -= most as u64;
        }
        let finalists = running.as_ref().unwrap_or(if floor > 0 { &touched } else { candidates });
        finalists.for_each(|doc| visit(doc, totals[doc as usize]));
        touched.for_each(|doc| totals[doc as usize] = 0);
        TOTALS.set(totals);
        Ok(())
    }

    fn add_source(
        &self,
        at: usize,
        source: &Source,
        most: f32,
        filter: &Bits,
        totals: &mut [u32],
        touched: &mut Bits,
    ) -> Result<()> {
        let (segment, field) = (&self.snapshot.texts.segments[at].segment, source.area.field);
        let lengths = segment.lengths(field).unwrap_or_default();
        let factors = self.mask.length_factors.get(field.field_id() as usize);
        let readable = &source.area.readable.0[at];
        let mut add = |doc: u32, frequency: u32| {
            let factor = factors
                .zip(lengths.get(doc as usize))
                .map_or(K1 as f32, |(factors, length)| factors.0[*length as usize]);
            if let Some(total) = totals.get_mut(doc as usize).filter(|_| readable.contains(doc)) {
                *total =
                    total.saturating_add((most * (frequency as f32 / (frequency as f32 + factor))) as u32);
                touched.insert(doc);
            }
        };
        match &source.occurrences {
            Occurrences::Word(term) => {
                segment.read(postings::each(&*segment.index(field)?, term, filter, add))?
            }
            Occurrences::Phrase(matches) => {
                matches
                    .iter()
                    .filter(|(doc, _)| filter.contains(*doc))
                    .for_each(|&(doc, frequency)| add(doc, frequency));
            }
        }
        Ok(())
    }
}
