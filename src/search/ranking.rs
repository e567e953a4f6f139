//! Putting matches in order of relevance.

use std::sync::{Mutex, PoisonError};

use super::Searcher;
use super::find::Found;
use super::mask::DocSet;
use super::matching::Matched;
use super::order::{Key, Ranked};
use super::score::Scorer;
use super::standing::Standings;
use super::tally::Tally;
use crate::error::Result;

/// The most matches that are scored first, unless more are wanted. They give a floor, by which most others are skipped.
const SAMPLE_SIZE: usize = 512;
/// How finely the most that a match can score is told.
const STEPS: f32 = 100.0;
/// How many of the best matches are read closely enough to tell how near their words stand.
pub(super) const READ_CLOSELY: usize = 50;

/// Ranks one query's matches. A key is a score with its sign turned.
pub(super) struct Ranker<'a> {
    scorer: Scorer<'a>,
    standings: Standings<'a>,
}

impl<'a> Ranker<'a> {
    pub fn new(searcher: Searcher<'a>, matched: &'a Matched<Found>, recency: f64) -> Result<Self> {
        Ok(Self { scorer: Scorer::new(searcher, matched)?, standings: Standings::new(&searcher, recency)? })
    }

    /// Those of `pages` that have no parts.
    fn plain(&self, pages: &DocSet) -> DocSet {
        self.scorer
            .searcher
            .folding
            .into_iter()
            .fold(pages.clone(), |pages, folding| pages.without(&folding.joined))
    }

    /// The most that each of `pages` can score with the terms that it has, in steps of the size returned.
    /// `None` if they all have every term.
    fn ceilings(&self, pages: &DocSet) -> Option<(Tally, u64)> {
        let (Scorer { terms, titled: (titled, for_title), .. }, count) = (&self.scorer, pages.count());
        if terms.iter().all(|(_, term)| pages.count_shared(&term.found.pages) == count) {
            return None;
        }
        let step = (terms.iter().map(|(most, _)| most).sum::<f32>() / STEPS) as u64 + 1;
        let worths = terms.iter().map(|(most, term)| (&term.found.pages, *most as u32));
        let worths = worths.chain((!titled.is_empty()).then_some((titled, *for_title)));
        let weighted =
            Vec::from_iter(worths.map(|(pages, most)| (pages, u64::from(most).div_ceil(step) as u32)));
        Some((Tally::new(pages, &weighted), step))
    }

    /// By score, before words that stand near each other are rewarded.
    fn first_by_score(
        &self,
        matches: &DocSet,
        size: usize,
        after: Option<(i64, &'a str)>,
    ) -> Result<Vec<Ranked<'a, i64>>> {
        let mut top = self.scorer.searcher.top(size, after);
        self.scorer.score_wholes(matches, |(at, doc), score| {
            top.offer(-self.standings.apply(at, doc, score), (at, doc))
        })?;
        let plain = self.plain(matches);
        let ceilings = (plain.count() > 2 * size as u64).then(|| self.ceilings(&plain)).flatten();
        let mut sample = match &ceilings {
            Some((tally, _)) => tally.all_of_at_least(tally.of_nth(2 * size as u64)),
            None => plain.clone(),
        };
        sample
            .0
            .iter_mut()
            .fold(SAMPLE_SIZE.max(2 * size) as u32, |room, own| room.saturating_sub(own.keep_first(room)));
        let (rest, shared) = (plain.without(&sample), Mutex::new(&mut top));
        let top_so_far = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let tasks = sample.0.iter().enumerate().chain(rest.0.iter().enumerate());
        self.scorer.searcher.crew.map(
            &Vec::from_iter(tasks.filter(|(_, own)| !own.is_empty())),
            |&(at, candidates)| {
                let floor = self.standings.floor(at, top_so_far().bound.saturating_neg());
                let (mut candidates, mut scores) = (candidates.clone(), Vec::new());
                if let Some((tally, step)) = ceilings.as_ref().filter(|_| floor > 0) {
                    candidates.intersect(&tally.at_least(at, u64::from(floor).div_ceil(*step)));
                }
                self.scorer.score(at, &candidates, floor, |doc, score| {
                    scores.push((self.standings.apply(at, doc, score), doc))
                })?;
                let mut top = top_so_far();
                scores.into_iter().for_each(|(score, doc)| top.offer(-score, (at, doc)));
                Ok(())
            },
        )?;
        Ok(top.into_sorted())
    }

    /// The best matches can only gain by being read closely, so they stay ahead of all the others.
    pub fn first(
        &self,
        matches: &DocSet,
        size: usize,
        after: Option<(i64, &'a str)>,
    ) -> Result<Vec<Ranked<'a, i64>>> {
        if !self.scorer.has_pairs() {
            return self.first_by_score(matches, size, after);
        }
        let wanted = if after.is_some() { READ_CLOSELY } else { size.max(READ_CLOSELY) };
        let mut best = self.first_by_score(matches, wanted, None)?;
        let mut others = best.split_off(READ_CLOSELY.min(best.len()));
        if after.is_some() {
            let mut rest = matches.clone();
            best.iter().for_each(|hit| rest.0[hit.segment].remove(hit.doc));
            others = self.first_by_score(&rest, size, after)?;
        }
        let gains = self.scorer.proximity(&Vec::from_iter(best.iter().map(Ranked::address)))?;
        for (hit, gain) in best.iter_mut().zip(gains) {
            hit.key -= self.standings.apply(hit.segment, hit.doc, gain);
        }
        best.retain(|hit| after.is_none_or(|after| (hit.key, hit.id) > after));
        best.sort_unstable();
        Ok(best.into_iter().chain(others).take(size).collect())
    }

    /// The scores of a page that was ordered by something else.
    pub fn scores_of(&self, page: &[Ranked<'_, Key>]) -> Result<Vec<i64>> {
        let (mut scores, mut pages) =
            (foldhash::HashMap::default(), DocSet::empty(self.scorer.searcher.snapshot));
        page.iter().for_each(|hit| pages.insert((hit.segment, hit.doc)));
        let mut keep = |(at, doc), score| _ = scores.insert((at, doc), self.standings.apply(at, doc, score));
        self.scorer.score_wholes(&pages, &mut keep)?;
        for (at, documents) in self.plain(&pages).0.iter().enumerate() {
            self.scorer.score(at, documents, 0, |doc, score| keep((at, doc), score))?;
        }
        Ok(page.iter().map(|hit| scores.get(&(hit.segment, hit.doc)).copied().unwrap_or(0)).collect())
    }
}
