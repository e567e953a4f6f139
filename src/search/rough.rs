//! From a cluster's rough order of the matches to a page of hits.
//!
//! A cluster knows too little of each document to score it as the segments do. So its best matches are
//! read again from the folder and scored here, and stay ahead of all the others.

use std::collections::BTreeMap;

use super::find::Found;
use super::mask::DocSet;
use super::matching::{Matched, Sought};
use super::order::{Cursor, Key, Ranked};
use super::query::Term;
use super::ranking::{READ_CLOSELY, Ranker};
use super::score::SCORE_UNIT;
use super::standing::Standings;
use super::{Results, Search, Searcher, Sort};
use crate::error::Result;
use crate::text::Address;

/// It keeps the keys of rough scores after those of exact ones, which are at most 0.
const ROUGH_ZERO: i64 = 1 << 32;
/// What the best of the other matches may score, as a share of the last one that was read.
const STEP_DOWN: f64 = 0.99;
/// What a term scores roughly just by being there, as a share of the most that it can.
pub(crate) const PRESENCE_SHARE: f32 = 0.2;

/// A term, and the pages that a cluster says have it.
pub(crate) struct Reported<Set> {
    pub term: Term,
    /// With words listed where the cluster needs that.
    pub as_sent: Term,
    pub pages: Set,
}

impl Key {
    /// The bits of positive floats are in the order of their values.
    pub fn of_rough(score: f32) -> Self {
        Self::Number(ROUGH_ZERO - i64::from(score.max(0.0).to_bits()))
    }

    pub fn rough_score(&self) -> Option<f32> {
        let bits = u32::try_from(ROUGH_ZERO.checked_sub(self.number())?).ok()?;
        Some(f32::from_bits(bits)).filter(|score| score.is_finite() && *score >= 0.0)
    }
}

impl<Set> Matched<Reported<Set>> {
    /// Whether a search in this order goes by rough scores. Without a term all scores are 0, and it goes by id.
    pub fn is_ranked(&self, sort: Sort) -> bool {
        sort == Sort::Relevance && self.terms.iter().any(|term| term.frequency > 0)
    }
}

/// Gives so many of the first matches that come after a cursor.
pub(crate) type First<'f, 'a> = &'f mut dyn FnMut(usize, Option<&'a Cursor>) -> Result<Vec<Ranked<'a, Key>>>;

/// One query's matches on a cluster.
pub(crate) struct Rough<'a, Set> {
    pub searcher: Searcher<'a>,
    pub matched: &'a Matched<Reported<Set>>,
    pub search: &'a Search,
    /// In a folded search, the documents that may have a term.
    pub worth_reading: Option<&'a DocSet>,
}

impl<'a, Set> Rough<'a, Set> {
    /// What the segments would have found, as far as it concerns `hits`; and those as a set.
    fn reread(&self, hits: &[Ranked<'_, Key>]) -> Result<(Matched<Found>, DocSet)> {
        let Self { searcher, matched, .. } = *self;
        let mut pages = DocSet::empty(searcher.snapshot);
        hits.iter().for_each(|hit| pages.insert(hit.address()));
        let documents = self.worth_reading.into_iter().fold(searcher.with_parts(&pages), DocSet::and);
        let terms = Vec::from_iter(matched.terms.iter().map(|term| &term.found.term));
        let terms = (searcher.reread(&terms, &documents)?.into_iter().zip(&matched.terms)).map(
            |(found, &Sought { frequency, importance, is_marked, .. })| Sought {
                found,
                frequency,
                importance,
                is_marked,
            },
        );
        let (title, optional) = (matched.title.clone(), matched.optional.clone());
        Ok((Matched { terms: terms.collect(), title, unknown_words: Vec::new(), optional }, pages))
    }

    /// Gives `results` their hits and their cursor.
    pub fn add_page(
        &self,
        results: &mut Results,
        after: Option<&'a Cursor>,
        first: First<'_, 'a>,
    ) -> Result<()> {
        let Self { searcher, search, .. } = *self;
        if self.matched.is_ranked(search.sort) {
            return self.add_ranked_page(results, after, first);
        }
        let first = first(search.reach(), after)?;
        let page;
        (page, results.next) = search.page_of(&first);
        let (read, _) = self.reread(page)?;
        let scores = Ranker::new(searcher, &read, search.recency)?.scores_of(page)?;
        let scored = page.iter().zip(scores).map(|(hit, score)| (hit.address(), score as f64 / SCORE_UNIT));
        results.hits = searcher.hits(scored, &read, search)?;
        Ok(())
    }

    fn add_ranked_page(
        &self,
        results: &mut Results,
        after: Option<&'a Cursor>,
        first: First<'_, 'a>,
    ) -> Result<()> {
        let Self { searcher, search, .. } = *self;
        let is_past_best = after.is_some_and(|after| after.key.number() > 0);
        let wanted = match after {
            None => search.reach().max(READ_CLOSELY),
            Some(_) if is_past_best => READ_CLOSELY,
            Some(_) => search.reach() + READ_CLOSELY,
        };
        let mut best = first(wanted, None)?;
        let mut others = best.split_off(READ_CLOSELY.min(best.len()));
        if is_past_best {
            others = first(search.reach(), after)?;
        }
        let (read, pages) = self.reread(&best)?;
        let exact = Ranker::new(searcher, &read, search.recency)?.first(&pages, READ_CLOSELY, None)?;

        let last_exact = exact.last().map_or(0.0, |last| -last.key as f64 / SCORE_UNIT);
        let last_rough = best.last().and_then(|last| last.key.rough_score()).map_or(1.0, f64::from);
        let score = |hit: &Ranked<'_, Key>| match hit.key.rough_score() {
            Some(rough) => STEP_DOWN * last_exact * f64::from(rough) / last_rough.max(f64::MIN_POSITIVE),
            None => -hit.key.number() as f64 / SCORE_UNIT,
        };
        let is_later =
            |hit: &Ranked<'_, i64>| after.is_none_or(|after| (hit.key, hit.id) > after.by_number());
        let all = Vec::from_iter(exact.into_iter().filter(is_later).map(Ranked::keyed).chain(others));
        let page;
        (page, results.next) = search.page_of(&all);
        let is_read = page.iter().all(|hit| pages.contains(hit.address()));
        let read_again = (!is_read).then(|| self.reread(page)).transpose()?;
        let scored = page.iter().map(|hit| (hit.address(), score(hit)));
        results.hits = searcher.hits(scored, read_again.as_ref().map_or(&read, |(read, _)| read), search)?;
        Ok(())
    }
}

impl<'a> Rough<'a, DocSet> {
    /// The first `size` of `matches` by the terms that each has, and by the rough score of the best of its
    /// documents that are `leading`.
    pub fn first_folded(
        &self,
        matches: &DocSet,
        leading: &[Ranked<'_, Key>],
        size: usize,
        after: Option<&'a Cursor>,
    ) -> Result<Vec<Ranked<'a, Key>>> {
        let Self { searcher, matched, search, .. } = *self;
        let mut lead = BTreeMap::<Address, f32>::new();
        for hit in leading {
            lead.entry(searcher.page_of(hit.address())).or_insert(hit.key.rough_score().unwrap_or(0.0));
        }
        let worth =
            |term: &'a Sought<Reported<DocSet>>| (&term.found.pages, PRESENCE_SHARE * term.most(&searcher));
        let (terms, standings) =
            (Vec::from_iter(matched.terms.iter().map(worth)), Standings::new(&searcher, search.recency)?);
        let mut top = searcher.top(size, after.map(Cursor::by_number));
        matches.for_each(|page @ (at, doc)| {
            let present: f32 =
                terms.iter().filter(|(pages, _)| pages.contains(page)).map(|(_, worth)| worth).sum();
            let score = standings.apply(at, doc, (present + lead.get(&page).unwrap_or(&0.0)) as u32);
            top.offer(Key::of_rough(score as f32).number(), page);
        });
        Ok(top.into_sorted().into_iter().map(Ranked::keyed).collect())
    }
}
