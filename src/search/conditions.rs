//! Clauses that select without scoring.

use super::mask::{DocSet, SpaceNames};
use super::query::Condition;
use super::{Searcher, postings};
use crate::error::Result;
use crate::record::property;
use crate::text::analysis::fold;
use crate::text::schema::{KEYWORDS, Keyword};
use crate::text::{Address, each_starting_with};
use crate::tree::{NodeId, ROOT};

impl Searcher<'_> {
    /// A hidden id must act just as an absent one.
    pub fn visible_node(&self, id: &str) -> Option<NodeId> {
        self.snapshot.wiki().tree.find(id).filter(|&node| node == ROOT || self.mask.sees(node))
    }

    /// The visible space that has this id, if there is one.
    pub fn space(&self, id: &str) -> Vec<NodeId> {
        Vec::from_iter(self.visible_node(id).filter(|&node| self.snapshot.wiki().is_space(node)))
    }

    /// That, or else the visible spaces that have `name` as their id or title, in any case.
    pub fn spaces_called(&self, name: &str) -> Result<Vec<NodeId>> {
        let exact = self.space(name);
        if !exact.is_empty() {
            return Ok(exact);
        }
        let (names, wanted) = (self.mask.space_names.get_or_init(|| self.space_names()), fold(name));
        let is_called = |(_, names): &&(_, [String; 2])| !wanted.is_empty() && names.contains(&wanted);
        Ok(names.as_ref().map_err(Clone::clone)?.iter().filter(is_called).map(|(space, _)| *space).collect())
    }

    fn space_names(&self) -> Result<SpaceNames> {
        let mut spaces = Vec::new();
        self.each_node(&self.mask.documents, |node| {
            spaces.extend(self.snapshot.wiki().is_space(node).then_some(node))
        });
        let names = |space| self.readable_card(space).map(|doc| (space, [fold(&doc.id), fold(&doc.title)]));
        spaces.into_iter().map(names).collect()
    }

    /// The kinds in the index that are spelled so, in any case. Hidden documents have a say in this.
    pub fn kinds_called(&self, name: &str) -> Vec<&str> {
        let kinds = self.snapshot.wiki().tree.shapes.iter().map(|(_, shape)| shape.kind.as_str());
        kinds.filter(|kind| kind.eq_ignore_ascii_case(name)).collect()
    }

    pub fn visible_space_of(&self, node: NodeId) -> Option<NodeId> {
        let wiki = self.snapshot.wiki();
        wiki.tree.upward(node).find(|at| self.mask.sees(*at) && wiki.is_space(*at))
    }

    /// The nodes whose nearest visible space is one of `nodes`.
    pub fn nodes_in_spaces(&self, mut nodes: Vec<NodeId>) -> Vec<NodeId> {
        let (wiki, mut next) = (self.snapshot.wiki(), 0);
        while let Some(&node) = nodes.get(next) {
            nodes.extend(
                wiki.tree.children(node).filter(|&child| !(self.mask.sees(child) && wiki.is_space(child))),
            );
            next += 1;
        }
        nodes
    }

    /// A page has the labels, authors and fields of its parts too, but only its own kind and place.
    pub(super) fn pages_meeting(&self, condition: &Condition) -> Result<DocSet> {
        let wiki = self.snapshot.wiki();
        let with = |family, value, property| Ok(self.pages_of(self.with_keyword(family, value, property)?));
        match condition {
            Condition::Label(label) => with(Keyword::FoldedLabel, label, property::LABELS),
            Condition::ExactLabel(label) => with(Keyword::Label, label, property::LABELS),
            Condition::ExactField(name, value) => with(Keyword::Field(name), value, name),
            Condition::HasField(name) => with(Keyword::FieldName, name, name),
            Condition::Author(user) => {
                with(Keyword::Author, &wiki.directory.normal_name(user), property::AUTHOR)
            }
            Condition::Language(tag) => with(Keyword::Language, tag, property::LANGUAGE),
            Condition::LabelStart(start) => {
                Ok(self.pages_of(self.with_keywords(Keyword::FoldedLabel, start, true, property::LABELS)?))
            }
            Condition::Kind(kind) => Ok(self.of_kinds(&self.kinds_called(kind))),
            Condition::ExactKind(kind) => Ok(self.of_kinds(&[kind])),
            Condition::Ids(ids) => Ok(self.among(ids.iter().filter_map(|id| self.visible_node(id)))),
            Condition::Under(id) => {
                Ok(self
                    .among(self.visible_node(id).into_iter().flat_map(|top| wiki.tree.subtree(top)).skip(1)))
            }
            Condition::Space(id) => Ok(self.among(self.nodes_in_spaces(self.space(id)).into_iter())),
            Condition::SpaceCalled(name) => {
                Ok(self.among(self.nodes_in_spaces(self.spaces_called(name)?).into_iter()))
            }
            Condition::Modified(range) => {
                let dates = self.dates()?;
                Ok(self.pages_where(|page| dates.of(page).is_some_and(|date| range.contains(&date))))
            }
        }
    }

    /// Whether the viewer can read a field of this name in any document.
    pub fn sees_field(&self, name: &str) -> Result<bool> {
        Ok(!self.with_keyword(Keyword::FieldName, name, name)?.is_empty())
    }

    pub(super) fn with_keyword(&self, family: Keyword<'_>, value: &str, property: &str) -> Result<DocSet> {
        self.with_keywords(family, value, false, property)
    }

    /// With `is_start`, all values that start with `value` count.
    fn with_keywords(
        &self,
        family: Keyword<'_>,
        value: &str,
        is_start: bool,
        property: &str,
    ) -> Result<DocSet> {
        let (keyword, readable) = (family.spell(value), self.mask.readable(self.snapshot, property));
        let mut found = DocSet::empty(self.snapshot);
        for ((live, found), readable) in
            self.snapshot.texts.segments.iter().zip(&mut found.0).zip(&readable.0)
        {
            let index = live.segment.index(KEYWORDS)?;
            let mut terms = Vec::new();
            if is_start {
                live.segment.read(each_starting_with(index, keyword.as_bytes(), |_, term| {
                    terms.push(term.clone())
                }))?;
            } else {
                terms.extend(live.segment.read(index.terms().get(&keyword))?);
            }
            for term in terms {
                live.segment.read(postings::mark(&live.segment.list(KEYWORDS, &term)?, readable, found))?;
            }
        }
        Ok(found.and(&readable))
    }

    fn of_kinds(&self, kinds: &[&str]) -> DocSet {
        let tree = &self.snapshot.wiki().tree;
        let shapes =
            Vec::from_iter(tree.shapes.iter().map(|(_, shape)| kinds.contains(&shape.kind.as_str())));
        self.pages_where(|page| {
            shapes.get(tree.node(self.snapshot.node_at(page)).shape as usize) == Some(&true)
        })
    }

    fn pages_where(&self, is_wanted: impl Fn(Address) -> bool) -> DocSet {
        let mut found = self.pages().clone();
        found.0.iter_mut().enumerate().for_each(|(at, found)| found.retain(|doc| is_wanted((at, doc))));
        found
    }

    fn among(&self, nodes: impl Iterator<Item = NodeId>) -> DocSet {
        let mut found = DocSet::empty(self.snapshot);
        nodes.filter_map(|node| self.snapshot.address(node)).for_each(|address| found.insert(address));
        found.and(self.pages())
    }
}
