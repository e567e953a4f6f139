//! Where one term occurs among the visible documents.

use std::sync::Arc;

use super::area::Area;
use super::languages::Languages;
use super::lookup::{Lookup, Wanted};
use super::marks::{MarkedRow, Slot};
use super::mask::DocSet;
use super::matching::Sought;
use super::query::{Pattern, Scope, Term};
use super::{Searcher, positions, postings};
use crate::column::Bits;
use crate::error::Result;
use crate::text::schema::TITLE;
use crate::text::tokens::{folded_of, spelling_of};
use crate::text::{Initials, Language, List, Segment};

/// What another form or spelling of a word, a completion or a synonym counts for, beside the word itself.
const INEXACT_WEIGHT: f64 = 0.4;
const COMPOUND_WEIGHT: f64 = 0.2;

pub(super) enum Occurrences {
    Word(List),
    /// The lists of each word of a row; and the visible documents that have it, each with how often.
    Row(Vec<Vec<List>>, Vec<(u32, u32)>),
    /// All longer words that start with one letter.
    Initials(Arc<Initials>),
    /// As read from stored text: so many words in a row, and where they end in one document.
    #[cfg_attr(not(feature = "cluster"), expect(dead_code, reason = "only a cluster's hits are read so"))]
    Read {
        words: usize,
        doc: u32,
        ends: Vec<u32>,
    },
}

/// Where one term occurs in one area of one segment.
pub(super) struct Source {
    pub area: Arc<Area>,
    /// Those of the area's readable documents that are in one language, if the segment has several.
    pub only: Option<Arc<Bits>>,
    pub weight: f64,
    pub occurrences: Occurrences,
}

impl Source {
    /// How long it is to read, hidden documents included.
    pub fn postings(&self) -> usize {
        match &self.occurrences {
            Occurrences::Word(list) => list.documents,
            Occurrences::Row(_, counts) => counts.len(),
            Occurrences::Initials(initials) => initials.places.len(),
            Occurrences::Read { .. } => 1,
        }
    }

    /// Visits the documents of `filter` that have it, each with how often. `listed` are those of `filter`, if known.
    #[inline]
    pub fn each(
        &self,
        segment: &Segment,
        filter: &Bits,
        listed: Option<&[u32]>,
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        match &self.occurrences {
            Occurrences::Word(list) => segment.read(postings::each(list, filter, listed, visit))?,
            Occurrences::Row(_, counts) => {
                counts
                    .iter()
                    .filter(|(doc, _)| filter.contains(*doc))
                    .for_each(|&(doc, count)| visit(doc, count));
            }
            Occurrences::Initials(initials) => {
                initials
                    .places
                    .iter()
                    .filter(|(doc, _)| filter.contains(*doc))
                    .for_each(|(doc, _)| visit(*doc, 1));
            }
            Occurrences::Read { doc, ends, .. } if filter.contains(*doc) => visit(*doc, ends.len() as u32),
            Occurrences::Read { .. } => {}
        }
        Ok(())
    }

    /// The documents in which it counts. `at` is its segment.
    pub fn documents(&self, at: usize) -> &Bits {
        self.only.as_deref().unwrap_or(&self.area.readable.0[at])
    }
}

pub(crate) struct Found {
    pub(super) scope: Scope,
    /// The hits that it counts for.
    pub(super) pages: DocSet,
    /// In a folded search, the documents that have it themselves.
    pub(super) members: Option<DocSet>,
    /// By segment.
    pub(super) sources: Vec<Vec<Source>>,
    pub(super) rows: Vec<MarkedRow>,
}

pub(super) type Scored = Sought<Found>;

impl Found {
    pub(super) fn nowhere(searcher: &Searcher<'_>, scope: &Scope) -> Self {
        let sources = searcher.snapshot.texts.segments.iter().map(|_| Vec::new()).collect();
        let pages = DocSet::empty(searcher.snapshot);
        Self { scope: scope.clone(), pages, members: None, sources, rows: Vec::new() }
    }

    /// For when `pages` holds the documents that have it, and perhaps hidden ones.
    pub(super) fn lifted_to_pages(self, searcher: &Searcher<'_>) -> Self {
        let documents = self.pages.and(&searcher.mask.documents);
        Self {
            members: searcher.folding.map(|_| documents.clone()),
            pages: searcher.pages_of(documents),
            ..self
        }
    }
}

pub(super) fn weight_of_row(is_as_typed: bool) -> f64 {
    if is_as_typed { 1.0 } else { INEXACT_WEIGHT }
}

pub(super) fn weight_of(key: &str, pattern: &Pattern, is_as_typed: bool) -> f64 {
    let word = match pattern {
        Pattern::Compound(_) | Pattern::AnyCompound(_) => return COMPOUND_WEIGHT,
        Pattern::AnyForm(word) => &word.folded,
        Pattern::Exactly(word)
        | Pattern::StartingWith(word)
        | Pattern::EndingWith(word)
        | Pattern::Containing(word)
        | Pattern::Near(word, _)
        | Pattern::NearStart(word, _) => word,
    };
    if is_as_typed && folded_of(key) == word && spelling_of(key).is_some() { 1.0 } else { INEXACT_WEIGHT }
}

/// One area of one segment, in one language.
struct Place<'a> {
    segment: &'a Segment,
    area: &'a Arc<Area>,
    only: Option<Arc<Bits>>,
    documents: &'a Bits,
}

/// One reading of a term, looked up for one segment and language.
struct Resolved<'a> {
    patterns: &'a [Pattern],
    wanted: Vec<Wanted<'a>>,
    is_as_typed: bool,
    /// The keys that were found for each word.
    slots: Vec<Slot>,
}

impl Place<'_> {
    fn source(&self, weight: f64, occurrences: Occurrences) -> Source {
        Source { area: self.area.clone(), only: self.only.clone(), weight, occurrences }
    }

    fn search(
        &self,
        readings: &mut [Resolved<'_>],
        found: &mut Bits,
        sources: &mut Vec<Source>,
    ) -> Result<()> {
        let (segment, of_field, mut words) = (self.segment, self.segment.lists(self.area.field)?, Vec::new());
        if let [Resolved { patterns: [pattern @ Pattern::StartingWith(start)], .. }] = readings
            && let (TITLE, Ok(letter)) = (self.area.field, start.parse())
        {
            let initials = segment.initials(letter)?;
            for (key, term) in &initials.bare {
                sources.push(
                    self.source(weight_of(key, pattern, true), Occurrences::Word(segment.list(TITLE, term)?)),
                );
            }
            sources.push(self.source(INEXACT_WEIGHT, Occurrences::Initials(initials)));
            return Ok(());
        }
        for Resolved { patterns, wanted, is_as_typed, slots } in readings {
            let mut lists = Vec::new();
            for (wanted, slot) in wanted.iter().zip(slots) {
                let mut list = Vec::new();
                self.area.find(segment, wanted, |key, term| {
                    slot.add(key);
                    match patterns {
                        [pattern] => words.push((term, weight_of(key, pattern, *is_as_typed))),
                        _ => list.push(term),
                    }
                })?;
                if list.is_empty() {
                    break;
                }
                lists.push(list);
            }
            if lists.len() == patterns.len() {
                let lists = lists.iter().map(|terms| terms.iter().map(|term| of_field.open(term)).collect());
                let lists: Vec<_> = segment.read(lists.collect::<std::io::Result<_>>())?;
                let counts = segment.read(positions::count_rows(of_field, &lists, self.documents))?;
                counts.iter().for_each(|(doc, _)| _ = found.insert(*doc));
                let weight = weight_of_row(*is_as_typed);
                sources.extend(
                    (!counts.is_empty()).then(|| self.source(weight, Occurrences::Row(lists, counts))),
                );
            }
        }
        // A key that fits several readings counts once, as the best of them.
        words.sort_by(|(a, x), (b, y)| {
            a.postings_range.start.cmp(&b.postings_range.start).then(y.total_cmp(x))
        });
        words.dedup_by_key(|(term, _)| term.postings_range.start);
        for (term, weight) in words {
            sources.push(self.source(weight, Occurrences::Word(segment.list(self.area.field, &term)?)));
        }
        Ok(())
    }
}

impl Searcher<'_> {
    /// Adds to `found` the documents in which single words count, and perhaps hidden ones.
    fn mark(&self, at: usize, sources: &[Source], found: &mut Bits) -> Result<()> {
        let (segment, visible) = (&self.snapshot.texts.segments[at].segment, &self.mask.documents.0[at]);
        for alike in sources.chunk_by(|a, b| std::ptr::eq(a.documents(at), b.documents(at))) {
            // Marking lets other documents of a list through, which the caller cuts only to the visible ones.
            let documents = alike[0].documents(at);
            let mut apart = (!std::ptr::eq(documents, visible)).then(|| Bits::empty(segment.documents()));
            for source in alike {
                let marked = apart.as_mut().unwrap_or(found);
                match &source.occurrences {
                    Occurrences::Word(list) => segment.read(postings::mark(list, documents, marked))?,
                    Occurrences::Initials(initials) => marked.unite(&initials.documents),
                    Occurrences::Row(..) | Occurrences::Read { .. } => {}
                }
            }
            if let Some(mut apart) = apart {
                apart.intersect(documents);
                found.unite(&apart);
            }
        }
        Ok(())
    }

    pub(super) fn find(&self, term: &Term, languages: &Languages) -> Result<Found> {
        let areas = self.areas(&term.scope);
        let lookups = (term.readings.iter())
            .map(|reading| reading.iter().map(|pattern| Lookup::new(self.snapshot, pattern)).collect());
        let lookups: Vec<Vec<_>> = lookups.collect::<Result<_>>()?;
        let depends_on_language = (term.readings.iter().flatten()).any(|pattern| {
            matches!(pattern, Pattern::AnyForm(_) | Pattern::Compound(_) | Pattern::AnyCompound(_))
        });
        let mut found = Found::nowhere(self, &term.scope);
        for (at, live) in self.snapshot.texts.segments.iter().enumerate() {
            let segment = &*live.segment;
            let parts = match self.mask.documents.0[at].is_empty() {
                true => Vec::new(),
                false if depends_on_language => languages.in_segment(at),
                false => vec![(Language::NONE, None)],
            };
            for (language, of_language) in parts {
                let mut readings = Vec::new();
                for (nth, (patterns, lookups)) in term.readings.iter().zip(&lookups).enumerate() {
                    let wanted = lookups.iter().map(|lookup| lookup.wanted(segment, language));
                    let (wanted, slots) =
                        (wanted.collect::<Result<_>>()?, patterns.iter().map(Slot::of).collect());
                    readings.push(Resolved { patterns, wanted, is_as_typed: nth == 0, slots });
                }
                for area in &areas {
                    let is_readable_in_all = Arc::ptr_eq(&area.readable, &self.mask.documents);
                    let only = of_language.cloned().map(|mut documents| {
                        if !is_readable_in_all {
                            Arc::make_mut(&mut documents).intersect(&area.readable.0[at]);
                        }
                        documents
                    });
                    let documents = only.as_deref().unwrap_or(&area.readable.0[at]);
                    let place = Place { segment, area, only: only.clone(), documents };
                    place.search(&mut readings, &mut found.pages.0[at], &mut found.sources[at])?;
                }
                for (reading, Resolved { slots, .. }) in readings.into_iter().enumerate() {
                    MarkedRow { reading, language: depends_on_language.then_some(language), slots }
                        .merge_into(&mut found.rows);
                }
            }
        }
        for (at, (sources, documents)) in found.sources.iter().zip(&mut found.pages.0).enumerate() {
            self.mark(at, sources, documents)?;
        }
        Ok(found.lifted_to_pages(self))
    }
}
