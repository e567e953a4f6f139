//! Completions and corrections. A word is offered only if the viewer can read it somewhere.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::area::Wanted;
use super::mask::DocSet;
use super::matching::Matcher;
use super::query::{Query, Scope, Term, usual_edits};
use super::{Searcher, Sort, Suggestion, SuggestionKind, parse, postings};
use crate::error::Result;
use crate::limits::{self, at_most};
use crate::text::analysis::{LONGEST_WORD, Words, stands_alone};

const MOST_CORRECTED_WORDS: usize = 4;

/// What a viewer has typed so far, as words with their places.
pub(crate) struct Typing {
    finished: Vec<(Range<usize>, String)>,
    unfinished: Option<(Range<usize>, String)>,
}

impl Typing {
    /// How many suggestions of each kind are made.
    pub const EACH_KIND: usize = 5;

    /// `None` if there is no word yet.
    pub fn new(typed: &str) -> Result<Option<Self>> {
        at_most(typed.len(), limits::QUERY_BYTES, "bytes in a query")?;
        let mut finished: Vec<_> = Words::new(typed).collect();
        at_most(finished.len(), limits::QUERY_WORDS, "terms in a query")?;
        let has_word = !finished.is_empty();
        let unfinished = finished.pop_if(|(span, word)| span.end == typed.len() && !stands_alone(word));
        Ok(has_word.then_some(Self { finished, unfinished }))
    }

    fn finished_in(&self, scope: Scope) -> impl Iterator<Item = Query> {
        self.finished
            .iter()
            .map(move |(span, word)| Query::Text(scope.clone(), Term::Word(word.clone(), span.clone())))
    }

    /// Finds the titles that it could be the start of.
    pub fn titles(&self) -> Query {
        let begun =
            self.unfinished.iter().map(|(_, start)| Query::Text(Scope::Title, Term::Prefix(start.clone())));
        Query::All(self.finished_in(Scope::Title).chain(begun).collect())
    }
}

impl Suggestion {
    pub(crate) fn title(text: String, id: String) -> Self {
        Self { text, kind: SuggestionKind::Title, id: Some(id) }
    }
}

impl Searcher<'_> {
    /// The `count` wanted words that are readable in the most places among the documents `within`.
    fn commonest(
        &self,
        scope: &Scope,
        wanted: &Wanted<'_>,
        within: &DocSet,
        count: usize,
    ) -> Result<Vec<String>> {
        let mut places = BTreeMap::<String, Vec<_>>::new();
        let areas = self.areas(scope);
        let filters: Vec<DocSet> = areas.iter().map(|area| within.clone().and(&area.readable)).collect();
        for (area, filter) in areas.iter().zip(&filters) {
            for (live, filter) in
                self.snapshot.texts.segments.iter().zip(&filter.0).filter(|(_, bits)| !bits.is_empty())
            {
                let index = live.segment.index(area.field)?;
                live.segment.read(area.find(&index, wanted, |word, term| {
                    if word.len() <= LONGEST_WORD {
                        places.entry(word.into()).or_default().push((
                            &live.segment,
                            index.clone(),
                            term,
                            filter,
                        ));
                    }
                }))?;
            }
        }
        // Counts over the whole index only bound the visible ones. They save work and decide nothing.
        let at_most = |places: &Vec<(_, _, tantivy::postings::TermInfo, _)>| {
            places.iter().map(|place| u64::from(place.2.doc_freq)).sum::<u64>()
        };
        let mut candidates: Vec<_> =
            places.into_iter().map(|(word, places)| (at_most(&places), word, places)).collect();
        candidates.sort_by_key(|(at_most, ..)| Reverse(*at_most));
        let mut best: Vec<(Reverse<u64>, String)> = Vec::new();
        for (at_most, word, places) in candidates {
            if best.get(count - 1).is_some_and(|(Reverse(least), _)| at_most < *least) {
                break;
            }
            let mut visible = 0;
            for (segment, index, term, filter) in places {
                segment.read(postings::each(&index, &term, filter, |_, _| visible += 1))?;
            }
            best.extend((visible > 0).then_some((Reverse(visible), word)));
            best.sort();
            best.truncate(count);
        }
        Ok(best.into_iter().map(|(_, word)| word).collect())
    }

    /// The query with its unknown words respelled, if that finds something.
    pub(super) fn correction(
        &self,
        typed: &str,
        matcher: &Matcher<'_>,
        permitted: Option<&DocSet>,
    ) -> Result<Option<String>> {
        let mut unknown: Vec<_> = matcher.unknown_words.iter().take(MOST_CORRECTED_WORDS).collect();
        unknown.sort_by_key(|(.., span)| Reverse(span.start));
        let mut corrected = typed.to_owned();
        for (scope, word, span) in unknown {
            for edits in 1..=usual_edits(word) {
                if let Some(better) =
                    self.commonest(scope, &Wanted::near(word, edits), &self.mask.documents, 1)?.pop()
                {
                    corrected.replace_range(span.clone(), &better);
                    break;
                }
            }
        }
        let Some(query) = parse(&corrected).ok().filter(|_| corrected != typed) else { return Ok(None) };
        let matches = permitted.into_iter().fold(Matcher::new(self).matches(&query)?, DocSet::and);
        Ok((!matches.is_empty()).then_some(corrected))
    }

    pub fn suggest(&self, typed: &str) -> Result<Vec<Suggestion>> {
        let Some(typing) = Typing::new(typed)? else { return Ok(Vec::new()) };
        let (mut suggestions, mut matcher) = (Vec::new(), Matcher::new(self));
        let titled = matcher.matches(&typing.titles())?;
        for hit in self.first(&titled, &matcher.terms, Sort::Relevance, Typing::EACH_KIND, None)? {
            let doc = self.readable_document(self.snapshot.texts.segments[hit.segment].node(hit.doc))?;
            suggestions.push(Suggestion::title(doc.title, doc.id));
        }
        if let Some((span, start)) = &typing.unfinished {
            let within =
                Matcher::new(self).matches(&Query::All(typing.finished_in(Scope::Everywhere).collect()))?;
            for word in
                self.commonest(&Scope::Everywhere, &Wanted::StartingWith(start), &within, Typing::EACH_KIND)?
            {
                suggestions.push(Suggestion {
                    text: [&typed[..span.start], &word].concat(),
                    kind: SuggestionKind::Word,
                    id: None,
                });
            }
        }
        if let Some(query) = parse(typed).ok().filter(|_| suggestions.is_empty()) {
            let mut matcher = Matcher::new(self);
            if matcher.matches(&query)?.is_empty() {
                let correction = self.correction(typed, &matcher, None)?;
                suggestions.extend(correction.map(|text| Suggestion {
                    text,
                    kind: SuggestionKind::Correction,
                    id: None,
                }));
            }
        }
        Ok(suggestions)
    }
}
