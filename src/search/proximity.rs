//! What a document gains by having the query's words near each other.

use smallvec::SmallVec;
use tantivy::schema::Field;

use super::find::{Occurrences, Scored, Source};
use super::positions::{self, Excerpt};
use super::score::Scorer;
use crate::column::Bits;
use crate::error::Result;
use crate::text::schema::{BODY, TITLE};
use crate::text::{Address, Segment};

/// The most that two terms which follow each other in the query can gain by doing so in a text, as a
/// share of what the commoner of them can score.
const PAIR_SHARE: f64 = 0.25;
/// The furthest apart that such a pair counts. Next to each other is 1.
const FURTHEST: u64 = 5;
/// The integer that stands for two words next to each other. The square of every distance divides it.
const ADJACENT: u64 = 3600;
/// What each term in a document's best passage gains, as a share of what it can score.
const PASSAGE_SHARE: f64 = 0.4;
/// About a sentence.
const PASSAGE_WORDS: u64 = 16;

/// Each costs a reading of its positions.
const MOST_TERMS: usize = 64;

/// Where a term stands in a document, as one number that sorts by place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence(u64);

impl Occurrence {
    /// `term` is its place among the main ones, and `end` the position of the last of its `words`.
    fn new(term: usize, field: Field, end: u32, words: usize) -> Self {
        // A title and a body lie so far apart that nothing in one is near the other.
        let (after_first, origin) = (words as u64 - 1, (1 + u64::from(field == BODY)) << 33);
        Self((origin + u64::from(end) - after_first) << 24 | after_first << 8 | term as u64)
    }

    fn term(self) -> usize {
        (self.0 & 0xff) as usize
    }

    fn start(self) -> u64 {
        self.0 >> 24
    }

    fn end(self) -> u64 {
        self.start() + (self.0 >> 8 & 0xffff)
    }
}

/// For each of `first`, 1 over the square of its distance to the nearest of `second`, in units of
/// [`ADJACENT`]. The wrong order counts as one word further apart. Both are sorted, and of one document.
fn closeness(first: &[Occurrence], second: &[Occurrence]) -> u64 {
    let distance = |own: &Occurrence| {
        let from = second.partition_point(|other| other.start() <= own.end());
        let later = second.get(from).map(|other| other.start() - own.end());
        let earlier = second[..from].iter().rev().find(|other| other.end() < own.start());
        later.into_iter().chain(earlier.map(|other| own.start() - other.end() + 1)).min()
    };
    let distances = first.iter().filter_map(distance).filter(|distance| *distance <= FURTHEST);
    distances.map(|distance| ADJACENT / distance.pow(2)).sum()
}

/// The greatest worth of the different terms that start within one passage. `all` is sorted.
fn best_passage(all: &[Occurrence], worth: &[f32]) -> u64 {
    let (mut counts, mut first, mut sum, mut best) = ([0u32; MOST_TERMS], 0, 0, 0);
    for next in all {
        while all[first].start() + PASSAGE_WORDS <= next.start() {
            let term = all[first].term();
            counts[term] -= 1;
            sum -= u64::from(counts[term] == 0) * u64::from(worth[term] as u32);
            first += 1;
        }
        sum += u64::from(counts[next.term()] == 0) * u64::from(worth[next.term()] as u32);
        counts[next.term()] += 1;
        best = best.max(sum);
    }
    best
}

/// `all` is what one document has, in the order of the terms. `worth` is the most that each term can score.
fn gain(all: &mut Vec<Occurrence>, worth: &[f32]) -> u32 {
    all.chunk_by_mut(|a, b| a.term() == b.term()).for_each(<[_]>::sort_unstable);
    all.dedup();
    let by_term = || all.chunk_by(|a, b| a.term() == b.term());
    let mut gain = 0;
    for (first, second) in by_term().zip(by_term().skip(1)).filter(|(a, b)| a[0].term() + 1 == b[0].term()) {
        let most = PAIR_SHARE * f64::from(worth[first[0].term()].min(worth[second[0].term()]));
        let closeness = closeness(first, second) as f64;
        gain += (most * (closeness / (closeness + ADJACENT as f64))) as u64;
    }
    all.sort_unstable();
    gain += (PASSAGE_SHARE * best_passage(all, worth) as f64) as u64;
    u32::try_from(gain).unwrap_or(u32::MAX)
}

/// One source of a main term, in some documents of one segment.
struct Reading<'a> {
    term: usize,
    segment: &'a Segment,
    source: &'a Source,
    /// Those of the documents in which it counts, ascending, each with its place among those of all segments.
    documents: SmallVec<[(u32, usize); 16]>,
    excerpt: Option<Excerpt>,
}

impl Reading<'_> {
    /// Adds what each document has to its own of `all`.
    fn add_to(&self, all: &mut [Vec<Occurrence>]) -> Result<()> {
        let Self { term, segment, source, .. } = *self;
        let mut add = |doc: u32, ends: &[u32], words: usize| {
            if let Ok(nth) = self.documents.binary_search_by_key(&doc, |(own, _)| *own) {
                let occurrences =
                    ends.iter().map(|end| Occurrence::new(term, source.area.field, *end, words));
                all[self.documents[nth].1].extend(occurrences);
            }
        };
        segment.read(match &source.occurrences {
            Occurrences::Word(_) => {
                self.excerpt.iter().try_for_each(|own| own.each(|doc, ends| add(doc, ends, 1)))
            }
            Occurrences::Row(words, _) => {
                let mut filter = Bits::empty(segment.documents());
                self.documents.iter().for_each(|(doc, _)| _ = filter.insert(*doc));
                let of_field = segment.lists(source.area.field)?;
                positions::each_row(of_field, words, &filter, |doc, ends| add(doc, ends, words.len()))
            }
            Occurrences::Initials(initials) => {
                let places = self.documents.iter().flat_map(|(doc, _)| initials.in_document(*doc));
                places.for_each(|&(doc, position)| add(doc, &[position], 1));
                Ok(())
            }
            Occurrences::Read { words, doc, ends } => {
                add(*doc, ends, *words);
                Ok(())
            }
        })
    }
}

impl Scorer<'_> {
    /// Fillers and doubtful guesses are passed over.
    fn main_terms(&self) -> impl Iterator<Item = &(f32, &Scored)> {
        self.terms.iter().filter(|(_, term)| term.importance == 1.0).take(MOST_TERMS)
    }

    pub fn has_pairs(&self) -> bool {
        self.main_terms().nth(1).is_some()
    }

    /// What must be read of `members`, which are in order.
    fn readings(&self, members: &[Address]) -> Result<Vec<Reading<'_>>> {
        let (mut readings, mut first) = (Vec::new(), 0);
        for members in members.chunk_by(|a, b| a.0 == b.0) {
            let (at, segment) = (members[0].0, &*self.searcher.snapshot.texts.segments[members[0].0].segment);
            for (term, (_, Scored { found, .. })) in self.main_terms().enumerate() {
                let has_term = found.members.as_ref().unwrap_or(&found.pages);
                for source in
                    found.sources[at].iter().filter(|source| [TITLE, BODY].contains(&source.area.field))
                {
                    let counts = |(doc, _): &(u32, usize)| {
                        has_term.0[at].contains(*doc) && source.documents(at).contains(*doc)
                    };
                    let documents =
                        SmallVec::from_iter(members.iter().map(|(_, doc)| *doc).zip(first..).filter(counts));
                    let excerpt = match &source.occurrences {
                        _ if documents.is_empty() => continue,
                        Occurrences::Word(list) => {
                            let wanted = documents.iter().map(|(doc, _)| *doc);
                            let excerpt = Excerpt::new(segment.lists(source.area.field)?, list, wanted);
                            let Some(excerpt) = segment.read(excerpt)? else { continue };
                            Some(excerpt)
                        }
                        _ => None,
                    };
                    readings.push(Reading { term, segment, source, documents, excerpt });
                }
            }
            first += members.len();
        }
        Ok(readings)
    }

    /// The gain of each of `pages`. One with parts gains what the best of its members does.
    pub fn proximity(&self, pages: &[Address]) -> Result<Vec<u32>> {
        let (mut gains, worth) =
            (vec![0; pages.len()], Vec::from_iter(self.main_terms().map(|(most, _)| *most)));
        let has_a_term = |member: Address| {
            self.main_terms()
                .any(|(_, term)| term.found.members.as_ref().is_none_or(|members| members.contains(member)))
        };
        let mut members = Vec::new();
        for (nth, page) in pages.iter().enumerate() {
            let own =
                self.searcher.folding.map_or(std::slice::from_ref(page), |folding| folding.members(page));
            members.extend(own.iter().filter(|member| has_a_term(**member)).map(|&(at, doc)| (at, doc, nth)));
        }
        members.sort_unstable();
        let readings = self.readings(&Vec::from_iter(members.iter().map(|&(at, doc, _)| (at, doc))))?;
        for Reading { segment, excerpt, .. } in &readings {
            segment.read(excerpt.iter().try_for_each(Excerpt::prefetch))?;
        }
        let mut all = Vec::from_iter(members.iter().map(|_| Vec::with_capacity(64)));
        readings.iter().try_for_each(|reading| reading.add_to(&mut all))?;
        for ((.., nth), of_one) in members.into_iter().zip(&mut all) {
            gains[nth] = gains[nth].max(gain(of_one, &worth));
        }
        Ok(gains)
    }
}
