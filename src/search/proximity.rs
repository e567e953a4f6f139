//! What a document gains by having the query's words near each other.

use smallvec::smallvec;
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

enum Places {
    /// Of a single word.
    Excerpt(Excerpt),
    /// Still to be looked for, in these documents.
    In(Vec<u32>),
}

/// One source of a main term, in some documents of one segment.
struct Reading<'a> {
    term: usize,
    source: &'a Source,
    places: Places,
}

impl Reading<'_> {
    /// Visits documents, each with where the source ends in it and with its number of words.
    fn each(&self, segment: &Segment, mut visit: impl FnMut(u32, &[u32], usize)) -> Result<()> {
        match (&self.places, &self.source.occurrences) {
            (Places::Excerpt(excerpt), _) => segment.read(excerpt.each(|doc, ends| visit(doc, ends, 1)))?,
            (Places::In(documents), Occurrences::Row(words, _)) => {
                let (mut filter, of_field) =
                    (Bits::empty(segment.documents()), segment.lists(self.source.area.field)?);
                documents.iter().for_each(|doc| _ = filter.insert(*doc));
                segment.read(positions::each_row(of_field, words, &filter, |doc, ends| {
                    visit(doc, ends, words.len())
                }))?;
            }
            (Places::In(documents), Occurrences::Initials(initials)) => {
                let places = documents.iter().flat_map(|doc| initials.in_document(*doc));
                places.for_each(|&(doc, position)| visit(doc, &[position], 1));
            }
            (Places::In(documents), Occurrences::Read { words, doc, ends }) if documents.contains(doc) => {
                visit(*doc, ends, *words);
            }
            (Places::In(_), Occurrences::Read { .. } | Occurrences::Word(_)) => {}
        }
        Ok(())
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

    /// What must be read of some documents of one segment, which are ascending.
    fn readings(&self, at: usize, documents: &[u32]) -> Result<Vec<Reading<'_>>> {
        let (segment, mut readings) = (&self.searcher.snapshot.texts.segments[at].segment, Vec::new());
        for (term, (_, Scored { found, .. })) in self.main_terms().enumerate() {
            let has_term = &found.members.as_ref().unwrap_or(&found.pages).0[at];
            let having = Vec::from_iter(documents.iter().copied().filter(|doc| has_term.contains(*doc)));
            let is_read = |source: &&Source| !having.is_empty() && [TITLE, BODY].contains(&source.area.field);
            for source in found.sources[at].iter().filter(is_read) {
                let counting = having.iter().copied().filter(|doc| source.documents(at).contains(*doc));
                let places = match &source.occurrences {
                    Occurrences::Word(list) => segment
                        .read(Excerpt::new(segment.lists(source.area.field)?, list, counting))?
                        .map(Places::Excerpt),
                    _ => Some(Places::In(counting.collect())),
                };
                readings.extend(places.map(|places| Reading { term, source, places }));
            }
        }
        Ok(readings)
    }

    /// The gain of each of those documents. `worth` is the most that each main term can score.
    fn gains(&self, at: usize, documents: &[u32], worth: &[f32]) -> Result<Vec<u32>> {
        let (segment, readings) =
            (&self.searcher.snapshot.texts.segments[at].segment, self.readings(at, documents)?);
        for reading in &readings {
            if let Places::Excerpt(excerpt) = &reading.places {
                segment.read(excerpt.prefetch())?;
            }
        }
        let mut all = Vec::from_iter(documents.iter().map(|_| Vec::with_capacity(64)));
        for reading @ &Reading { term, source, .. } in &readings {
            reading.each(segment, |doc, ends, words| {
                let occurrences =
                    ends.iter().map(|end| Occurrence::new(term, source.area.field, *end, words));
                all[documents.partition_point(|own| *own < doc)].extend(occurrences);
            })?;
        }
        Ok(all.iter_mut().map(|of_one| gain(of_one, worth)).collect())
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
            let own = self
                .searcher
                .folding
                .map_or_else(|| smallvec![*page], |folding| folding.wholes.members(*page));
            members
                .extend(own.into_iter().filter(|member| has_a_term(*member)).map(|(at, doc)| (at, doc, nth)));
        }
        members.sort_unstable();
        let by_segment = Vec::from_iter(members.chunk_by(|a, b| a.0 == b.0));
        let of_members = self.searcher.crew.map(&by_segment, |members| {
            self.gains(members[0].0, &Vec::from_iter(members.iter().map(|(_, doc, _)| *doc)), &worth)
        })?;
        for (&(.., nth), gain) in members.iter().zip(of_members.into_iter().flatten()) {
            gains[nth] = gains[nth].max(gain);
        }
        Ok(gains)
    }
}
