//! The commonest visible words that fit a pattern, from the segments' dictionaries.

use std::cmp::Reverse;

use smallvec::SmallVec;
use tantivy::postings::TermInfo;

use super::area::Area;
use super::lookup::Lookup;
use super::mask::DocSet;
use super::query::{Pattern, Scope};
use super::{Searcher, postings};
use crate::column::Bits;
use crate::error::Result;
use crate::text::analysis::LONGEST_WORD;
use crate::text::schema::{FIELDS, HEADINGS};
use crate::text::tokens::{folded_of, spelling_of};
use crate::text::{FREQUENT_ONE_IN, Language, Segment};

/// A prefix is first tried on the words that one in so many of a segment's documents have, and only at last on all.
const ROUNDS: [usize; 5] = [16, 128, 1024, FREQUENT_ONE_IN, usize::MAX];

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
}

impl Dictionary<'_> {
    /// Visits the keys that fit, but perhaps not those that fewer than one in so many documents have.
    /// Returns the most documents that a key which was passed over can have.
    fn each_key(
        &self,
        lookup: &Lookup<'_>,
        one_in: usize,
        mut visit: impl FnMut(&str, TermInfo),
    ) -> Result<u32> {
        let (segment, least) = (self.segment, (self.segment.documents() / one_in) as u32);
        if let Pattern::StartingWith(start) = lookup.pattern
            && let Some(first) = start.bytes().next().filter(|_| least > 1 && self.area.field != FIELDS)
        {
            let frequent = segment.frequent(self.area.field, first)?;
            let keys = frequent.starting_with(start).iter().filter(|(_, term)| term.doc_freq >= least);
            keys.for_each(|(key, term)| visit(key, term.clone()));
            return Ok(least - 1);
        }
        let wanted = lookup.wanted(segment, Language::NONE, Language::NONE)?;
        self.area.find(segment, &wanted, visit).map(|()| 0)
    }

    fn count(&self, term: &TermInfo) -> Result<u64> {
        self.segment.read(postings::count(&self.segment.list(self.area.field, term)?, self.filter))
    }

    fn count_key(&self, key: &str) -> Result<u64> {
        let term = self.segment.index(self.area.field)?.terms().get([&self.area.prefix, key].concat());
        self.segment.read(term)?.map_or(Ok(0), |term| self.count(&term))
    }
}

/// A key's lists, each with the number of its dictionary, in order.
type Lists = SmallVec<[(usize, TermInfo); 2]>;

/// Offers `best` every key that it has not been offered, of those that one in so many documents of some
/// segment have. Returns whether no other key can beat what it then has.
///
/// Counts over the whole index only bound the visible ones. They save work and decide nothing.
fn round(
    dictionaries: &[Dictionary<'_>],
    lookup: &Lookup<'_>,
    one_in: usize,
    offered: &mut foldhash::HashSet<String>,
    best: &mut Commonest,
) -> Result<bool> {
    let (mut candidates, mut unlisted) = (foldhash::HashMap::<String, Lists>::default(), Vec::new());
    for (nth, dictionary) in dictionaries.iter().enumerate() {
        unlisted.push(dictionary.each_key(lookup, one_in, |key, term| match candidates.get_mut(key) {
            Some(lists) => lists.push((nth, term)),
            None if can_offer(key) && !offered.contains(key) => {
                _ = candidates.insert(key.into(), Lists::from_iter([(nth, term)]))
            }
            None => {}
        })?);
    }
    let of_unlisted: u64 = unlisted.iter().copied().map(u64::from).sum();
    let at_most = |lists: &Lists| {
        of_unlisted + lists.iter().map(|(nth, term)| u64::from(term.doc_freq - unlisted[*nth])).sum::<u64>()
    };
    let mut candidates = Vec::from_iter(candidates.iter().map(|(key, lists)| (at_most(lists), key, lists)));
    candidates.sort_unstable_by_key(|(at_most, ..)| Reverse(*at_most));
    for (mut at_most, key, lists) in candidates {
        if at_most < best.least() {
            break;
        }
        let mut lists = lists.iter().peekable();
        for (nth, dictionary) in dictionaries.iter().enumerate() {
            at_most -= match lists.next_if(|(own, _)| *own == nth) {
                _ if at_most < best.least() => break,
                Some((_, term)) => u64::from(term.doc_freq).saturating_sub(dictionary.count(term)?),
                None if unlisted[nth] > 0 => {
                    u64::from(unlisted[nth]).saturating_sub(dictionary.count_key(key)?)
                }
                None => 0,
            };
        }
        // By now it is the count itself, or too low to matter.
        if at_most >= best.least() {
            best.offer(key.clone(), at_most);
        }
        offered.extend((of_unlisted > 0).then(|| key.clone()));
    }
    Ok(of_unlisted == 0 || of_unlisted < best.least())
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
        let mut dictionaries = Vec::new();
        for (area, filter) in areas.iter().zip(&filters) {
            let segments =
                self.snapshot.texts.segments.iter().zip(&filter.0).filter(|(_, filter)| !filter.is_empty());
            dictionaries.extend(segments.map(|(live, filter)| Dictionary {
                segment: &live.segment,
                area,
                filter,
            }));
        }
        let (lookup, mut offered, mut best) =
            (Lookup::new(pattern), Default::default(), Commonest::new(count));
        for one_in in ROUNDS {
            if round(&dictionaries, &lookup, one_in, &mut offered, &mut best)? {
                break;
            }
        }
        Ok(best.spellings())
    }
}
