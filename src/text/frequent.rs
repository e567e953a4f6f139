//! The words that many of a segment's documents have, so that a first letter need not read all the others.

use std::cmp::Reverse;
use std::io;
use std::ops::Range;

use tantivy::InvertedIndexReader;
use tantivy::postings::TermInfo;

use super::Lists;
use crate::column::Bits;

/// A word of bodies is frequent if at least one in so many documents has it. Other fields have few words, and list all.
const FREQUENT_ONE_IN: usize = 4096;
/// A shorter list is read as fast as its [`Spread`].
const SPREAD_ONE_IN: usize = 512;
/// In words of a bitset. The most that has a count of one byte.
const STRETCH: usize = 3;

/// Visits the keys of a dictionary that start with `start`.
pub(crate) fn each_starting_with(
    index: &InvertedIndexReader,
    start: &[u8],
    mut visit: impl FnMut(&[u8], &TermInfo),
) -> io::Result<()> {
    // No UTF-8 text has the byte 0xff.
    let mut terms = index.terms().range().ge(start).lt([start, &[0xff]].concat()).into_stream()?;
    while let Some((key, term)) = terms.next() {
        visit(key, term);
    }
    Ok(())
}

/// How many documents of a set lie in each stretch of a segment.
pub(crate) struct Spread(Vec<u8>);

impl Spread {
    pub fn of(documents: &Bits) -> Self {
        let count = |words: &[u64]| words.iter().map(|word| word.count_ones() as u8).sum();
        Self(documents.words().chunks(STRETCH).map(count).collect())
    }

    /// The most documents that it can share with a set of that spread.
    fn most_shared(&self, other: &[u8]) -> u32 {
        // So many counts fit two bytes.
        let add = |(own, other): (&[u8], &[u8])| {
            own.iter().zip(other).map(|(a, b)| u16::from(*a.min(b))).sum::<u16>()
        };
        self.0.chunks(256).zip(other.chunks(256)).map(add).map(u32::from).sum()
    }
}

/// The first eight bytes, as a number that sorts as they do.
fn head(key: &str, filler: u8) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| key.as_bytes().get(at).copied().unwrap_or(filler)))
}

/// The frequent keys of one field that start with one letter, in order.
pub(crate) struct Frequent {
    /// Any key that is in so many documents is here.
    pub least: u32,
    keys: Vec<(Box<str>, TermInfo)>,
    /// By key. A search among these misses the cache less often.
    heads: Vec<u64>,
    /// By key: its number of documents, and which of the `spreads` is its own.
    counts: Vec<(u32, Option<u32>)>,
    /// End to end.
    spreads: Vec<u8>,
    has_any: bool,
}

impl Frequent {
    pub(super) fn new(
        index: &InvertedIndexReader,
        lists: &Lists,
        first: char,
        documents: usize,
        is_body: bool,
    ) -> io::Result<Self> {
        let least = if is_body { (documents / FREQUENT_ONE_IN).max(1) as u32 } else { 1 };
        let (mut keys, mut counts, mut spreads, mut has_any) =
            (Vec::<(Box<str>, _)>::new(), Vec::new(), Vec::new(), false);
        each_starting_with(index, first.to_string().as_bytes(), |key, term| {
            keys.extend(
                (term.doc_freq >= least).then(|| (String::from_utf8_lossy(key).into(), term.clone())),
            );
            has_any = true;
        })?;
        let stretches = documents.div_ceil(64 * STRETCH);
        for (_, term) in &keys {
            let (start, has_spread) = (spreads.len(), term.doc_freq as usize > documents / SPREAD_ONE_IN);
            counts.push((term.doc_freq, has_spread.then(|| (start / stretches) as u32)));
            if has_spread {
                spreads.resize(start + stretches, 0u8);
                lists.packed(term)?.for_each(|doc| {
                    spreads
                        .get_mut(start + doc as usize / (64 * STRETCH))
                        .into_iter()
                        .for_each(|count| *count = count.saturating_add(1));
                })?;
            }
        }
        keys.shrink_to_fit();
        spreads.shrink_to_fit();
        Ok(Self {
            least,
            heads: keys.iter().map(|(key, _)| head(key, 0)).collect(),
            keys,
            counts,
            spreads,
            has_any,
        })
    }

    /// Whether any key starts with the letter, frequent or not.
    pub fn has_any(&self) -> bool {
        self.has_any
    }

    pub fn get(&self, key: &str) -> Option<&TermInfo> {
        self.keys[self.range(key)].first().filter(|(own, _)| **own == *key).map(|(_, term)| term)
    }

    fn range(&self, start: &str) -> Range<usize> {
        let [first, end] = [0, u8::MAX].map(|filler| {
            let bound = head(start, filler);
            self.heads.partition_point(|own| *own < bound || (*own == bound && filler > 0))
        });
        if start.len() <= size_of::<u64>() {
            return first..end;
        }
        let first = first + self.keys[first..end].partition_point(|(key, _)| **key < *start);
        first..first + self.keys[first..end].partition_point(|(key, _)| key.starts_with(start))
    }

    /// Those that start so and are in the most documents.
    pub fn commonest(&self, start: &str, count: usize) -> impl Iterator<Item = &str> {
        let mut places = Vec::from_iter(self.range(start).map(|at| (Reverse(self.counts[at].0), at)));
        if places.len() > count {
            places.select_nth_unstable(count);
        }
        places.into_iter().take(count).map(|(_, at)| &*self.keys[at].0)
    }

    /// Those that start so, and may be in `least` documents of a set.
    pub fn reaching(&self, start: &str, least: u32, set: &Spread) -> impl Iterator<Item = (&str, &TermInfo)> {
        let spread = |nth: u32| self.spreads.chunks(set.0.len().max(1)).nth(nth as usize);
        let may_reach = move |at: &usize| {
            let (documents, nth) = self.counts[*at];
            documents >= least && nth.and_then(spread).is_none_or(|own| set.most_shared(own) >= least)
        };
        self.range(start).filter(may_reach).map(|at| (&*self.keys[at].0, &self.keys[at].1))
    }
}
