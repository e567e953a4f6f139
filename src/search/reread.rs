//! Finding terms in the stored text of a few documents, for when their postings are on a cluster.
//!
//! It gives what the postings would have, so scores, snippets and highlights are made in one way.

use std::collections::BTreeMap;
use std::sync::Arc;

use tantivy::schema::Field;

use super::Searcher;
use super::area::Area;
use super::commonest::{Commonest, can_offer};
use super::find::{Found, Occurrences, Source, weight_of, weight_of_row};
use super::fit::Fit;
use super::languages::language_of;
use super::marks::{MarkedRow, Slot};
use super::mask::DocSet;
use super::query::{Pattern, Scope, Term};
use crate::error::Result;
use crate::record::Doc;
use crate::text::schema::{BODY, HEADINGS, LABELS, TITLE};
use crate::text::tokens::Tokens;
use crate::text::{Address, Language};
use crate::tree::NodeId;

impl Area {
    fn texts<'d>(&self, doc: &'d Doc) -> Vec<&'d String> {
        match self.field {
            TITLE => vec![&doc.title],
            BODY => [&doc.body].into_iter().chain(&doc.keywords).collect(),
            HEADINGS => doc.headings.iter().map(|heading| &heading.text).collect(),
            LABELS => doc.labels.iter().collect(),
            _ => doc
                .fields
                .get(self.prefix.trim_end_matches('\0'))
                .into_iter()
                .flat_map(|value| value.as_slice())
                .collect(),
        }
    }

    /// Visits each key with its position. As in a segment, one position is left free between two texts.
    fn each_key(&self, doc: &Doc, mut visit: impl FnMut(&str, u32)) {
        let (mut key, mut start) = (String::new(), 0);
        for text in self.texts(doc) {
            let (mut tokens, mut end) = (Tokens::new(text), start);
            while let Some(token) = tokens.next_into(&mut key) {
                visit(&key, start + token.position as u32);
                end = start + token.position as u32 + 1;
                key.clear();
            }
            start = end + 1;
        }
    }
}

/// One word of one reading of one term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    term: usize,
    reading: usize,
    word: usize,
}

/// What one area of one document has for each word: its keys, each with its positions.
type Sightings = BTreeMap<Place, BTreeMap<String, Vec<u32>>>;

/// Says which words of a query a key fits. Stemming is slow, so it remembers.
struct Sieve<'a> {
    fits: Vec<(Place, Fit<'a>)>,
    known: foldhash::HashMap<Language, foldhash::HashMap<String, Vec<Place>>>,
}

impl<'a> Sieve<'a> {
    fn new(terms: &[&'a Term]) -> Self {
        let mut fits = Vec::new();
        for (term, own) in terms.iter().enumerate() {
            for (reading, patterns) in own.readings.iter().enumerate() {
                let fit = |(word, pattern)| (Place { term, reading, word }, Fit::new(pattern));
                fits.extend(patterns.iter().enumerate().map(fit));
            }
        }
        Self { fits, known: Default::default() }
    }

    fn sift(&mut self, area: &Area, doc: &Doc, language: Language) -> Sightings {
        let (known, mut sightings) = (self.known.entry(language).or_default(), Sightings::new());
        let stems = Vec::from_iter(self.fits.iter().map(|(_, fit)| fit.stems(language)));
        let fitting = |key: &str| {
            let of_key = language.stems_of_key(key);
            let is_fitting = |((_, fit), stems): &(&(Place, Fit<'_>), &Option<Vec<String>>)| match stems {
                Some(stems) => of_key.iter().any(|stem| stems.contains(stem)),
                None => fit.accepts(key, language),
            };
            Vec::from_iter(self.fits.iter().zip(&stems).filter(is_fitting).map(|((place, _), _)| *place))
        };
        area.each_key(doc, |key, position| {
            let places = match known.get(key) {
                Some(places) => places,
                None => known.entry(key.into()).or_insert_with(|| fitting(key)),
            };
            for place in places {
                sightings.entry(*place).or_default().entry(key.into()).or_default().push(position);
            }
        });
        sightings
    }
}

/// Where the rows end of which each word has one of its `positions`.
fn ends_of_rows(positions: impl Iterator<Item = Vec<u32>>) -> Vec<u32> {
    let sorted = positions.map(|mut positions| {
        positions.sort_unstable();
        positions.dedup();
        positions
    });
    let follow = |before: Vec<u32>, mut next: Vec<u32>| {
        next.retain(|position| {
            position.checked_sub(1).is_some_and(|last| before.binary_search(&last).is_ok())
        });
        next
    };
    sorted.reduce(follow).unwrap_or_default()
}

impl Found {
    /// Adds what one area of one document has of `term`, which is the `nth` of those that were sifted for.
    fn add(
        &mut self,
        (nth, term): (usize, &Term),
        (at, doc): Address,
        language: Language,
        area: &Arc<Area>,
        sightings: &Sightings,
    ) {
        let (none, mut by_key, mut read) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        for (reading, patterns) in term.readings.iter().enumerate() {
            let keys = |word| sightings.get(&Place { term: nth, reading, word }).unwrap_or(&none);
            let mut slots = Vec::from_iter(patterns.iter().map(Slot::of));
            for (word, slot) in slots.iter_mut().enumerate() {
                keys(word).keys().for_each(|key| slot.add(key));
            }
            MarkedRow { reading, language: Some(language), slots }.merge_into(&mut self.rows);
            if let [pattern] = patterns.as_slice() {
                // A key that fits several readings counts once, as the best of them.
                for (key, positions) in keys(0) {
                    let (best, _) = by_key.entry(key).or_insert((0.0, positions));
                    *best = weight_of(key, pattern, reading == 0).max(*best);
                }
            } else {
                let positions = |word| keys(word).values().flatten().copied().collect();
                read.push((
                    weight_of_row(reading == 0),
                    patterns.len(),
                    ends_of_rows((0..patterns.len()).map(positions)),
                ));
            }
        }
        read.extend(by_key.into_values().map(|(weight, positions)| (weight, 1, positions.clone())));
        for (weight, words, ends) in read.into_iter().filter(|(.., ends)| !ends.is_empty()) {
            let occurrences = Occurrences::Read { words, doc, ends };
            self.sources[at].push(Source { area: area.clone(), only: None, weight, occurrences });
            self.pages.insert((at, doc));
        }
    }
}

impl Searcher<'_> {
    /// Where each of `terms` occurs among `documents`.
    pub(super) fn reread(&self, terms: &[&Term], documents: &DocSet) -> Result<Vec<Found>> {
        let of_index = Language::of(&self.snapshot.wiki().definitions.settings)?;
        let mut all = Vec::from_iter(terms.iter().map(|term| Found::nowhere(self, &term.scope)));
        let (areas, mut sieve) =
            (Vec::from_iter(terms.iter().map(|term| self.areas(&term.scope))), Sieve::new(terms));
        let mut addresses = Vec::new();
        documents.for_each(|address| addresses.push(address));
        for address in addresses.into_iter().filter(|_| !terms.is_empty()) {
            let doc = self.readable_document(self.snapshot.node_at(address))?;
            let (language, mut sifted) = (language_of(&doc, of_index), BTreeMap::<(Field, &str), _>::new());
            for (nth, found) in all.iter_mut().enumerate() {
                for area in areas[nth].iter().filter(|area| area.readable.contains(address)) {
                    let sightings = sifted
                        .entry((area.field, &area.prefix))
                        .or_insert_with(|| sieve.sift(area, &doc, language));
                    found.add((nth, terms[nth]), address, language, area, sightings);
                }
            }
        }
        Ok(all.into_iter().map(|found| found.lifted_to_pages(self)).collect())
    }

    /// The `count` words that fit `pattern` and are readable in the most places among `nodes`.
    pub(crate) fn commonest_in(
        &self,
        nodes: &[NodeId],
        scope: &Scope,
        pattern: &Pattern,
        count: usize,
    ) -> Result<Vec<String>> {
        let (fit, areas, mut places) = (Fit::new(pattern), self.areas(scope), BTreeMap::new());
        for (node, address) in nodes.iter().filter_map(|node| Some((*node, self.snapshot.address(*node)?))) {
            let doc = self.readable_document(node)?;
            for area in areas.iter().filter(|area| area.field != HEADINGS && area.readable.contains(address))
            {
                let mut keys = foldhash::HashSet::default();
                area.each_key(&doc, |key, _| {
                    keys.extend((fit.accepts(key, Language::NONE) && can_offer(key)).then(|| key.to_owned()));
                });
                keys.into_iter().for_each(|key| *places.entry(key).or_default() += 1);
            }
        }
        let mut best = Commonest::new(count);
        places.into_iter().for_each(|(key, places)| best.offer(key, places));
        Ok(best.spellings())
    }
}
