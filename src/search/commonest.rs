//! The commonest visible words that fit a pattern, from the segments' dictionaries.

use std::cmp::Reverse;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use tantivy::postings::TermInfo;

use super::area::Area;
use super::lookup::Lookup;
use super::mask::DocSet;
use super::query::{Pattern, Scope};
use super::{Searcher, postings};
use crate::column::Bits;
use crate::error::Result;
use crate::text::analysis::LONGEST_WORD;
use crate::text::schema::{BODY, FIELDS, HEADINGS};
use crate::text::tokens::{folded_of, spelling_of};
use crate::text::{Frequent, Language, List, Segment, Spread};

/// About how many times as often a common word is in a body as in any other area.
const BODY_SHARE: u64 = 8;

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

/// The words of one area of one segment.
struct Dictionary<'a> {
    segment: &'a Segment,
    area: &'a Area,
    /// The documents that count.
    filter: &'a Bits,
    /// About how much of a common word's count it has, beside the others.
    share: u64,
    /// For a prefix: that, and the words that have its first letter.
    frequent: Option<(&'a str, Arc<Frequent>)>,
}

impl Dictionary<'_> {
    fn open(&self, term: &TermInfo) -> Result<List> {
        self.segment.list(self.area.field, term)
    }

    fn count(&self, list: &List) -> Result<u64> {
        self.segment.read(postings::count(list, self.filter))
    }

    fn count_key(&self, key: &str) -> Result<u64> {
        let term = match self.frequent.as_ref().map(|(_, frequent)| (frequent.get(key), frequent.least)) {
            Some((Some(term), _)) => Some(term.clone()),
            Some((None, 1)) => None,
            _ => self
                .segment
                .read(self.segment.index(self.area.field)?.terms().get([&self.area.prefix, key].concat()))?,
        };
        term.map_or(Ok(0), |term| self.count(&self.open(&term)?))
    }

    /// Visits the keys that fit and are in at least so many documents that count, each with their number.
    fn each_reaching(&self, lookup: &Lookup<'_>, least: u64, mut visit: impl FnMut(&str, u64)) -> Result<()> {
        let mut offer = |key: &str, list: &List| {
            self.count(list)
                .map(|count| (count >= least && can_offer(key)).then(|| visit(key, count)))
                .map(drop)
        };
        if let Some((start, frequent)) =
            self.frequent.as_ref().filter(|(_, frequent)| least >= frequent.least.into())
        {
            let spread = Spread::of(self.filter);
            let keys = frequent.reaching(start, u32::try_from(least).unwrap_or(u32::MAX), &spread);
            let lists: Vec<_> = keys.map(|(key, term)| Ok((key, self.open(term)?))).collect::<Result<_>>()?;
            return lists.iter().try_for_each(|(key, list)| offer(key, list));
        }
        let mut outcome = Ok(());
        self.area.find(self.segment, &lookup.wanted(self.segment, Language::NONE)?, |key, term| {
            if outcome.is_ok() && u64::from(term.doc_freq) >= least {
                outcome = self.open(&term).and_then(|list| offer(key, &list));
            }
        })?;
        outcome
    }
}

/// Offers `best` every key that can match what it already has. Such a key must reach its share of that count in
/// at least one dictionary, so only those that do are looked up in the others.
///
/// Hidden documents only bound the counts. They save work and decide nothing.
fn offer_contenders(
    dictionaries: &[Dictionary<'_>],
    lookup: &Lookup<'_>,
    best: &mut Commonest,
) -> Result<()> {
    let shares: u64 = dictionaries.iter().map(|dictionary| dictionary.share).sum();
    let quota = |own: &Dictionary<'_>| {
        (u128::from(best.least()) * u128::from(own.share) / u128::from(shares)).max(1) as u64
    };
    let quotas = Vec::from_iter(dictionaries.iter().map(quota));
    // Each with the most that it can have, and the dictionaries in which it has been counted.
    let mut contenders = foldhash::HashMap::<Box<str>, (u64, SmallVec<[u32; 6]>)>::default();
    let of_any: u64 = quotas.iter().map(|quota| quota - 1).sum();
    for (nth, (dictionary, quota)) in (0..).zip(dictionaries.iter().zip(&quotas)) {
        dictionary.each_reaching(lookup, *quota, |key, count| match contenders.get_mut(key) {
            Some((at_most, counted)) => {
                *at_most += count - (quota - 1);
                counted.push(nth);
            }
            None => _ = contenders.insert(key.into(), (of_any + count - (quota - 1), smallvec![nth])),
        })?;
    }
    let mut contenders = Vec::from_iter(contenders);
    contenders.sort_unstable_by_key(|(_, (at_most, _))| Reverse(*at_most));
    for (key, (mut at_most, counted)) in contenders {
        for (nth, (dictionary, quota)) in (0..).zip(dictionaries.iter().zip(&quotas)) {
            if at_most >= best.least() && *quota > 1 && counted.binary_search(&nth).is_err() {
                at_most = at_most + dictionary.count_key(&key)? - (quota - 1);
            }
        }
        // By now it is the count itself, or too low to matter.
        if at_most >= best.least() {
            best.offer(key.into(), at_most);
        }
    }
    Ok(())
}

impl Searcher<'_> {
    pub(super) fn commonest(
        &self,
        scope: &Scope,
        pattern: &Pattern,
        within: &DocSet,
        count: usize,
    ) -> Result<Vec<String>> {
        let mut areas = self.areas(scope);
        areas.retain(|area| area.field != HEADINGS);
        let filters = Vec::from_iter(areas.iter().map(|area| within.clone().and(&area.readable)));
        let start = if let Pattern::StartingWith(start) = pattern {
            start.chars().next().zip(Some(&**start))
        } else {
            None
        };
        let mut dictionaries = Vec::new();
        for (area, filter) in areas.iter().zip(&filters) {
            for (live, filter) in
                self.snapshot.texts.segments.iter().zip(&filter.0).filter(|(_, filter)| !filter.is_empty())
            {
                let (segment, start) = (&*live.segment, start.filter(|_| area.field != FIELDS));
                let frequent = start
                    .map(|(first, start)| segment.frequent(area.field, first).map(|own| (start, own)))
                    .transpose()?;
                if frequent.as_ref().is_none_or(|(_, frequent)| frequent.has_any()) {
                    let share = filter.count() as u64 * if area.field == BODY { BODY_SHARE } else { 1 };
                    dictionaries.push(Dictionary { segment, area, filter, share, frequent });
                }
            }
        }
        dictionaries.sort_by_key(|dictionary| Reverse(dictionary.share));
        // The commonest words of the largest dictionary give a count to beat.
        let mut best = Commonest::new(count);
        if let Some((start, frequent)) = dictionaries.first().and_then(|largest| largest.frequent.as_ref()) {
            for key in frequent.commonest(start, count + 2).filter(|key| can_offer(key)) {
                best.offer(key.into(), dictionaries.iter().map(|own| own.count_key(key)).sum::<Result<_>>()?);
            }
        }
        offer_contenders(&dictionaries, &Lookup::new(self.snapshot, pattern)?, &mut best)?;
        Ok(best.spellings())
    }
}
