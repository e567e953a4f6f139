//! The best stretches of a hit's text, for a reader who will not open the page.
//!
//! Only readable text, the query and the viewer's own frequencies go into them.

mod blocks;
mod choice;

use std::ops::Range;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use xxhash_rust::xxh3::xxh3_64;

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

const LONGEST_TITLE_BYTES: usize = 200;
const IN_FRAGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Of a part. It counts as a heading if text of that part, or of a part inside it, follows.
    Title,
    Body,
    Field,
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
    /// Whether one passage can hold both: a name and the role in the next field, or a question and the answer inside it.
    fn leads_to(&self, next: &Text<'_>) -> bool {
        std::ptr::eq(self.doc, next.doc) || (self.role == Role::Title && next.doc.parent == self.doc.id)
    }

    /// Those that reach into `span`.
    fn matches_in(&self, span: &Range<usize>) -> &[(Range<usize>, usize)] {
        let from = &self.matches[self.matches.partition_point(|(own, _)| own.end <= span.start)..];
        &from[..from.partition_point(|(own, _)| own.start < span.end)]
    }
}

/// The pieces of several texts are joined by line breaks.
fn passage(blocks: &[Origin<'_>], page: &Doc) -> Option<Passage> {
    let (mut text, mut highlights) = (String::new(), Vec::new());
    for of_one in blocks.chunk_by(|a, b| std::ptr::eq(a.text, b.text)) {
        let (own, span) = (of_one.first()?.text, of_one.first()?.span.start..of_one.last()?.span.end);
        text.extend((!text.is_empty()).then_some('\n'));
        let place = |at: usize| at.clamp(span.start, span.end) - span.start + text.len();
        let marked = |(at, _): &(Range<usize>, _)| Highlight { start: place(at.start), end: place(at.end) };
        highlights.extend(own.matches_in(&span).iter().map(marked));
        text.push_str(&own.text[span]);
    }
    let Origin { text: Text { doc, .. }, heading, .. } = blocks.last()?;
    let section = heading.and_then(|heading| Section::of(doc, heading));
    // An anchor is one within its own document.
    let anchor = section.as_ref().and_then(|section| section.anchor.as_deref());
    let url = match (&doc.url, anchor) {
        (Some(url), Some(anchor)) => {
            let bare = url.split_once('#').map_or(url.as_str(), |(bare, _)| bare);
            Some(format!("{bare}#{}", utf8_percent_encode(anchor, IN_FRAGMENT)))
        }
        (own, _) => own.clone().or_else(|| page.url.clone()),
    };
    Some(Passage { text, highlights, section, part: (doc.id != page.id).then(|| Part::of(doc)), url })
}

fn cut(texts: &[Text<'_>], weights: &[f64], page: &Doc, most_chars: usize) -> Vec<Passage> {
    let (mut candidates, mut origins) = (Vec::new(), Vec::<Origin<'_>>::new());
    for (nth, text) in texts.iter().enumerate() {
        let is_title_of_next =
            texts.get(nth + 1).is_some_and(|next| text.role == Role::Title && text.leads_to(next));
        let headings = if text.role == Role::Body { text.doc.headings.as_slice() } else { &[] };
        for blocks::Run { heading, blocks } in blocks::runs(text.text, headings, most_chars) {
            let goes_on =
                |last: &Origin<'_>| heading.is_none() && last.heading.is_none() && last.text.leads_to(text);
            let (of_first, mut last_end) = (origins.last().is_some_and(goes_on).then_some(1), None);
            for blocks::Block { span, chars, is_heading } in blocks {
                let gap = last_end.replace(span.end).map(|end| text.text[end..span.start].chars().count());
                let terms = text.matches_in(&span).iter().filter_map(|(_, term)| u16::try_from(*term).ok());
                candidates.push(Candidate {
                    chars,
                    gap: gap.or(of_first),
                    is_heading: is_heading || is_title_of_next,
                    hash: xxh3_64(text.text[span.clone()].as_bytes()),
                    terms: terms.collect(),
                });
                origins.push(Origin { text, heading, span });
            }
        }
    }
    let chosen = choice::choose(&candidates, weights, most_chars);
    chosen.into_iter().filter_map(|blocks| passage(&origins[blocks], page)).collect()
}

/// Sorts `c9` before `c10`, and a path before those below it.
fn natural_order(id: &str) -> Vec<(usize, &[u8])> {
    let class = |byte: &u8| (byte.is_ascii_digit(), *byte == b'/');
    let runs = id.as_bytes().chunk_by(|a, b| class(a) == class(b));
    runs.map(|run| (if run.iter().all(u8::is_ascii_digit) { run.len() } else { 0 }, run)).collect()
}

impl Searcher<'_> {
    /// The title of a part is one of its texts, unless it `is_titled`: the one that gives the page its title.
    fn texts_of<'d>(&self, doc: &'d Doc, is_titled: bool) -> Vec<(&'d str, Role)> {
        let names = self.snapshot.wiki().definitions.settings.text_fields.iter().flatten();
        let fields = names.filter_map(|name| doc.fields.get(name)).flat_map(|value| value.as_slice());
        // Repositories keep a title or a text under several names.
        let mut known = foldhash::HashSet::from_iter(["", doc.title.trim(), doc.body.trim()]);
        let others = fields.filter(|text| known.insert(text.trim())).map(|text| (text.as_str(), Role::Field));
        let title = (!is_titled).then_some((doc.title.as_str(), Role::Title));
        let texts = title.into_iter().chain([(doc.body.as_str(), Role::Body)]).chain(others);
        let mut texts = Vec::from_iter(texts.filter(|(text, _)| !text.trim().is_empty()));
        // Components keep their titles under many names, as an accordion does its questions.
        if let [(only, role @ Role::Field)] = &mut texts[..]
            && !is_titled
            && only.len() <= LONGEST_TITLE_BYTES
        {
            *role = Role::Title;
        }
        texts
    }

    /// The members that have terms or follow a title that has, and enough of the first to fill the passages.
    /// The page comes first, and then its parts by id: the tree's order would depend on its history.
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
            (
                member != whole.page,
                natural_order(self.snapshot.wiki().tree.id(node)),
                node,
                member == whole.titled,
            )
        }));
        ordered.sort_unstable();
        let (mut read, mut chars, mut follows_title) = (Vec::new(), 0, false);
        for (is_part, .., node, is_titled) in ordered {
            if chars <= most_chars || has_terms(node) || follows_title {
                let (doc, is_titled) = (self.readable_document(node)?, is_titled || !is_part);
                let texts = self.texts_of(&doc, is_titled);
                chars += texts.iter().map(|(text, _)| text.trim().chars().count()).sum::<usize>();
                follows_title = has_terms(node) && matches!(texts[..], [(_, Role::Title)]);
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
