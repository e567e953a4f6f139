//! Scoring the pages of one segment by their own text, a term at a time.
//!
//! A page leaves the running as soon as the terms that it has left cannot lift it to the floor (MaxScore).

use std::cell::Cell;

use super::find::{Occurrences, Scored, Source};
use super::postings;
use super::score::{FieldLengths, Scorer, occurrences_for, saturated, scaled};
use crate::column::Bits;
use crate::error::Result;
use crate::text::Segment;
use crate::text::schema::{BODY, TITLE};

/// Following one page in the running takes about as long as sifting so many postings.
const POSTINGS_FOR_PAGE: usize = 12;
/// Sifting ends by clearing every document's sum. That takes the time of one posting for so many.
const DOCUMENTS_FOR_POSTING: usize = 32;

/// One term's occurrences, by document. Between terms they are all 0. Fresh memory would cost more than scoring.
#[derive(Default)]
struct Sums {
    /// Before the body's length is allowed for.
    in_body: Vec<u32>,
    elsewhere: Vec<u32>,
}

thread_local! {
    static SUMS: Cell<Sums> = Cell::default();
}

#[derive(Clone, Copy)]
struct Runner {
    doc: u32,
    score: u32,
    /// The most that the terms which it has left can add.
    to_come: u64,
}

/// Adds up terms in one segment.
struct Adder<'a> {
    at: usize,
    segment: &'a Segment,
    visible: &'a Bits,
    titles: FieldLengths<'a>,
    bodies: FieldLengths<'a>,
    in_body: &'a mut [u32],
    elsewhere: &'a mut [u32],
}

#[inline]
fn add(sums: &mut [u32], doc: u32, frequency: u32, each: u32) -> u32 {
    sums.get_mut(doc as usize).map_or(0, |sum| {
        *sum = sum.saturating_add(frequency.saturating_mul(each));
        *sum
    })
}

impl Adder<'_> {
    #[inline]
    fn sum(&self, doc: u32) -> u32 {
        self.elsewhere[doc as usize]
            .saturating_add(scaled(self.in_body[doc as usize], self.bodies.factor(doc)))
    }

    /// Adds what the documents of `filter` have of one source, and tells `added` of each.
    #[inline]
    fn add(
        &mut self,
        source: &Source,
        filter: &Bits,
        listed: Option<&[u32]>,
        mut added: impl FnMut(&Self, u32),
    ) -> Result<()> {
        let (counting, unit, field) = (source.documents(self.at), source.unit(), source.area.field);
        source.each(
            self.segment,
            filter,
            listed,
            #[inline(always)]
            |doc, frequency| {
                match field {
                    _ if !counting.contains(doc) => return,
                    BODY => add(self.in_body, doc, frequency, unit),
                    TITLE => add(self.elsewhere, doc, frequency, scaled(unit, self.titles.factor(doc))),
                    _ => add(self.elsewhere, doc, frequency, unit),
                };
                added(self, doc);
            },
        )
    }

    /// Adds a term for all `candidates` and others. Returns those that may have the `needed` occurrences, or
    /// have `passed` already.
    fn sift(&mut self, term: &Scored, candidates: &Bits, needed: f32, mut passed: Bits) -> Result<Bits> {
        let (lengths, least) =
            (self.bodies.by_document, self.bodies.factors.0.map(|factor| (needed / factor) as u32));
        let mut others = Vec::new();
        for source in &term.found.sources[self.at] {
            let is_of_every_body =
                source.area.field == BODY && std::ptr::eq(source.documents(self.at), self.visible);
            let (Occurrences::Word(list), true) = (&source.occurrences, is_of_every_body) else {
                others.push(source);
                continue;
            };
            let (unit, in_body) = (source.unit(), &mut *self.in_body);
            self.segment.read(postings::each_and_others(list, candidates, |doc, frequency| {
                let length = lengths.get(doc as usize).copied().unwrap_or(0);
                if add(in_body, doc, frequency, unit) >= least[length as usize] {
                    std::hint::cold_path();
                    passed.insert(doc);
                }
            }))?;
        }
        for source in others {
            self.add(source, candidates, None, |own, doc| {
                if own.sum(doc) as f32 >= needed {
                    passed.insert(doc);
                }
            })?;
        }
        passed.intersect(candidates);
        Ok(passed)
    }

    /// Adds a term for some documents, which are ascending.
    fn follow(&mut self, term: &Scored, listed: &[u32], filter: &mut Bits) -> Result<()> {
        filter.words_mut().fill(0);
        listed.iter().for_each(|doc| _ = filter.insert(*doc));
        term.found.sources[self.at]
            .iter()
            .try_for_each(|source| self.add(source, filter, Some(listed), |_, _| {}))
    }

    /// Turns a document's occurrences of a term into points.
    #[inline]
    fn settle(&mut self, most: f32, runner: &mut Runner) {
        runner.score = runner.score.saturating_add(saturated(most, self.sum(runner.doc)));
        runner.to_come -= most as u64;
        (self.in_body[runner.doc as usize], self.elsewhere[runner.doc as usize]) = (0, 0);
    }
}

/// Drops from the `running` those that cannot reach the floor, and returns the places of the others that are
/// among `having`. It has no branch, since neither can be predicted.
fn thin_out(running: &mut Vec<Runner>, floor: u32, having: &Bits) -> Vec<u32> {
    let (mut places, mut kept, mut count) = (vec![0; running.len()], 0, 0);
    for nth in 0..running.len() {
        let runner = running[nth];
        let stays = u64::from(runner.score) + runner.to_come >= u64::from(floor);
        (running[kept], places[count]) = (runner, kept as u32);
        kept += usize::from(stays);
        count += usize::from(stays & having.contains(runner.doc));
    }
    running.truncate(kept);
    places.truncate(count);
    places
}

impl Scorer<'_> {
    /// Gives `visit` the score of each of `candidates` in one segment, except for some that score
    /// less than `floor`. Their parts are ignored, and must have none of the terms.
    pub fn score(
        &self,
        at: usize,
        candidates: &Bits,
        floor: u32,
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        let count = candidates.count();
        if count == 0 {
            return Ok(());
        }
        let mut terms =
            Vec::from_iter(self.terms.iter().filter(|(_, term)| !term.found.sources[at].is_empty()));
        terms.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        let (segment, titled) = (&*self.searcher.snapshot.texts.segments[at].segment, &self.titled.0.0[at]);
        let (documents, mut sums) = (segment.documents(), SUMS.take());
        for zeros in [&mut sums.in_body, &mut sums.elsewhere] {
            zeros.resize(zeros.len().max(documents), 0);
        }
        let [of_titles, of_bodies] = self.searcher.length_factors();
        let mut adder = Adder {
            at,
            segment,
            visible: &self.searcher.mask.documents.0[at],
            titles: FieldLengths::new(segment, TITLE, of_titles),
            bodies: FieldLengths::new(segment, BODY, of_bodies),
            in_body: &mut sums.in_body[..documents],
            elsewhere: &mut sums.elsewhere[..documents],
        };

        let mut sifted = None;
        if let [(most, first), others @ ..] = terms.as_slice() {
            let of_others: u64 = others.iter().map(|(most, _)| *most as u64).sum();
            let needed = occurrences_for(u64::from(floor).saturating_sub(of_others), *most);
            let postings: usize = first.found.sources[at].iter().map(Source::postings).sum();
            if needed > 1.0 && count * POSTINGS_FOR_PAGE > postings + documents / DOCUMENTS_FOR_POSTING {
                sifted = Some(adder.sift(first, candidates, needed, titled.clone())?);
            }
        }
        let start =
            |doc: u32| Runner { doc, score: u32::from(titled.contains(doc)) * self.titled.1, to_come: 0 };
        let mut running =
            Vec::from_iter(sifted.as_ref().unwrap_or(candidates).to_vec().into_iter().map(start));
        for &&(most, term) in &terms {
            let (having, most) = (&term.found.pages.0[at], most as u64);
            running
                .iter_mut()
                .for_each(|runner| runner.to_come += u64::from(having.contains(runner.doc)) * most);
        }
        let mut filter = Bits::empty(documents);
        for &(most, term) in terms {
            let (places, was_sifted) =
                (thin_out(&mut running, floor, &term.found.pages.0[at]), sifted.take().is_some());
            if !was_sifted && !places.is_empty() {
                let listed = Vec::from_iter(places.iter().map(|place| running[*place as usize].doc));
                adder.follow(term, &listed, &mut filter)?;
            }
            places.into_iter().for_each(|place| adder.settle(most, &mut running[place as usize]));
            if was_sifted {
                adder.in_body.fill(0);
                adder.elsewhere.fill(0);
            }
        }
        SUMS.set(sums);
        running
            .into_iter()
            .filter(|runner| runner.score >= floor)
            .for_each(|runner| visit(runner.doc, runner.score));
        Ok(())
    }
}
