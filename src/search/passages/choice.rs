//! Choosing the blocks that answer a query best, within a number of characters.
//!
//! A paragraph is judged with its neighbours and its heading. The cell of a table that matches is seldom the one
//! with the answer.

use std::cmp::Reverse;
use std::ops::Range;

use smallvec::SmallVec;

use crate::search::score::{K1, inverse_frequency};

/// How much is taken round a match before another match gets its turn.
const WINDOW_CHARS: usize = 500;
/// With less room than this, another passage would be a scrap.
const LEAST_CHARS: usize = 150;
/// Each passage comes with a link and more, so the size that was asked for must bound their number too.
const CHARS_FOR_EACH_PASSAGE: usize = 50;
const LEAST_PASSAGES: usize = 3;
/// A page's first paragraph mostly says what it is about.
const OPENING_FACTOR: f64 = 1.5;
/// What a term adds for being in the paragraph that a window is made round, as a share of its weight.
const OWN_SHARE: f64 = 1.0;

/// What the choice needs to know of a block.
pub(super) struct Candidate {
    pub chars: usize,
    /// The characters between it and the block before, if they can be in one passage.
    pub gap: Option<usize>,
    pub is_heading: bool,
    /// Of its text.
    pub hash: u64,
    /// The term of each match.
    pub terms: SmallVec<[u16; 4]>,
}

struct Choice<'a> {
    blocks: &'a [Candidate],
    is_taken: Vec<bool>,
    room: usize,
    passages_left: usize,
}

impl Choice<'_> {
    fn gap_before(&self, at: usize) -> Option<usize> {
        self.blocks.get(at)?.gap
    }

    /// Takes all of `range` or none of it, and says which.
    fn take(&mut self, range: Range<usize>) -> bool {
        let will_be_taken = |at: usize| range.contains(&at) || self.is_taken[at];
        let is_newly_joined = |at: usize| {
            will_be_taken(at - 1) && will_be_taken(at) && !(self.is_taken[at - 1] && self.is_taken[at])
        };
        let gaps =
            (range.start..=range.end).filter_map(|at| self.gap_before(at).filter(|_| is_newly_joined(at)));
        let texts = range.clone().filter(|at| !self.is_taken[*at]).map(|at| self.blocks[at].chars);
        let passages_left = (self.passages_left + gaps.clone().count()).checked_sub(texts.clone().count());
        let Some(left) = self.room.checked_sub(gaps.chain(texts).sum()).zip(passages_left) else {
            return false;
        };
        (self.room, self.passages_left) = left;
        self.is_taken[range].fill(true);
        true
    }

    /// `centre` with as many neighbours as fit. A third of the room is for those before it.
    fn window(&self, centre: usize) -> Range<usize> {
        let most = WINDOW_CHARS.min(self.room);
        let (mut range, mut room) = (centre..centre + 1, most.saturating_sub(self.blocks[centre].chars));
        let cost = |gap_at: usize, at: usize| Some(self.gap_before(gap_at)? + self.blocks[at].chars);
        let kept_for_after = room - room / 3;
        while let Some(more) = range.start.checked_sub(1).and_then(|before| cost(range.start, before))
            && more + kept_for_after <= room
        {
            (range.start, room) = (range.start - 1, room - more);
        }
        while let Some(more) = cost(range.end, range.end).filter(|more| *more <= room) {
            (range.end, room) = (range.end + 1, room - more);
        }
        range
    }

    /// A term that is all over this page says little about where on it to look.
    fn weights_here(&self, weights: &[f64]) -> Vec<f64> {
        let mut counts = vec![0; weights.len()];
        for block in self.blocks {
            distinct(&block.terms).into_iter().for_each(|term| counts[usize::from(term)] += 1);
        }
        let here = |(weight, count)| weight * inverse_frequency(count, self.blocks.len() as u64);
        weights.iter().zip(counts).map(here).collect()
    }

    /// The blocks that match or that follow a heading that does, best first.
    fn centres(&self, weights: &[f64]) -> Vec<usize> {
        let (weights, mut of_headings, mut scored) =
            (self.weights_here(weights), SmallVec::new(), Vec::new());
        let opening = self.blocks.iter().position(|block| !block.is_heading);
        for (centre, block) in self.blocks.iter().enumerate() {
            let follows_heading = centre > 0 && self.blocks[centre - 1].is_heading;
            if block.gap.is_none() && !follows_heading {
                of_headings.clear();
            }
            if block.is_heading {
                of_headings = distinct(&[&of_headings[..], &block.terms].concat());
            }
            let is_under_match = follows_heading && !of_headings.is_empty();
            let waits_for_text = block.is_heading && centre + 1 < self.blocks.len();
            if !waits_for_text && (is_under_match || !block.terms.is_empty()) {
                let factor = if Some(centre) == opening { OPENING_FACTOR } else { 1.0 };
                let of_text = self.blocks[self.window(centre)].iter().filter(|block| !block.is_heading);
                let mut terms =
                    Vec::from_iter(of_text.flat_map(|block| &block.terms).chain(&of_headings).copied());
                terms.sort_unstable();
                let of_term = |same: &[u16]| {
                    let own = if block.terms.contains(&same[0]) { OWN_SHARE } else { 0.0 };
                    let saturated = (K1 + 1.0) * same.len() as f64 / (same.len() as f64 + K1);
                    (factor * weights[usize::from(same[0])] * (saturated + own)) as u64
                };
                scored.push((Reverse(terms.chunk_by(u16::eq).map(of_term).sum::<u64>()), centre));
            }
        }
        scored.sort_unstable();
        scored.into_iter().map(|(_, centre)| centre).collect()
    }

    /// Spends what is left on the rest of their sections, a block at a time for each in turn.
    fn widen(&mut self, mut ranges: Vec<Range<usize>>) {
        while !ranges.is_empty() {
            ranges.retain_mut(|range| {
                let (before, after) = (range.start.saturating_sub(1), range.end);
                let mut add = |gap_at: usize, at: usize| {
                    self.gap_before(gap_at).is_some() && !self.is_taken[at] && self.take(at..at + 1)
                };
                let (has_after, has_before) = (add(after, after), add(range.start, before));
                *range = range.start - usize::from(has_before)..range.end + usize::from(has_after);
                has_after || has_before
            });
        }
    }

    fn take_best(&mut self, weights: &[f64]) {
        let (mut ranges, mut said) = (Vec::new(), foldhash::HashSet::default());
        for centre in self.centres(weights) {
            if self.room < LEAST_CHARS && !ranges.is_empty() {
                break;
            }
            let window = self.window(centre);
            let hashes = || Vec::from_iter(self.blocks[window.clone()].iter().map(|block| block.hash));
            if !self.is_taken[centre] && said.insert(hashes()) && self.take(window.clone()) {
                ranges.push(window);
            }
        }
        if ranges.is_empty() {
            _ = (0..self.blocks.len()).find(|at| !self.take(*at..at + 1));
        }
        self.widen(ranges);
    }
}

fn distinct(terms: &[u16]) -> SmallVec<[u16; 8]> {
    let mut terms = SmallVec::from_slice(terms);
    terms.sort_unstable();
    terms.dedup();
    terms
}

/// The blocks of each passage, in order: all if they fit, or else the best, or the first if none matches.
/// `weights` are by term.
pub(super) fn choose(blocks: &[Candidate], weights: &[f64], most_chars: usize) -> Vec<Range<usize>> {
    let passages_left = LEAST_PASSAGES.max(most_chars / CHARS_FOR_EACH_PASSAGE);
    let mut choice = Choice { blocks, is_taken: vec![false; blocks.len()], room: most_chars, passages_left };
    if !choice.take(0..blocks.len()) {
        choice.take_best(weights);
    }
    let mut passages = Vec::<Range<usize>>::new();
    for at in (0..blocks.len()).filter(|at| choice.is_taken[*at]) {
        match passages.last_mut().filter(|last| last.end == at && blocks[at].gap.is_some()) {
            Some(last) => last.end += 1,
            None => passages.push(at..at + 1),
        }
    }
    passages
}
