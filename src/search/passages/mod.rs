//! The best stretches of a hit's text, for a reader who will not open the page.
//!
//! Only readable text, the query and the viewer's own frequencies go into them.

mod blocks;
mod choice;

use std::ops::Range;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::find::Scored;
use super::fold::Whole;
use super::languages::language_of;
use super::marks::Marker;
use super::query::Scope;
use super::{Highlight, Part, Passage, Searcher, Section};
use crate::error::Result;
use crate::record::{Doc, Heading};
use crate::text::{Address, Language};
use crate::tree::NodeId;
use choice::Candidate;

const IN_FRAGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Of a part that has other text. It counts as a heading.
    Title,
    Body,
    Other,
}

/// One text of a page or of one of its parts.
struct Text<'a> {
    doc: &'a Doc,
    text: &'a str,
    role: Role,
    matches: Vec<(Range<usize>, usize)>,
}

/// Where a block lies.
struct Origin<'a> {
    text: &'a Text<'a>,
    heading: Option<&'a Heading>,
    span: Range<usize>,
}

impl Text<'_> {
    /// Those that reach into `span`.
    fn matches_in(&self, span: &Range<usize>) -> &[(Range<usize>, usize)] {
        let from = &self.matches[self.matches.partition_point(|(own, _)| own.end <= span.start)..];
        &from[..from.partition_point(|(own, _)| own.start < span.end)]
    }
}

impl Origin<'_> {
    /// From this block to the byte `end`.
    fn passage(&self, end: usize, page: &Doc) -> Passage {
        let (Text { doc, text, .. }, span) = (self.text, self.span.start..end);
        let place = |at: usize| at.clamp(span.start, span.end) - span.start;
        let highlights = self.text.matches_in(&span).iter();
        let section = self.heading.and_then(|heading| Section::of(doc, heading));
        // An anchor is one within its own document.
        let anchor = section.as_ref().and_then(|section| section.anchor.as_deref());
        let url = match (&doc.url, anchor) {
            (Some(url), Some(anchor)) => {
                let bare = url.split_once('#').map_or(url.as_str(), |(bare, _)| bare);
                Some(format!("{bare}#{}", utf8_percent_encode(anchor, IN_FRAGMENT)))
            }
            (own, _) => own.clone().or_else(|| page.url.clone()),
        };
        Passage {
            highlights: highlights
                .map(|(own, _)| Highlight { start: place(own.start), end: place(own.end) })
                .collect(),
            text: text[span].into(),
            section,
            part: (doc.id != page.id).then(|| Part::of(doc)),
            url,
        }
    }
}

fn cut(texts: &[Text<'_>], weights: &[f64], page: &Doc, most_chars: usize) -> Vec<Passage> {
    let (mut candidates, mut origins) = (Vec::new(), Vec::new());
    for text in texts {
        let headings = if text.role == Role::Body { text.doc.headings.as_slice() } else { &[] };
        for run in blocks::runs(text.text, headings, most_chars) {
            let mut last_end = None;
            for blocks::Block { span, chars, is_heading } in run.blocks {
                let gap = last_end.replace(span.end).map(|end| text.text[end..span.start].chars().count());
                let terms = text.matches_in(&span).iter().filter_map(|(_, term)| u16::try_from(*term).ok());
                let is_heading = is_heading || text.role == Role::Title;
                candidates.push(Candidate { chars, gap, is_heading, terms: terms.collect() });
                origins.push(Origin { text, heading: run.heading, span });
            }
        }
    }
    let passage =
        |blocks: Range<usize>| origins[blocks.start].passage(origins[blocks.end - 1].span.end, page);
    choice::choose(&candidates, weights, most_chars).into_iter().map(passage).collect()
}

impl Searcher<'_> {
    /// The title of a part is one of its texts, unless it `is_titled`: the one that gives the page its title.
    fn texts_of<'d>(&self, doc: &'d Doc, is_titled: bool) -> Vec<(&'d str, Role)> {
        let names = self.snapshot.wiki().definitions.settings.text_fields.iter().flatten();
        let fields = names.filter_map(|name| doc.fields.get(name)).flat_map(|value| value.as_slice());
        // Repositories keep a title or a text under several names.
        let mut known = foldhash::HashSet::from_iter(["", doc.title.trim(), doc.body.trim()]);
        let others = fields.filter(|text| known.insert(text.trim())).map(|text| (text.as_str(), Role::Other));
        let mut texts = Vec::from_iter([(doc.body.as_str(), Role::Body)].into_iter().chain(others));
        texts.retain(|(text, _)| !text.trim().is_empty());
        if !is_titled {
            texts.insert(0, (&doc.title, if texts.is_empty() { Role::Other } else { Role::Title }));
        }
        texts
    }

    /// The members that have terms, and enough of the first to fill the passages. The page comes first, and
    /// then its parts by id, with numbers in their own order: the tree's order would depend on its history.
    fn worth_reading(
        &self,
        members: &[Address],
        whole: &Whole,
        terms: &[Scored],
        most_chars: usize,
    ) -> Result<Vec<(Doc, bool)>> {
        let likeliest = self.likeliest(members, whole, terms);
        let has_terms = |node: NodeId| likeliest.iter().any(|(count, own)| *count > 0 && *own == node);
        let mut ordered = Vec::from_iter(members.iter().map(|&member| {
            let node = self.snapshot.node_at(member);
            let id = self.snapshot.wiki().tree.id(node);
            let digits = if id.bytes().all(|byte| byte.is_ascii_digit()) { id.len() } else { 0 };
            (member != whole.page, digits, id, node, member == whole.titled)
        }));
        ordered.sort_unstable();
        let (mut read, mut chars) = (Vec::new(), 0);
        for (is_part, .., node, is_titled) in ordered {
            if chars <= most_chars || has_terms(node) {
                let (doc, is_titled) = (self.readable_document(node)?, is_titled || !is_part);
                let texts = self.texts_of(&doc, is_titled);
                chars += texts.iter().map(|(text, _)| text.trim().chars().count()).sum::<usize>();
                read.push((doc, is_titled));
            }
        }
        Ok(read)
    }

    /// Of the visible page at `node`, with its parts if the search is folded.
    pub(super) fn passages(&self, node: NodeId, terms: &[Scored], most_chars: usize) -> Result<Vec<Passage>> {
        let docs = match self.whole_of(node) {
            Some((whole, wholes)) => {
                self.worth_reading(&wholes.members(whole.page), &whole, terms, most_chars)?
            }
            None => vec![(self.readable_document(node)?, true)],
        };
        let (of_index, mut texts) = (Language::of(&self.snapshot.wiki().definitions.settings)?, Vec::new());
        for (doc, is_titled) in &docs {
            let [of_body, of_others] = [Scope::Body, Scope::Everywhere]
                .map(|place| Marker::new(terms, &place, language_of(doc, of_index)));
            for (text, role) in self.texts_of(doc, *is_titled) {
                let marker = if role == Role::Body { &of_body } else { &of_others };
                texts.push(Text { doc, text, role, matches: marker.matches(text) });
            }
        }
        let weights = Vec::from_iter(terms.iter().map(|term| f64::from(term.most(self))));
        Ok(docs.first().map(|(page, _)| cut(&texts, &weights, page, most_chars)).unwrap_or_default())
    }
}
