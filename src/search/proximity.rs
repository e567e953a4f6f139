//! What a document gains by having the query's words near each other.

use super::find::{Occurrences, Scored};
use super::positions;
use super::score::Scorer;
use crate::column::Bits;
use crate::error::Result;
use crate::text::Address;
use crate::text::schema::{BODY, TITLE};

/// The most that two terms which follow each other in the query can gain by doing so in a text, as a
/// share of what the commoner of them can score.
const PAIR_SHARE: f64 = 0.25;
/// The furthest apart that such a pair counts. Next to each other is 1.
const FURTHEST: u32 = 5;
/// The integer that stands for two words next to each other. The square of every distance divides it.
const ADJACENT: u32 = 3600;
/// What each term in a document's best passage gains, as a share of what it can score.
const PASSAGE_SHARE: f64 = 0.4;
/// About a sentence.
const PASSAGE_WORDS: u32 = 16;

/// Each costs a reading of its positions.
const MOST_TERMS: usize = 64;

/// Where a term stands in a document.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    doc: u32,
    field: u32,
    /// The positions of its first and its last word.
    start: u32,
    end: u32,
    /// The term's place among the main ones.
    term: usize,
}

/// For each of `first`, 1 over the square of its distance to the nearest of `second`, in units of
/// [`ADJACENT`]. The wrong order counts as one word further apart. Both are sorted, and of one document.
fn closeness(first: &[Occurrence], second: &[Occurrence]) -> u64 {
    let distance = |own: &Occurrence| {
        let is_here = |other: &&Occurrence| other.field == own.field;
        let from = second.partition_point(|other| (other.field, other.start) <= (own.field, own.end));
        let later = second.get(from).filter(is_here).map(|other| other.start - own.end);
        let earlier = second[..from].iter().rev().take_while(is_here).find(|other| other.end < own.start);
        later.into_iter().chain(earlier.map(|other| own.start - other.end + 1)).min()
    };
    let distances = first.iter().filter_map(distance).filter(|distance| *distance <= FURTHEST);
    distances.map(|distance| u64::from(ADJACENT / distance.pow(2))).sum()
}

/// The greatest worth of the different terms that start within one passage. `all` is sorted.
fn best_passage(all: &[Occurrence], worth: &[f32]) -> u64 {
    let (mut counts, mut first, mut sum, mut best) = (vec![0u32; worth.len()], 0, 0, 0);
    for next in all {
        while all[first].field != next.field || all[first].start + PASSAGE_WORDS <= next.start {
            let term = all[first].term;
            counts[term] -= 1;
            sum -= if counts[term] == 0 { worth[term] as u64 } else { 0 };
            first += 1;
        }
        sum += if counts[next.term] == 0 { worth[next.term] as u64 } else { 0 };
        counts[next.term] += 1;
        best = best.max(sum);
    }
    best
}

/// `all` is what one document has, sorted by term and then by place. `worth` is the most that each term can score.
fn gain(all: &mut [Occurrence], worth: &[f32]) -> u32 {
    let (mut gain, by_term) = (0, Vec::from_iter(all.chunk_by(|a, b| a.term == b.term)));
    for pair in by_term.windows(2).filter(|pair| pair[0][0].term + 1 == pair[1][0].term) {
        let most = PAIR_SHARE * f64::from(worth[pair[0][0].term].min(worth[pair[1][0].term]));
        let closeness = closeness(pair[0], pair[1]) as f64;
        gain += (most * (closeness / (closeness + f64::from(ADJACENT)))) as u64;
    }
    all.sort_unstable();
    gain += (PASSAGE_SHARE * best_passage(all, worth) as f64) as u64;
    u32::try_from(gain).unwrap_or(u32::MAX)
}

impl Scorer<'_> {
    /// Fillers and doubtful guesses are passed over.
    fn main_terms(&self) -> impl Iterator<Item = &(f32, &Scored)> {
        self.terms.iter().filter(|(_, term)| term.importance == 1.0).take(MOST_TERMS)
    }

    pub fn has_pairs(&self) -> bool {
        self.main_terms().nth(1).is_some()
    }

    fn occurrences(&self, at: usize, documents: &[u32]) -> Result<Vec<Occurrence>> {
        let (segment, mut all) = (&self.searcher.snapshot.texts.segments[at].segment, Vec::new());
        let sources = self
            .main_terms()
            .enumerate()
            .flat_map(|(nth, (_, term))| term.found.sources[at].iter().map(move |source| (nth, source)));
        for (term, source) in sources.filter(|(_, source)| [TITLE, BODY].contains(&source.area.field)) {
            let (index, field) = (segment.index(source.area.field)?, source.area.field.field_id());
            let counting = documents.iter().copied().filter(|doc| source.documents(at).contains(*doc));
            let mut add = |doc: u32, ends: &[u32], words: usize| {
                all.extend(ends.iter().map(|&end| Occurrence {
                    doc,
                    field,
                    start: end + 1 - words as u32,
                    end,
                    term,
                }));
            };
            segment.read(match &source.occurrences {
                Occurrences::Word(key) => {
                    positions::each_of(index, key, counting, |doc, ends| add(doc, ends, 1))
                }
                Occurrences::Row(words, _) => {
                    let mut filter = Bits::empty(segment.documents());
                    counting.for_each(|doc| _ = filter.insert(doc));
                    positions::each_row(index, words, &filter, |doc, ends| add(doc, ends, words.len()))
                }
                Occurrences::Read(words, read) => {
                    let wanted = read.iter().filter(|(doc, _)| documents.binary_search(doc).is_ok());
                    wanted.for_each(|(doc, ends)| add(*doc, ends, *words));
                    Ok(())
                }
            })?;
        }
        all.sort_unstable_by_key(|own| (own.doc, own.term, own.field, own.start, own.end));
        all.dedup();
        Ok(all)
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
        for members in members.chunk_by(|a, b| a.0 == b.0) {
            let documents = Vec::from_iter(members.iter().map(|(_, doc, _)| *doc));
            for of_one in self.occurrences(members[0].0, &documents)?.chunk_by_mut(|a, b| a.doc == b.doc) {
                let (.., nth) = members[documents.partition_point(|doc| *doc < of_one[0].doc)];
                gains[nth] = gains[nth].max(gain(of_one, &worth));
            }
        }
        Ok(gains)
    }
}
