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
use crate::column::Bits;
use crate::error::Result;

/// The most matches that are scored first, unless more are wanted. They give a floor, by which most others are skipped.
const SAMPLE_SIZE: usize = 512;
/// How finely the most that a match can score is told.
const STEPS: f32 = 100.0;
/// How many of the best matches are read closely enough to tell how near their words stand.
pub(super) const READ_CLOSELY: usize = 50;

/// The most that each match can score with the terms that it has.
struct Ceilings {
    tally: Tally,
    /// What a weight of 1 stands for.
    step: u64,
}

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
    fn plain(&self, pages: DocSet) -> DocSet {
        self.scorer
            .searcher
            .folding
            .into_iter()
            .fold(pages, |pages, folding| pages.without(&folding.wholes.joined))
    }

    /// `None` if all `pages` have every term.
    fn ceilings(&self, pages: &DocSet) -> Option<Ceilings> {
        let (Scorer { terms, titled: (titled, for_title), .. }, count) = (&self.scorer, pages.count());
        if terms.iter().all(|(_, term)| pages.count_shared(&term.found.pages) == count) {
            return None;
        }
        let step = (terms.iter().map(|(most, _)| most).sum::<f32>() / STEPS) as u64 + 1;
        let worths = terms.iter().map(|(most, term)| (&term.found.pages, *most as u32));
        let worths = worths.chain((!titled.is_empty()).then_some((titled, *for_title)));
        let weighted =
            Vec::from_iter(worths.map(|(pages, most)| (pages, u64::from(most).div_ceil(step) as u32)));
        Some(Ceilings { tally: Tally::new(pages, &weighted), step })
    }

    /// The matches to score first.
    fn sample(matches: &DocSet, ceilings: Option<&Ceilings>, size: usize) -> DocSet {
        let mut sample = match ceilings {
            Some(Ceilings { tally, .. }) => tally.all_of_at_least(tally.of_nth(2 * size as u64)),
            None => matches.clone(),
        };
        sample
            .0
            .iter_mut()
            .fold(SAMPLE_SIZE.max(2 * size) as u32, |room, own| room.saturating_sub(own.keep_first(room)));
        sample
    }

    /// What a page of one segment must score to get a key within `bound`. It also takes from `candidates` those that cannot.
    fn floor(&self, at: usize, bound: i64, ceilings: Option<&Ceilings>, candidates: &mut Bits) -> u32 {
        let floor = self.standings.floor(at, bound.saturating_neg());
        if let Some(Ceilings { tally, step }) = ceilings.filter(|_| floor > 0) {
            candidates.intersect(&tally.at_least(at, u64::from(floor).div_ceil(*step)));
        }
        floor
    }

    /// By score, before words that stand near each other are rewarded.
    fn first_by_score(
        &self,
        matches: &DocSet,
        size: usize,
        after: Option<(i64, &'a str)>,
    ) -> Result<Vec<Ranked<'a, i64>>> {
        let (Searcher { folding, crew, .. }, mut top) =
            (self.scorer.searcher, self.scorer.searcher.top(size, after));
        let key = |(at, doc), score| -self.standings.apply(at, doc, score);
        let ceilings = (matches.count() > 2 * size as u64).then(|| self.ceilings(matches)).flatten();
        let sample = Self::sample(matches, ceilings.as_ref(), size);
        self.scorer.score_wholes(&sample, |page, score| top.offer(key(page, score), page))?;

        // Most wholes are first scored as their page alone, which rules nearly all of them out.
        let rest = matches.clone().without(&sample);
        let mut wholes = folding.map(|folding| self.scorer.wholes_with_telling_parts(folding).and(&rest));
        let (sample, rest) = (self.plain(sample), wholes.iter().fold(rest, DocSet::without));
        let shared = Mutex::new((&mut top, &mut wholes));
        let so_far = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let tasks = sample.0.iter().enumerate().chain(rest.0.iter().enumerate());
        crew.map(&Vec::from_iter(tasks.filter(|(_, own)| !own.is_empty())), |&(at, candidates)| {
            let (bound, mut candidates, mut keys) = (so_far().0.bound, candidates.clone(), Vec::new());
            let floor = self.floor(at, bound, ceilings.as_ref(), &mut candidates);
            self.scorer
                .score(at, &candidates, floor, |doc, score| keys.push((key((at, doc), score), (at, doc))))?;
            let (top, wholes) = &mut *so_far();
            for (key, page) in keys {
                match wholes
                    .as_mut()
                    .filter(|_| folding.is_some_and(|folding| folding.wholes.joined.contains(page)))
                {
                    Some(wholes) if key <= top.bound => wholes.insert(page),
                    Some(_) => {}
                    None => top.offer(key, page),
                }
            }
            Ok(())
        })?;
        if let Some(mut wholes) = wholes.filter(|wholes| !wholes.is_empty()) {
            wholes
                .0
                .iter_mut()
                .enumerate()
                .for_each(|(at, own)| _ = self.floor(at, top.bound, ceilings.as_ref(), own));
            self.scorer.score_wholes(&wholes, |page, score| top.offer(key(page, score), page))?;
        }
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
        for (at, documents) in self.plain(pages).0.iter().enumerate() {
            self.scorer.score(at, documents, 0, |doc, score| keep((at, doc), score))?;
        }
        Ok(page.iter().map(|hit| scores.get(&(hit.segment, hit.doc)).copied().unwrap_or(0)).collect())
    }
}
