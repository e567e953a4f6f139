//! From a ranked document to what the viewer is shown of it.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;

use super::find::{Found, Scored};
use super::fold::{Whole, Wholes};
use super::languages::language_of;
use super::marks::Marker;
use super::matching::Matched;
use super::query::Scope;
use super::snippet::Snippet;
use super::{Crumb, Hit, Part, Search, Searcher};
use crate::error::Result;
use crate::record::{Doc, Timestamp};
use crate::text::{Address, Language};
use crate::tree::NodeId;

/// For the snippet or the passages of one hit. Many of a page's components hold only layout.
const MOST_PARTS_READ: usize = 32;

/// Hits on one page mostly share their ancestors.
type KnownCrumbs = foldhash::HashMap<NodeId, Crumb>;

impl Doc {
    /// Takes what describes a page from the part that holds its content.
    fn describe_by(&mut self, content: Doc) {
        (self.title, self.language) = (content.title, content.language);
        self.author = content.author.or(self.author.take());
        self.fields.extend(content.fields);
        if !content.labels.is_empty() {
            self.labels = content.labels;
        }
    }
}

impl Searcher<'_> {
    fn without_hidden(&self, node: NodeId, mut doc: Doc) -> Doc {
        if self.snapshot.wiki().secures_properties() {
            doc.retain_properties(|name| self.mask.reads(node, name));
        }
        doc
    }

    /// A visible document without its hidden properties.
    pub fn readable_document(&self, node: NodeId) -> Result<Doc> {
        Ok(self.without_hidden(node, self.snapshot.document(node)?))
    }

    pub(super) fn readable_card(&self, node: NodeId) -> Result<Doc> {
        Ok(self.without_hidden(node, self.snapshot.card(node)?))
    }

    /// The title that a visible document has as a hit.
    pub(super) fn title_of(&self, node: NodeId) -> Result<String> {
        let titled = self.snapshot.address(node).map(|page| self.snapshot.node_at(self.titled(page)));
        Ok(self.readable_card(titled.unwrap_or(node))?.title)
    }

    fn breadcrumb(&self, node: NodeId, known: &mut KnownCrumbs) -> Result<Vec<Crumb>> {
        let mut crumbs = Vec::new();
        for ancestor in
            self.snapshot.wiki().tree.upward(node).skip(1).filter(|&ancestor| self.mask.sees(ancestor))
        {
            if let Entry::Vacant(unknown) = known.entry(ancestor) {
                unknown.insert(Crumb {
                    id: self.snapshot.wiki().tree.id(ancestor).into(),
                    title: self.title_of(ancestor)?,
                });
            }
            crumbs.extend(known.get(&ancestor).cloned());
        }
        crumbs.reverse();
        Ok(crumbs)
    }

    /// `more` is a further text that was searched along with the fields.
    fn snippet(&self, doc: &Doc, more: Option<&String>, terms: &[Scored]) -> Result<Snippet> {
        let settings = &self.snapshot.wiki().definitions.settings;
        let language = language_of(doc, Language::of(settings)?);
        let fields = settings.text_fields.iter().flatten().filter_map(|name| doc.fields.get(name));
        let [of_body, of_others] =
            [Scope::Body, Scope::Everywhere].map(|place| Marker::new(terms, &place, language));
        Ok(Snippet::of(doc, &of_body, fields.flat_map(|value| value.as_slice()).chain(more), &of_others))
    }

    /// The members of `whole`, those with most of the query's terms first, each with that number.
    pub(super) fn likeliest(
        &self,
        members: &[Address],
        whole: &Whole,
        terms: &[Scored],
    ) -> Vec<(u32, NodeId)> {
        let is_in = |term: &Scored, member| {
            term.found.members.as_ref().is_some_and(|members| members.contains(member))
        };
        let mut ranked = Vec::from_iter(members.iter().map(|&member| {
            let count = terms.iter().filter(|term| term.is_marked && is_in(term, member)).count() as u32;
            let node = self.snapshot.node_at(member);
            (
                Reverse(count),
                member != whole.page,
                member != whole.titled,
                self.snapshot.wiki().tree.id(node),
                node,
            )
        }));
        ranked.sort_unstable();
        ranked.into_iter().take(MOST_PARTS_READ).map(|(Reverse(count), .., node)| (count, node)).collect()
    }

    /// The snippet that shows most terms, or else the first that is not empty, with the document that it is from.
    fn snippet_of_whole(
        &self,
        members: &[Address],
        whole: &Whole,
        terms: &[Scored],
    ) -> Result<Option<(Snippet, Doc)>> {
        let mut best = None::<(Snippet, Doc)>;
        for (most_terms, node) in self.likeliest(members, whole, terms) {
            if best.as_ref().is_some_and(|(best, _)| best.terms >= most_terms) {
                break;
            }
            let doc = self.readable_document(node)?;
            let is_heading = node != self.snapshot.node_at(whole.titled) && most_terms > 0;
            let snippet = self.snippet(&doc, is_heading.then_some(&doc.title), terms)?;
            if !snippet.text.is_empty() && best.as_ref().is_none_or(|(best, _)| snippet.terms > best.terms) {
                best = Some((snippet, doc));
            }
        }
        Ok(best)
    }

    /// In a folded search, if the page has parts.
    pub(super) fn whole_of(&self, page: NodeId) -> Option<(Whole, &Wholes)> {
        let wholes = &self.folding?.wholes;
        Some((wholes.of(self.snapshot.address(page)?)?, wholes))
    }

    /// `page` has each hit with its score.
    pub(super) fn hits(
        &self,
        page: impl Iterator<Item = (Address, f64)>,
        Matched { terms, optional, .. }: &Matched<Found>,
        search: &Search,
    ) -> Result<Vec<Hit>> {
        let (mut crumbs, (page, scores)): (_, (Vec<_>, Vec<_>)) = (KnownCrumbs::default(), page.unzip());
        self.snapshot.prefetch_cards(&page);
        let hit = |(page, score)| {
            let mut hit = self.hit(self.snapshot.node_at(page), score, search, terms, &mut crumbs)?;
            for (typed, ways) in optional {
                let is_there = terms[ways.clone()].iter().any(|term| term.found.pages.contains(page));
                if !is_there && !hit.missing.contains(typed) {
                    hit.missing.push(typed.clone());
                }
            }
            Ok(hit)
        };
        page.into_iter().zip(scores).map(hit).collect()
    }

    fn hit(
        &self,
        node: NodeId,
        score: f64,
        search: &Search,
        terms: &[Scored],
        known: &mut KnownCrumbs,
    ) -> Result<Hit> {
        let whole = self.whole_of(node);
        let needs_all = !search.fields.is_empty() || (search.snippets && whole.is_none());
        let read = |node| if needs_all { self.readable_document(node) } else { self.readable_card(node) };
        let mut doc = read(node)?;
        let (mut snippet, mut part, mut title_highlights) = (Snippet::default(), None, Vec::new());
        match whole {
            _ if !search.snippets => {}
            None => snippet = self.snippet(&doc, None, terms)?,
            Some((whole, wholes)) => {
                if let Some((best, from)) =
                    self.snippet_of_whole(&wholes.members(whole.page), &whole, terms)?
                {
                    (snippet, part) = (best, (from.id != doc.id).then(|| Part::of(&from)));
                }
            }
        }
        if let Some((whole, _)) = whole {
            doc.modified = whole.modified.and_then(Timestamp::from_millis);
            if whole.titled != whole.page {
                doc.describe_by(read(self.snapshot.node_at(whole.titled))?);
            }
        }
        if search.snippets {
            let language = language_of(&doc, Language::of(&self.snapshot.wiki().definitions.settings)?);
            title_highlights = Marker::new(terms, &Scope::Title, language).highlights(&doc.title);
        }
        doc.fields.retain(|name, _| search.fields.iter().any(|wanted| wanted == name || wanted == "*"));
        let mut hit = Hit {
            id: doc.id,
            kind: doc.kind.unwrap_or_default(),
            title: doc.title,
            score,
            snippet: snippet.text,
            highlights: snippet.highlights,
            title_highlights,
            part,
            section: snippet.section,
            missing: Vec::new(),
            url: doc.url,
            modified: doc.modified,
            labels: doc.labels,
            author: doc.author,
            fields: doc.fields,
            title_html: None,
            snippet_html: None,
            breadcrumb: if search.breadcrumbs { self.breadcrumb(node, known)? } else { Vec::new() },
            passages: if search.passages > 0 {
                self.passages(node, terms, search.passages)?
            } else {
                Vec::new()
            },
        };
        if search.html {
            (hit.title_html, hit.snippet_html) = (Some(hit.title_html()), Some(hit.snippet_html()));
        }
        Ok(hit)
    }
}
