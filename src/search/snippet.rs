//! Finding a query's terms in one document's text, and cutting out the best passage.
//!
//! Only that document and the query go into it; no term is weighted by how common it is elsewhere.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use super::Highlight;
use super::query::{Scope, Term};
use crate::text::analysis::Words;

const SNIPPET_BYTES: usize = 240;
const LEAST_LEAD_BYTES: usize = 40;
const ELLIPSIS: &str = "…";

/// What to highlight in one property. Terms are told apart by their number in the query.
#[derive(Default)]
pub(crate) struct Marker {
    words: foldhash::HashMap<String, usize>,
    prefixes: Vec<(String, usize)>,
    phrases: Vec<(Vec<String>, usize)>,
}

#[derive(Default)]
pub(crate) struct Marks {
    pub title: Marker,
    pub body: Marker,
    terms: usize,
}

impl Marks {
    /// `words` are those in the index that the term matches.
    pub fn add(&mut self, scope: &Scope, term: &Term, words: BTreeSet<String>) {
        let markers = [(Scope::Title, &mut self.title), (Scope::Body, &mut self.body)];
        for (_, marker) in markers.into_iter().filter(|(own, _)| scope == own || *scope == Scope::Everywhere)
        {
            match term {
                Term::Prefix(start) => marker.prefixes.push((start.clone(), self.terms)),
                Term::Phrase(phrase) if phrase.len() > 1 => marker.phrases.push((phrase.clone(), self.terms)),
                _ => words.iter().for_each(|word| _ = marker.words.entry(word.clone()).or_insert(self.terms)),
            }
        }
        self.terms += 1;
    }

    /// For when there is no dictionary to say which words the terms match: those of `doc` are tried.
    #[cfg(feature = "cluster")]
    pub fn in_document(terms: &[(&Scope, &Term)], doc: &crate::Doc, language: crate::text::Language) -> Self {
        use super::area::Wanted;
        let texts =
            [&doc.title, &doc.body].into_iter().chain(doc.fields.values().flat_map(|value| value.as_slice()));
        let words: BTreeSet<String> = texts.flat_map(|text| Words::new(text)).map(|(_, word)| word).collect();
        let (stems, mut marks) =
            (Vec::from_iter(words.iter().map(|word| language.stem(word))), Self::default());
        for (scope, term) in terms {
            let wanted = match term {
                Term::Word(word, _) => {
                    let stem = language.stem(word);
                    Wanted::Listed(
                        words
                            .iter()
                            .zip(&stems)
                            .filter(|(_, own)| **own == stem)
                            .map(|(form, _)| form.clone())
                            .collect(),
                    )
                }
                Term::Phrase(phrase) => Wanted::Listed(phrase.clone()),
                Term::Prefix(start) => Wanted::StartingWith(start),
                Term::Fuzzy(word, edits) => Wanted::near(word, *edits),
            };
            marks.add(scope, term, words.iter().filter(|word| wanted.includes(word)).cloned().collect());
        }
        marks
    }
}

impl Marker {
    /// The matches in order, without overlaps, each with its term.
    fn matches(&self, text: &str) -> Vec<(Range<usize>, usize)> {
        let mut matches: Vec<(Range<usize>, usize)> = Vec::new();
        if self.words.is_empty() && self.prefixes.is_empty() && self.phrases.is_empty() {
            return matches;
        }
        let longest = self.phrases.iter().map(|(phrase, _)| phrase.len()).max().unwrap_or(1);
        let (mut words, mut recent) = (Words::new(text), VecDeque::<(usize, String)>::new());
        loop {
            let mut word = if recent.len() == longest {
                recent.pop_front().unwrap_or_default().1
            } else {
                String::new()
            };
            word.clear();
            let Some(span) = words.next_into(&mut word) else { return matches };
            let by_prefix =
                || self.prefixes.iter().find(|(start, _)| word.starts_with(start)).map(|(_, term)| term);
            let single = self.words.get(&word).or_else(by_prefix).map(|term| (span.start, *term));
            recent.push_back((span.start, word));
            let phrases = self.phrases.iter().filter_map(|(phrase, term)| {
                let first = recent.len().checked_sub(phrase.len())?;
                recent.range(first..).map(|(_, word)| word).eq(phrase).then(|| (recent[first].0, *term))
            });
            if let Some((mut start, term)) = phrases.chain(single).min() {
                while let Some((earlier, _)) = matches.pop_if(|(earlier, _)| earlier.end > start) {
                    start = start.min(earlier.start);
                }
                matches.push((start..span.end, term));
            }
        }
    }

    pub fn highlights(&self, text: &str) -> Vec<Highlight> {
        self.matches(text).into_iter().map(|(Range { start, end }, _)| Highlight { start, end }).collect()
    }

    /// From the first of `texts` that matches, or else the first that is not empty.
    pub fn best_snippet<'a>(&self, texts: impl Iterator<Item = &'a String>) -> (String, Vec<Highlight>) {
        let mut snippets = texts.filter(|text| !text.is_empty()).map(|text| self.snippet(text));
        let first = snippets.next().unwrap_or_default();
        if first.1.is_empty() {
            snippets.find(|(_, highlights)| !highlights.is_empty()).unwrap_or(first)
        } else {
            first
        }
    }

    fn snippet(&self, text: &str) -> (String, Vec<Highlight>) {
        let matches = self.matches(text);
        let passage = around(text, densest(&matches));
        let lead = if text[..passage.start].trim().is_empty() { "" } else { ELLIPSIS };
        let trail = if text[passage.end..].trim().is_empty() { "" } else { ELLIPSIS };
        let snippet = [lead, &text[passage.clone()].replace(['\n', '\r', '\t'], " "), trail].concat();
        let place = |at: usize| at.clamp(passage.start, passage.end) - passage.start + lead.len();
        let highlights =
            matches.iter().map(|(span, _)| Highlight { start: place(span.start), end: place(span.end) });
        (snippet, highlights.filter(|highlight| highlight.start < highlight.end).collect())
    }
}

/// The earliest stretch with the most distinct terms, and then the most matches, that fits a snippet.
fn densest(matches: &[(Range<usize>, usize)]) -> Range<usize> {
    let worth = |first: usize| {
        let start = matches[first].0.start;
        let others = matches[first + 1..]
            .iter()
            .take_while(|(span, _)| span.end - start <= SNIPPET_BYTES - LEAST_LEAD_BYTES);
        let within = &matches[first..=first + others.count()];
        let distinct = within.iter().fold(0u128, |terms, (_, term)| terms | 1 << (term % 128)).count_ones();
        ((distinct, within.len(), std::cmp::Reverse(first)), start..within[within.len() - 1].0.end)
    };
    (0..matches.len()).map(worth).max_by_key(|(worth, _)| *worth).map_or(0..0, |(_, stretch)| stretch)
}

/// Widens `core` to a snippet's length, ending at spaces where the text has any.
fn around(text: &str, core: Range<usize>) -> Range<usize> {
    let lead = SNIPPET_BYTES.saturating_sub(core.len()) / 3;
    let wanted_start = core.start.saturating_sub(lead).min(text.len().saturating_sub(SNIPPET_BYTES));
    let mut start = text.ceil_char_boundary(wanted_start);
    let mut end = text.floor_char_boundary(start + SNIPPET_BYTES);
    if start > 0 {
        start += text[start..core.start].find(char::is_whitespace).unwrap_or(0);
    }
    if end < text.len() && core.end <= end {
        end = text[core.end..end]
            .rfind(char::is_whitespace)
            .filter(|at| core.end + at > start)
            .map_or(end, |at| core.end + at);
    }
    let passage = &text[start..end];
    let start = start + passage.len() - passage.trim_start().len();
    start..start + passage.trim().len()
}
