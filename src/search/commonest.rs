//! The commonest visible words that fit a pattern, from the segments' dictionaries.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::lookup::Lookup;
use super::mask::DocSet;
use super::query::{Pattern, Scope};
use super::{Searcher, postings};
use crate::error::Result;
use crate::text::Language;
use crate::text::analysis::LONGEST_WORD;
use crate::text::schema::HEADINGS;
use crate::text::tokens::{folded_of, spelling_of};

/// Whether a key is a whole word that could be typed.
pub(super) fn can_offer(key: &str) -> bool {
    folded_of(key).len() <= LONGEST_WORD && spelling_of(key).is_some()
}

/// The commonest of the words that it is offered, each in its commonest spelling.
pub(super) struct Commonest {
    count: usize,
    best: Vec<(Reverse<u64>, String)>,
}

impl Commonest {
    pub fn new(count: usize) -> Self {
        Self { count, best: Vec::new() }
    }

    /// What a word must reach to stand a chance.
    fn least(&self) -> u64 {
        self.best.get(self.count - 1).map_or(0, |(Reverse(least), _)| *least)
    }

    pub fn offer(&mut self, key: String, places: u64) {
        let mut entry = (Reverse(places), key);
        if let Some(at) = self.best.iter().position(|(_, other)| folded_of(other) == folded_of(&entry.1)) {
            entry = entry.min(self.best.remove(at));
        }
        self.best.extend((entry.0 != Reverse(0)).then_some(entry));
        self.best.sort();
        self.best.truncate(self.count);
    }

    pub fn spellings(&self) -> Vec<String> {
        self.best.iter().filter_map(|(_, key)| spelling_of(key)).map(str::to_owned).collect()
    }
}

impl Searcher<'_> {
    pub(super) fn commonest(
        &self,
        scope: &Scope,
        pattern: &Pattern,
        within: &DocSet,
        count: usize,
    ) -> Result<Vec<String>> {
        let (mut places, lookup) = (BTreeMap::<String, Vec<_>>::new(), Lookup::new(pattern));
        let mut areas = self.areas(scope);
        areas.retain(|area| area.field != HEADINGS);
        let filters: Vec<DocSet> = areas.iter().map(|area| within.clone().and(&area.readable)).collect();
        for (area, filter) in areas.iter().zip(&filters) {
            for (live, filter) in
                self.snapshot.texts.segments.iter().zip(&filter.0).filter(|(_, bits)| !bits.is_empty())
            {
                let (segment, index) = (&live.segment, live.segment.index(area.field)?);
                let wanted = lookup.wanted(segment, Language::NONE, Language::NONE)?;
                segment.read(area.find(index, &wanted, |key, term| {
                    if can_offer(key) {
                        places.entry(key.into()).or_default().push((segment, index, term, filter));
                    }
                }))?;
            }
        }
        // Counts over the whole index only bound the visible ones. They save work and decide nothing.
        let at_most = |places: &Vec<(_, _, tantivy::postings::TermInfo, _)>| {
            places.iter().map(|place| u64::from(place.2.doc_freq)).sum::<u64>()
        };
        let mut candidates: Vec<_> =
            places.into_iter().map(|(key, places)| (at_most(&places), key, places)).collect();
        candidates.sort_by_key(|(at_most, ..)| Reverse(*at_most));
        let mut best = Commonest::new(count);
        for (at_most, key, places) in candidates {
            if at_most < best.least() {
                break;
            }
            let mut visible = 0;
            for (segment, index, term, filter) in places {
                segment.read(postings::each(index, &term, filter, |_, _| visible += 1))?;
            }
            best.offer(key, visible);
        }
        Ok(best.spellings())
    }
}
