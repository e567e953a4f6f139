//! Cutting a snippet out of one document's text.
//!
//! Only that document and the query go into it; no term is weighted by how common it is elsewhere.

use std::ops::Range;

use super::marks::Marker;
use super::{Highlight, Section};
use crate::record::Doc;

const SNIPPET_BYTES: usize = 240;
const LEAST_LEAD_BYTES: usize = 40;
const ELLIPSIS: &str = "…";

#[derive(Default)]
pub(super) struct Snippet {
    pub text: String,
    pub highlights: Vec<Highlight>,
    pub section: Option<Section>,
    /// How many different terms it shows.
    pub terms: u32,
}

/// The section in which this byte of the body lies.
fn section_at(doc: &Doc, offset: usize) -> Option<Section> {
    let line = memchr::memchr_iter(b'\n', &doc.body.as_bytes()[..offset]).count();
    Section::of(doc, doc.headings.iter().take_while(|heading| heading.line <= line).last()?)
}

impl Snippet {
    /// From the first that matches of the body, `others` and the keywords; or else the first text that is not empty.
    pub fn of<'a>(
        doc: &Doc,
        of_body: &Marker<'_>,
        others: impl Iterator<Item = &'a String>,
        of_others: &Marker<'_>,
    ) -> Self {
        let (mut first, core) = Self::cut(&doc.body, of_body);
        if !first.highlights.is_empty() {
            return Self { section: section_at(doc, core.start), ..first };
        }
        for (other, _) in others.map(|text| Self::cut(text, of_others)) {
            if !other.highlights.is_empty() {
                return other;
            }
            first = if first.text.is_empty() { other } else { first };
        }
        let mut of_keywords = doc.keywords.iter().map(|text| Self::cut(text, of_body).0);
        of_keywords.find(|snippet| !snippet.highlights.is_empty()).unwrap_or(first)
    }

    /// With where its matches lie in `text`.
    fn cut(text: &str, marker: &Marker<'_>) -> (Self, Range<usize>) {
        let matches = marker.matches(text);
        let (core, terms) = densest(&matches);
        let passage = around(text, core.clone());
        let lead = if text[..passage.start].trim().is_empty() { "" } else { ELLIPSIS };
        let trail = if text[passage.end..].trim().is_empty() { "" } else { ELLIPSIS };
        let (mut snippet, mut indents, mut start) = (String::from(lead), Vec::new(), passage.start);
        for line in text[passage.clone()].split_inclusive('\n') {
            let bare = line.trim_start_matches([' ', '\t']);
            indents.extend((bare.len() < line.len()).then_some((start, line.len() - bare.len())));
            snippet.push_str(bare);
            start += line.len();
        }
        let snippet = (snippet + trail).replace(['\n', '\r', '\t'], " ");
        let place = |at: usize| {
            let at = at.clamp(passage.start, passage.end);
            let dropped = indents.iter().map(|(start, length)| at.saturating_sub(*start).min(*length));
            at - passage.start + lead.len() - dropped.sum::<usize>()
        };
        let highlights =
            matches.iter().map(|(span, _)| Highlight { start: place(span.start), end: place(span.end) });
        let highlights = highlights.filter(|highlight| highlight.start < highlight.end).collect();
        (Self { text: snippet, highlights, section: None, terms }, core)
    }
}

/// The earliest stretch with the most distinct terms, and then the most matches, that fits a snippet;
/// and the number of those terms.
fn densest(matches: &[(Range<usize>, usize)]) -> (Range<usize>, u32) {
    let worth = |first: usize| {
        let start = matches[first].0.start;
        let others = matches[first + 1..]
            .iter()
            .take_while(|(span, _)| span.end - start <= SNIPPET_BYTES - LEAST_LEAD_BYTES);
        let within = &matches[first..=first + others.count()];
        let distinct = within.iter().fold(0u128, |terms, (_, term)| terms | 1 << (term % 128)).count_ones();
        ((distinct, within.len(), std::cmp::Reverse(first)), start..within[within.len() - 1].0.end)
    };
    (0..matches.len())
        .map(worth)
        .max_by_key(|(worth, _)| *worth)
        .map_or((0..0, 0), |((terms, ..), stretch)| (stretch, terms))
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
