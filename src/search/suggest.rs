//! Completions and corrections. A word is offered only if the viewer can read it somewhere.

use std::cmp::Reverse;
use std::ops::Range;

use super::parse::{Parsed, ends_chunk, parse};
use super::query::{Pattern, Query, Scope, Term, usual_edits};
use super::run::{Answer, Run};
use super::{Search, Suggestion, SuggestionKind};
use crate::error::Result;
use crate::limits::{self, at_most};
use crate::text::Thesaurus;
use crate::text::analysis::{Words, stands_alone};

/// How many suggestions of each kind are made.
const EACH_KIND: usize = 5;
const MOST_CORRECTED_WORDS: usize = 4;

/// What a viewer has typed so far.
struct Typing {
    finished: Query,
    /// The word that is being typed, folded, with where it stands.
    unfinished: Option<(Range<usize>, String)>,
}

/// Whether the text ends within the value of a filter, or within an exclusion.
fn ends_in_filter(query: &Query, last_chunk: &str) -> bool {
    let last = if let Query::All(parts) = query { parts.last() } else { Some(query) };
    let is_filter = |part: &Query| matches!(part, Query::Condition(_));
    match last {
        Some(Query::Not(_)) => true,
        Some(Query::Any(parts)) => parts.iter().any(is_filter) && last_chunk.contains(':'),
        last => last.is_some_and(is_filter),
    }
}

impl Typing {
    /// `None` if there is no word yet.
    fn new(typed: &str, thesaurus: &Thesaurus) -> Result<Option<Self>> {
        at_most(typed.len(), limits::QUERY_BYTES, "bytes in a query")?;
        let Some((span, word)) = Words::new(typed).last() else { return Ok(None) };
        let (whole, last_chunk) =
            (parse(typed, thesaurus)?, typed.rsplit(ends_chunk).next().unwrap_or_default());
        if span.end < typed.len() || stands_alone(&word) || ends_in_filter(&whole, last_chunk) {
            return Ok(Some(Self { finished: whole, unfinished: None }));
        }
        let before = &typed[..span.start];
        let before = ["title:", "body:"].iter().find_map(|name| before.strip_suffix(name)).unwrap_or(before);
        let has_word = Words::new(before).next().is_some();
        let finished = if has_word { parse(before, thesaurus)? } else { Query::EVERYTHING };
        Ok(Some(Self { finished, unfinished: Some((span, word)) }))
    }

    /// Finds the titles that it could be the start of.
    fn titles(&self) -> Query {
        let mut finished = self.finished.clone();
        finished.rescope(&Scope::Everywhere, &Scope::Title);
        let begun = self.unfinished.iter().map(|(span, start)| {
            let readings = vec![vec![Pattern::StartingWith(start.clone())]];
            Query::Text(Term {
                scope: Scope::Title,
                typed: start.clone(),
                span: span.clone(),
                is_quoted: false,
                readings,
            })
        });
        Query::All([finished].into_iter().chain(begun).collect())
    }
}

impl Run<'_> {
    /// The query with its unknown words respelled, if that finds something.
    pub(super) fn correction(&self, search: &Search, unknown_words: &[Term]) -> Result<Option<String>> {
        let mut unknown: Vec<_> = unknown_words.iter().take(MOST_CORRECTED_WORDS).collect();
        unknown.sort_by_key(|term| Reverse(term.span.start));
        let mut corrected = search.q.clone();
        for (term, word) in unknown.into_iter().filter_map(|term| Some((term, &term.word()?.folded))) {
            // An article or a possessive that is attached to the word stays.
            let Some((within, _)) = Words::new(&term.typed).find(|(_, own)| own == word) else { continue };
            for edits in 1..=usual_edits(word) {
                let near = Pattern::Near(word.clone(), edits);
                if let Some(better) =
                    self.answerer.commonest(self.searcher, &term.scope, &near, None, 1)?.pop()
                {
                    corrected
                        .replace_range(term.span.start + within.start..term.span.start + within.end, &better);
                    break;
                }
            }
        }
        let corrected = Search { q: corrected, ..search.clone() };
        let parsed =
            corrected.parse(self.searcher.snapshot.thesaurus()?).ok().filter(|_| corrected.q != search.q);
        let Some(Parsed { query, .. }) = parsed else { return Ok(None) };
        Ok((self.counted(&query)?.results.total > 0).then_some(corrected.q))
    }

    fn counted(&self, query: &Query) -> Result<Answer> {
        self.answer(query, &Search::new("").limit(0))
    }

    pub fn suggest(&self, typed: &str) -> Result<Vec<Suggestion>> {
        let thesaurus = self.searcher.snapshot.thesaurus()?;
        let Some(typing) = Typing::new(typed, thesaurus)? else { return Ok(Vec::new()) };
        let few = Search::new("").limit(EACH_KIND).snippets(false).breadcrumbs(false);
        let titled =
            self.answer(&typing.titles(), &few)?.results.hits.into_iter().filter(|hit| !hit.title.is_empty());
        let mut suggestions = Vec::from_iter(titled.map(|hit| Suggestion {
            text: hit.title,
            kind: SuggestionKind::Title,
            id: Some(hit.id),
        }));
        if let Some((span, start)) = &typing.unfinished {
            let (start, within) = (Pattern::StartingWith(start.clone()), Some(&typing.finished));
            for word in
                self.answerer.commonest(self.searcher, &Scope::Everywhere, &start, within, EACH_KIND)?
            {
                let text = [&typed[..span.start], &word].concat();
                suggestions.push(Suggestion { text, kind: SuggestionKind::Word, id: None });
            }
        }
        if suggestions.is_empty() {
            let Answer { results, unknown_words } = self.counted(&parse(typed, thesaurus)?)?;
            if results.total == 0
                && let Some(text) = self.correction(&typed.into(), &unknown_words)?
            {
                suggestions.push(Suggestion { text, kind: SuggestionKind::Correction, id: None });
            }
        }
        Ok(suggestions)
    }
}
